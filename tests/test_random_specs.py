"""The reductions and the checkers agree with each other, and with brute force, on seeded random specs.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-20000.
"""

import os
from collections import Counter

import pytest

import dcds2smv
from support.brute_force import brute_force, shortest_run
from support.random_specs import random_spec
from support.replay import assert_shows_verdict

FIRST, LAST = map(int, os.environ.get("DCDS2SMV_SEEDS", "0-120").split("-"))
BATCH = 20
LIMITS = dcds2smv.Limits(max_states=3000, max_values=10, max_commitments=2000)


def compare(seed, tally):
    spec = dcds2smv.loads(random_spec(seed))
    verdicts = {name: "holds" if holds else "fails" for name, holds in brute_force(spec).items()}
    shortest = {name: shortest_run(spec, name) for name in verdicts}
    tally["properties"] += len(spec.properties)
    tally["by brute force"] += len(verdicts)
    runs = [{"reduce": reduction, "backend": "builtin"} for reduction in ("none", "symmetry", "full")]
    # The external checkers take turns, and so does a limit that leaves most systems partial.
    runs.append({"reduce": ("none", "symmetry", "full")[seed % 3], "cross_check": True})
    runs.append({"backend": "builtin", "limits": dcds2smv.Limits(max_states=1 + seed % 13)})
    for options in runs:
        for result in dcds2smv.check(spec, **{"limits": LIMITS} | options).to_json()["properties"]:
            name, context = result["name"], f"seed {seed}, {options}, {result}"
            if result["verdict"] == "unknown":
                assert "raise --max-" in result["reason"] or "--reduce none" in result["reason"], context
                continue
            assert result["verdict"] == verdicts.setdefault(name, result["verdict"]), context
            tally[options.get("reduce"), options.get("backend")] += 1
            if shortest.get(name) is not None:
                assert len(result["witness"]["steps"]) == shortest[name] + 1, context
            if result["witness"]:
                assert_shows_verdict(spec, result)
                tally["witnesses"] += 1


@pytest.mark.parametrize("first", range(FIRST, LAST, BATCH))
def test_all_ways_agree(first, record_property):
    tally = Counter()
    for seed in range(first, first + BATCH):
        compare(seed, tally)
    for key, count in tally.items():
        record_property(str(key), count)
    # Agreement on `unknown` would prove nothing.
    assert min(tally["by brute force"], tally["full", "builtin"]) > tally["properties"] * 0.6
    assert tally["witnesses"] > BATCH
