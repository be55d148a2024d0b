import pytest

from dcds2smv.translator.loading import load_text
from dcds2smv.translator.semantics.database import Database, Fact
from dcds2smv.translator.semantics.interpreter import (
    GroundCall,
    Move,
    Refused,
    calls_of,
    initial_state,
    step,
)
from support.walks import enabled_moves

DECLARATIONS = """
relation R(x), S(x, y), T(x);
deterministic service det(x);
nondeterministic service non(x);
nondeterministic service coin() in {'heads', 'tails'};
fresh service new(x);
init R('a'), R('b'), S('a', 1), S('a', 2), S('b', 1);
"""
GO = Move("Go", ())


def run(effects, *rounds, extra=""):
    """The state after one step for each list of answers."""
    spec = load_text(f"{DECLARATIONS} {extra} action Go() when true {{ {effects} }}")
    state = initial_state(spec)
    for answers in rounds or [[]]:
        state = step(spec, state, GO, dict(zip(calls_of(spec, state, GO), answers, strict=True)))
    return state


@pytest.mark.parametrize(
    ("effects", "facts"),
    [
        ("", ""),
        ("keep R;", "R('a') R('b')"),
        ("keep *; del S(_, _), R('a');", "R('b')"),
        ("keep S; del S(_, 1);", "S('a', 2)"),
        ("keep S; S(x, 2) ~> del S(x, _);", "S('b', 1)"),
        ("keep R; add R('a'); del R(_);", "R('a')"),
        ("R(x) ~> T(x); T(x) ~> R(x);", "T('a') T('b')"),
        ("R(x) & !S(x, 2) ~> T(x);", "T('b')"),
        ("S(x, x) | x = 'dead' ~> T(x);", "T('dead')"),
        ("live(x) & !R(x) ~> T(x);", "T(1) T(2)"),
        ("z = y & y = x & S(x, 2) ~> T(z);", "T('a')"),
        ("R(x) & (forall y. S(_, y) -> S(x, y)) ~> T(x);", "T('a')"),
        ("S(x, 2) & (exists x. S('b', x)) ~> T(x);", "T('a')"),
        ("(exists x. x = 'dead') ~> T(1);", ""),
    ],
)
def test_effects(effects, facts):
    assert " ".join(map(str, run(effects).database)) == facts


@pytest.mark.parametrize(
    ("effects", "rounds", "reason"),
    [
        ("add T(coin());", [["a"]], "one of 'heads', 'tails'"),
        ("add T(det(1));", [[1], [2]], "has answered #1 before"),
        ("add T(new(1));", [["heads"]], "is fresh"),
        ("add T(new(1));", [[1], [1]], "is fresh"),
        ("add T(new(1)), T(new(2));", [[1, 1]], "is fresh"),
        ("R(_) ~> T(det(1)); !R(_) ~> T(new(1));", [[1], [2], [1]], "is fresh"),
    ],
)
def test_answers_that_a_service_cannot_give(effects, rounds, reason):
    with pytest.raises(Refused, match=reason):
        run(effects, *rounds)


@pytest.mark.parametrize(
    ("effects", "rounds", "facts"),
    [
        ("add T(non(1));", [[1], ["a"]], "T('a')"),
        ("add T(new(1));", [[1], [2], [1]], "T(#1)"),
        ("add S(new(1), non(1));", [[1, 1]], "S(#1, #1)"),
        ("add S(new(1), new('1'));", [[1]], "S(#1, #1)"),
    ],
)
def test_answers_that_a_service_can_give(effects, rounds, facts):
    assert " ".join(map(str, run(effects, *rounds).database)) == facts


def test_only_deterministic_answers_are_remembered():
    assert run("add S(det('a'), non('a'));", [1, 2]).history == {(GroundCall("det", ("a",)), 1)}


def test_a_constraint_refuses_the_step_and_names_the_values():
    with pytest.raises(Refused, match="x = #1"):
        run("add T(non(1));", [1], extra="constraint T(x) -> R(x);")


def test_moves_come_from_all_rules_once_each_and_in_order():
    rules = "action Go(p) when S(p, y) {} rule c = 'dead' & !R(c) |-> Go(c); rule R(x) |-> Go(x);"
    spec = load_text(DECLARATIONS + rules)
    assert list(map(str, enabled_moves(spec, initial_state(spec)))) == ["Go('a')", "Go('b')", "Go('dead')"]


@pytest.mark.parametrize(("argument", "reason"), [("c", "no rule allows"), ("a", "not those of the calls")])
def test_a_step_that_is_not_the_specs(argument, reason):
    spec = load_text(DECLARATIONS + "action Go(p) when R(p) { add T(non(p)); }")
    with pytest.raises(Refused, match=reason):
        step(spec, initial_state(spec), Move("Go", (argument,)), {})


def test_facts_are_listed_with_numerals_by_size_and_unnamed_values_last():
    database = Database(Fact("R", (value,)) for value in (1, "b", "10", "9"))
    assert list(map(str, database)) == ["R(9)", "R(10)", "R('b')", "R(#1)"]
