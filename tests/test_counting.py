"""A large count costs no more than the rows that it counts."""

import pytest

import dcds2smv
from dcds2smv.translator.language.formulas import walk
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.semantics.database import Database, Fact
from dcds2smv.translator.semantics.queries import Queries


def shelf(room):
    return dcds2smv.loads(
        f"""relation Item(id); constraint atmost {room} x. Item(x);
        action Put(fresh x) when true {{ keep *; add Item(x); }}
        property fits: AG atmost {room} x. Item(x);
        property fills: EF atleast {room} x. Item(x);"""
    )


def test_the_formulas_that_are_explored_do_not_grow_with_the_number():
    def size(spec):
        core = reduce_spec(spec, list(spec.properties.values()), "full").core
        return sum(1 for formula in core.closed_formulas() for _ in walk(formula))

    assert size(shelf(50)) == size(shelf(2))


def test_a_capacity_of_fifty_has_a_state_for_each_number_of_items():
    spec, limits = shelf(50), dcds2smv.Limits(max_values=60)
    assert dcds2smv.explore(spec, reduce="symmetry", limits=limits).states == 51
    report = dcds2smv.check(spec, backend="builtin", limits=limits)
    assert (report.verdict, len(report["fills"].witness.steps)) == ("holds", 51)


@pytest.mark.parametrize("items", [50, 51, 5000])
def test_the_interpreter_does_a_little_work_for_each_row(items):
    queries = Queries(Database(Fact("Item", (n,)) for n in range(items)), (), max_work=10 * items)
    assert queries.holds(shelf(50).constraints[0].formula, {}) == (items == 50)
