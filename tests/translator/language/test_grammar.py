"""Words, precedence and the printer."""

import re
from pathlib import Path

import pytest

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.parser import parse
from dcds2smv.translator.language.printer import quote, show_formula
from dcds2smv.translator.language.source import Source
from dcds2smv.translator.loading import load_text
from support.random_specs import random_spec

REFERENCE = Path(__file__).parents[3] / "docs" / "language.md"


def formula(text, keyword="property"):
    """In the text, a, b and c stand for flags."""
    text = re.sub(r"(?<![A-Za-z])[abc](?![A-Za-z])", r"\g<0>()", text)
    return parse(Source("test", f"{keyword} p: {text};"))[0].formula


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("!a & b | c", "((!a) & b) | c"),
        ("a | b & c", "a | (b & c)"),
        ("a | b -> c <-> a", "((a | b) -> c) <-> a"),
        ("a <-> b -> c", "a <-> (b -> c)"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("AG a & b", "(AG a) & b"),
        ("<> a | [] b", "(EX a) | (AX b)"),
        ("!x = y", "x != y"),
        ("AG forall x. a -> b", "AG (forall x. (a -> b))"),
        ("a & exists x. b | c <-> a", "a & (exists x. ((b | c) <-> a))"),
        ("!mu Z. a | Z", "!(mu Z. (a | Z))"),
        ("A[a -> b U b <-> c]", "A[(a -> b) U (b <-> c)]"),
        ("E[exists x. a U b] & c", "(E[(exists x. a) U b]) & c"),
        ("¬a∧b∨c→a↔x≠y", "!a & b | c -> a <-> x != y"),
        ("∀x.∃y.◇□a", "forall x. exists y. <> [] a"),
        ("∀ x . ∃ any y . ◇ □ ¬ a", "forall x. exists any y. <> [] !a"),
        ("νY.μZ.Y∧Z", "nu Y. mu Z. Y & Z"),
        ("ν Y . μ Z . Y", "nu Y. mu Z. Y"),
        ("a # comment\n & // another\n b", "a & b"),
    ],
)
def test_branching_formulas_group_as_documented(text, meaning):
    assert formula(text) == formula(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("G a U b", "(G a) U b"),
        ("!a U b", "(!a) U b"),
        ("a U b U c", "a U (b U c)"),
        ("a W b R c U a W b", "a W (b R (c U (a W b)))"),
        ("G a W !b & c R a", "((G a) W (!b)) & (c R a)"),
        ("a & b U c & a", "a & (b U c) & a"),
        ("G forall x. a -> X b U c", "G (forall x. (a -> ((X b) U c)))"),
    ],
)
def test_linear_formulas_group_as_documented(text, meaning):
    assert formula(text, "ltl") == formula(meaning, "ltl")


@pytest.mark.parametrize(
    "name",
    ["action", "key", "rule", "in", "when", "init", "G", "U", "A", "AGE", "lives", "μ", "μx", "Größe", "नाम", "_x"],
)
def test_words_that_are_not_reserved(name):
    text = "relation @(@); init @(1); action @(@) when @(@) { keep @; @(@) ~> @(@); } property @: exists @. @(@);"
    spec = load_text(text.replace("@", name))
    atom = s.Atom(name, (s.Variable(name),))
    assert spec.properties[name].formula == s.Quantifier(False, (name,), atom)
    assert spec.actions[name].effects == (s.Effect(atom, (atom,)),)


@pytest.mark.parametrize(
    ("written", "text"),
    [("1", "1"), ("'1'", "1"), ("01", "01"), ("''", ""), ('"it\'s"', "it's"), (r"'it\'s'", "it's"), (r"'\n\\'", "n\\"),
     ("'# // ; 1'", "# // ; 1"), ("‘a’", "a"), ("“it’s”", "it's"), ("„a“", "a"), (r"""'"\''""", "\"'")],
)  # fmt: skip
def test_constants(written, text):
    assert load_text(f"relation R(x); init R({written}), R( {written} ), R({quote(text)});").constants == (text,)


def test_a_fact_read_as_one_token_has_the_spans_of_its_parts():
    spec = load_text("relation R2(x, y, z); init R2('a, 1',22, '');")
    (fact,) = spec.initial
    written = [spec.source.text[slice(*node.span)] for node in (fact, *fact.terms)]
    assert written == ["R2('a, 1',22, '')", "'a, 1'", "22", "''"]


def test_statements_come_in_any_order_and_arrows_have_symbols():
    spec = load_text("rule R(x)↦Go(x); action Go(p) { R(y)⇝add R(y); } property p: R('c'); relation R(x);")
    assert spec.actions["Go"].rules == (s.Rule(s.Atom("R", (s.Variable("x"),)), "Go", ("x",)),)
    assert spec.constants == ("c",)


def test_printed_formulas_read_back_the_same():
    for seed in range(150):
        for statement in load_text(random_spec(seed)).properties.values():
            text = f"{'ltl' if statement.linear else 'property'} {statement.name}: {show_formula(statement.formula)};"
            assert parse(Source("test", text)) == [statement], text


@pytest.mark.parametrize("text", ["x != _", "live(_, x)", "!(_ = _)", "(a <-> b) <-> c", "(a -> b) -> c", "EX (x = y)"])
def test_awkward_formulas_read_back_the_same(text):
    assert parse(Source("test", f"property p: {show_formula(formula(text))};"))[0].formula == formula(text)


@pytest.mark.parametrize(
    ("text", "logic"),
    [
        ("AG forall x. R(x) -> AX R(x)", "muLP"),
        ("forall x. mu Z. R(x) | <> (live(x) & Z)", "muLP"),
        ("forall x. nu Z. live(x) & <> Z", "muLP"),
        ("AG forall x. R(x) -> AX AX R(x)", "muLA"),
        ("exists any x. EX R(x)", "muL"),
    ],
)
def test_logics(text, logic):
    assert classify(s.Property("p", formula(text))) == logic


def test_the_specs_in_the_reference_load_without_warnings():
    blocks = re.findall(r"```dcds\n(.*?)```", REFERENCE.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    assert [warning for block in blocks for warning in load_text(block).warnings] == []
