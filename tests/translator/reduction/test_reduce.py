import pytest

import dcds2smv
from dcds2smv.translator.reduction.reduce import group_by_slice, reduce_spec
from support.corpus import case

TICKETS = """
relation Open(id, customer), Solved(id), Log(id);
fresh service newId();
nondeterministic service caller();
action Create() when !Open(_, _) & !Solved(_) { keep Log; add Open(newId(), caller()), Log(newId()); }
action Solve(t) when Open(t, _) { keep Log; add Solved(t); }
action Close() when Solved(_) { keep Log; }
"""


def reduced(spec, *names):
    return reduce_spec(spec, [spec.properties[name] for name in names], "full")


def test_unread_columns_and_relations_are_dropped():
    dropped = reduced(dcds2smv.load(case("travel_request")), "priced").dropped()
    assert dropped == ["Travel", "Hotel", "Flight.date", "Flight.fNum", "Flight.currency", "Flight.priceInUSD"]


def test_columns_share_a_sort_only_if_values_pass_between_them():
    spec = dcds2smv.loads(TICKETS + "property p: AG forall t. Open(t, 'vip') -> AX Solved(t);")
    assert reduced(spec, "p").describe() == [
        "dropped: Log",
        "sort: Open.id, Solved.id, newId()",
        "sort: Open.customer, caller(); constants 'vip'",
    ]


@pytest.mark.parametrize("formula", ["EF live('x')", "EF exists x. !Solved(x)", "EF exists x. x = 'x'"])
def test_liveness_keeps_everything_in_one_sort(formula):
    result = reduced(dcds2smv.loads(f"{TICKETS} property p: {formula};"), "p")
    assert (result.dropped(), len(result.sorts)) == ([], 1)
    assert "sees every column" in result.describe()[0]


def test_properties_with_the_same_slice_share_an_exploration():
    spec = dcds2smv.load(case("travel_request"))
    groups = group_by_slice(spec, list(spec.properties.values()), "full")
    assert sorted([statement.name for statement in group] for group in groups) == [
        ["decided", "decided_in_mu"],
        ["never_stuck", "eventually_confirmed"],
        ["priced"],
    ]


@pytest.mark.parametrize("backend", ["builtin", "nusmv"])
@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        ("property p: AG forall t. Open(t, _) -> AF Solved(t);", "holds"),
        ("ltl p: G forall t. Open(t, _) -> F Solved(t);", "holds"),
        ("property p: AG forall t. Solved(t) -> AF Open(t, _);", "fails"),
        # True only because the log holds on to the id, and the log is unbounded: the slice alone must not decide.
        ("property p: AG forall t. Solved(t) -> AG !Open(t, _);", "unknown"),
        ("ltl p: G forall t. Solved(t) -> G !Open(t, _);", "unknown"),
    ],
)
def test_following_a_fresh_value_keeps_the_slice_unless_its_return_matters(statement, verdict, backend):
    limits = dcds2smv.Limits(max_values=6)
    assert dcds2smv.check(dcds2smv.loads(TICKETS + statement), backend=backend, limits=limits).verdict == verdict
