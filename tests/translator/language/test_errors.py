"""What is refused, and in which words."""

import re
from pathlib import Path

import pytest

from dcds2smv.translator.language.source import SpecError
from dcds2smv.translator.loading import load_file, load_text

INVALID = sorted((Path(__file__).parents[2] / "conformance" / "invalid").glob("*.dcds"))
HEAD = "relation R(x), S(x, y), Flag(); nondeterministic service f(x);\n"


def errors(text):
    try:
        load_text(HEAD + text)
    except SpecError as error:
        return error.diagnostics
    return ()


@pytest.mark.parametrize("path", INVALID, ids=lambda path: path.stem)
def test_invalid_conformance_cases(path):
    line, name = re.search(r"# expect error at line (\d+): (\w+)", path.read_text(encoding="utf-8")).groups()
    with pytest.raises(SpecError) as caught:
        load_file(path)
    (error,) = caught.value.diagnostics
    assert str(error).startswith(f"{path}:{line}:")
    assert re.search(rf"\b{name}\b", error.message)


def test_the_layout_of_an_error():
    with pytest.raises(SpecError) as caught:
        load_text("relation Status(s);\n\tinit Stauts('日本');", "a.dcds")
    assert str(caught.value).split("\n") == [
        "a.dcds:2:7: error: unknown relation Stauts",
        "   init Stauts('日本');",
        "        ^^^^^^^^^^^^^^",
        "  hint: did you mean Status?",
    ]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("relaton Q(x);", "did you mean relation?"),
        ("relation Q(x: int);", "no types"),
        ("relation Q;", "write Q()"),
        ("service g();", "say which kind"),
        ("non-deterministic service g();", "one word"),
        ("deterministic service g() in ('a');", "in braces"),
        ("fresh service g() in {'a'};", "cannot have a finite range"),
        ("init R(a);", "quote it: 'a'"),
        ("init R('a')", "expected ';' after ')'"),
        ("init R('a') & R('b');", "with commas"),
        ("init R('a);", "no closing quote"),
        ("init R('it's');", "apostrophe"),
        ("init R('a’), R('b');", "curly"),
        ("key S(z);", "its columns are x, y"),
        ("key S;", "key R(id)"),
        ("/* note */", "a comment starts with"),
        ("action A when true {}", "write A()"),
        ("action A() if true {}", "'when'"),
        ("action A() when R(x), R(y) {}", "with &"),
        ("action A() when Flag {}", "write Flag()"),
        ("action A() when R(true) {}", "quote it: 'true'"),
        ("action A() when exists any x. R(x) {}", "properties only"),
        ("action A(_) when R(_) {}", "cannot be a parameter"),
        ("action A() when true { R('a'); }", "start the effect with 'add'"),
        ("action A() when true { keep R }", "expected ';'"),
        ("action A() when true { keep R(x); }", "without parentheses"),
        ("action A() when true { remove R(1); }", "write del"),
        ("action A() when true { R(x) -> R(x); }", "arrow is ~>"),
        ("action A() when true { R(x) ~> keep R; }", "keep takes no query"),
        ("action A() when true { add R(1) & R(2); }", "with commas"),
        ("action A() when true { add R(_); }", "_ has no value"),
        ("action A() when true { add R(f); }", "write f(...)"),
        ("action A() when true { add R(f()); }", "takes 1 argument"),
        ("action A() when true { keep R; del R(f(1)); }", "deleted fact"),
        ("action A() when R(x) { add R(x); }", "make x a parameter"),
        ("action A(item) when R(item) { add R(itme); }", "did you mean item?"),
        ("action A() when true { keep R;\naction B() when true {}", "lacks its '}'"),
        ("action A() {} rule true -> A();", "|-> Action"),
        ("action A(p, q) {} rule R(x) |-> A(x, x);", "listed twice"),
        ("property AG true;", "a name and a colon"),
        ("property my-name: true;", "no hyphen"),
        ("property p: Flag() && Flag();", "single &"),
        ("property p: Flag() or Flag();", "single |"),
        ("property p: not Flag();", "as !"),
        ("property p: not(Flag());", "as !"),
        ("property p: Flag() => Flag();", "as ->"),
        ("property p: Flag() <=> Flag();", "as <->"),
        ("property p: forall x. x <> 1;", "as !="),
        ("property p: forall x: R(x);", "a dot"),
        ("property p: forall x in R. true;", "no range of its own"),
        ("property p: (forall x. R(x)) -> R(x);", "does not reach"),
        ("property p: (true;", "not closed"),
        ("property p: G Flag();", "belong in an ltl"),
        ("property p: G (Flag());", "belong in an ltl"),
        ("property p: AGEF Flag();", "put a space"),
        ("property p: A(Flag() U Flag());", "square brackets"),
        ("property p: mu Z. Z -> true;", "even number"),
        ("property p: mu Z. Z <-> true;", "under <->"),
        ("property p: mu live. true;", "reserved"),
        ("property p: R(f(1));", "produced fact"),
        ("property p: true; ltl p: true;", "already a property"),
        ("ltl p: AG Flag();", "belong in a property"),
        ("ltl p: AG (Flag());", "belong in a property"),
        ("ltl p: R(X);", "reserved"),
        ("init R(1), R(2); constraint R(x) & R(y) -> x = y;", "with x = 1, y = 2"),
        ("init S(1, 1), S(1, 2); key S(x);", "S(1, 1) and S(1, 2)"),
    ],
)
def test_one_slip_gives_one_error_with_the_fix(text, advice):
    (error,) = errors(text)
    assert advice in f"{error.message} {error.hint}"


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("relation Q(x;\nrelaton T(x);\npropery p: true;", [2, 3, 4]),
        ("relation Q(x)\nrelaton T(x);", [2, 3]),
        ("action A() when true {\n ad R(1);\n keep R;\n add R(;\n}\ninit R(;", [3, 5, 7]),
        ("action A when true {\n keep R\n}", [2, 3]),
        ("acton A() when true {\n keep R;\n add R(1);\n}\ninit R(;", [2, 6]),
        ("init R(1 2), R('; key x'); # ; rule y\ninit R(1);", [2]),
        ("init Q(1);\nkey S(z);\nproperty p: R(x);", [2, 3, 4]),
    ],
)
def test_several_errors_and_no_echoes(text, lines):
    assert [error.line for error in errors(text)] == lines


