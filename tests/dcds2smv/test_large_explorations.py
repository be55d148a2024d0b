"""Twins, shared layers and the early stop. They are for large systems, so most tests here lower the thresholds."""

import pytest

import dcds2smv
from dcds2smv.engines import explicit
from support.engines import with_budgets
from support.replay import assert_shows_verdict


def locks(count):
    return f"""
        relation Client(c), Asks(c), Granted(c), Holds(c), Returns(c), Free();
        init Free(), {", ".join(f"Client('c{number}')" for number in range(count))};
        action Ask(c) when Client(c) {{ keep *; add Asks(c); }}
        action Grant(c) when Asks(c) & Free() {{ keep *; del Asks(c), Free(); add Granted(c); }}
        action Enter(c) when Granted(c) {{ keep *; del Granted(c); add Holds(c); }}
        action Leave(c) when Holds(c) {{ keep *; del Holds(c); add Returns(c); }}
        action Collect(c) when Returns(c) {{ keep *; del Returns(c); add Free(); }}
        property exclusive: AG forall c, d. Holds(c) & Holds(d) -> c = d;
    """


@pytest.fixture
def at_once(monkeypatch):
    with_budgets(monkeypatch, small_system=1)
    monkeypatch.setattr(explicit, "_LEAST_GAIN", 2)


def checked(text, **options):
    spec = dcds2smv.loads(text)
    results = dcds2smv.check(spec, backend="builtin", **options).to_json()["properties"]
    for result in results:
        if result["witness"]:
            assert_shows_verdict(spec, result)
    return {result["name"]: result for result in results}


def test_named_clients_are_counted_up_to_renaming():
    assert dcds2smv.explore(dcds2smv.loads(locks(8))).states == 57
    assert dcds2smv.explore(dcds2smv.loads(locks(4)), reduce="symmetry").states == 208


def test_a_constant_that_a_property_mentions_is_no_twin(at_once):
    result = checked(locks(3) + "property last: AG !Holds('c2');")["last"]
    assert result["witness"]["steps"][-1]["arguments"] == ["c2"]


def test_twins_fit_under_a_limit_that_the_plain_system_passes():
    assert checked(locks(12), limits=dcds2smv.Limits(max_states=100))["exclusive"]["verdict"] == "holds"


def test_an_export_lists_every_state(at_once, tmp_path):
    (model,) = dcds2smv.export(dcds2smv.loads(locks(4)), tmp_path / "m.smv", encoding="explicit").files
    assert "-- s207:" in model.read_text(encoding="utf-8")


def test_a_loop_that_swaps_twins_goes_on_until_they_are_back(at_once):
    witness = checked("""
        relation Player(p), Turn(p);
        init Player('a'), Player('b');
        action Start(p) when Player(p) & !Turn(_) { keep *; add Turn(p); }
        action Pass(p) when Player(p) & Turn(_) & !Turn(p) { keep Player; add Turn(p); }
        property ends: AF AX false;""")["ends"]["witness"]
    assert (len(witness["steps"]), witness["loop"]) == (4, 1)


def test_a_twin_that_is_gone_is_still_not_fresh(at_once):
    results = checked("""
        relation Old(x), New(x);
        init Old('a'), Old('b');
        action Make(fresh x) when true { add New(x); }
        property back: exists x. Old(x) & EF New(x);""")
    assert results["back"]["verdict"] == "fails"


@pytest.mark.parametrize("kind", ["fair", "strongly fair"])
def test_properties_that_share_a_layer_keep_their_fairness_and_their_names(kind, at_once):
    results = checked(f"""{locks(2)}
        {kind} Grant(c); fair Enter(c), Leave(c), Collect(c);
        property leaves: AG forall holder. Holds(holder) -> AF Returns(holder);
        property again: AG forall leaver. Returns(leaver) -> AF Asks(leaver);
        property served: AG forall asker. Asks(asker) -> AF Holds(asker);""")
    assert [result["verdict"] for result in results.values()] == [
        *("holds", "holds", "fails"),
        "fails" if kind == "fair" else "holds",
    ]
    assert [each["variable"] for each in results["again"]["witness"]["bindings"]] == ["leaver"]


def test_a_shared_layer_keeps_the_warning_on_a_temporal_premise(at_once):
    spec = dcds2smv.loads(f"""{locks(2)}
        property leaves: AG forall c. Holds(c) -> EF Returns(c);
        property idle: AG forall c. Holds(c) & AX Granted(c) -> EX Asks(c);""")
    (warning,) = dcds2smv.check(spec, backend="builtin").warnings
    assert warning.message.startswith("idle holds, but this premise is false wherever idle reads it")


@pytest.mark.parametrize("formula", ["EF (Holds('c0') & Free() -> Asks('c1'))", "EF (AX false -> Asks('c1'))"])
def test_the_early_stop_waits_for_a_warning(formula, at_once, monkeypatch):
    with_budgets(monkeypatch, first_partial_check=20)
    spec = dcds2smv.loads(f"{locks(3)} property p: {formula};")
    report = dcds2smv.check(spec, properties="p", backend="builtin")
    with_budgets(monkeypatch, first_partial_check=10**9)
    assert report.warnings == dcds2smv.check(spec, properties="p", backend="builtin").warnings


def test_a_search_stops_once_its_verdict_is_settled():
    """There are 2 ** 40 states."""
    counts = []
    spec = dcds2smv.loads("""
        relation Lit(l); action On(l in 1..40) when true { keep *; add Lit(l); }
        property few: AG atmost 1 l. Lit(l);""")
    result = dcds2smv.check(spec, backend="builtin", progress=counts.append)["few"]
    assert (result.verdict, len(result.witness.steps)) == ("fails", 3)
    assert len(counts) < 500
