"""The reductions and the checkers agree with each other, and with brute force, on seeded random specs.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-20000.
"""

from collections import Counter

import dcds2smv
from dcds2smv.backends.nusmv.locate import find_nusmv
from support.agreement import compare_export, count_sound_hints
from support.brute_force import brute_force, shortest_run
from support.effort import LONG_RUN, each_batch
from support.random_specs import random_spec, random_twins
from support.replay import assert_shows_verdict

BATCH = 20 if LONG_RUN else 8
LIMITS = dcds2smv.Limits(max_states=3000, max_values=10, max_commitments=2000)


def compare(seed, spec, twin, tally):
    """Brute force judges the twin, which says the same as the spec."""
    verdicts = {name: "holds" if holds else "fails" for name, holds in brute_force(twin).items()}
    shortest = {name: shortest_run(twin, name) for name in verdicts}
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
                assert_shows_verdict(twin, result)
                tally["witnesses"] += 1
            if options == runs[2]:
                tally["hints"] += count_sound_hints(twin, result)
    return verdicts


def require_substance(tally, record_property):
    for key, count in tally.items():
        record_property(str(key), count)
    # Agreement on `unknown` would prove nothing.
    assert min(tally["by brute force"], tally["full", "builtin"]) > tally["properties"] * 0.6
    assert tally["witnesses"] > BATCH


@each_batch(range(20, 20 + BATCH))
def test_all_ways_agree(seeds, record_property):
    tally = Counter()
    for seed in seeds:
        spec = dcds2smv.loads(random_spec(seed))
        compare(seed, spec, spec, tally)
    require_substance(tally, record_property)


@each_batch(range(20, 20 + BATCH))
def test_all_ways_agree_on_inputs_steps_and_fairness(seeds, record_property, tmp_path):
    tally = Counter()
    for seed in seeds:
        spec, twin = map(dcds2smv.loads, random_twins(seed))
        verdicts = compare(seed, spec, twin, tally)
        if seed % 4 == 1 and find_nusmv():
            compare_export(seed, spec, verdicts, tmp_path, tally, LIMITS)
    require_substance(tally, record_property)
