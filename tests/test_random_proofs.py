"""No proof is false: the prover against brute force on bounded random specs, and against search on growing ones.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-2000.
"""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import dcds2smv
from dcds2smv.translator.induction.samples import Samples
from dcds2smv.translator.language.formulas import is_temporal
from dcds2smv.translator.planning.safety import safety_of
from support.brute_force import brute_force
from support.effort import batches
from support.engines import LIMITS, decided_by, prover, scopes
from support.random_growing import random_growing
from support.random_safety import with_safety
from support.random_specs import random_spec, random_twins
from support.replay import assert_shows_verdict
from support.walks import random_walk, survives


def short_sighted(states):
    """Samples of which the search sees only the first few, so that it tries to prove what is false."""

    class Few(Samples):
        def __setattr__(self, name, value):
            if name == "structures":
                value = replace(value, everyone=value.everyone & ((1 << states) - 1))
            super().__setattr__(name, value)

    return Few


def bounded_spec(seed):
    match seed % 4:
        case 0:
            return with_safety(random_spec(seed), seed)
        case 1:
            return with_safety(random_twins(seed)[1], seed)
        case 2:
            return with_safety(random_growing(seed, capacity=2), seed)
    # The traps come with their own properties, some of which are about safety.
    return dcds2smv.loads(random_twins(seed)[1] if seed % 8 == 3 else random_spec(seed))


def pasted_clauses(spec, result, tally):
    """The spec with each clause that the language can say as its property `pasted`."""
    statement = spec.properties[result["name"]]
    for clause in result["invariant"]:
        keyword = "ltl" if statement.linear else "property"
        try:
            formula = dcds2smv.loads(f"{spec.source.text}{keyword} pasted: {clause};").properties["pasted"].formula
        except dcds2smv.SpecError:
            # The language has no words for the call history, nor for two monitors at once.
            assert any(word in clause for word in ("owed ", *(f"{name}(" for name in spec.services))), clause
            tally["unsaid"] += 1
            continue
        always = "" if is_temporal(formula) else "G " if statement.linear else "AG "
        yield dcds2smv.loads(f"{spec.source.text}{keyword} pasted: {always}({clause});")
        tally["pasted"] += 1


@pytest.mark.parametrize("seeds", batches(range(1, 7)), ids=str)
def test_the_prover_alone_agrees_with_the_explorer_and_brute_force(seeds, monkeypatch, record_property):
    tally = Counter()
    for seed in seeds:
        spec = bounded_spec(seed)
        print(seed, spec.source.text)
        names = [name for name, each in spec.properties.items() if safety_of(spec, each)]
        assert len(names) == len(spec.properties) or seed % 4 == 3
        truth = {name: "holds" if holds else "fails" for name, holds in brute_force(spec, 600).items()}
        tally["by brute force"] += len(truth.keys() & names)
        for result in dcds2smv.check(spec, properties=names, backend="builtin", limits=LIMITS) if names else ():
            assert result.verdict == "unknown" or truth.setdefault(result.name, result.verdict) == result.verdict
        names = [name for name in names if name in truth]
        false = [name for name in names if safety_of(spec, spec.properties[name]).holds != (truth[name] == "holds")]
        tally.update(true=len(names) - len(false), false=len(false))
        for name, result in decided_by(prover(30, hints=seed % 3 == 0), spec, names).items():
            assert result["verdict"] in ("unknown", truth[name]), name
            if result["verdict"] != "unknown":
                tally["proved"] += 1
                for pasted in pasted_clauses(spec, result, tally):
                    verdict = dcds2smv.check(pasted, properties="pasted", backend="builtin", limits=LIMITS).verdict
                    assert verdict != "fails", pasted.source.text
        with monkeypatch.context() as patch:
            patch.setattr("dcds2smv.engines.strengthening.Samples", short_sighted(seed // 4 % 2))
            for name, result in decided_by(prover(6), spec, false).items():
                assert result["verdict"] == "unknown", name
    record_property("tally", dict(tally))
    assert tally["proved"] > 0.7 * tally["true"] > len(seeds) / 2
    assert min(tally["false"], tally["by brute force"]) > len(seeds)


@pytest.mark.parametrize("seeds", batches(range(5, 9)), ids=str)
def test_proofs_of_growing_specs_withstand_search(seeds, record_property):
    tally = Counter()
    for seed in seeds:
        spec, random = with_safety(random_growing(seed), seed), Random(seed)
        print(seed, spec.source.text)
        proofs = decided_by(prover(20), spec)
        found = decided_by(scopes(10_000, thorough=True, exact=True), spec)
        walks = [random_walk(spec, random, 14, most_values=4) for _ in range(6)]
        for name, proof in proofs.items():
            statement = spec.properties[name]
            claim = "holds" if safety_of(spec, statement).holds else "fails"
            refuted = not all(survives(spec, statement, claim, walk) for walk in walks)
            tally.update({"proved": proof["verdict"] == claim, "by a walk": refuted})
            tally["by a scope"] += found[name]["verdict"] not in (claim, "unknown")
            if proof["verdict"] != "unknown":
                assert (proof["verdict"], refuted) == (claim, False), name
                assert found[name]["verdict"] in (claim, "unknown"), name
                for pasted in pasted_clauses(spec, proof, tally):
                    assert all(survives(pasted, pasted.properties["pasted"], "holds", walk) for walk in walks)
            if found[name]["witness"]:
                assert_shows_verdict(spec, found[name])
    record_property("tally", dict(tally))
    # The attacks do find the faults of the properties that were not proved.
    assert min(tally["proved"], tally["by a walk"], tally["by a scope"]) >= len(seeds) / 2


@pytest.mark.parametrize("seeds", batches(None, 200), ids=str)
def test_plain_check_decides_nearly_all_safety_properties_of_growing_specs(seeds, record_property):
    tally, undecided = Counter(), []
    for seed in seeds:
        spec = with_safety(random_growing(seed), seed)
        for result in dcds2smv.check(spec):
            tally[result.verdict, result.backend] += 1
            undecided += [(seed, result.name)] * (result.verdict == "unknown")
    record_property("tally", dict(tally))
    assert len(undecided) <= 0.05 * tally.total(), undecided
