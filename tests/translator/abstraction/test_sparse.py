"""Systems with more ground facts than are worth a bit each."""

from random import Random

import pytest

import dcds2smv
from dcds2smv.translator.abstraction.actions import CompiledAction
from dcds2smv.translator.abstraction.encoding import Encoding
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.reduction.reduce import reduce_spec
from support.effort import each_batch
from support.random_constants import random_constants, random_controller
from support.random_specs import random_spec

OFFERS = """
relation Offer(a, b), Paid();
action Bid(a in 1..{size}, b in 1..{size}) when !Offer(_, _) {{ add Offer(a, b); }}
action Pay() when Offer(a, b) & a <= b {{ add Paid(); }}
action No() when Offer(a, b) & a > b {{ }}
property p: AG EF Paid();
"""


def with_few_bits(patch, most, first):
    for name, value in (("_MOST_BITS", most), ("_FIRST_OF_A_RELATION", first), ("_DENSE_SHARE", 0)):
        patch.setattr(f"dcds2smv.translator.abstraction.encoding.{name}", value)


def explored(text):
    spec, limits = dcds2smv.loads(text), dcds2smv.Limits()
    system = System(reduce_spec(spec, list(spec.properties.values()), "full"), limits)
    explorer = Explorer(system, limits, limits.clock(), None)
    sum(explorer.search())
    assert not explorer.stopped
    return explorer


@pytest.mark.parametrize("most_bits", [0, 5, 300])
def test_masks_are_sets(most_bits, monkeypatch):
    with_few_bits(monkeypatch, most_bits, 1)
    random, spec = Random(most_bits), dcds2smv.loads("relation A(x), B(x), C(x); action Forget() when true { }")
    encoding, state, held, integers = Encoding(reduce_spec(spec, [], "symmetry").core), 0, set(), {}
    for _ in range(1500):
        facts = {(random.randrange(3), -random.randint(1, random.choice([2, 200]))) for _ in range(random.randrange(6))}
        assert (state & encoding.testing(facts) == encoding.mask(facts)) == (facts <= held)
        if (choice := random.random()) < 0.5:
            state, held = state | encoding.adding(facts), held | facts
        elif choice < 0.8:
            state, held = state & encoding.deleting(facts), held - facts
        else:
            kept = random.sample(range(3), random.randint(0, 3))
            state, held = state & encoding.selection(kept).mask, {fact for fact in held if fact[0] in kept}
        assert sorted(encoding.facts(state)) == sorted(held)
        assert integers.setdefault(frozenset(held), state) == state == encoding.mask(held)


@each_batch(range(18), 60)
def test_an_export_is_the_same_whichever_facts_have_bits(seeds, tmp_path):
    def exported(spec, reduction):
        limits = dcds2smv.Limits(max_states=300, max_values=6, max_commitments=2000)
        dcds2smv.export(spec, tmp_path / "model.smv", encoding="explicit", reduce=reduction, limits=limits)
        return (tmp_path / "model.smv").read_bytes()

    compared = 0
    for seed in seeds:
        spec = dcds2smv.loads((random_constants, random_controller, random_spec)[seed % 3](seed // 3))
        try:
            expected = exported(spec, reduction := ("full", "symmetry")[seed % 2])
        except dcds2smv.LimitError:
            continue
        with pytest.MonkeyPatch.context() as patch:
            with_few_bits(patch, seed % 4, seed % 2)
            assert exported(spec, reduction) == expected, seed
        compared += 1
    assert compared > len(seeds) / 2


def test_a_state_is_no_wider_for_facts_that_it_lacks():
    states = explored(OFFERS.format(size=100)).states
    assert len(states) == 10_002
    assert max(state.bit_length() for state in states) < 5000


def test_a_long_list_of_changes_outlasts_a_full_memo(monkeypatch):
    lengths, compute = [], CompiledAction._compute

    def noting_lengths(action, view):
        lengths.append(len(changes := compute(action, view)))
        return changes

    monkeypatch.setattr(CompiledAction, "_compute", noting_lengths)
    monkeypatch.setattr("dcds2smv.translator.abstraction.actions._MEMO_CAPACITY", 100)
    explored(OFFERS.format(size=20))
    assert lengths.count(400) == 1
