"""`dcds2smv simulate` with numbers."""

import json

import pytest
from click.testing import CliRunner

from dcds2smv.commands.main import cli

SHOP = """
relation Price(item, amount), Weight(grams);
fresh service weigh() in number;
action List(fresh item, amount in number) when amount > -5 { keep *; add Price(item, amount); }
action Weigh() when true { keep *; add Weight(weigh()); }
"""


@pytest.fixture
def simulate(saved):
    def run(text, *flags, typed=None, status=0):
        arguments = ["simulate", str(saved(text)), *map(str, flags)]
        result = CliRunner().invoke(cli, arguments, typed, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in flags else result.output

    return run


def arguments(run):
    return [step["arguments"] for step in run["steps"][1:]]


@pytest.mark.parametrize(
    ("typed", "amount"), [("12", "12"), ("-3", "-3"), ("2.50", "2.5"), ("-0", "0"), ("'7'", "7"), ("", "-4")]
)
def test_any_number_can_be_typed(simulate, typed, amount):
    run = simulate(SHOP, "--json", typed=f"List\n{typed}\nList(?, {typed or '?'})\n\n")
    assert arguments(run)[0] == [1, amount] and len(arguments(run)) == 2


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ("List\n-5", "no rule allows List(#1, -5)"),
        ("List\nnew", "is a number, and #2 is none"),
        ("List(?, #1)", "is a number, and #1 is none"),
        *((f"List\n{text}", "as in 12, -3 or 0.5") for text in ("1,5", "1e3", ".5", "007", "'2.50'")),
        ("Weigh\n#1", "answers with a number"),
        ("Weigh\n-5", "is fresh, and -5 is a constant or in use"),
        ("Weigh\n3\nWeigh\n3.0", "is fresh, and 3 is a constant or in use"),
    ],
)
def test_what_will_not_do_is_refused(simulate, typed, complaint):
    assert complaint in simulate(SHOP, typed=typed + "\n", status=0 if typed.count("Weigh") == 2 else 2)


def test_only_values_that_may_be_numbers_are_asked_for_as_such(simulate):
    text = "relation R(a, b, c); action Go(fresh id, any who, any v) when v in number { add R(id, who, v); }"
    output = simulate(text, typed="1\n\n\n")
    assert "id = " not in output and "who = (a constant, #n or new) [new]" in output
    assert "v = (a number, a constant, #n or new) [1]" in output and "+ R(#1, #2, 1)" in output


def test_numbers_are_listed_by_size(simulate):
    output = simulate(SHOP, typed="Weigh\n10\nWeigh\n2.5\nWeigh\n-3\n")
    assert "Weight(-3), Weight(2.5), Weight(10)" in output


@pytest.mark.parametrize(
    ("step", "stuck"),
    [
        ("action Go(x in number) when 1 < x & x < 2 {}", False),
        ("action Go(x in number) when !(x <= 1) & !(x > 1) {}", True),
        ("action Go(any x) when !(x <= 1) & !(x > 1) {}", False),
        ("action Go(fresh x) when 1 < x & x < 2 {}", False),
        ("action Go(fresh x in number) when 1 <= x & x <= 1 {}", True),
        ("action Go(fresh x, fresh y) when x <= y & y <= x {}", True),
        ("action Go(fresh x, any y) when x <= y & y <= x {}", False),
        ("action Go(fresh x in number) when R(y) & x <= y & y <= x {}", True),
        (
            "action Go(x in number, y in number) when x < y { add R(x), R(y); } constraint R(v) -> 1 <= v & v < 2;",
            False,
        ),
        ("fresh service f(); action Go() when true { add R(f()); } constraint R(v) -> 1 <= v & v < 2;", False),
        ("fresh service f() in number; action Go() when true { add R(f()); } constraint R(v) -> v = 1;", True),
    ],
)
def test_a_deadlock_is_one_only_if_no_number_will_do(simulate, step, stuck):
    text = f"relation R(v); init R(1); {step}"
    run = simulate(text, "--seed", 0, "--steps", 1, "--json")
    assert len(arguments(run)) == (not stuck)
    assert ("This is a deadlock" in simulate(text, typed="")) == stuck


def test_a_random_walk_tries_every_gap_and_bound(simulate):
    text = "relation R(v); action Go(v in number) when v != 7 & (v < 0 | v >= 0.5 | true) { add R(v); }"
    seen = {float(v) for (v,) in arguments(simulate(text, "--seed", 1, "--steps", 60, "--json"))}
    assert {0, 0.5} < seen and all(any(a < v < b for v in seen) for a, b in [(-99, 0), (0, 0.5), (0.5, 7), (7, 99)])


def test_numbers_count_against_max_values(simulate):
    text = "relation R(v); action Go(fresh v in number) when v > 0 { keep R; add R(v); }"
    assert "a state with 4 values" in simulate(text, "--seed", 0, "--max-values", 3, status=3)
