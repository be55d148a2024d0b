"""How much a test run does. DCDS2SMV_SEEDS, a range such as 1000-5000, makes it a long run."""

import os

import pytest

SEEDS = os.environ.get("DCDS2SMV_SEEDS", "")
LONG_RUN = bool(SEEDS)
only_in_a_long_run = pytest.mark.skipif(not LONG_RUN, reason="set DCDS2SMV_SEEDS for a long run")


def trials(in_a_long_run):
    """How many random cases of a fixed series to try."""
    return in_a_long_run if LONG_RUN else in_a_long_run // 3


def batches(default, size=40):
    """The default seeds, or those of a long run in batches that are large enough for their tallies."""
    if not LONG_RUN:
        return [default] if default else []
    first, last = map(int, SEEDS.split("-"))
    return [range(start, start + size) for start in range(first, last, size)]


def each_batch(default, size=None):
    return pytest.mark.parametrize("seeds", batches(default, size or len(default)), ids=lambda seeds: seeds[0])
