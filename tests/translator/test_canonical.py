from itertools import combinations, permutations, product
from random import Random

import pytest

from dcds2smv.translator.abstraction.encoding import values_in
from dcds2smv.translator.canonical import canonical_form, renamed


def graph(edges):
    return [(0, a, b) for x, y in edges for a, b in ((x, y), (y, x))]


def cycles(*lengths):
    starts = [sum(lengths[:i]) for i in range(len(lengths))]
    return graph((start + i, start + (i + 1) % n) for start, n in zip(starts, lengths, strict=True) for i in range(n))


def on_torus(offsets):
    cells = product(range(4), repeat=2)
    return graph((4 * x + y, 4 * ((x + a) % 4) + (y + b) % 4) for x, y in cells for a, b in offsets)


def with_hub(facts):
    return [*facts, *((1, 99, value) for value in values_in(facts))]


# Colour refinement tells no two values apart within any of these, hubs aside.
REGULAR = {
    "one ring": cycles(12),
    "two rings": cycles(6, 6),
    "unequal rings": cycles(3, 4, 5),
    "one ring with a hub": with_hub(cycles(12)),
    "unequal rings with a hub": with_hub(cycles(3, 4, 5)),
    "rook": set(on_torus([(0, 1), (0, 2), (1, 0), (2, 0)])),
    "Shrikhande": on_torus([(0, 1), (1, 0), (1, 1)]),
    "clique": graph(combinations(range(30), 2)),
    "cocktail party": graph((a, b) for a, b in combinations(range(14), 2) if a // 2 != b // 2),
    "complement of unequal rings": set(graph(combinations(range(12), 2))) - set(cycles(3, 4, 5)),
    "star": [(0, 0, leaf) for leaf in range(1, 200)],
}


def shuffled(facts, random):
    values = sorted(values_in(facts))
    result = list(renamed(facts, dict(zip(values, random.sample(range(500), len(values)), strict=True))))
    return random.sample(result, len(result))


@pytest.mark.parametrize("name", REGULAR)
def test_regular_structures_keep_their_form_under_renaming(name):
    random = Random(name)
    assert {canonical_form(shuffled(REGULAR[name], random)) for _ in range(4)} == {canonical_form(REGULAR[name])}


def test_regular_structures_are_told_apart():
    assert len({canonical_form(facts) for facts in REGULAR.values()}) == len(REGULAR)


def test_forms_are_equal_exactly_when_some_permutation_matches():
    random, pairs = Random(5), set()
    for _ in range(1500):
        terms = [-1, *range(random.randint(2, 5))]
        facts = {(random.randrange(2), random.choice(terms), random.choice(terms)) for _ in range(random.randint(1, 7))}
        values = sorted(values_in(facts))
        orders = permutations(range(len(values)))
        least = min(tuple(sorted(renamed(facts, dict(zip(values, order, strict=True))))) for order in orders)
        pairs |= {(least, canonical_form(facts)), (least, canonical_form(shuffled(facts, random)))}
    assert len(pairs) == len({least for least, _ in pairs}) == len({form for _, form in pairs})
