import dataclasses
import json

import pytest

import dcds2smv
from support.command import run
from support.corpus import ROOT, case


def test_each_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in dcds2smv.__all__:
        assert getattr(dcds2smv, name).__name__ == name
        assert f"`{name}" in page


def test_results_are_frozen_and_match_the_command():
    report = dcds2smv.check(case("deadlock"))
    assert report.to_json() == json.loads(run("check", case("deadlock"), "--json").stdout)
    for result in (report, report["safe"], report["safe"].witness, report["safe"].witness.steps[0]):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, None)
        assert hash(result) == hash(dataclasses.replace(result))


@pytest.mark.parametrize("options", [{"backend": "spin"}, {"reduce": "all"}, {"properties": ["nothing"]}, {"jobs": 0}])
def test_a_bad_option_is_a_usage_error(options):
    with pytest.raises(dcds2smv.UsageError):
        dcds2smv.check(case("deadlock"), **options)


def test_analysis_names_each_logic():
    analysis = dcds2smv.analyze(case("students"), properties=["can_graduate_history", "must_graduate"])
    assert analysis.logics == (("can_graduate_history", "muLA"), ("must_graduate", "muLP"))
    assert analysis.to_json()["certified"] is True


def test_inputs_counts_and_steps_pass_through_every_function():
    text = """
        relation Open(ticket);
        action Report(fresh t) when true { keep *; add Open(t); }
        action Solve(t) when Open(t) { keep *; del Open(t); }
        fair Solve(t);
        property solved: AG forall t. did Report(t) -> AF did Solve(t);
        property single: AG atmost 1 t. Open(t);
    """
    spec = dcds2smv.loads("\n".join([text, *dcds2smv.analyze(dcds2smv.loads(text)).to_json()["advice"]["add"]]))
    assert dcds2smv.analyze(spec).certified
    assert dcds2smv.explore(spec, reduce="symmetry").states == 4
    report = dcds2smv.check(spec, backend="builtin")
    assert report["solved"].verdict == "holds"
    assert [step.arguments for step in report["single"].witness.steps] == [(), (1,), (2,)]


def test_the_reduction_names_the_inputs_of_each_sort():
    shown = run("analyze", case("each_value"), "--show-reduction").stderr
    assert "sort: Open.ticket, Seen.ticket, the input t of Report" in shown
