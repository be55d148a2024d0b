"""`dcds2smv simulate` with inputs, counts, did and final."""

import json

import pytest
from click.testing import CliRunner

import dcds2smv
from dcds2smv.commands.main import cli
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.simulation.random_walk import RandomWalk
from dcds2smv.translator.simulation.session import Simulation
from support.corpus import CONFORMANCE
from support.walks import enabled_moves

BANK = """
relation Account(id, owner), Rated(id, stars);
fresh service stamp();
action Open(fresh id, any owner) when owner != 'bank' { keep *; add Account(id, owner); }
action Rate(id, stars in 1..3) when Account(id, _) & stars != 2 { keep *; add Rated(stamp(), stars); }
action Close(id) when Account(id, _) { keep *; del Account(id, _); }
"""


@pytest.fixture
def simulate(saved):
    def run(text, *flags, typed=None, status=0):
        result = CliRunner().invoke(
            cli, ["simulate", str(saved(text)), *map(str, flags)], typed, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in flags else result.stdout

    return run


def arguments(run):
    return [step["arguments"] for step in run["steps"][1:]]


def test_the_list_leaves_inputs_open_and_they_are_asked_for(simulate):
    output = simulate(BANK, typed="1\n\n2\n3\n")
    assert "  1) Open(?, ?)\n  2) Rate(#1, ?)\n  3) Close(#1)\n" in output
    assert "owner = (a constant, #n or new) [new]" in output and "stars = (1, 3) [1]" in output
    assert "id = " not in output and "+ Rated(#3, 3)" in output


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("Open\n#1\n", [[1, 1]]),
        ("Open(new, new)\nOpen(#3, #4)\n", [[1, 2], [3, 4]]),
        ("Open(?, 3)\nRate(?, 1)\n", [[1, "3"], [1, "1"]]),
        ("Open(#1, #1)\nClose\nOpen(#1, ?)\n\n", [[1, 1], [1], [1, 2]]),
        ("Open\nundo\nOpen\n\nundo\nOpen\nbank\nnew\n", [[1, 2]]),
    ],
)
def test_ways_to_give_inputs(simulate, typed, expected):
    assert arguments(simulate(BANK, "--json", typed=typed)) == expected


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Open\nbank", "no rule allows Open(#3, 'bank'): line 4 needs owner != 'bank'"),
        ("Open(?, bank)", "no rule allows Open(?, 'bank')"),
        ("Open(#2, #1)", "id of Open is fresh"),
        ("Rate\n2", "no rule allows Rate(#1, 2)"),
        ("Open(#4, #3)", "no value #4 yet"),
    ],
)
def test_a_wrong_input_is_refused(simulate, typed, message):
    output = simulate(BANK, typed=f"Open(new, new)\n{typed}\n")
    assert message in output and output.endswith("The run has 1 step.\n")


def test_the_suggested_input_is_one_that_the_constraints_accept(simulate):
    assert arguments(simulate(BANK + "constraint Account(a, b) -> a = b;", "--json", typed="1\n\n")) == [[1, 1]]


def test_random_inputs_mix_new_values_old_ones_and_constants(simulate):
    run = simulate(BANK, "--json", "--seed", 0, "--steps", 90, "--max-values", 1000)
    ids, owners = zip(*(step["arguments"] for step in run["steps"] if step["action"] == "Open"), strict=True)
    numbered = [owner for owner in owners if isinstance(owner, int)]
    assert len(set(ids)) == len(ids) and "bank" not in owners
    assert 3 < len(set(numbered)) < len(numbered) < len(owners)


def test_many_inputs_are_not_multiplied_out(simulate):
    inputs = ", ".join([*(f"any a{i}" for i in range(8)), *(f"n{i} in 1..50" for i in range(5))])
    text = f"relation R(a, n); action Go({inputs}) when a0 != a1 {{ add R(a0, n0); }}"
    assert len(arguments(simulate(text, "--json", "--seed", 0, "--steps", 3))) == 3
    assert len(arguments(simulate(text, "--json", typed="1" + "\n" * 14))) == 1


