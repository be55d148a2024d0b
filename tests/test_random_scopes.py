"""Scopes against brute force on seeded random specs. For a longer run, set DCDS2SMV_SEEDS."""

import re
from collections import Counter
from random import Random

import pytest

import dcds2smv
from dcds2smv.translator.reduction.core import history_relation
from dcds2smv.translator.reduction.scopes import within_scope
from support.brute_force import brute_force, shortest_run
from support.concrete import Concrete
from support.effort import batches
from support.engines import LIMITS, decided_by, scopes
from support.random_growing import random_growing
from support.random_safety import with_safety
from support.random_specs import random_spec, random_twins
from support.random_workflows import random_workflow
from support.replay import assert_real_run, assert_shows_verdict

MAX_STATES = 600
REDUCTIONS = ("none", "symmetry", "full")


class Scoped(Concrete):
    """A constant that a sort never meets counts like any other value."""

    def outcomes(self, state, move, pool):
        return (each for each in super().outcomes(state, move, pool) if is_within(self.spec.scope, each[1]))


def is_within(scope, state):
    facts = [*state[0], *((history_relation(service), (*row, answer)) for (service, row), answer in state[1])]
    return all(
        len({row[i] for name, i in sort.columns for relation, row in facts if relation == name} - {*sort.constants})
        <= scope.size
        for sort in scope.sorts
    )


def verdicts_of(spec):
    return {name: "holds" if holds else "fails" for name, holds in brute_force(spec, MAX_STATES).items()}


def workflow(seed, capacity):
    text = re.sub("⟦[^⟦⟧]*‖([^⟦⟧]*)⟧", r"\1", random_workflow(Random(seed)))
    return dcds2smv.loads(re.sub(r"constraint atmost \d( x. \(A.*)", capacity, text, count=1))


def any_spec(seed):
    match seed % 4:
        case 0:
            return with_safety(random_growing(seed), seed, 3)
        case 1:
            return workflow(seed, "")
    return dcds2smv.loads(random_twins(seed)[1] if seed % 4 == 2 else random_spec(seed // 4))


@pytest.mark.parametrize("seeds", batches(range(5)), ids=str)
def test_a_scope_gives_the_verdicts_of_the_smaller_system(seeds, monkeypatch, record_property):
    monkeypatch.setattr("support.brute_force.Concrete", Scoped)
    tally = Counter()
    for seed in seeds:
        spec, size = any_spec(seed), 1 + (seed % 3 == 2)
        print(seed, size, spec.source.text)
        verdicts = verdicts_of(smaller := within_scope(spec, size))
        tally["by brute force"] += len(verdicts)
        for options in (*({"reduce": each} for each in REDUCTIONS), *({"properties": x} for x in spec.properties)):
            report = dcds2smv.check(spec, scope=size, backend="builtin", limits=LIMITS, **options)
            for result in report.to_json()["properties"]:
                if result["verdict"] == "unknown":
                    assert re.search("raise --max-|--reduce none", result["reason"]), (options, result)
                    continue
                assert result["verdict"] == verdicts.setdefault(result["name"], result["verdict"]), (options, result)
                tally["cut"] += "scope" in result
                if result["witness"]:
                    # This also shows that a run which is marked as stuck is stuck in the spec itself.
                    _, states = assert_real_run(spec, result["witness"])
                    assert all(is_within(smaller.scope, state) for state in states), (options, result)
                    tally["witnesses"] += 1
    record_property("tally", dict(tally))
    assert min(tally["by brute force"], tally["cut"], tally["witnesses"]) > len(seeds)


@pytest.mark.parametrize("seeds", batches(range(5)), ids=str)
def test_what_the_search_in_scopes_finds_is_true_of_the_spec(seeds, record_property):
    """The specs are bounded, so that the truth is known, and the search gets only the scope that is too small."""
    tally = Counter()
    for seed in seeds:
        if seed % 4 == 0:
            spec = with_safety(random_growing(seed, capacity=3), seed, 4)
        else:
            spec = workflow(seed, r"constraint atmost 2\1") if seed % 2 else dcds2smv.loads(random_twins(seed)[1])
        print(seed, spec.source.text)
        truth = {each.name: each.verdict for each in dcds2smv.check(spec, backend="builtin", limits=LIMITS)}
        truth |= verdicts_of(spec)
        for budget, thorough in ((5000, False), (400, True)):
            engine, reduction = scopes(budget, thorough=thorough, exact=seed % 3 == 0), REDUCTIONS[min(seed % 5, 2)]
            for name, result in decided_by(
                engine, spec, reduction=reduction, scope_sizes=(1,), least_walk_scope=2
            ).items():
                tally[result["verdict"]] += 1
                assert "unknown" in (result["verdict"], truth[name]) or result["verdict"] == truth[name], result
                if witness := result["witness"]:
                    assert_shows_verdict(spec, result)
                    tally["loops"] += witness["loop"] is not None
                    if witness.get("shortest", True) and (steps := shortest_run(spec, name, MAX_STATES)) is not None:
                        assert len(witness["steps"]) == steps + 1, result
    record_property("tally", dict(tally))
    assert min(tally["holds"], tally["fails"], tally["unknown"]) > len(seeds) / 2


@pytest.mark.parametrize("seeds", batches(range(5)), ids=str)
def test_a_loop_in_a_scope_is_fair_to_the_duties_that_the_scope_disabled(seeds, record_property):
    tally = Counter()
    for seed in seeds:
        spec = workflow(seed, "")
        print(seed, spec.source.text)
        for result in decided_by(scopes(3000), spec).values():
            if result["witness"]:
                assert_shows_verdict(spec, result)
                tally["loops"] += result["witness"]["loop"] is not None
    record_property("tally", dict(tally))
    assert tally["loops"]
