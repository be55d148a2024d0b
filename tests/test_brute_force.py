"""The oracle is only worth something if it is right, and the generator if its specs are lively."""

import re
from pathlib import Path

import pytest

from dcds2smv.translator.loading import load_file, load_text
from support.brute_force import brute_force, shortest_run
from support.brute_order import brute_order
from support.random_specs import random_spec

CONFORMANCE = Path(__file__).parent / "conformance"
EXPECTATION = re.compile(r"^(?:property|ltl) (\w+):[^;]*;\s*# expect (holds|fails)(?: in (\d+) steps)?", re.MULTILINE)
TOO_LARGE = ("travel_audit", "travel_request", "travel_request_open", "growing_log", "any_and_fresh")
FOLDERS = ("paper", "pitfalls", "inputs", "events", "fairness")
CASES = sorted(path for folder in FOLDERS for path in (CONFORMANCE / folder).glob("*.dcds"))
UNBOUNDED = [path for path in CASES if "# expect unbounded" in path.read_text(encoding="utf-8")]
SMALL = [path for path in CASES if path not in UNBOUNDED and path.stem not in TOO_LARGE]


@pytest.mark.parametrize("path", SMALL, ids=lambda path: path.stem)
def test_conformance_verdicts_and_run_lengths(path):
    spec = load_file(path)
    expected = EXPECTATION.findall(spec.source.text.replace("% ;", "%"))
    assert brute_force(spec, 20_000) == {name: verdict == "holds" for name, verdict, _ in expected}
    for name, _, steps in expected:
        if steps and "deadlock" not in name:
            assert shortest_run(spec, name) == int(steps)


@pytest.mark.parametrize("name", ["gap_between_guards", "not_all_values_are_numbers", "ticket_lock"])
def test_conformance_with_order(name):
    spec = load_file(CONFORMANCE / "order" / f"{name}.dcds")
    expected, (verdicts, shortest) = EXPECTATION.findall(spec.source.text), brute_order(spec)
    assert verdicts == {name: verdict == "holds" for name, verdict, _ in expected}
    assert all(shortest[name] == int(steps) for name, _, steps in expected if steps)


@pytest.mark.parametrize(("after", "verdict"), [("y > x", True), ("y >= x", False), ("!(y <= x)", True)])
def test_a_forgotten_number_keeps_its_place(after, verdict):
    text = f"""
        relation R(x); init R(0);
        action Go(y in number) when R(x) & {after} {{ add R(y); }}
        property p: AG forall x. R(x) -> AX AG !R(x);
        ltl q: G forall x. R(x) -> X G !R(x);
    """
    assert brute_order(load_text(text))[0] == {"p": verdict, "q": verdict}


@pytest.mark.parametrize("path", UNBOUNDED, ids=lambda path: path.stem)
def test_no_verdict_on_an_unbounded_spec(path):
    assert brute_force(load_file(path)) == {}


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("F G R(_) & !R(_)", True),
        ("F R('a')", False),
        ("!R(_) U R(_)", True),
        ("!R('a') U R('a')", False),
        ("G F R('a') | F G !R('a')", True),
        ("G forall x. R(x) -> F !R(x)", False),
        ("G forall x. R(x) -> X forall y. R(y) -> X (R(x) | R(y))", False),
        ("X ((forall x. X R(x)) | (forall y. X !R(y)))", True),
        ("(forall any x. G !R(x)) | (forall any y. X R(y))", False),
    ],
)
def test_linear_time(formula, verdict):
    text = f"relation R(x); nondeterministic service f(); action Go() when true {{ add R(f()); }} ltl p: {formula};"
    assert brute_force(load_text(text)) == {"p": verdict}


def test_random_specs_are_valid_and_mostly_decided_both_ways():
    specs = [load_text(random_spec(seed)) for seed in range(40)]
    verdicts = [verdict for spec in specs for verdict in brute_force(spec).values()]
    assert all(3 <= len(spec.properties) <= 7 for spec in specs)
    assert len(verdicts) > 0.6 * sum(len(spec.properties) for spec in specs)
    assert 0.3 < sum(verdicts) / len(verdicts) < 0.7


def test_a_seed_fixes_the_spec():
    assert random_spec(7) == random_spec(7) != random_spec(8)
