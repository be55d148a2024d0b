"""`dcds2smv simulate`. Runs are replayed by the brute-force semantics, which also confirms each deadlock."""

import json
import os
import random
import subprocess
import sys

import pytest
from click.testing import CliRunner

import dcds2smv
from dcds2smv.commands.main import cli
from support.corpus import ROOT, VALID_CASES
from support.replay import assert_real_run

EXAMPLES = ROOT / "examples"
# This shop gets its values from services, whose answers `simulate` asks for.
ORDERS = ROOT / "tests" / "released" / "1" / "orders.dcds"
DOUBLING = EXAMPLES / "doubling.dcds"

# One answer in 4^5 is accepted, and it is the last that a search comes to.
NEEDLE = """
relation R(a, b, c, d, e);
nondeterministic service f(x) in {1, 2, 3, 4};
constraint R(a, b, c, d, e) -> a = 4 & b = 4 & c = 4 & d = 4 & e = 4;
action Try() when true { add R(f(1), f(2), f(3), f(4), f(5)); }
"""
BLOCKED = """
relation R(a, b);
nondeterministic service f(x);
constraint !R(_, _);
action Try() when true { add R(f(1), f(2)); }
"""


def simulate(path, *flags, typed=None, status=0):
    result = CliRunner().invoke(cli, ["simulate", str(path), *map(str, flags)], input=typed, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def run_of(path, *flags, **options):
    run = json.loads(simulate(path, "--json", *flags, **options).stdout)
    assert_real_run(dcds2smv.load(path), run)
    return run


def renamed(item, names):
    if isinstance(item, dict):
        return {key: each if key == "action" else renamed(each, names) for key, each in item.items()}
    return [renamed(each, names) for each in item] if isinstance(item, list) else names.get(item, item)


def results(run):
    return [call["result"] for step in run["steps"] for call in step["calls"]]


def test_moves_by_number_name_or_arguments():
    run = run_of(ORDERS, typed="1\n\nPack(#1, #2)\nChangeAddress\nnew\nDeliver")
    assert [step["action"] for step in run["steps"]] == [None, "Place", "Pack", "ChangeAddress", "Deliver"]
    assert run["steps"][-1]["database"] == {"Delivered": [[1, 2]]}


def test_undo_forgets_the_step_its_values_and_its_calls():
    run = run_of(EXAMPLES / "deterministic_calls.dcds", typed="undo\n1\nnew\nnew\nundo\n1\nnew\nundo\n1\na\nnew\n")
    assert results(run) == ["a", 1]


def test_remembered_fresh_and_single_answers_are_not_asked(saved):
    path = saved("""
        relation R(a, b, c);
        deterministic service known(); fresh service id(); nondeterministic service only() in {'x'};
        action Go() when true { add R(known(), id(), only()); }
    """)
    assert simulate(path, typed="1\n\n1\n").stdout.count(" = (") == 1
    assert results(run_of(path, typed="1\n#1\n1\n")) == [1, 1, "x", 1, 2, "x"]


def test_a_listed_answer_may_be_spelt_like_a_command(saved):
    path = saved("""
        relation R(a); nondeterministic service f() in {'old', 'new', 'quit', "it's, so"};
        action Go() when true { add R(f()); }
    """)
    assert results(run_of(path, typed="1\nnew\n1\nquit\n1\n#1\n'it\\'s, so'\n")) == ["new", "quit", "it's, so"]


def test_names_the_constraint_and_suggests_an_answer_that_it_accepts():
    path = EXAMPLES / "equality_constraint.dcds"
    output = simulate(path, typed="1\nnew\n\n", status=2).stdout
    assert "constraint P(x) & Q(y, z) -> x = y, with x = 'a', y = #1" in output
    assert results(run_of(path, typed="1\nnew\n\n1\n\n\n")) == ["a", 1]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Pack", "needs Order(o, a) & !Parcel(o, _)"),
        ("Plase", "did you mean Place?"),
        ("Place(#1)", "takes 0 arguments"),
        ("0", "no number 0"),
        ("1\n#7", "no value #7 yet"),
        ("1\nat home", "for a new value, put it in quotes"),
    ],
)
def test_says_what_is_wrong_with_a_reply(typed, message):
    output = simulate(ORDERS, typed=typed, status=2).stdout
    assert message in output
    assert output.endswith("The run has 0 steps.\n")


def test_survives_garbage():
    pieces = [b"1", b"2", b"#", b"'", b"(", b")", b",", b"\\", b"\xff", b"\0", b"\x1b[2J", "²".encode(), b"9" * 5000]
    pieces += [b"Hire", b"Grant", b"undo", b"run", b"show", b"help", b"new", b" "]
    chance = random.Random(0)
    typed = b"\n".join(b"".join(chance.choices(pieces, k=chance.randrange(4))) for _ in range(1500))
    path = EXAMPLES / "access_control.dcds"
    run = json.loads(simulate(path, "--json", typed=typed).stdout)
    # The oracle takes all text for constants of the spec, so the new values that the garbage named get numbers.
    named = {value for step in run["steps"] for rows in step["database"].values() for row in rows for value in row}
    named |= {value for step in run["steps"] for value in step["arguments"]}
    spec = dcds2smv.load(path)
    numbers = {text: 10**6 + n for n, text in enumerate(named) if isinstance(text, str) and text not in spec.constants}
    assert_real_run(spec, renamed(run, numbers))
    assert len(run["steps"]) > 1


