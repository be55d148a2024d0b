"""The coloured text of a spec in the HTML report."""

import dcds2smv
from dcds2smv.reports.html import report_html
from dcds2smv.reports.listing import spec_listing
from support.corpus import CONFORMANCE

SPEC = """relation R(x);
define Few() := atmost 1 x. R(x);
action Go(fresh a, any b, c in 1..2) when Few() { keep R; add R(a); }
strongly fair Go(_, _, _);
final !Few();
property p: EF (did Go(_, _, 1) & atleast 2 x. R(x));"""


def keywords(spec):
    return " ".join(piece.text for line in spec_listing(spec) for piece in line.pieces if piece.kind == "keyword")


def test_the_keywords_are_marked():
    assert keywords(dcds2smv.loads(SPEC)) == (
        "relation define atmost action fresh any in when keep add strongly fair final property EF did atleast"
    )


def test_a_name_that_is_spelt_like_a_new_keyword_is_not():
    spec = dcds2smv.load(CONFORMANCE / "inputs" / "new_words_are_not_reserved.dcds")
    assert not {"did", "fair", "strongly", "final", "define", "atmost", "atleast"}.intersection(keywords(spec).split())


def test_the_report_shows_the_inputs_of_a_step():
    assert "Go(#1, " in report_html(dcds2smv.check(dcds2smv.loads(SPEC), backend="builtin"))
