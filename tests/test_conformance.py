"""One corpus of verdicts, for every back end and every reduction."""

import re
import subprocess

import pytest

import dcds2smv
from dcds2smv.backends.naming import identifiers
from support.checkers import BACKENDS, needs_mcrl2, verdicts_by_name
from support.corpus import (
    GROWING_CASES,
    VALID_CASES,
    case,
    expected_count,
    expected_verdicts,
    is_unbounded,
    reductions_for,
)
from support.effort import LONG_RUN, only_in_a_long_run
from support.replay import assert_shows_verdict

NO_CTL_SHAPE = {"a_infinitely_often_on_some_run", "a_infinitely_often_on_every_run"}


def marks(path, reduction):
    is_slow = reduction == "none" and (is_unbounded(path) or path.stem == "long_lasso")
    return [only_in_a_long_run] if is_slow else []


def cases(keep):
    return [
        pytest.param(path, reduction, id=f"{path.stem}-{reduction}", marks=marks(path, reduction))
        for path in VALID_CASES
        if keep(path)
        for reduction in reductions_for(path)
    ]


BOUNDED = cases(lambda path: not is_unbounded(path))
UNBOUNDED = [path for path in VALID_CASES if is_unbounded(path) and path not in GROWING_CASES]
IN_SCOPE = [(path, name) for path in GROWING_CASES for name, each in expected_verdicts(path).items() if each.in_scope]


def undecidable(spec, expected, backend, reduction):
    """The properties for which `unknown` is the right answer."""
    names = {name for name in expected if reduction == "none" and expected[name].beyond}
    if backend == "nusmv":
        names |= NO_CTL_SHAPE & expected.keys()
    return names | {name for name in expected if backend == "mcrl2" and spec.properties[name].linear}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("path", "reduction"), BOUNDED)
def test_verdicts_and_witnesses(path, reduction, backend):
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    results = dcds2smv.check(spec, backend=backend, reduce=reduction).to_json()["properties"]
    excused = undecidable(spec, expected, backend, reduction)
    assert {r["name"]: r["verdict"] for r in results} == {
        name: "unknown" if name in excused else each.verdict for name, each in expected.items()
    }
    for result in results:
        assert result["backend"] == ("" if result["name"] in excused else backend)
        assert bool(result.get("reason")) == (result["name"] in excused)
        if result["name"] not in excused and (steps := expected[result["name"]].steps) is not None:
            assert len(result["witness"]["steps"]) == steps + 1
        if result["witness"]:
            assert_shows_verdict(spec, result)


@pytest.mark.parametrize(("path", "reduction"), [each for each in BOUNDED if LONG_RUN or "symmetry" not in each.values])
def test_exported_smv_stands_alone(path, reduction, tmp_path):
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    (model,) = dcds2smv.export(spec, tmp_path, reduce=reduction).files
    names = [name for name in expected if name not in undecidable(spec, expected, "nusmv", reduction)]
    assert re.findall(r"SPEC NAME (\w+)", model.read_text(encoding="utf-8")) == identifiers("spec", names)
    holds = [expected[name].verdict == "holds" for name in names]
    assert verdicts_by_name(model) == dict(zip(identifiers("spec", names), holds, strict=True))


@needs_mcrl2
@pytest.mark.parametrize(("path", "reduction"), BOUNDED)
def test_exported_mcrl2_commands(path, reduction, tmp_path):
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    commands = dcds2smv.export(spec, tmp_path, to="mcrl2", reduce=reduction).commands
    printed = [subprocess.run(each, shell=True, capture_output=True, text=True).stdout.strip() for each in commands]
    excused = undecidable(spec, expected, "mcrl2", reduction)
    assert printed == [str(each.verdict == "holds").lower() for name, each in expected.items() if name not in excused]


@pytest.mark.parametrize("path", [path for path in VALID_CASES if expected_count(path, "states")], ids=lambda p: p.stem)
def test_isomorphism_classes(path):
    result = dcds2smv.explore(path, reduce="symmetry")
    assert result.complete
    assert (result.states, result.transitions) == (expected_count(path, "states"), expected_count(path, "transitions"))


def assert_as_expected(spec, result, expected):
    assert result["verdict"] == expected.verdict, result["name"]
    if result["witness"]:
        assert_shows_verdict(spec, result)
    if expected.steps is not None:
        length = len(result["witness"]["steps"]) - 1
        assert length == expected.steps or (length > expected.steps and result["witness"]["shortest"] is False)


@pytest.mark.parametrize(("path", "reduction"), cases(lambda path: path in UNBOUNDED and expected_verdicts(path)))
def test_unbounded_specs_never_get_a_wrong_verdict(path, reduction):
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    for result in dcds2smv.check(spec, reduce=reduction).to_json()["properties"]:
        if result["verdict"] == "unknown" and expected[result["name"]].steps is None:
            assert re.search(r"growth in \w", result["reason"])
            assert "scope" in result or "raise --max-" in result["reason"]
        else:
            assert_as_expected(spec, result, expected[result["name"]])


@pytest.mark.parametrize("path", GROWING_CASES, ids=lambda path: path.stem)
def test_growing_specs_get_their_verdicts_with_no_option(path):
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    results = dcds2smv.check(spec).to_json()["properties"]
    assert [result["name"] for result in results] == list(expected)
    for result, wanted in zip(results, expected.values(), strict=True):
        if wanted.in_scope and result["verdict"] == "unknown":
            assert (result["scope"]["verdict"], result["scope"]["size"] >= 2) == (wanted.verdict, True)
        else:
            assert "scope" not in result
            assert_as_expected(spec, result, wanted)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize(("path", "name"), IN_SCOPE, ids=[name for _, name in IN_SCOPE])
def test_verdicts_in_scope(path, name, size):
    (result,) = dcds2smv.check(path, properties=name, scope=size, backend="builtin").to_json()["properties"]
    verdict = expected_verdicts(path)[name].verdict
    assert (result["verdict"], result["scope"]) == (verdict, {"size": size, "verdict": verdict})


@pytest.mark.parametrize("reduction", ["none", "symmetry"])
@pytest.mark.parametrize("path", UNBOUNDED, ids=lambda path: path.stem)
def test_default_limits_stop_an_unbounded_exploration(path, reduction):
    result = dcds2smv.explore(path, reduce=reduction)
    assert not result.complete
    assert re.search(r"growth in \w.*raise --max-", result.reason)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_bug_in_an_unbounded_spec_is_found_whichever_checker_is_named(backend):
    result = dcds2smv.check(case("accumulating"), backend=backend)["at_most_two"]
    assert (result.verdict, result.backend, len(result.witness.steps)) == ("fails", "builtin", 4)
