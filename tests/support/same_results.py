"""Holds the report of some engine against that of the plain explorer, which brute force has confirmed."""

import pytest

import dcds2smv
from dcds2smv.translator.abstraction.pipeline import abstraction_of
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import is_temporal
from support.brute_force import brute_force
from support.brute_order import brute_order
from support.concrete import subformulas
from support.engines import NO_SCOPES, with_budgets
from support.replay import assert_shows_verdict

LIMITS = dcds2smv.Limits(max_states=3000, max_values=10, max_commitments=2000)


def reference(spec, tally, **options):
    """The report of an explorer that takes the system as it is, and whether it saw all of it, as warnings need."""
    stops = []

    def noting_stops(explorer):
        stops.append(explorer.stopped)
        return abstraction_of(explorer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dcds2smv.engines.explicit.abstraction_of", noting_stops)
        patch.setattr("dcds2smv.engines.explicit._Exploration._reduce_further", lambda *_: None)
        with_budgets(patch, first_partial_check=float("inf"), **NO_SCOPES)
        report = dcds2smv.check(spec, backend="builtin", limits=LIMITS, **options)
    verdicts = {} if options.get("scope") else brute_order(spec, 600)[0] if spec.numeric else brute_force(spec, 600)
    for name, holds in verdicts.items():
        assert report[name].verdict in ("holds" if holds else "fails", "unknown"), name
        tally["by brute force"] += 1
    return report, not any(stops)


def assert_same_results(spec, expected, found, excuses, tally, *, stops_early=False):
    """`excuses` are the reasons for which a verdict may be unknown."""
    expected, is_complete = expected
    pairs = list(zip(expected.to_json()["properties"], found.to_json()["properties"], strict=True))
    for wanted, result in pairs:
        statement = spec.properties[result["name"]]
        if result["verdict"] == "unknown":
            assert wanted["verdict"] == "unknown" or any(text in result["reason"] for text in excuses), result
            assert "internal error" not in result["reason"], result
            continue
        if result["witness"] and "scope" not in result:
            assert_shows_verdict(spec, result)
            tally["witnesses"] += 1
        if wanted["verdict"] == "unknown":
            continue
        tally["compared"] += 1
        assert result["verdict"] == wanted["verdict"], result
        if _has_shortest_run(statement) and wanted["witness"]:
            assert len(result["witness"]["steps"]) == len(wanted["witness"]["steps"]), result
        for binding in result["witness"]["bindings"] if result["witness"] else ():
            assert binding["variable"] in _variables(statement.formula), result
    if is_complete and all(each["verdict"] != "unknown" for pair in pairs for each in pair):
        seen, due = _warnings(found, stops_early), _warnings(expected, stops_early)
        assert seen == due, (seen, due)


def _has_shortest_run(statement):
    formula = statement.formula
    is_plain = isinstance(formula, s.Temporal) and formula.operator in ("AG", "EF", "G")
    return is_plain and not is_temporal(formula.parts[0])


def _variables(formula):
    return {*getattr(formula, "variables", ()), *(name for part in subformulas(formula) for name in _variables(part))}


def _warnings(report, stops_early):
    """Two shortest runs to a deadlock may take different actions. An idle action cannot spoil an example."""
    return [
        (each.line, each.column, each.message.partition(" after ")[0], each.message.partition(" after ")[2].count(","))
        for each in report.warnings
        if not (stops_early and "never fires" in each.message)
    ]
