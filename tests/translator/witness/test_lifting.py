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


def notes(result):
    return [*result.notes, *(note for step in (result.witness.steps if result.witness else ()) for note in step.notes)]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_false_conjunction_names_its_false_parts(backend):
    more = """
        property dreams: EF Started() & EF (Frozen(_) & !Started()) & EF Frozen(_);
        property later: AG (Started() -> EF Frozen(_) & EF !Started());
        property someone: EF Started() & (exists a. Acct(a, _) & EF Frozen(a));
        property consequence: AG forall a. Acct(a, _) -> Card(_, a) & !Frozen(a) & Started();
    """
    report = dcds2smv.check(dcds2smv.loads(case("which_part").read_text() + more), backend=backend)
    assert {result.name: notes(result) for result in report} == {
        "three_rules": ["Card(c, a) -> !Frozen(a) is false"],
        "three_claims": ["AG EX true is false", "AG !Frozen(_) is false", "Frozen(_) is true"],
        "dreams": ["in the initial state, EF (Frozen(_) & !Started()) is false"],
        "later": ["EF !Started() is false", "Started() is true"],
        "someone": ["in the initial state, exists a. Acct(a, _) & EF Frozen(a) is false"],
        "consequence": ["Acct(a, _) -> Card(_, a) & !Frozen(a) & Started() is false", "!Frozen(a) is false"],
    }
    assert report["dreams"].witness is None


@pytest.mark.parametrize(
    "growth",
    [
        "Tree(x) ~> Tree(left(x)), Tree(right(x));",
        "keep Tree; Tree(x) & Tree(y) & Tree(z) ~> Tree(join(x, y, z));",
        "Tree(x) ~> Tree(left(x)), Tree(right(x)), At(m, x);",
    ],
    ids=["doubles", "cubes", "in a column"],
)
def test_data_that_explodes_outside_the_slice_costs_only_the_full_witness(growth):
    chain = ", ".join(f"Next({n}, {n + 1})" for n in range(30))
    spec = dcds2smv.loads(
        f"""relation At(n, note), Next(a, b), Tree(v); init At(0, 0), Tree('root'), {chain};
        fresh service left(x); fresh service right(x); deterministic service join(x, y, z);
        action Step(m) when At(n, _) & Next(n, m) {{ keep Next; add At(m, m); {growth} }}
        property p: AG !At(30, _);"""
    )
    result = dcds2smv.check(spec)["p"]
    assert (result.verdict, result.witness) == ("fails", None)
    assert "no full witness" in result.notes[0]
    assert "30  Step(30)" in repr(result)
    assert "+ At(30, '…')" in repr(result)


def test_a_long_run_shares_the_tables_that_do_not_change():
    steps = ", ".join(f"Next({number}, {number + 1})" for number in range(1000))
    spec = dcds2smv.loads(
        f"relation At(n), Next(n, m); init At(0), {steps};"
        "action Up(n, m) when At(n) & Next(n, m) { keep Next; add At(m); } property p: AG !At(1000);"
    )
    witness = dcds2smv.check(spec, backend="builtin")["p"].witness
    assert (len(witness.steps), len(witness.steps[-1].database["Next"])) == (1001, 1000)
    assert len({id(step.facts.tables["Next"]) for step in witness.steps}) == 1


@pytest.mark.parametrize(
    ("statement", "notes"),
    [
        ("ltl p: X X F did Make(_);", ["X F did Make(_) is false", "F did Make(_) is false"]),
        ("property p: AG forall x. did Drop(x);", ["did Drop(x) is false"]),
        ("property p: EF (!A(_) & exists x. did Drop(x));", ["!A(_) & (exists x. did Drop(x)) is true"]),
        ("property p: EX exists x. EX did Drop(x);", ["EX did Drop(x) is true", "did Drop(x) is true"]),
    ],
)
def test_notes_quote_a_property_with_did_as_it_was_written(statement, notes):
    system = """relation A(u), Used();
    action Make(fresh a) when !Used() { add A(a), Used(); } action Drop(a) when A(a) { add Used(); }"""
    steps = dcds2smv.check(dcds2smv.loads(system + statement), backend="builtin")["p"].witness.steps
    assert [note for step in steps for note in step.notes] == notes
