"""Inputs, ranges, counting, definitions, did, final and fair: their errors, warnings, words and print."""

import pytest

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import walk
from dcds2smv.translator.language.printer import show_fair, show_formula
from dcds2smv.translator.language.source import SpecError
from dcds2smv.translator.loading import load_text

HEAD = "relation R(x), S(x, y); init R(1), S(1, 2); action Go(p, any q) when R(p) { keep *; }\n"
BODY = "when true { keep *; }"


def errors(text):
    with pytest.raises(SpecError) as caught:
        load_text(HEAD + text)
    return caught.value.diagnostics


# The caret belongs where @ is.
@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        ("define A() := @B(); define B() := A();", "B uses A uses B", "keep the result in a relation"),
        ("define A(x) := R(x); action B(p) when @A(p, p) {}", "1 parameter, but is given 2", "defined as A(x)"),
        ("define A(x) := S(x, @y);", "not a parameter of A", "exists y."),
        ("define @A(_) := R(_);", "_ cannot be a parameter", "name"),
        ("define @A(x, x) := R(x);", "twice", "rename"),
        ("define A(@'a') := R(1);", "expected", "parameters are names"),
        ("define A() @= R(1);", "':='", "a definition reads"),
        ("define @R(x) := true;", "already a relation", "another name"),
        ("define A() := @AG R(1);", "temporal", "current database"),
        ("define A(x) := R(x); property p: @A;", "neither an atom", "write A(_)"),
        ("define A(x) := R(x); init @A(1);", "unknown relation", "is a definition"),
        ("define A(x) := !R(x); action B(p) when A(@p) {}", "not range-restricted", "action B(any p)"),
        ("define A() := did Go(_, _); constraint @A();", "not for a constraint, and A uses it", "relation"),
        ("define A(x) := did Go(x, _); property p: atmost 1 x. @A(x);", "A uses it", "use exists"),
        ("action B() when @did Go(_, _) {}", "properties only", "relation"),
        ("final @did Go(_, _);", "properties only", "relation"),
        ("property p: @did Go(_);", "2 parameters", "Go(p, q)"),
        ("property p: @did Ship(_);", "unknown action", "declare it"),
        ("property p: @did R(_);", "unknown action", "is a relation"),
        ("property p: did @Go;", "expected", "did Pay(o, _)"),
        ("property p: @did(Go(_, _));", "no parentheses", "did Go(...)"),
        ("property p: atmost 2 x. R(x) & @AX true;", "temporal", "parentheses"),
        ("property p: atmost @x. R(x);", "expected", "counting takes"),
        ("property p: atmost 2 R@(_);", "expected", "counting takes"),
        ("property p: exactly @2 x. R(x);", "expected", "both bounds"),
        ("property p: atleast @9999999999999999 x. R(x);", "too large", "rows"),
        ("action B(p) when atleast 1 x. S(x, @p) {}", "not range-restricted", "any p"),
        ("fair Go@;", "expected '('", "fair Solve(t, _)"),
        ("fair @Go(p);", "2 parameters", "Go(p, q)"),
        ("fair Go(p, @q);", "q is an input", "write _"),
        ("fair Go(p, @1);", "q is an input", "write _"),
        ("action B(a, b) when S(a, b) { keep *; } fair @B(x, x);", "twice", "rename"),
        ("action B(p in 1..3, q) when q = p {} fair B(_, @q);", "gets its value from an input", "write _"),
        ("strongly @Go(_, _);", "'fair'", "strongly fair"),
        ("@FAIRNESS Go(_, _);", "and so on), but", "fair Action"),
        ("final R(@x);", "not bound", "exists x."),
        (f"action B(p in {{@}}) {BODY}", "expected", "at least one"),
        (f"action B(p in @3..1) {BODY}", "empty", "1..3"),
        (f"action B(p in @1..100000) {BODY}", "at most 10,000", "fewer"),
        (f"action B(p in @01..12) {BODY}", "start with 0", "1..12"),
        (f"action B(p in 1@-3) {BODY}", "'..'", "in 1..6"),
        (f"action B(p in 1..@.3) {BODY}", "a whole number", "in 1..6"),
        (f"action B(p in {{1@..3}}) {BODY}", "expected", "in 1..6"),
        (f"action B(p in {{@a}}) {BODY}", "constants only", "'a'"),
        (f"action B(p@: 1..3, q in {{1}}) {BODY}", "expected", "an input is"),
        (f"action B(@fresh p in 1..3) {BODY}", "never a constant", "drop 'fresh'"),
        (f"action B(new @p) {BODY}", "expected", "fresh p"),
        ("action @B(any p) {}", "no rule", "when true"),
        ("action B(p) when @true {}", "not free", "action B(any p)"),
        ("action B(any p) {} rule true |-> B(any @p);", "expected", "action's head"),
        ("fresh service @f() in 1..3;", "never answers with a constant", "nondeterministic"),
        ("property p: forall x. x @not in 1..3;", "expected", "!(x in"),
        ("property p: 1 in {1} & @G R(1);", "not an operator", "ltl"),
    ],
)
def test_a_misuse_gets_one_error_with_its_place_and_the_fix(text, message, hint):
    (error,) = errors(text.replace("@", ""))
    assert (error.line, error.column) == (2, text.index("@") + 1)
    assert message in error.message and hint in error.hint


