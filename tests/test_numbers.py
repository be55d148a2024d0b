"""Specs with order: what is explored, and what is shown."""

import pytest

import dcds2smv
from support.command import run
from support.corpus import case, expected_verdicts
from support.replay import assert_shows_verdict

PAIR = """
relation A(v), B(v); action Go(a in number, b in number) when {} {{ add A(a), B(b); }}
property p: AG ((exists x. A(x) & B(x)) | true);
"""


def witness(text, reduce="full"):
    spec = dcds2smv.loads(text)
    (result,) = dcds2smv.check(spec, backend="builtin", reduce=reduce).to_json()["properties"]
    assert_shows_verdict(spec, result)
    return result["witness"]


def states(text, reduce="full"):
    return dcds2smv.explore(dcds2smv.loads(text), reduce=reduce).states


def test_a_number_that_meets_only_constants_needs_only_its_interval():
    # Beside the empty state: below, at or above 0 for each, and two ways to be equal.
    assert states(PAIR.format("a < 0 | b < 0 | true")) == 1 + 3 * 3 + 2
    # In each of the two gaps they may now stand either way round.
    assert states(PAIR.format("a < 0 | a < b | true")) == states(PAIR.format("a < 0 | true"), "symmetry") == 1 + 11 + 2


def test_order_is_kept_only_within_a_sort_that_is_compared():
    text = """
        relation A(v), B(v), Id(v); fresh service id();
        action Go(a in number, b in number) when a < b { add A(a), B(b), Id(id()); }
        property p: AG forall x, y, i. A(x) & B(y) & Id(i) -> x < y & Id(i);
    """
    # Unreduced, the identifier is no number, or lies in one of three gaps.
    assert (states(text), states(text, "symmetry")) == (1 + 1, 1 + 4)


@pytest.mark.parametrize("reduce", ["symmetry", "full"])
@pytest.mark.parametrize(
    ("guard", "expected"),
    [("999 < x & x < 1000", "999.5"), ("x > 1000", "1001"), ("x < 0", "-1"), ("0.25 < x & x < 0.35", "0.3")],
)
def test_a_witness_has_plain_numbers(guard, expected, reduce):
    text = f"relation R(v); action Go(x in number) when {guard} {{ add R(x); }} property p: EF R(_);"
    assert witness(text, reduce)["steps"][1]["arguments"] == [expected]


def test_early_numbers_leave_room_for_later_ones():
    text = """
        relation Range(low, high), Done();
        action Start(a in number, b in number) when !Range(_, _) & a < b { add Range(a, b); }
        action Pick(x in number) when Range(a, b) & a < x & x < b { add Done(); }
        property p: EF Done();
    """
    assert [step["arguments"] for step in witness(text)["steps"][1:]] == [["1", "3"], ["2"]]


@pytest.mark.parametrize(
    "text",
    [
        # The numbers stand in no order that anything reads, and come back to their places after five rounds.
        """
        relation Ring(a, b, c, d, e);
        action Fill(fresh a in number, fresh b in number, fresh c in number, fresh d in number, fresh e in number)
          when !Ring(_, _, _, _, _) { add Ring(a, b, c, d, e); }
        action Turn(a, b, c, d, e) when Ring(a, b, c, d, e) { add Ring(b, c, d, e, a); }
        property p: EG !exists x. Ring(x, x, _, _, _);
        """,
        # A rising number must not pass the constants of another sort, nor its values.
        """
        relation Level(v), Mark(v), Fixed(v); init Level(0), Fixed(2), Fixed(4), Fixed(6), Fixed(8), Fixed(10);
        action Note(fresh m in number) when !Mark(_) & m > -1 { keep *; add Mark(m); }
        action Rise(y in number) when Mark(_) & Level(x) & y > x { keep Mark, Fixed; add Level(y); }
        property p: EG Fixed(2);
        """,
    ],
    ids=["ring", "sorts"],
)
def test_a_loop_keeps_the_order_that_the_explorer_ignores(text):
    found = witness(text)
    assert found["loop"] is not None and not found["drifting"]


def test_only_sliced_data_is_said_to_drift():
    found = witness("""
        relation Level(v), Log(v); init Level(0); fresh service stamp() in number;
        action Rise(y in number) when Level(x) & y > x { keep Log; add Level(y), Log(stamp()); }
        property p: EG Level(_);
    """)
    assert (found["drifting"], found["up_to_order"]) == (["Log"], True)


def test_the_auction_with_its_whole_order():
    report = dcds2smv.check(case("auction"), backend="builtin", reduce="symmetry")
    assert [each.verdict for each in report] == [each.verdict for each in expected_verdicts(case("auction")).values()]


def test_reduce_none_declines():
    result = dcds2smv.check(case("auction"), reduce="none")["rising"]
    assert result.verdict == "unknown" and "--reduce symmetry" in result.reason
    with pytest.raises(dcds2smv.UsageError, match="not by order"):
        dcds2smv.explore(case("auction"), reduce="none")


def test_the_model_shows_the_order_in_each_state(tmp_path):
    (model,) = dcds2smv.export(case("auction"), tmp_path).files
    text = model.read_text(encoding="utf-8")
    assert "Best(_, #2), Beaten(#1); where 0 < #1 < #2 < 0.5\n" in text
    assert "Best(_, 0.5), Beaten(#1); where 0 < #1 < 0.5\n" in text


def test_the_report_shows_and_colours_numbers(tmp_path):
    done = run("check", case("auction"), "-p", "creeping", "--backend", "builtin", "--html", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Bid(#1, 0.1)" in done.stdout and "up to order only" in done.stdout and "up to order only" in page
    for piece in ('"constant">0.1<', '"constant">0.5<', '"keyword" data-action="Bid">in number<'):
        assert piece in page


def test_a_spec_that_compares_nothing_is_exported_as_before(tmp_path):
    """Saved traces are matched by a fingerprint of this text."""
    text = "relation R(v); init R('-3'), R('2.5'), R(10); action Go() when R('2.5') {} property p: AG R(10) | R('-3');"
    (model,) = dcds2smv.export(dcds2smv.loads(text), tmp_path).files
    assert "R(10), R('-3'), R('2.5')" in model.read_text(encoding="utf-8")


@pytest.mark.parametrize("guard", ["a > 0", "(Claim(c, _) | a > 0) & (a > 0 | c = a)"])
def test_a_proof_for_any_number_of_amounts(guard):
    spec = dcds2smv.loads(f"""
        relation Claim(id, amount), Signed(id);
        action File(fresh c, a in number) when {guard} & a < 5000 {{ keep *; add Claim(c, a); }}
        action Sign(c) when Claim(c, a) & a > 1000 {{ keep *; add Signed(c); }}
        property large: AG forall c, a. Signed(c) & Claim(c, a) -> a > 999.5;
        property huge: AG forall c, a. Signed(c) & Claim(c, a) -> a >= 1000.5;
    """)
    assert [each.verdict for each in dcds2smv.check(spec, backend="z3")] == ["holds", "fails"]


@pytest.mark.parametrize("options", [{"reduce": "none"}, {"backend": "nusmv", "encoding": "symbolic"}, {}])
@pytest.mark.nusmv
def test_whole_numbers_from_a_range_compare_by_size(options):
    spec = dcds2smv.loads("""
        relation Level(v); init Level(-2);
        action Rise(y in -2..10) when Level(x) & y > x { add Level(y); }
        property ends: AF Level(10);
        property passes: AF exists x. Level(x) & 1.5 < x & x < 10;
    """)
    assert [each.verdict for each in dcds2smv.check(spec, **options)] == ["holds", "fails"]
