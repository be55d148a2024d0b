import pytest

import dcds2smv

SHOP = """
relation Status(s), Note(text);
nondeterministic service note();
init Status('new');
action Pay() when Status('new') { add Status('paid'), Note(note()); }
action Ship() when Status('paid') { keep Note; add Status('new'); }
"""
REFUND = "action Refund() when Status('payed') { add Status('new'); }"
CANCEL = "action Cancel() when Status('paid') { add Status('void'); }"


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
@pytest.mark.parametrize(
    ("addition", "expected"),
    [
        ("property p: AG (Status('paid') -> AX Status('new'));", []),
        ("property p: AG (Status('lost') -> AX false);", ["premise is never true"]),
        ("ltl p: G forall x. Status(x) & x = 'lost' -> X false;", ["premise is never true"]),
        ("property p: AG (EF Status('lost') -> false);", ["premise is never true"]),
        # The premise reads a column that nothing else does.
        ("property p: AG (Note('urgent') -> Status(_));", []),
        ("property p: AG (Status('lost') -> false) & false;", []),
        (REFUND + "property p: AG Status(_); property q: EF Note(_);", ["Refund never fires"]),
        (
            "constraint !(Note(_) & Status('new')); property p: EF Status('paid');",
            ["Ship never fires"],
        ),
        (CANCEL + "property p: AG Status(_); property q: AG !Note(_) | AG true;", ["short after Pay, Cancel"]),
        (CANCEL + "property p: EF Status('void');", []),
    ],
)
def test_warnings(addition, expected, reduction):
    warnings = dcds2smv.check(dcds2smv.loads(SHOP + addition), reduce=reduction, backend="builtin").warnings
    assert len(warnings) == len(expected)
    assert all(words in warning.message for words, warning in zip(expected, warnings, strict=True))


def test_an_incomplete_search_raises_no_doubts():
    spec = dcds2smv.loads(SHOP + "property p: EF Status('paid');")
    report = dcds2smv.check(spec, limits=dcds2smv.Limits(max_states=2), reduce="symmetry")
    assert (report.verdict, report.warnings) == ("holds", ())
