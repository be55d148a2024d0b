"""How numbers are written, and what is said when they are written otherwise."""

import pytest

import dcds2smv
from dcds2smv.translator.language.numerals import numbers_between
from dcds2smv.translator.language.printer import show_formula

HEAD = "relation R(x); init R(1); action Wait() when true { keep *; }\n"
TYPED = """
relation Typed(v), Copy(v); nondeterministic service typed();
action Type() when true { keep *; add Typed(typed()); }
action Save(v) when Typed(v) { keep *; add Copy(v); }
"""
ARITHMETIC, NUMERAL, CHAIN = "take the result as an input", "as in 12, -3 or 0.5", "a < x & x < b"


def hint(text):
    with pytest.raises(dcds2smv.SpecError) as caught:
        dcds2smv.loads(HEAD + text)
    (error,) = caught.value.diagnostics
    return f"{error.message}; {error.hint}"


def is_true(formula):
    return dcds2smv.check(dcds2smv.loads(f"{HEAD}property p: {formula};"), backend="builtin")["p"].verdict == "holds"


@pytest.mark.parametrize("term", ["x + 1", "x - 1", "x -1", "x-1", "x * 2", "2 * x", "x / 2", "x % 2", "-x", "1+1"])
@pytest.mark.parametrize("place", ["{{ add R({}); }}", "& {} > 1 {{}}", "& 1 = {} & true {{}}"])
def test_arithmetic_says_what_to_do_instead(term, place):
    assert ARITHMETIC in hint(f"action Go(x) when R(x) {place.format(term)}")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("constraint R(total) & R(paid) -> total-paid > 0;", ARITHMETIC),
        ("constraint R(x) -> 0 < x < 5;", CHAIN),
        ("constraint R(x) -> 5 >= x >= -0.5;", CHAIN),
        ("constraint R(x) -> 0 < x = 5;", CHAIN),
        ("constraint R(x) -> x =< 5;", "the comparisons are"),
        ("constraint R(x) -> x => 5;", "the comparisons are"),
        ("constraint R(x) -> x < 1,5;", NUMERAL),
        ("constraint R(x) -> x < −5;", "plain hyphen"),
        ("init R(1,5);", "a point and no comma"),
        *((f"init R({numeral});", NUMERAL) for numeral in ("1e3", "1.5e-3", ".5", "-.5", "5.", "+5")),
        *((f"init R({numeral});", NUMERAL) for numeral in ("1.2.3", "1_000", "5%", "5€")),
        ("action Go(x in -1..-3) when true {}", "-3..-1"),
        ("action Go(x in 0.5..2) when true {}", "0.5 <= x & x <= 2"),
        ("action Go(x in int) when true {}", "or is: number"),
        (f"action Go(x in -{'9' * 5000}..1) when true {{}}", "at most 10,000 members"),
        ("action Go(x) when 0 < x & x < 1 {}", "not range-restricted"),
        ("action Go(x) when x in number {}", "not range-restricted"),
    ],
    ids=lambda text: text[:50],
)
def test_a_slip_gets_its_fix(text, advice):
    assert advice in hint(text)


@pytest.mark.parametrize(
    "formula",
    [
        "2.50 = 2.5 & 2.5 = '2.5' & 1000.00 = 1000 & 02.5 = 2.5 & -007 = -7",
        "'2.50' != 2.5 & !('2.50' in number) & 007 != 7 & !(007 in number)",
        "-0 = 0 & -0.0 = 0 & !('-0' in number) & !('1e3' in number) & !('٣' in number) & !('.5' in number)",
        "9 < 10 & -10 < -9 & 0.25 < 0.3 & 1 ≤ 1 & 1 ≥ 1 & !(1 < 1) & !('a' <= 'a')",
        "(forall x. R(x) -> x>-1) & !(exists x. x<-1) & (1<2<->2>1)",
        "forall any x. x in -3..-1 <-> x = -3 | x = -2 | x = -1",
        "forall any x, y. x < y -> exists any z. x < z & z < y",
    ],
)
def test_what_is_true_of_numbers(formula):
    assert is_true(formula) and not is_true(f"!({formula})")


def test_numerals_of_thousands_of_digits_are_exact():
    low = f"{'9' * 5000}.{'0' * 2000}"
    text = f"relation R(x); action Go(x in number) when {low}1 < x & x < {low}2 {{ add R(x); }} property p: EF R(_);"
    assert dcds2smv.check(dcds2smv.loads(text), backend="builtin")["p"].witness.steps[1].arguments == (f"{low}15",)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (None, None, "1 2 3"),
        ("999", "1000", "999.5"),
        ("0.5", None, "1 2"),
        (None, "0.5", "-1 0"),
        ("-1", "1", "-0.1 0 0.1"),
        ("0.499", "0.501", "0.5"),
        ("0", "0.3", "0.1 0.15 0.2"),
    ],
)
def test_the_plainest_numbers_in_a_gap(low, high, expected):
    assert numbers_between(low, high, len(expected.split())) == expected.split()


def test_number_is_no_reserved_word():
    spec = dcds2smv.loads("""
        relation number(number); fresh service number() in number;
        action number(number in number) when number in number & number < 1 { add number(number), number(number()); }
        property number: mu number. number(_) | <> number;
    """)
    assert dcds2smv.check(spec, backend="builtin")["number"].verdict == "holds"


def test_a_comparison_is_shown_as_it_can_be_written():
    formula = "forall x. R(x) -> x in number & x >= -2.5 & x < '3.5'"
    assert show_formula(dcds2smv.loads(f"{HEAD}property p: {formula};").properties["p"].formula) == formula


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("property p: AG forall v. Copy(v) -> v < 1;", "v may be no number, since typed() has no range"),
        ("property p: AG forall v, w. Copy(v) & w = v -> w < 1;", "w may be no number"),
        ("property p: AG forall v. v < 1;", "v may be no number"),
        ("action Pay(any v) when v > 0 { keep *; }", "since the input v of Pay has no range"),
        ("action Pay(v) when Copy(v) { keep *; v > 0 ~> Typed(v); }", "v may be no number"),
        ("property p: '2.50' < 3;", "'2.50' is no number"),
        ("property p: 007 < 8;", "007 is no number"),
        ("property p: AG forall v. Copy(v) & v in number -> v < 1;", None),
        ("constraint Typed(v) -> v in number; property p: AG forall v. Copy(v) -> v < 1;", None),
        ("action Pay(v in number) when v > 0 { keep *; }", None),
    ],
)
def test_a_comparison_that_can_meet_another_value_gives_one_warning(text, warning):
    assert [warning in each.message for each in dcds2smv.loads(TYPED + text).warnings] == [True] * bool(warning)