@pytest.mark.parametrize(
    ("query", "restricted"),
    [
        ("live(x)", True),
        ("'a' = x", True),
        ("x = p", True),
        ("z = y & x = z & R(x)", True),
        ("R(x) | x = 1", True),
        ("!(R(x) -> S(x, y)) & R(y)", True),
        ("!(!R(x) | x != y)", True),
        ("exists y. R(y) & x = y", True),
        ("!forall y. !S(x, y)", True),
        ("R(y) & (x = y | R(x))", True),
        ("R(x) <-> !S(x, x)", True),
        ("R(x) <-> S(x, x)", False),
        ("x = y", False),
        ("x != 1", False),
        ("R(x) | R(y)", False),
        ("R(x) -> S(x, x)", False),
        ("forall y. S(x, y)", False),
        ("exists p. x = p", False),
        ("R(y) & exists y. x = y", False),
    ],
)
def test_range_restriction(query, restricted):
    found = errors(f"action A(p) when R(p) {{ {query} ~> Flag(); }}")
    assert {"range-restricted" in error.message for error in found} == (set() if restricted else {True})


@pytest.mark.parametrize(
    ("context", "allowed"),
    [
        ("G X @", True),
        ("Flag() & (Flag() | @)", True),
        ("F Flag() -> @", True),
        ("forall any y. R(y) -> @", True),
        ("F exists y. R(y)", True),
        ("F @", False),
        ("!!@", False),
        ("@ -> Flag()", False),
        ("@ <-> Flag()", False),
        ("Flag() U @", False),
        ("@ U Flag()", False),
        ("exists y. X R(y)", False),
    ],
)
def test_where_ltl_allows_a_quantifier(context, allowed):
    found = errors(f"ltl p: {context.replace('@', '(forall x. F R(x))')};")
    assert ["must be a forall" in error.message for error in found] == ([] if allowed else [True])


PLACES = ["@", "!@", "Flag() & @", "(Flag() -> @) | Flag()", "forall x. R(x) -> @", "# G AG\n@"]
OPERANDS = [
    " Flag()", "\nFlag()", " !Flag()", "!Flag()", " true", " 1 = 1", " exists y. R(y)", "(Flag())", " (true)", " (a)",
    " (a -> F b)", " (Flag() & Flag())", "(!Flag())", " ((Flag()))", " (1 = 1)", "(live(1))", " (exists y. R(y))",
    " (X (Flag()))", " (AX (Flag()))", " (Flag() U Flag())",
]  # fmt: skip


@pytest.mark.parametrize(
    ("statement", "own", "prefixes", "others", "advice"),
    [
        (
            "property",
            ["AG @", "EF (@)", "E[Flag() U @]", "mu Z. @ | <> Z"],
            ["G", "F", "X", "GF"],
            ["(Flag() U Flag())", "(Flag()\nU (Flag()))", "(Flag() W Flag())"],
            "belong in an ltl",
        ),
        (
            "ltl",
            ["G @", "F (@)", "Flag() U @"],
            ["AG", "EF", "AX", "AGEF", "A G", "<>", "[]", "□", "mu Z.", "νZ."],
            ["A[Flag() U Flag()]", "E [Flag() U Flag()]", "A (G Flag())"],
            "belong in a property",
        ),
    ],
    ids=["property", "ltl"],
)
def test_an_operator_of_the_other_logic_in_any_position(statement, own, prefixes, others, advice):
    for place in PLACES + own:
        for misuse in [prefix + operand for prefix in prefixes for operand in OPERANDS] + others:
            text = f"{statement} p: {place.replace('@', misuse)};"
            assert [advice in str(error) for error in errors(text)] == [True], text


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("property p: AG F(1) && F(2); relation F(x);", "single &"),
        ("property p: mu X. Flag() | <> X\nproperty q: true;", "expected ';'"),
        ("property G: R('G (') or Flag();", "single |"),
        ("property p: forall x. F(x);", "declare it"),
        ("property p: A G Flag();", "two capitals"),
        ("property p: Flag() R(1);", "expected"),
        ("ltl p: forall x. x <> 1;", "as !="),
        ("relation F(x); property p: F (Flag() & Flag());", "belong in an ltl"),
        ("constraint G (Flag());", "current database"),
    ],
)
def test_a_name_is_told_from_an_operator(text, advice):
    (error,) = errors(text)
    assert advice in str(error)
    assert ("belong" in str(error)) == ("belong" in advice)


@pytest.mark.parametrize(
    "use", ["property p: EF Go();", "ltl p: F Go();", "property p: EF Go;", "constraint !Go();", "rule Go() |-> Go();"]
)
def test_an_action_used_as_an_atom(use):
    (error,) = errors(f"{use} action Go() when true {{ add Flag(); }}")
    assert "Go is an action" in str(error)
