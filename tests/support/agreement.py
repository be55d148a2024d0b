"""Checks on a random spec that go beyond its verdicts."""

import pytest

import dcds2smv
from dcds2smv.backends.naming import identifiers
from dcds2smv.exchange.explaining import explain
from dcds2smv.reports.as_json import witness_json
from support.checkers import run_nusmv, verdicts_by_name
from support.replay import assert_counts_as_run, assert_fair_run


def count_sound_hints(spec, result):
    """With the line that a hint shows, the spec is valid and some way to repeat the loop is unfair."""
    lines = [note.partition("may not be enough, add: ")[2] for note in result.get("notes", ())]
    for line in filter(None, lines):
        stricter = dcds2smv.loads(spec.source.text + line)
        if not result["witness"]["drifting"]:
            with pytest.raises(AssertionError, match="neglects"):
                assert_fair_run(stricter, result["witness"], of_renamings=all)
    return sum(map(bool, lines))


def compare_export(seed, spec, verdicts, folder, tally, limits):
    """NuSMV alone gives the same verdicts on the exported file, and `explain` makes real runs of its traces."""
    options = {"reduce": ("symmetry", "full")[seed // 3 % 2], "limits": limits}
    try:
        (model,) = dcds2smv.export(spec, folder / f"{seed}.smv", **options).files
    except dcds2smv.LimitError:
        return
    names = dict(zip(identifiers("spec", spec.properties), spec.properties, strict=True))
    for name, holds in verdicts_by_name(model).items():
        verdict = "holds" if holds else "fails"
        assert verdicts.setdefault(names[name], verdict) == verdict, f"seed {seed}, {name}"
        tally["exported"] += 1
    for each in explain(spec, run_nusmv(model).encode(), properties=list(spec.properties.values()), **options):
        if each.witness and each.name:
            assert_counts_as_run(spec, each.name, witness_json(each.witness))
            tally["explained"] += 1
