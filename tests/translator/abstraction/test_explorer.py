"""The tuned explorer against the plain interpreter, and its limits."""

from contextlib import suppress
from itertools import permutations, product

import pytest

import dcds2smv
from dcds2smv import Limits
from dcds2smv.translator.semantics import interpreter
from support.corpus import case
from support.effort import only_in_a_long_run, trials
from support.random_specs import random_spec
from support.walks import enabled_moves

COUNTER = """
relation At(n), Next(n, m);
init At(0), Next(0, 1), Next(1, 2), Next(2, 3), Next(3, 4);
action Up(n, m) when At(n) & Next(n, m) { keep Next; add At(m); }
"""


def least_renaming(state):
    values = sorted(value for value in state.values() if isinstance(value, int))
    rows = [*state.database, *((call.service + "()", (*call.arguments, answer)) for call, answer in state.history)]
    renamings = (dict(zip(values, order, strict=True)) for order in permutations(range(len(values))))
    return min(tuple(sorted(repr((name, [names.get(v, v) for v in row])) for name, row in rows)) for names in renamings)


def successors(spec, state):
    held = sorted(value for value in state.values() if isinstance(value, int))
    for move in enabled_moves(spec, state):
        calls = interpreter.calls_of(spec, state, move)
        new = [value for value in range(1, len(held) + len(calls) + 1) if value not in held][: len(calls)]
        options = [spec.services[call.service].range or [*spec.constants, *held, *new] for call in calls]
        for answers in product(*options):
            with suppress(interpreter.Refused):
                yield interpreter.step(spec, state, move, dict(zip(calls, answers, strict=True)))


def test_isomorphism_classes_are_those_of_the_interpreter():
    compared = 0
    for seed in range(tries := trials(120)):
        spec = dcds2smv.loads(random_spec(seed))
        result = dcds2smv.explore(spec, reduce="symmetry", limits=Limits(40, max_values=3, max_commitments=30))
        if not result.complete:
            continue
        states = [interpreter.initial_state(spec)]
        classes, edges = {least_renaming(states[0])}, set()
        for state in states:
            for target in successors(spec, state):
                edges.add((least_renaming(state), key := least_renaming(target)))
                if key not in classes:
                    classes.add(key)
                    states.append(target)
        assert (result.states, result.transitions) == (len(classes), len(edges)), seed
        compared += 1
    assert compared / tries > 5 / 12


def test_the_limit_on_states_is_exact():
    assert dcds2smv.explore(dcds2smv.loads(COUNTER), limits=Limits(max_states=5)).complete
    assert "--max-states" in dcds2smv.explore(dcds2smv.loads(COUNTER), limits=Limits(max_states=4)).reason


def test_the_limit_on_values_counts_the_call_history():
    spec = dcds2smv.load(case("call_history_is_not_live"))
    assert dcds2smv.check(spec, limits=Limits(max_values=1)).verdict == "holds"
    spec = dcds2smv.load(case("run_unbounded"))
    assert "call history of f" in dcds2smv.explore(spec, reduce="symmetry", limits=Limits(max_values=5)).reason


def test_a_step_with_too_many_commitments_names_its_action():
    reason = dcds2smv.explore(case("travel_request"), reduce="symmetry").reason
    assert "InitiateRequest" in reason
    assert "--max-commitments" in reason


def test_a_timeout_gives_unknown():
    report = dcds2smv.check(case("two_recall_cycles"), limits=Limits(max_values=10**6, timeout=0.2))
    assert report.verdict == "unknown"
    assert "--timeout" in report["can_move"].reason


@pytest.mark.parametrize("statement", ["property p: AG !R(1);", "ltl p: G !R(1);"])
def test_a_bug_among_the_successors_found_before_the_limit_is_reported(statement):
    spec = dcds2smv.loads(
        "relation R(x); nondeterministic service f() in {1, 2, 3, 4, 5, 6};"
        "action Go() when true { add R(f()); }" + statement
    )
    result = dcds2smv.check(spec, limits=Limits(max_states=3))["p"]
    assert (result.verdict, len(result.witness.steps)) == ("fails", 2)


def test_a_partial_system_does_not_pass_an_invariant_or_invent_a_deadlock():
    spec = dcds2smv.loads(COUNTER + "property safe: AG !At(4); property runs_on: AG (At(2) -> EX true);")
    report = dcds2smv.check(spec, backend="builtin", limits=Limits(max_states=3))
    assert [result.verdict for result in report] == ["unknown"] * 2


def test_the_layers_of_one_property_do_not_starve_another():
    spec = dcds2smv.loads(COUNTER + "property cheap: AG At(_); property dear: AG forall n. At(n) -> AG !Next(n, 9);")
    report = dcds2smv.check(spec, backend="builtin", limits=Limits(max_states=6))
    assert [result.verdict for result in report] == ["holds", "unknown"]


def test_long_conjunctions_work_in_guards_and_properties():
    """They are longer than Python's stack is deep."""
    facts = [f"R({number})" for number in range(1100)]
    chain = " & ".join(f"E(x{number}, x{number + 1})" for number in range(1100))
    spec = dcds2smv.loads(
        f"relation R(x), E(x, y); init E(1, 1), {', '.join(facts)};"
        f"action Go() when {' & '.join(facts)} & {chain} {{ keep *; del R(7); }}"
        f"property p: AG ({' & '.join(facts)});"
    )
    assert [str(fact) for fact in dcds2smv.check(spec)["p"].witness.steps[1].removed] == ["R(7)"]


@only_in_a_long_run
def test_a_hundred_thousand_facts():
    facts = ", ".join(f"Item({number})" for number in range(100_000))
    spec = dcds2smv.loads(
        f"relation Item(x); init {facts}; action Go() when Item(5) {{ keep *; del Item(5); }} property p: AG Item(5);"
    )
    assert len(dcds2smv.check(spec)["p"].witness.steps[1].facts) == 99_999


@pytest.mark.parametrize("backend", ["builtin", "nusmv"])
@pytest.mark.parametrize(
    "formula",
    [
        "AG " * 98 + "R(2)",
        "A[R(1) U " * 98 + "R(2)" + "]" * 98,
        " <-> ".join(["EX R(2)"] * 97),
        "".join(f"{('exists', 'forall')[i % 2]} x{i}. " for i in range(97)) + "R(x0) & x0 != x96",
    ],
    ids=["prefix", "until", "iff", "quantifiers"],
)
def test_formulas_nested_up_to_the_limit(formula, backend):
    spec = dcds2smv.loads(f"relation R(x); init R(1); action Go() when true {{ keep R; }} property p: {formula};")
    assert dcds2smv.check(spec, backend=backend).verdict == "fails"
