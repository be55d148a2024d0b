"""On seeded random specs with order, the explorer, the prover and the simulator agree with brute force.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-2000.
"""

from collections import Counter

import dcds2smv
from dcds2smv.backends.nusmv.locate import find_nusmv
from dcds2smv.reports.as_json import witness_json
from dcds2smv.translator.simulation.random_walk import RandomWalk
from dcds2smv.translator.simulation.session import Simulation
from support.agreement import compare_export, count_sound_hints
from support.brute_order import brute_order
from support.effort import LONG_RUN, each_batch
from support.engines import with_budgets
from support.random_numbers import random_numeric_invariants, random_numeric_spec
from support.replay import assert_real_run, assert_shows_verdict

BATCHES = each_batch(range(6), 10)
LIMITS = dcds2smv.Limits(max_states=600, max_values=8, max_commitments=2000)


def decided(seed, spec, **options):
    """The results that have a verdict, once their witnesses have been checked."""
    for result in dcds2smv.check(spec, **{"limits": LIMITS} | options).to_json()["properties"]:
        assert "internal error" not in result.get("reason", ""), f"seed {seed}, {options}, {result}"
        if result["verdict"] != "unknown":
            if result["witness"]:
                assert_shows_verdict(spec, result)
            yield result


@BATCHES
def test_the_explorer_agrees_with_brute_force(seeds, record_property, tmp_path, monkeypatch):
    tally = Counter()
    for seed in seeds:
        # Every other spec is treated as a large one, with twins, shared layers and steps by component.
        with_budgets(monkeypatch, small_system=(1, 8000)[seed % 2])
        spec = dcds2smv.loads(random_numeric_spec(seed))
        truths, shortest = brute_order(spec, 1200)
        verdicts = {name: "holds" if holds else "fails" for name, holds in truths.items()}
        tally.update({"properties": len(spec.properties), "by brute force": len(truths)})
        partial = {"limits": dcds2smv.Limits(max_states=1 + seed % 13)}
        for options in ({"reduce": "symmetry"}, {"reduce": "full"}, {"reduce": "none"}, partial):
            for result in decided(seed, spec, backend="builtin", **options):
                name, context = result["name"], f"seed {seed}, {options}, {result}"
                assert result["verdict"] == verdicts.setdefault(name, result["verdict"]), context
                if shortest.get(name) is not None:
                    assert len(result["witness"]["steps"]) == shortest[name] + 1, context
                tally[options.get("reduce")] += 1
                tally["hints"] += count_sound_hints(spec, result)
                tally["loops up to order"] += "up_to_order" in (result["witness"] or ())
        if seed % 10 == 4 and find_nusmv():
            compare_export(seed, spec, verdicts, tmp_path, tally, LIMITS)
    for key, count in tally.items():
        record_property(str(key), count)
    assert tally["by brute force"] > tally["properties"] * 0.3 and tally["full"] > tally["properties"] * 0.6


@BATCHES
def test_no_run_breaks_what_was_proved(seeds, record_property):
    proved = 0
    for seed in seeds[:: 1 if LONG_RUN else 3]:
        spec = dcds2smv.loads(random_numeric_invariants(seed))
        if names := [each["name"] for each in decided(seed, spec, backend="z3") if each["verdict"] == "holds"]:
            found = decided(seed, spec, backend="builtin", properties=names)
            assert [each["name"] for each in found if each["verdict"] == "fails"] == [], f"seed {seed}"
            proved += len(names)
    record_property("proved", proved)
    assert proved


@BATCHES
def test_a_random_walk_is_a_run_and_stops_only_at_a_deadlock(seeds):
    lengths = []
    for seed in seeds:
        simulation = Simulation(spec := dcds2smv.loads(random_numeric_spec(seed)), dcds2smv.Limits())
        walk = RandomWalk(simulation, seed)
        stuck = not all(walk.advance() for _ in range(6))
        assert_real_run(spec, witness_json(simulation.witness(stuck=stuck)))
        lengths.append(simulation.length)
    assert max(lengths) == 6
