"""Small specs for corners that the random specs seldom reach."""

import pytest

import dcds2smv
from dcds2smv.backends.nusmv import kripke
from support.brute_force import brute_force
from support.checkers import needs_mcrl2
from support.replay import assert_real_run, assert_shows_verdict

STILL = """
relation P(a), Q(a);
init P('a'), P('b'), Q('a');
action Stay() when true { keep *; }
"""

# Each step forgets its value, so a fresh answer may repeat any but the last.
FORGETFUL = """
relation P(a), Last(a);
fresh service id();
action Draw() when true { add P(id()); }
"""

# The same, but a column that no property reads holds on to each value for one more step.
REMINDFUL = """
relation P(a), Last(a);
fresh service id();
action Draw() when true { add P(id()); P(x) ~> Last(x); }
"""

JOBS = """
relation Job(id), Done(id), Log(entry), Open();
fresh service id();
fresh service entry();
init Open();
action Start() when !Job(_) { keep Log, Open; add Job(id()), Log(entry()); }
action Finish() when Job(_) { keep Log, Open; Job(x) ~> Done(x); }
"""

CORNERS = [
    (STILL, "property p: exists x. Q(x) & EX (exists x. P(x) & EX !Q(x)) & EX Q(x);", "holds"),
    (STILL, "property p: forall x. forall x. P(x) -> AX Q(x);", "fails"),
    (STILL, "property p: nu Z. <> Z & (mu Z. <> Z);", "fails"),
    (STILL, "property p: mu Z. <> Z | (nu Z. <> Z);", "holds"),
    (STILL, "property p: forall any x. (AG P(x)) <-> (EF live(x));", "holds"),
    (STILL, "property p: exists any x, y. x != y & AG !live(x) & AG !live(y);", "holds"),
    (STILL, "ltl p: (forall x. P(x) -> G Q(x)) | (forall x. P(x) -> G !Q(x));", "fails"),
    (STILL, "ltl p: forall x. P(x) -> (forall y. P(y) -> G (x = y | Q(x) | Q(y)));", "holds"),
    (FORGETFUL, "property p: EX exists x. P(x) & EX P(x);", "fails"),
    (FORGETFUL, "property p: EX exists x. P(x) & EX EX P(x);", "holds"),
    (FORGETFUL, "property p: forall any x. x != 'c' <-> EF P(x);", "holds"),
    (FORGETFUL, "ltl p: G forall x. P(x) -> X G !P(x);", "fails"),
    (REMINDFUL, "property p: EX exists x. P(x) & EX EX P(x);", "fails"),
    (REMINDFUL, "property p: EX exists x. P(x) & EX EX EX P(x);", "holds"),
    (REMINDFUL, "ltl p: X forall x. P(x) -> X X !P(x);", "holds"),
]


def checked(text, **options):
    spec = dcds2smv.loads(text)
    return spec, dcds2smv.check(spec, **{"backend": "builtin"} | options).to_json()["properties"][0]


@pytest.mark.parametrize(("system", "statement", "verdict"), CORNERS, ids=[corner[1] for corner in CORNERS])
def test_corner(system, statement, verdict):
    for reduction in ("none", "symmetry", "full"):
        spec, result = checked(system + statement, reduce=reduction)
        if reduction == "none" and result["verdict"] == "unknown":
            assert "--reduce none" in result["reason"]
            continue
        assert result["verdict"] == verdict
        if result["witness"]:
            assert_shows_verdict(spec, result)
    assert brute_force(spec) == {"p": verdict == "holds"}


@pytest.mark.parametrize("readable_size", [0, kripke.READABLE_SIZE])
@pytest.mark.nusmv
def test_smv_keeps_a_value_when_the_recursion_is_simplified_away(monkeypatch, readable_size):
    """Q('b') never holds. A path that drops x and binds it anew to 'a' must not count for `EF Q(x)`."""
    monkeypatch.setattr(kripke, "READABLE_SIZE", readable_size)
    _, result = checked(STILL + "property p: AG nu Z. forall x. P(x) -> EF Q(x) | false & Z;", backend="nusmv")
    assert result["verdict"] == "fails"


