"""Twins, shared layers, pauses and the early stop change no verdict, on seeded random specs.

They are meant for large systems, so the thresholds are lowered here. For a longer run, set DCDS2SMV_SEEDS.
"""

from collections import Counter

import pytest

import dcds2smv
from dcds2smv.backends.nusmv.locate import find_nusmv
from dcds2smv.engines import explicit
from support.effort import each_batch
from support.engines import NO_SCOPES, with_budgets
from support.random_constants import random_names
from support.same_results import LIMITS, assert_same_results, reference


def compare(seed, folder, patch, tally):
    spec, options = dcds2smv.loads(random_names(seed)), {"scope": 1} if seed % 7 == 0 else {}
    expected = reference(spec, tally, **options)
    with_budgets(patch, small_system=1)
    patch.setattr(explicit, "_LEAST_GAIN", 2)
    with_budgets(patch, **NO_SCOPES)
    for name in ("with_scalarsets", "with_shared_layers"):
        patch.setattr(explicit, name, counting(getattr(explicit, name), tally))
    options |= {"limits": LIMITS, "encoding": "explicit"}
    found = dcds2smv.check(spec, backend="nusmv" if seed % 5 == 0 and find_nusmv() else "builtin", **options)
    assert_same_results(spec, expected, found, ("raise --max-", "CTL"), tally)
    with_budgets(patch, first_partial_check=5 + seed % 40, small_system=(1, 100)[seed % 2])
    with_budgets(patch, first_round=3 + seed % 100)
    patch.setattr("dcds2smv.translator.abstraction.explorer._PIECE", 1 + seed % 7)
    found = dcds2smv.check(spec, backend="builtin", **options)
    assert_same_results(spec, expected, found, ("raise --max-",), tally, stops_early=True)


def counting(reduction, tally):
    def counted(reduced, *arguments):
        smaller = reduction(reduced, *arguments)
        tally[reduction.__name__] += smaller is not reduced
        return smaller

    return counted


@each_batch(range(6))
def test_the_plain_explorer_agrees(seeds, tmp_path):
    tally = Counter()
    for seed in seeds:
        with pytest.MonkeyPatch.context() as patch:
            compare(seed, tmp_path, patch, tally)
    assert tally["compared"] > len(seeds)
    assert tally["with_scalarsets"] or tally["with_shared_layers"]
