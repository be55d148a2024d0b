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
        ("ltl p: G F Status('paid') & F G Status('new') -> F false;", ["premise is never true"]),
        ("ltl p: G F Status('paid') -> F G Status('new') -> F false;", ["premise is never true"]),
        ("ltl p: G F Status('paid') -> G F Status('new');", []),
        ("property p: AG (EG Status('new') -> Note(_));", ["premise is never true"]),
        ("property p: Status('paid') -> AG false;", ["initial state only"]),
        ("property p: forall x. Note(x) -> AG Note(x);", ["initial state only"]),
        ("property p: forall x. Status(x) -> EF Status(x);", []),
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


@pytest.mark.parametrize("statement", ["property p: forall j. AG !Job(j);", "ltl p: forall j. G !Job(j);"])
def test_a_quantifier_over_an_empty_first_database(statement):
    spec = dcds2smv.loads("relation Job(j); fresh service id(); action Go() when true { add Job(id()); }" + statement)
    (warning,) = dcds2smv.check(spec).warnings
    assert "the initial database, which has no values" in warning.message


def test_an_incomplete_search_raises_no_doubts():
    spec = dcds2smv.loads(SHOP + "property p: EF Status('paid');")
    report = dcds2smv.check(spec, limits=dcds2smv.Limits(max_states=2), reduce="symmetry")
    assert (report.verdict, report.warnings) == ("holds", ())


def test_a_temporal_premise_beneath_a_quantifier():
    spec = dcds2smv.loads(SHOP + "ltl p: G forall x. Status(x) -> G Status(x) -> X false;")
    (warning,) = dcds2smv.check(spec).warnings
    assert warning.excerpt.endswith(" ^^^^^^^^^^^")


LOSE = "action Lose() when Status('void') & Note('urgent') { add Status('lost'); }"
ENDING = CANCEL.replace("{ add", "{ keep Note; add") + "property p: AG Status(_); property q: AG EX true;"


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
@pytest.mark.parametrize(
    ("addition", "shown"),
    [
        ("", "Pay, Cancel"),
        ("final Status('void');", None),
        ("final Status('void');" + LOSE, "Pay, Cancel, Lose"),
        ("final Status('void'); final Status('lost');" + LOSE, None),
        # No property reads the notes.
        ("final exists x. Note(x) & x != 'urgent';", "Pay, Cancel"),
        ("final atmost 1 x. Note(x);", None),
    ],
)
def test_final_leaves_only_the_unintended_deadlocks_and_changes_no_verdict(addition, shown, reduction):
    report = dcds2smv.check(dcds2smv.loads(SHOP + ENDING + addition), reduce=reduction, backend="builtin")
    expected = [f"p holds, but a deadlock cuts runs short after {shown}"] if shown else []
    assert [warning.message for warning in report.warnings] == expected
    assert (report["p"].verdict, report["q"].verdict) == ("holds", "fails")