@pytest.mark.parametrize(
    "shape",
    [
        "nu Z. {} | P('a') & <> Z",
        "nu Z. {} | P('a') & [] Z",
        "mu Z. P('a') | {} & [] Z",
        "nu Z. Q('b') | {} & <> Z",
        "EX P('a') <-> {}",
    ],
)
@pytest.mark.parametrize("to", ["smv", "mcrl2"])
def test_nesting_gives_a_verdict_and_no_huge_file(shape, to, tmp_path):
    formula = "P('a')"
    for _ in range(24):
        formula = f"({shape.format(formula)})"
    spec, result = checked(f"{STILL} property p: {formula};", backend="auto")
    assert result["verdict"] == "holds"
    assert sum(file.stat().st_size for file in dcds2smv.export(spec, tmp_path, to=to).files) < 100_000


def test_a_fixpoint_that_loses_its_ctl_shape_when_grounded(tmp_path):
    text = STILL + "property p: nu Z. exists x. P(x) & <> Z;"
    spec, result = checked(text, backend="auto", reduce="none")
    assert result["verdict"] == "holds"
    assert dcds2smv.export(spec, tmp_path / "spec.smv", reduce="none").files


def test_a_counterexample_goes_on_past_a_recursion_beneath_a_quantifier():
    _, result = checked("""
        relation P(a), At(stage), Next(stage, after);
        init P('a'), At(0), Next(0, 1), Next(1, 2), Next(2, 3);
        action Go(to) when At(now) & Next(now, to) { keep P, Next; add At(to); }
        property p: nu Z. !At(3) & forall x. P(x) -> [] (P(x) & Z);
    """)
    assert result["verdict"] == "fails"
    assert result["witness"]["steps"][-1]["database"]["At"] == [["3"]]


def test_a_loop_has_a_step():
    """The recursion goes round by binding x and dropping it, with no action in between."""
    spec, result = checked(STILL + "property p: nu Z. exists x. P(x) & (EX !P(x) | Z);")
    assert result["verdict"] == "holds"
    if result["witness"]:
        assert_real_run(spec, result["witness"])


@pytest.mark.parametrize(
    "formula",
    [
        "G forall x. Job(x) -> X Done(x)",
        "G (Open() -> forall x. Job(x) -> X Done(x))",
        "(G forall x. Job(x) -> X Done(x)) & G Open()",
    ],
)
def test_an_unbounded_log_is_irrelevant_to_a_value_that_is_followed_while_live(formula):
    _, result = checked(f"{JOBS} ltl p: {formula};", limits=dcds2smv.Limits(max_values=8))
    assert result["verdict"] == "holds"


def test_a_relation_named_live_is_not_the_predicate():
    _, result = checked(
        """
        relation live(a, b);
        init live('a', 'a');
        action Move() when true { add live('b', 'b'); }
        property p: live('a') & !live('b') & AX (live('b') & !live('a'));
        """,
        reduce="none",
    )
    assert result["verdict"] == "holds"


@pytest.mark.nusmv
def test_nusmv_may_idle_in_a_deadlock_before_it_binds():
    spec, result = checked(
        "relation Q(a), R(a); init Q(1); ltl p: G (F !R(_) & (forall y. Q(y) -> G X !Q(y)));", backend="nusmv"
    )
    assert (result["verdict"], result["witness"]["stuck"]) == ("fails", True)
    assert_real_run(spec, result["witness"])


@needs_mcrl2
def test_mcrl2_does_not_unfold_nested_steps_along_every_path():
    _, result = checked(
        "relation R(a); nondeterministic service f() in {1, 2, 3, 4, 5, 6, 7, 8, 9};"
        f"action Go() when true {{ add R(f()); }} property p: {'AX ' * 12} R(1);",
        backend="mcrl2",
    )
    assert (result["verdict"], len(result["witness"]["steps"])) == ("fails", 13)