def test_a_script_ends_in_failure_only_if_it_takes_no_step_and_is_refused():
    assert "every step of the script was refused" in simulate(ORDERS, typed="Pack\nPlase\n", status=2).stderr
    assert json.loads(simulate(ORDERS, "--json", typed="Pack\n", status=2).stdout)["steps"][1:] == []
    simulate(DOUBLING, "--max-values", 1, typed="1\n\n\n", status=3)
    simulate(ORDERS, typed="Pack\n1\n\n", status=0)
    simulate(ORDERS, typed="show\nhelp\n", status=0)


def test_a_limit_refuses_a_typed_step_and_the_session_goes_on():
    output = simulate(DOUBLING, "--max-values", 1, typed="1\n\n\n1\n\n#1\n").stdout
    assert "raise --max-values" in output
    assert output.endswith("The run has 1 step.\n")


# Brute force takes a minute over the audit's seven columns.
@pytest.mark.parametrize(
    "path", [path for path in VALID_CASES if path.stem != "travel_audit"], ids=lambda path: path.stem
)
def test_random_runs_are_real(path):
    run = run_of(path, "--seed", 1, "--steps", 5, "--max-values", 1000)
    assert run["stuck"] or len(run["steps"]) == 6


def test_random_answers_mix_new_values_old_ones_and_constants():
    answers = results(run_of(EXAMPLES / "state_bounded.dcds", "--seed", 0, "--steps", 100))
    numbered = [answer for answer in answers if answer != "a"]
    assert 5 < len(set(numbered)) < len(numbered) < len(answers)


def test_a_seed_fixes_the_run_whatever_the_hash_seed():
    command = [sys.executable, "-m", "dcds2smv", "simulate", EXAMPLES / "loans.dcds", "--steps", "60", "--seed"]

    def output(seed, hash_seed):
        return subprocess.check_output([*command, seed], env=os.environ | {"PYTHONHASHSEED": hash_seed})

    assert output("1", "1") == output("1", "2") != output("2", "1")


def test_a_rare_answer_is_found_and_never_taken_for_a_deadlock(saved):
    path = saved(NEEDLE)
    assert results(run_of(path, "--seed", 0, "--steps", 1)) == ["4"] * 5
    undecided = run_of(path, "--seed", 0, "--max-commitments", 10, status=3)
    assert not undecided["stuck"]
    assert "--max-commitments" in undecided["reason"]
    assert "deadlock" not in simulate(path, typed="").stdout


def test_a_deadlock_by_constraints(saved):
    path = saved(BLOCKED)
    assert run_of(path, "--seed", 0)["stuck"]
    assert "This is a deadlock: constraints refuse" in simulate(path, typed="").stdout


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ((), "--max-values"),
        (("--max-states", 3), "--max-states"),
        (("--max-values", 10**9, "--timeout", 0.2), "--timeout"),
    ],
)
def test_limits_stop_an_unbounded_run(flags, advice):
    assert f"raise {advice}" in simulate(DOUBLING, "--seed", 1, "--steps", 1000, *flags, status=3).stderr


def test_steps_need_a_seed():
    assert "add --seed" in simulate(ORDERS, "--steps", 3, status=2).stderr


WATCHED = """
relation Seat(n), Sold(n, buyer), Complaint(buyer);
fresh service buyer();
init Seat(1);
action Sell(n) when Seat(n) { keep *; add Sold(n, buyer()); }
property once: AG forall n, a. Sold(n, a) -> forall b. Sold(n, b) -> a = b;
ltl unsold: G Seat(1) & G (!Complaint(_) & !Sold(_, _));
property never: !EF exists b. Sold(1, b) & EX true | false;
property seated: AG Seat(1);
property at_first: !Sold(_, _);
property old_buyers: forall n, a. Sold(n, a) -> AG false;
property either: AG !Sold(_, _) | AG Seat(1);
property empty: EF Sold(_, _) & !EF !(exists b. Complaint(b));
"""


def broken(run):
    return [(each["step"], each["property"]) for each in run["broken"]]


def test_broken_invariants_are_reported_with_their_values(saved):
    path = saved(WATCHED)
    run = run_of(path, "--seed", 0, "--steps", 2)
    assert broken(run) == [(0, "empty"), (1, "unsold"), (1, "empty"), (2, "once"), (2, "unsold"), (2, "empty")]
    assert run["broken"][3]["bindings"] == [
        {"variable": "n", "value": "1"},
        {"variable": "a", "value": 1},
        {"variable": "b", "value": 2},
    ]
    assert (run["broken"][1]["formula"], run["broken"][1]["facts"]) == ("!Sold(_, _)", {"Sold": [["1", 1]]})
    for text in (simulate(path, "--seed", 0, "--steps", 2).stdout, simulate(path, typed="1\n1\n").stdout):
        assert text.count("once is broken here, with n = 1, a = #1, b = #2") == 1
        assert "because of Sold(1, #1), Sold(1, #2)" in text


def test_p_selects_the_invariants_and_undo_forgets_a_breach(saved):
    path = saved(WATCHED)
    assert broken(run_of(path, "-p", "once", typed="1\n1\n")) == [(2, "once")]
    assert broken(run_of(path, "-p", "once", typed="1\n1\nundo\n")) == []
    assert "either is no invariant" in simulate(path, "-p", "either", "--seed", 0).stderr
    assert "no invariant" not in simulate(path, "--seed", 0).stderr
