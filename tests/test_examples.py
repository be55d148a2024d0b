"""Every example gives the results that its comments state."""

import re

import pytest

import dcds2smv
from dcds2smv.translator.language.printer import show_formula
from support.corpus import ROOT, expected_count, expected_verdicts, is_unbounded
from support.effort import only_in_a_long_run
from support.replay import assert_shows_verdict

EXAMPLES = sorted((ROOT / "examples").glob("*.dcds"))
FIXED = [path for path in EXAMPLES if path.stem.endswith("_fixed")]


def each_of(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def in_scope(path):
    """The properties whose verdict is expected only in a scope."""
    return re.findall(r"^(?:property|ltl) (\w+):[^;]*; *# expect .*, in scope$", path.read_text("utf-8"), re.MULTILINE)


def on_each_backend(path):
    for backend in ("auto", "builtin", "nusmv"):
        is_slow = backend == "builtin" or (backend == "nusmv" and path.stem.startswith("loans"))
        yield pytest.param(path, backend, id=f"{path.stem}-{backend}", marks=[only_in_a_long_run] * is_slow)


@pytest.mark.parametrize(("path", "backend"), [each for path in EXAMPLES for each in on_each_backend(path)])
def test_verdicts_and_witnesses(path, backend):
    """Only `auto` proves, so a named checker gets a growing example in a scope."""
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    scope = 3 if is_unbounded(path) and backend != "auto" else None
    report = dcds2smv.check(spec, backend=backend, scope=scope)
    verdicts = {result.name: result.verdict for result in report}
    for name in () if scope else in_scope(path):
        assert verdicts[name] == "unknown"
        verdicts[name] = report[name].scope.verdict
    assert verdicts == {name: each.verdict for name, each in expected.items()}
    for result in report.to_json()["properties"]:
        if (steps := expected[result["name"]].steps) is not None:
            assert len(result["witness"]["steps"]) == steps + 1
        # Brute force takes a minute over the audit's seven columns.
        if result["witness"] and path.stem != "travel_audit":
            assert_shows_verdict(spec, result)
    assert spec.warnings == ()
    if "From the paper" not in spec.source.text:
        assert report.warnings == ()


@each_of(EXAMPLES)
def test_only_unbounded_examples_lack_a_certificate(path):
    assert dcds2smv.analyze(path).certified != is_unbounded(path)


@each_of([path for path in EXAMPLES if expected_count(path, "states")])
def test_sizes(path):
    result = dcds2smv.explore(path, reduce="symmetry")
    assert (result.states, result.transitions) == (expected_count(path, "states"), expected_count(path, "transitions"))


@each_of(FIXED)
def test_a_fix_changes_the_process_and_not_the_properties(path):
    def properties(spec):
        # As text, since the variables inside a definition are numbered by its earlier uses.
        return [(each.name, each.linear, show_formula(each.formula)) for each in spec.properties.values()]

    buggy = path.with_stem(path.stem.removesuffix("_fixed"))
    assert properties(dcds2smv.load(buggy)) == properties(dcds2smv.load(path))
    assert "fails" in {each.verdict for each in expected_verdicts(buggy).values()}
    assert {each.verdict for each in expected_verdicts(path).values()} == {"holds"}
