"""Inputs from finite ranges count towards `max_commitments`, and the other engines give up on them early too."""

import pytest

import dcds2smv
from dcds2smv import Limits
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import build_core
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.symbolic.building import build_symbolic
from dcds2smv.translator.symbolic.expansion import Expander, NotSymbolic

TEN, THOUSAND = "a in 1..10, b in 1..10", "a in 1..1000, b in 1..1000"


def offers(inputs, guard="true", row="a, b, 1", rest=""):
    return dcds2smv.loads(f"""
        relation Offer(a, b, c), Listed(a, b), Paid();
        nondeterministic service f() in 1..3;
        nondeterministic service g() in 1..400;
        nondeterministic service h() in 1..400;
        init Listed(1, 2), Listed(3, 4);
        action Bid({inputs}) when !Offer(_, _, _) & ({guard}) {{ keep *; add Offer({row}); }}
        {rest}
    """)


def counted(spec, limit):
    """The number of states, or None if the limit stopped the count."""
    result = dcds2smv.explore(spec, reduce="symmetry", limits=Limits(max_commitments=limit))
    assert result.complete or f"Bid step can be chosen in more than {limit:,} ways" in result.reason
    return result.states if result.complete else None


@pytest.mark.parametrize(
    ("inputs", "guard", "row", "ways"),
    [
        ("a in 1..10", "true", "a, a, a", 10),
        (TEN, "true", "a, b, 1", 100),
        (TEN, "a < b", "a, b, 1", 45),
        (TEN, "a = b", "a, b, 1", 10),
        (TEN, "Listed(x, y) & a > x & b > y", "a, b, 1", 72),
        (TEN, "true", "a, b, f()", 300),
        (f"{TEN}, c in {{'x', 'y'}}", "true", "a, b, c", 200),
        ("a, b", "a in 1..10 & b in 1..10", "a, b, 1", 100),
    ],
)
def test_the_limit_is_on_the_choices_that_the_guard_allows(inputs, guard, row, ways):
    spec = offers(inputs, guard, row)
    assert (counted(spec, ways), counted(spec, ways - 1)) == (1 + ways, None)


def test_inputs_that_a_table_supplies_do_not_count():
    assert counted(offers(THOUSAND, "Listed(a, b)"), 1) == 3


def test_a_billion_choices_are_not_listed():
    assert counted(offers(f"{THOUSAND}, c in 1..1000", row="a, b, c"), 1000) is None


@pytest.mark.parametrize("scope", [None, 2])
def test_the_missing_steps_give_no_verdict(scope):
    rest = """
        relation Tick(x);
        action Pay() when Offer(a, b, _) & a = b { keep *; add Paid(); }
        action Idle(any x) when true { keep *; del Tick(_); add Tick(x); }
        fair Bid(_, _);
        property served: AF Offer(_, _, _);
        ltl served_on_each_run: F Offer(_, _, _);
        property possible: AG EF Offer(_, _, _);
        property never_paid: AG !Paid();
    """
    spec, truth = offers(TEN, rest=rest), ["holds", "holds", "holds", "fails"]
    assert [each.verdict for each in dcds2smv.check(spec, backend="builtin", scope=scope)] == truth
    limited = dcds2smv.check(spec, backend="builtin", scope=scope, limits=Limits(max_commitments=50))
    assert [each.verdict for each in limited] == ["unknown"] * 4
    assert not [each for each in limited.warnings if "deadlock" in each.message or "never fires" in each.message]


@pytest.mark.parametrize(("inputs", "row"), [(THOUSAND, "a, b, 1"), ("", "g(), h(), 1")])
def test_the_symbolic_encoding_gives_up_before_it_expands(inputs, row, monkeypatch):
    spent, spend = [], Expander.spend
    monkeypatch.setattr(Expander, "spend", lambda self, work: spent.append(work) or spend(self, work))
    with pytest.raises(NotSymbolic, match="too many terms"):
        build_symbolic(reduce_spec(offers(inputs, row=row), [], "symmetry"))
    assert len(spent) < 100


@pytest.mark.parametrize(("guard", "moves"), [("Listed(a, b)", 2), ("Paid()", 0)])
def test_the_symbolic_encoding_takes_wide_ranges_that_it_need_not_list(guard, moves):
    assert len(build_symbolic(reduce_spec(offers(THOUSAND, guard), [], "symmetry")).model.moves) == moves


def test_the_prover_declines_to_order_very_many_constants():
    assert not Encoder(build_core(offers(THOUSAND, "a != b"), Plan())).system.orders
    with pytest.raises(dcds2smv.LimitError, match="more than 500 numeric constants"):
        Encoder(build_core(offers(THOUSAND, "a < b"), Plan()))


def test_the_samples_of_a_proof_take_a_step_with_thousands_of_inputs():
    spec = dcds2smv.loads("""
        relation New(o), Priced(o, a, b, c), Paid(o), Shipped(o);
        action Open(fresh o) when true { keep *; add New(o); }
        action Price(o, a in 1..13, b in 1..13, c in 1..13) when New(o) { keep *; del New(o); add Priced(o, a, b, c); }
        action Pay(o) when Priced(o, a, b, c) & a != b & b != c { keep *; add Paid(o); }
        action Ship(o) when Paid(o) { keep *; add Shipped(o); }
        property p: AG forall o. Shipped(o) -> !New(o) & Priced(o, _, _, _);
    """)
    assert dcds2smv.check(spec, backend="z3")["p"].verdict == "holds"
