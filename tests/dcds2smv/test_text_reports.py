"""The wording of runs, scopes and notes."""

import pytest

import dcds2smv
from dcds2smv.reports.text import result_text, sentence
from dcds2smv.translator.reduction.scopes import scope_text, within_scope

TABLE = ", ".join(f"Next({n}, {n + 1})" for n in range(25))
COUNTER = f"""
relation At(n), Next(n, m), Colour(name), Size(name);
init At(11), {TABLE}, Colour('red'), Colour('blue'), {", ".join(f"Size('s{n}')" for n in range(9))};
action Step() when true {{ keep *; del At(_); At(n) & Next(n, m) ~> add At(m); }}
property p: AG !At(13);
"""


def test_a_witness_shows_only_the_rows_in_play_of_a_long_table_that_never_changes():
    report = dcds2smv.check(dcds2smv.loads(COUNTER), backend="builtin")
    for text in (result_text(report["p"]), report._repr_html_()):
        assert "Next(10, 11), Next(11, 12), Next(12, 13), Next(13, 14)" in text
        assert "... and 21 more rows of Next, which this run never changes" in text
        assert "9 rows of Size, which this run never changes" in text
        assert "Next(0, 1)" not in text
        assert "blue" in text
    assert len(report.to_json()["properties"][0]["witness"]["steps"][0]["database"]["Next"]) == 25


def test_a_table_that_the_run_changes_is_shown_whole():
    spec = dcds2smv.loads(COUNTER.replace("del At(_);", "del At(_), Next(24, 25);"))
    assert "Next(0, 1)" in result_text(dcds2smv.check(spec, backend="builtin")["p"])


@pytest.mark.parametrize(
    ("first", "second", "text"),
    [
        ("Order(id)", "Place(address)", "up to 2 orders and 2 addresses"),
        ("Now(t)", "Order(id)", "up to 2 values of Now.t and 2 orders"),
        ("R(x)", "Call(params)", "up to 2 values of R.x and 2 values of Call.params"),
        ("Seen(id)", "Vote(who)", "up to 2 values of Seen.id and 2 values of Vote.who"),
        ("Log(entry)", "Best(lastBid)", "up to 2 entries and 2 last bids"),
    ],
)
def test_a_scope_counts_only_what_has_a_plural(first, second, text):
    one, other = (each.partition("(")[0] for each in (first, second))
    spec = dcds2smv.loads(f"""
        relation {first}, {second};
        action Go(any a, any b) when true {{ keep *; add {one}(a), {other}(b); }}
        property p: AG ((atmost 5 x. {one}(x)) & (atmost 5 x. {other}(x)));
    """)
    assert scope_text(within_scope(spec, 2).scope) == text


def test_a_note_that_ends_in_a_statement_gets_no_full_stop():
    assert sentence("to rule that out, add: fair Go();") == "to rule that out, add: fair Go();"
    assert sentence("the loop is unfair") == "the loop is unfair."
