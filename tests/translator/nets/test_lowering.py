"""The spec says exactly what the net does."""

import pytest

import dcds2smv
from dcds2smv.translator.nets.bounds import token_bounds
from support.nets import net, variable


def check(text, **options):
    return dcds2smv.check(dcds2smv.loads(text), **{"backend": "builtin", **options})


def dead(text, **options):
    result = check(text, properties="no_dead_transitions", **options)["no_dead_transitions"]
    assert result.verdict == ("fails" if result.dead_transitions else "holds")
    return [transition.id for transition in result.dead_transitions]


@pytest.mark.parametrize(
    ("kind", "bounds", "guard", "fires"),
    [
        ("Real", {}, "x' > 1 && x' < 2", True),
        ("Integer", {}, "x' > 1 && x' < 2", False),
        ("Integer", {}, "x' > 1.5 && x' < 2.5", True),
        ("Integer", {}, "x' < -1e30", True),
        ("Integer", {"maxValue": 7}, "x' > 7", False),
        ("Real", {"minValue": "-2.50", "maxValue": "1.0E7"}, "x' <= -2.5 && y' >= 10000000", True),
        ("Real", {"minValue": 1}, "x == 0", True),
        (
            "Integer",
            {},
            "x' > 0 && x' < 3 && y' > 0 && y' < 3 && z' > 0 && z' < 3 && x' != y' && y' != z' && x' != z'",
            False,
        ),
        ("Integer", {}, "x' > 0 && y' > 0 && z' > 0 && x' != y' && y' != z' && x' != z'", True),
        ("Integer", {"minValue": 0, "maxValue": 1}, "x' < y' && y' < z'", False),
        ("Integer", {"minValue": 0}, "x' < y' && x' <= 5 && y' <= 1", True),
        ("String", {}, 'x == "" && y\' != x && y\' != "a"', True),
        ("String", {}, 'x\' == "a\nb" && x\' == "a\\nb"', False),
        ("Boolean", {"initialValue": "true"}, "x && !y'", True),
    ],
)
def test_guards(kind, bounds, guard, fires):
    text = net(f"t: i -> o if {guard}", variables=[variable(name, kind, **bounds) for name in "xyz"])
    assert dead(text) == ["t"] * (not fires)


def test_a_variable_may_be_named_like_an_access():
    both = [variable("a", "Real"), variable("a_r", "Real", initialValue=1)]
    assert dead(net("t: i -> o if a_r > a", variables=both)) == []
    assert dead(net("t: i -> o if a_r_r > a_r", variables=both)) == []


def test_bounds_do_not_mind_parallel_branches():
    branches = range(60)
    steps = [f"t{n}: a{n} -> b{n}" for n in branches]
    steps += [f"split: i -> {' '.join(f'a{n}' for n in branches)}", f"join: {' '.join(f'b{n}' for n in branches)} -> o"]
    assert set(token_bounds(dcds2smv.loads(net(*steps)).legend.net).values()) == {1}


def test_many_tokens_are_one_number():
    spec = dcds2smv.loads(net("t: 2*i -> 3*p", "u: 3*p -> 2*o", tokens=40))
    assert (dcds2smv.explore(spec).states, dcds2smv.check(spec, backend="builtin").sound) == (21 * 22 // 2, True)


def test_a_growing_place_has_no_capacity():
    report = check(net("grow: i -> i 3*p", "end: i 20*p -> o"))
    assert report["proper_completion"].witness.steps[-1].marking == {"o": 1, "p": 1}
    assert (report["no_dead_transitions"].verdict, report.sound) == ("holds", False)


def test_a_dead_transition_of_a_growing_net_is_proved_so():
    assert dead(net("grow: i -> i p", "end: i -> o", "never: i o p -> o"), backend="auto") == ["never"]


def test_what_a_limit_leaves_open_is_not_called_dead():
    text = net("grow: i -> i p", "late: i 30*p -> o")
    report = check(text, properties="no_dead_transitions", limits=dcds2smv.Limits(max_values=5))
    assert (report.sound, report["no_dead_transitions"].dead_transitions) == (None, ())
    assert "can fire: late" in report["no_dead_transitions"].reason


@pytest.mark.parametrize("guard", ["x' < -1 && x == 0", "x' != 4 && x == 0"])
def test_a_proof_copes_with_an_input_that_meets_no_column(guard):
    spec = dcds2smv.loads(net(f"t: i -> o if {guard}", variables=[variable("x", "Integer")]))
    imported = dcds2smv.check(dcds2smv.loads(spec.source.text), properties="proper_completion", backend="z3")
    assert (imported.verdict, imported.warnings) == ("holds", ())
