"""What a user sees of fairness beyond verdicts: hints, fair loops and the JUSTICE lines."""

import re
from dataclasses import replace
from itertools import cycle

import pytest

import dcds2smv
from dcds2smv.reports.as_json import witness_json
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.witness.replay import replay
from dcds2smv.translator.witness.sketch import Sketch, Taken
from support.checkers import verdicts_by_name
from support.corpus import case
from support.engines import with_budgets
from support.replay import assert_fair_run

WAITING = """
relation Lit(), Done();
action Flip() when !Done() { !Lit() ~> Lit(); }
property p: AF Done();
"""
ALWAYS, AT_TIMES = "action End() when !Done() { add Done(); }", "action End() when Lit() { add Done(); }"
TICKETS = """
relation Open(ticket);
action Report(fresh t) when atmost 1 x. Open(x) { keep *; add Open(t); }
action Solve(t) when Open(t) { keep *; del Open(t); }
property p: AG forall t. Open(t) -> AF !Open(t);
"""


def checked(text):
    return dcds2smv.check(dcds2smv.loads(text), backend="builtin")["p"]


@pytest.mark.parametrize(
    ("text", "neglect", "line"),
    [
        (WAITING + ALWAYS, "End(), though it is enabled all the time", "fair End();"),
        (WAITING + AT_TIMES, "End(), though it is enabled again and again", "strongly fair End();"),
        (WAITING + AT_TIMES + "fair End();", "End(), though it is enabled again and again", "strongly fair End();"),
        (TICKETS, "Solve(#1), though it is enabled all the time", "fair Solve(t);"),
        (TICKETS + "fair Solve(_);", "Solve(#1), though it is enabled all the time", "fair Solve(t);"),
    ],
    ids=["weak", "strong", "weak is not enough", "each value", "the whole action is not enough"],
)
def test_the_hint_names_the_neglected_action_and_the_line_that_helps(text, neglect, line):
    result = checked(text)
    assert result.notes == (f"the loop never takes {neglect}; to rule that out, which may not be enough, add: {line}",)
    assert_fair_run(dcds2smv.loads(text), witness_json(result.witness))
    with pytest.raises(AssertionError, match="neglects"):
        assert_fair_run(dcds2smv.loads(text + line), witness_json(result.witness))
    assert checked(text + line).verdict == "holds"


@pytest.mark.parametrize(
    "text",
    [
        WAITING + ALWAYS + "constraint !Done();",
        WAITING.replace("AF Done()", "mu Z. Done() | [] Z") + ALWAYS,
        WAITING.replace("AF Done()", "AG !Done()") + ALWAYS,
    ],
    ids=["a constraint refuses the step", "a plain fixpoint", "an invariant"],
)
def test_no_hint_where_fairness_would_not_help(text):
    result = checked(text)
    assert (result.verdict, result.notes) == ("fails", ())


AUCTION = """
relation Now(t), Best(amount), Ended();
init Now(0), Best(0);
action Bid(v in number) when Now(t) & t < 10 & Best(b) & v > b { keep *; del Best(_); add Best(v); }
action End() when Now(t) & t >= 10 & !Ended() { keep *; add Ended(); }
action Tick(t in number) when Now(n) & t > n { keep *; del Now(_); add Now(t); }
ltl p: F Ended();
"""
SPINNING = "relation Done(), Mail(); action Spin() when true { keep *; } property p: AF Done();"


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (AUCTION + "fair Tick(_), End();", []),
        (AUCTION.replace("Now(0)", "Now(0), Best(1)") + "strongly fair Tick(_), End();", []),
        (SPINNING + "action Look() when true { keep *; }", []),
        (SPINNING + "action Post() when true { keep *; add Mail(); }", []),
        (SPINNING + "action Try(r in {'ok', 'no'}) when true { keep *; r = 'ok' ~> add Done(); }", []),
        (
            SPINNING + "action Post() when true { keep *; add Mail(); } action Read() when Mail() { add Done(); }",
            ["fair Post();"],
        ),
        (SPINNING.replace("AF Done()", "AF did Look()") + "action Look() when true { keep *; }", ["fair Look();"]),
    ],
    ids=[
        "beside the point",
        "strong lines",
        "no change",
        "nothing reads it",
        "may fail for ever",
        "a first step",
        "did",
    ],
)
def test_no_line_is_advised_that_the_loop_can_absorb(text, lines):
    result = checked(text)
    assert result.verdict == "fails"
    assert [note.partition("add: ")[2] for note in result.notes] == lines


