"""Formulas on many structures at once."""

from itertools import combinations

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures


def test_a_count_does_not_try_every_order_of_the_values_once_it_is_met():
    sort = f.Sort("value")
    relation, variables = f.Relation("R", (sort,)), [f.Variable("x", sort) for _ in range(8)]
    differ = (f.negate(f.equal(*pair)) for pair in combinations(variables, 2))
    eight = f.exists(variables, f.all_of([*(f.Atom(relation, (each,)) for each in variables), *differ]))
    # The first structure has thirty rows, and the second has three.
    table = {(value,): 0b11 if value < 3 else 0b01 for value in range(30)}
    assert Structures(0b11, {sort: range(30)}, {relation: table}).truth(eight) == 0b01
