"""The symbolic encoding agrees with the explorer and with brute force, on seeded random specs of constants.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-3000.
"""

from collections import Counter

import pytest

import dcds2smv
from dcds2smv.backends.naming import identifiers
from dcds2smv.exchange.explaining import explain
from dcds2smv.reports.as_json import witness_json
from support.checkers import run_nusmv, verdicts_by_name
from support.effort import each_batch
from support.random_constants import random_constants, random_controller
from support.replay import assert_counts_as_run
from support.same_results import assert_same_results, reference

pytestmark = pytest.mark.nusmv

REFUSALS = ("all values to be constants", "JUSTICE would bind", "CTL")


def compare(generator, seed, folder, patch, tally):
    spec, reduction = dcds2smv.loads(generator(seed)), ("full", "symmetry", "full", "none", "full")[seed % 5]
    if seed % 3 == 0:
        # Small specs then take the ways of large ones.
        patch.setattr("dcds2smv.translator.symbolic.moves._FEW_ANSWERS", 1)
        patch.setattr("dcds2smv.backends.nusmv.symbolic_writer._MOVES_IN_A_CHAIN", 3)
    expected = reference(spec, tally)
    found = dcds2smv.check(spec, encoding="symbolic", reduce=reduction)
    assert_same_results(spec, expected, found, REFUSALS, tally)
    if any(result.verdict != "unknown" for result in found):
        compare_export(spec, reduction, found, folder / f"{seed}.smv", tally)


def compare_export(spec, reduction, found, model, tally):
    try:
        dcds2smv.export(spec, model, encoding="symbolic", reduce=reduction)
    except dcds2smv.UsageError as error:
        assert "all values to be constants" in str(error)
        return
    decided = {result.name: result.verdict == "holds" for result in found if result.verdict != "unknown"}
    assert verdicts_by_name(model) == dict(zip(identifiers("spec", decided), decided.values(), strict=True))
    options = {"properties": list(spec.properties.values()), "reduce": reduction, "limits": dcds2smv.Limits()}
    explained = explain(spec, run_nusmv(model).encode(), **options)
    assert Counter((each.name, each.holds) for each in explained) == Counter(decided.items())
    for each in explained:
        assert not any(text in (each.caveat or "") for text in ("not fair", "cut off")), each
        if each.witness:
            assert_counts_as_run(spec, each.name, witness_json(each.witness))
            tally["explained"] += 1


def compare_all(generator, seeds, folder):
    tally = Counter()
    for seed in seeds:
        print(seed, generator(seed))
        with pytest.MonkeyPatch.context() as patch:
            compare(generator, seed, folder, patch, tally)
    assert tally["compared"] > len(seeds)
    assert tally["witnesses"]


@each_batch(range(6))
def test_the_encodings_agree(seeds, tmp_path):
    compare_all(random_constants, seeds, tmp_path)


# At 34 and 35, an effect reads a fact that its move needs only because of a constraint.
@each_batch(range(32, 38))
def test_the_encodings_agree_on_controllers(seeds, tmp_path):
    compare_all(random_controller, seeds, tmp_path)