@pytest.mark.parametrize(
    ("addition", "is_fair"),
    [
        (ALWAYS + "fair End();", False),
        (ALWAYS + "fair End(); constraint !Done();", True),
        (AT_TIMES + "fair End();", True),
        (AT_TIMES + "strongly fair End();", False),
    ],
)
def test_replay_refuses_an_unfair_loop(addition, is_fair):
    spec = dcds2smv.loads(WAITING + addition)
    reduced = reduce_spec(spec, [spec.properties["p"]], "symmetry")
    flips = [Taken("Flip", {}, {}, {Fact("Lit", ())}), Taken("Flip", {}, {}, set())]
    sketch = Sketch(flips, loop=0, lap=lambda: flips)
    assert replay(reduced, sketch).witness.loop == 0
    if is_fair:
        assert replay(reduced, replace(sketch, fair=True)).witness.loop == 0
    else:
        with pytest.raises(InternalError, match=r"its loop breaks (strongly )?fair End\(\)"):
            replay(reduced, replace(sketch, fair=True))


def test_replay_goes_round_until_each_value_has_had_its_turn():
    spec = dcds2smv.loads(
        """relation Open(t); fair Serve(t); property p: AF false;
        action Start(fresh a, fresh b) when !Open(_) { add Open(a), Open(b); }
        action Serve(t) when Open(t) { keep *; }"""
    )
    both, turns = {Fact("Open", (1,)), Fact("Open", (2,))}, cycle([1, 2])

    def lap():
        return [Taken("Serve", {"t": next(turns)}, {}, both)]

    sketch = Sketch([Taken("Start", {"a": 1, "b": 2}, {}, both), *lap()], loop=1, lap=lap, fair=True)
    witness = replay(reduce_spec(spec, [spec.properties["p"]], "symmetry"), sketch).witness
    assert (witness.loop, [step.arguments for step in witness.steps[2:]]) == (1, [(1,), (2,)])


def test_a_weak_duty_about_constants_gets_a_justice_line_of_its_own(tmp_path):
    (model,) = dcds2smv.export(dcds2smv.loads(WAITING + ALWAYS + "fair End(), Flip();"), tmp_path).files
    lines = re.findall(r"^-- (.*)\nJUSTICE (.*);", model.read_text(encoding="utf-8"), re.MULTILINE)
    assert lines == [
        (f"{name}() is not enabled, or was just taken", f"!p_can_{name} | p_took_{name}_and_can_again")
        for name in ("End", "Flip")
    ]


@pytest.mark.parametrize("name", ["each_value", "strong_serves"])
def test_the_verdicts_of_the_exported_file_hang_on_its_justice_lines(name, tmp_path):
    (model,) = dcds2smv.export(case(name), tmp_path).files
    linear = next(f"spec_{each.name}" for each in dcds2smv.load(case(name)).properties.values() if each.linear)
    assert verdicts_by_name(model)[linear]
    model.write_text(re.sub(r"(?m)^JUSTICE .*", "", model.read_text(encoding="utf-8")), encoding="utf-8")
    assert not verdicts_by_name(model)[linear]


def test_no_justice_lines_for_properties_that_fairness_cannot_change(tmp_path):
    spec = dcds2smv.loads(WAITING.replace("AF", "AG EF") + ALWAYS + "fair End(); ltl q: G (Done() -> X Done());")
    (model,) = dcds2smv.export(spec, tmp_path).files
    assert "JUSTICE" not in model.read_text(encoding="utf-8")


def test_a_fair_operator_moves_with_a_shared_layer(monkeypatch):
    with_budgets(monkeypatch, small_system=1)
    spec = dcds2smv.loads("""
        relation Open(t);
        action Report(fresh t) when !Open(_) { add Open(t); }
        action Wait() when true { keep *; }
        fair Wait();
        property first: AG forall t. Open(t) -> EG Open(t);
        property stays: AG forall t. Open(t) -> EX EG Open(t);
        property leaves: AG forall t. Open(t) -> AF !Open(t);
    """)
    assert [each.verdict for each in dcds2smv.check(spec, backend="builtin")] == ["holds", "holds", "fails"]