@pytest.mark.parametrize(
    "text",
    [
        "define A(x) := R(x); property p: A(); property q: Q();",
        "action B(p in {}) when p in {1} { keep *; add R(; }",
        "action B(p in {a}) when true { keep *; } init R(;",
    ],
)
def test_the_next_error_is_found_too(text):
    assert len(errors(text)) == 2


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("define A() := R(1);", ["defined but never used"]),
        ("define A(x) := R(1); final A(1);", ["parameter x of A"]),
        ("define A() := R(1); define B() := A(); final B();", []),
        ("relation T(x); define A() := T(1); final A();", ["always empty"]),
        ("constraint atmost 2 x, y. R(x);", ["y is quantified"]),
        ("constraint atmost 2 x. R(x) & atmost 3 y. S(y, _);", ["part of what is counted"]),
        ("constraint atmost 2 x. (R(x) & R(1));", []),
        ("constraint (atmost 2 x. R(x) & S(x, _)) & R(1);", []),
        ("action B(fresh p) when R(p) { keep *; }", ["never holds"]),
        ("action B(fresh p, any q) when p = q { keep *; }", []),
        ("init R('idle'); fair Go(idle, _);", ["is a variable here"]),
    ],
)
def test_warnings(text, warnings):
    found = load_text(HEAD + text).warnings
    assert len(found) == len(warnings)
    assert all(words in each.message for words, each in zip(warnings, found, strict=True))


@pytest.mark.parametrize(
    "word", ["did", "fair", "strongly", "final", "define", "atmost", "atleast", "in", "fresh", "number"]
)
def test_no_new_word_is_reserved(word):
    text = """
        relation @(@); key @(@); init @(1); nondeterministic service @(@) in {1};
        action @(@) when @(@) & @ = @ { keep @; @(@) ~> @(@(@)); @ = 1 ~> del @(@); }
        rule @(@) |-> @(@);
        action A(any @) when @ in 1..2 {} action B(fresh @) when true {} action C(@ in {1}) when true {}
        property @: mu @. E[@ U (exists @. @(@))] | A[@ U @(1)] | <> @;
        property steps: forall @. did @(@) & atmost 1 @. @(@);
        ltl linear: forall @. 1 = @ U (@(@)) W did @(@);
        strongly fair @(@); final @(1);
    """
    spec = load_text(text.replace("@", word))
    assert spec.fairness == (s.Fair(word, (s.Variable(word),), True),)
    assert [spec.actions[name].parameters for name in "ABC"] == [(word,)] * 3
    assert not any(isinstance(node, s.Did) for node in walk(spec.properties[word].formula))
    assert load_text(f"define {word}({word}) := {word} = 1; final {word}(1);").finals


@pytest.mark.parametrize(
    "statement",
    [
        "property p: EF did U(_)",
        "property p: E[did U(1) U did U(_)]",
        "ltl p: did U(1) U did U(_)",
        "property p: mu did. did Go(_, 1) | EX did",
        "property p: (atmost 0 x. R(x)) | !(atleast 0 x, y. S(x, y))",
        "property p: AG (forall x. x in 1..6 | !(x in {'a', 01}) | _ in {2})",
        "property p: exists y. Next(y, _) & !Next(1, y)",
        "ltl p: G (forall x. (x in {1, 2}) U (atleast 2 y. Next(x, y)))",
    ],
)
def test_a_formula_is_printed_as_it_was_written(statement):
    others = "define Next(a, b) := exists y. S(a, y) & S(y, b); action U(p) when R(p) {} property q: mu did. did;"
    assert show_formula(load_text(f"{HEAD}{others} {statement};").properties["p"].formula) == statement.split(": ")[1]


@pytest.mark.parametrize("text", ["fair Go(p, _);", "strongly fair Go('a', _);"])
def test_a_pattern_is_printed_as_it_was_written(text):
    assert list(map(show_fair, load_text(HEAD + text).fairness)) == [text]