def test_a_rare_input_is_found_and_never_taken_for_a_deadlock(simulate):
    text = "relation R(a, b); constraint R(a, b) -> a = 15 & b = 15;"
    text += "action Go(a in 1..15, any b) when true { add R(a, b); }"
    assert arguments(simulate(text, "--json", "--seed", 0, "--steps", 1)) == [["15", "15"]]
    undecided = simulate(text, "--json", "--seed", 0, "--max-commitments", 10, status=3)
    assert not undecided["stuck"] and "inputs of Go(?, ?)" in undecided["reason"]


@pytest.mark.parametrize("path", sorted(CONFORMANCE.glob("inputs/*.dcds")), ids=lambda path: path.stem)
def test_the_offers_stand_for_the_moves_of_the_interpreter(path):
    simulation = Simulation(spec := dcds2smv.load(path), Limits())
    walk = RandomWalk(simulation, 0)

    def shape(move):
        new = [each for each in move.arguments if isinstance(each, int) and each not in simulation.state.values()]
        return move.action, tuple((new.index(each),) if each in new else each for each in move.arguments)

    for _ in range(8):
        menu = simulation.menu()
        offered = {shape(move) for offer in menu.offers() for move in menu.moves(offer)}
        assert offered == set(map(shape, enabled_moves(spec, simulation.state)))
        walk.advance()


def test_invariants_with_did_and_counts(simulate):
    properties = """
        property few: AG atmost 1 a. Account(a, _);
        ltl still_there: G forall a. did Close(a) -> live(a);
        property opened: AG forall a. did Open(a, _) -> Account(a, _);
        property not_only_live: AG forall a. did Close(a) | live(a);
    """
    typed = "Open(new, new)\nOpen(new, #2)\nClose(#1)\n"
    broken = simulate(BANK + properties, "--json", typed=typed)["broken"]
    assert [(each["step"], each["property"], each["facts"]) for each in broken] == [
        (2, "few", {"Account": [[1, 2], [3, 2]]}),
        (3, "still_there", {"did Close": [[1]]}),
    ]
    output = simulate(BANK + properties, typed=typed)
    assert "with a = #1:\n  forall a. did Close(a) -> live(a) is false\n  because of did Close(#1)" in output


@pytest.mark.parametrize(
    ("final", "intended"),
    [("final R(_);", True), ("final false; final R(_);", True), ("final !R(_);", False), ("", False)],
)
def test_an_intended_end_is_told_from_a_deadlock(simulate, final, intended):
    text = "relation R(a); constraint atmost 1 a. R(a); action Go(fresh a) when true { keep R; add R(a); }" + final
    run = simulate(text, "--json", "--seed", 0)
    assert (run["stuck"], run["final"]) == (True, intended)
    assert f"{'Intended end' if intended else 'Deadlock'} after 1 step" in simulate(text, "--seed", 0)
    assert f"This is {'an intended end' if intended else 'a deadlock'}" in simulate(text, typed="1\n")
    assert not simulate(text, "--json", "--seed", 0, "--steps", 0)["final"]


@pytest.mark.parametrize("typed", ["Open(new, 'ann')", "Open(new, ann)", "Open\n'ann'", "Open\nann"])
def test_an_input_may_be_a_constant_that_the_spec_does_not_have(simulate, typed):
    assert arguments(simulate(BANK, "--json", typed=typed + "\n")) == [[1, "ann"]]


def test_a_value_that_was_named_is_in_use_like_any_other(simulate):
    typed = "Open('a1', 'ann')\nOpen('ann', 'bob')\nOpen('a2', 'ann')\nClose(a1)\nClose('a3')\n"
    assert arguments(simulate(BANK, "--json", typed=typed)) == [["a1", "ann"], ["a2", "ann"], ["a1"]]
    output = simulate(BANK, typed=typed)
    assert "is fresh, and 'ann' is a constant or in use" in output
    assert "'a3' is no constant of the spec" in output


def test_a_bare_word_that_is_nearly_a_constant_is_taken_for_a_slip(simulate):
    assert "did you mean bank? For a new value" in simulate(BANK, typed="Open(new, banck)\n", status=2)
    assert arguments(simulate(BANK, "--json", typed="Open(new, 'banck')\n")) == [[1, "banck"]]
