import pytest

import dcds2smv
from dcds2smv.translator.semantics import interpreter
from support.checkers import BACKENDS
from support.corpus import case

LIGHT = """
relation Light(colour), Note(text);
nondeterministic service note();
init Light('red'), Note('none');
action Go() when Light('red') { add Light('green'), Note(note()); }
action Stop() when Light('green') { add Light('red'), Note(note()); }
property p: AF Light('blue');
"""


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_nested_property_shows_the_trouble_the_value_and_the_loop(backend, reduction):
    result = dcds2smv.check(case("keep_and_delete"), properties="must_finish", backend=backend, reduce=reduction)
    witness = result["must_finish"].witness
    ((variable, value),) = witness.steps[1].bindings
    assert (variable, witness.steps[1].action) == ("i", "Create")
    assert witness.loop >= 1
    assert all((value, "new") in step.database["Item"] for step in witness.steps[1:])


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
def test_the_values_that_break_an_invariant_are_named(reduction):
    report = dcds2smv.check(case("deterministic_calls"), properties="always_diagonal", reduce=reduction)
    last = report["always_diagonal"].witness.steps[-1]
    values = dict(last.bindings)
    assert values["x"] != values["y"]
    assert (values["x"], values["y"]) in last.database["Q"]


def test_a_loop_goes_on_until_the_sliced_data_repeats_too():
    witness = dcds2smv.check(dcds2smv.loads(LIGHT))["p"].witness
    assert witness.drifting == ()
    assert witness.steps[witness.loop].database["Note"] != [("none",)]


def test_data_that_never_repeats_is_named():
    spec = dcds2smv.loads(LIGHT.replace("{ add", "{ keep Note; add"))
    witness = dcds2smv.check(spec)["p"].witness
    assert (len(witness.steps), witness.loop, witness.drifting) == (3, 0, ("Note",))


def test_no_witness_where_no_single_run_says_anything():
    report = dcds2smv.check(case("deadlock"))
    assert [report[name].witness for name in ("box_is_vacuous", "no_self_loop", "until")] == [None] * 3
    assert report["always_safe"].witness.stuck


def test_a_witness_that_does_not_replay_is_no_verdict(monkeypatch):
    def refuse(*_):
        raise interpreter.Refused("planted")

    monkeypatch.setattr(interpreter, "step", refuse)
    result = dcds2smv.check(case("deadlock"))["safe"]
    assert result.verdict == "unknown"
    assert "internal error" in result.reason


def test_a_long_run_shares_the_tables_that_do_not_change():
    steps = ", ".join(f"Next({number}, {number + 1})" for number in range(1000))
    spec = dcds2smv.loads(
        f"relation At(n), Next(n, m); init At(0), {steps};"
        "action Up(n, m) when At(n) & Next(n, m) { keep Next; add At(m); } property p: AG !At(1000);"
    )
    witness = dcds2smv.check(spec, backend="builtin")["p"].witness
    assert (len(witness.steps), len(witness.steps[-1].database["Next"])) == (1001, 1000)
    assert len({id(step.facts.tables["Next"]) for step in witness.steps}) == 1
