"""Inputs that provoke a wrong verdict, a misleading or missing warning, or a stall."""

import json
import re
import subprocess

import pytest

import dcds2smv
from support.checkers import BACKENDS
from support.command import COMMAND, run, script
from support.corpus import CONFORMANCE, expected_verdicts
from support.effort import only_in_a_long_run
from support.engines import decided_by, prover
from support.replay import assert_shows_verdict

FAULTS = CONFORMANCE / "faults"
WRONG, SILENT, SLOW = (sorted((FAULTS / folder).glob("*.dcds")) for folder in ("wrong", "silent", "slow"))
QUICK = dcds2smv.Limits(max_states=20_000)


def stem(path):
    return path.stem


def messages(text, **options):
    return [warning.message for warning in dcds2smv.check(dcds2smv.loads(text), **options).warnings]


def wrong(name):
    return (FAULTS / "wrong" / f"{name}.dcds").read_text(encoding="utf-8")


@pytest.mark.nusmv
@pytest.mark.parametrize("path", [each for each in WRONG if expected_verdicts(each)], ids=stem)
def test_the_default_gives_the_verdict_and_no_choice_contradicts_it(path):
    spec, expected = dcds2smv.load(path), {name: each.verdict for name, each in expected_verdicts(path).items()}
    report = dcds2smv.check(spec)
    assert {result.name: result.verdict for result in report} == expected
    choices = [{"backend": name} for name in ("builtin", "nusmv", "z3")] + [{"encoding": "symbolic"}]
    for each in [report, *(dcds2smv.check(spec, limits=QUICK, **choice) for choice in choices)]:
        for result in each.to_json()["properties"]:
            assert result["verdict"] in (expected[result["name"]], "unknown")
            assert "internal error" not in result.get("reason", "")
            if result["witness"]:
                assert_shows_verdict(spec, result)


def test_a_run_with_a_quantifier_above_ex_true_is_kept():
    result = dcds2smv.check(dcds2smv.loads(wrong("false_note")))["safe"]
    assert [step.action for step in result.witness.steps[1:]] == ["Walk"] * 14
    assert dcds2smv.check(dcds2smv.loads(wrong("shorter_run")), backend="z3").verdict == "holds"


@pytest.mark.parametrize("options", [{"backend": "builtin"}, {"backend": "z3"}, {"encoding": "symbolic"}], ids=str)
def test_a_premise_in_a_definition_is_judged_by_all_its_uses(options):
    text = wrong("premise_in_definition")
    if "encoding" in options and dcds2smv.check(dcds2smv.loads(text), **options).verdict == "unknown":
        pytest.skip("there is no NuSMV")
    assert messages(text + "property first: Ok('a') & Ok('b');", **options) == []
    assert messages(text + "property q: AG Ok('b');", **options) == [
        "q holds, but this premise is false wherever q reads it"
    ]


@pytest.mark.parametrize(
    "options", [{"backend": "builtin"}, pytest.param({"encoding": "symbolic"}, marks=pytest.mark.nusmv)], ids=str
)
def test_a_temporal_premise_is_never_true_only_if_that_is_so(options):
    found = messages(wrong("temporal_premise") + "property none: AG (A() & EX C() -> B());", **options)
    assert found == [
        "p holds, but this premise is false wherever p reads it",
        "l holds, but this premise is false wherever l reads it",
        "none holds, but this premise is never true in a reachable state",
    ]


@pytest.mark.parametrize(
    ("statement", "meant"),
    [
        ("property p: AG Req() -> AF Ack();", "AG (Req() -> AF Ack())"),
        ("property p: AG Req() & !Ack() -> AF Ack();", "AG (Req() & !Ack() -> AF Ack())"),
        ("ltl p: G Req() -> F Ack();", "G (Req() -> F Ack())"),
    ],
)
def test_missing_parentheses_are_named(statement, meant):
    system = "relation Req(), Ack(); action Ask() when true { add Req(); } action Answer() when Req() { add Ack(); }"
    (warning,) = dcds2smv.check(dcds2smv.loads(system + statement)).warnings
    assert warning.hint.endswith(f"it may lack parentheses: {meant}")


@pytest.mark.parametrize("reduction", ["none", "full"])
def test_only_a_deadlock_of_the_spec_is_warned_of_in_a_scope(reduction):
    text = wrong("scope_deadlock")
    assert messages(text, scope=2, reduce=reduction) == []
    jam = "relation Jam(); action Jam() when R(_) & !Jam() { keep *; add Jam(); }"
    (message,) = messages(text.replace("x) when !Done()", "x) when !Done() & !Jam()") + jam, scope=2, reduce=reduction)
    assert message.endswith("cuts runs short after Add, Jam")


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_failure_that_may_rest_on_the_scope_names_the_step(backend):
    more = "property far: EF atleast 3 c. Cart(c); property real: AG !Order(_, _);"
    report = dcds2smv.check(dcds2smv.loads(wrong("fails_only_in_a_scope") + more), scope=2, backend=backend)
    for name in ("on_offer", "far"):
        assert re.search("may rest on the scope: .* leaves out a step of Open", report[name].notes[-1])
    assert report["on_offer"].notes[-1].endswith("Buy")
    assert (report["real"].verdict, "may rest" in str(report["real"].notes)) == ("fails", False)


def test_an_unknown_says_what_to_do_next():
    reason = dcds2smv.check(dcds2smv.loads(wrong("fails_only_in_a_scope")))["on_offer"].reason
    assert all(words in reason for words in ("growth in Cart", "only safety", "constraint atmost", "--scope"))


@pytest.mark.parametrize("path", SILENT, ids=stem)
def test_a_slip_gets_its_warning(path):
    word, report = re.search(r"# expect warning (\w+)", path.read_text(encoding="utf-8"))[1], dcds2smv.check(path)
    assert any(word in f"{each.message} {each.hint}" for each in (*report.spec.warnings, *report.warnings))


SHOP = """relation Order(id), Charge(id, order);
action Place(fresh o) when true { keep *; add Order(o); }
property once: AG forall o. atmost 1 c. Charge(c, o);
"""
PAY = "action Pay(o, fresh c) when Order(o) { keep *; add Charge(c, o); }"


@pytest.mark.parametrize(
    ("more", "is_slip"),
    [
        (PAY + "key Charge(order);", True),
        (PAY + "key Charge(order); constraint atmost 2 o. Order(o);", True),
        (PAY + "constraint Charge(a, o) & Charge(b, o) -> a = b;", True),
        (PAY.replace("Order(o)", "Order(o) & !Charge(_, o)") + "key Charge(order);", False),
        (PAY.replace("fresh c", "any c") + "key Charge(order);", True),
        (PAY + "constraint forall o. atmost 1 c. Charge(c, o);", True),
        # A capacity, and a key that only narrows an input.
        (PAY + "constraint atmost 1 c. Charge(c, _);", False),
        ("action Pay(any o, fresh c) when true { keep *; add Charge(c, o); } key Charge(order);", False),
    ],
)
def test_a_key_that_hides_a_bug(more, is_slip):
    report = dcds2smv.check(dcds2smv.loads(SHOP + more))
    found = [each.message for each in report.warnings if "holds only because" in each.message]
    assert (report.verdict, len(found), all("Pay(#1, #" in each for each in found)) == ("holds", is_slip, True)


LIGHT = """relation Light(c), Log(e); constraint atmost 1 c. Light(c); init Light('red');
action Go() when Light('red') { keep *; del Light(_); add Light('green'); }
action Slow() when Light('green') { keep *; add Light('amber'); }
"""


@pytest.mark.parametrize("formula", ["EF Light('amber')", "AG !Light('amber')", "AG EX true"])
def test_a_deadlock_that_a_constraint_causes_names_the_guard_and_the_constraint(formula):
    warning = dcds2smv.check(dcds2smv.loads(f"{LIGHT}property p: {formula};")).warnings[0]
    assert "the guard of Slow() is true, but the constraint on line 1" in f"{warning.message} {warning.hint}"


def test_a_capacity_that_is_reached_or_an_intended_end_is_no_slip():
    full = "relation In(x); constraint atmost 2 x. In(x); action Enter(x in 1..3) when !In(x) { keep *; add In(x); }"
    assert messages(full + "property p: EF In(3);") == []
    assert messages(LIGHT + "final Light('green'); property p: EF Light('amber');") == []


@pytest.mark.parametrize(
    "path",
    [
        each if each.stem in ("ten_columns", "two_ranges") else pytest.param(each, marks=only_in_a_long_run)
        for each in SLOW
        if expected_verdicts(each)
    ],
    ids=stem,
)
def test_what_once_stalled_is_answered(path):
    verdicts = {result.name: result.verdict for result in dcds2smv.check(path)}
    assert verdicts == {name: each.verdict for name, each in expected_verdicts(path).items()}


def stages(count):
    steps = (f"action Do{n}(c) when S{n}(c) {{ keep *; del S{n}(c); add S{n + 1}(c); }}" for n in range(count))
    return f"""relation Case(id), {", ".join(f"S{n}(id)" for n in range(count + 1))}; {" ".join(steps)}
        action Open(fresh c) when true {{ keep *; add Case(c), S0(c); }}
        action Close(c) when S{count}(c) {{ keep *; del S{count}(c), Case(c); }}"""


def test_like_clauses_are_guessed_together():
    spec = dcds2smv.loads(stages(20) + "property p: AG forall c. S0(c) -> Case(c);")
    assert len(decided_by(prover(15), spec)["p"]["invariant"]) == 20


def test_invariants_share_their_clauses_but_no_false_one_helps():
    claims = {f"p{n}": f"AG forall c. S{n}(c) -> Case(c)" for n in range(4)}
    claims = {"false": "AG !S4(_)", **claims, "next": "AG !S5(_)"}
    spec = dcds2smv.loads(stages(5) + "".join(f"property {name}: {text};" for name, text in claims.items()))
    assert [result.verdict for result in dcds2smv.check(spec)] == ["fails", *["holds"] * 4, "fails"]


def test_a_million_inputs_give_unknown_in_json():
    done = run("check", FAULTS / "slow" / "million_inputs.dcds", "--json")
    (result,) = json.loads(done.stdout)["properties"]
    assert (done.returncode, "--max-commitments" in result["reason"]) == (3, True)


def test_a_restart_while_the_system_seems_small_keeps_its_symmetric_constants():
    """One piece of work passes both the size of a small system and the first partial check."""
    spec = dcds2smv.loads((FAULTS / "large" / "restart.dcds").read_text(encoding="utf-8"))
    assert dcds2smv.check(spec, backend="builtin")["never"].verdict == "fails"


def test_a_premise_that_has_an_implication_does_not_blame_that_one():
    system = "relation P(x), Q(x); init P('a'); action T() when true { keep *; } action U() when false { add Q('b'); }"
    for inner in ("Q('b')", "false"):
        report = dcds2smv.check(dcds2smv.loads(f"{system} property q: AG (((EX P('a')) -> {inner}) -> P('a'));"))
        assert not any(
            each.excerpt.count("^") <= len("(EX P('a'))") for each in report.warnings if "premise" in each.message
        )


def test_a_known_verdict_does_not_wait_for_an_open_one(saved, tmp_path):
    spec = saved("""relation A(); action Go() when true { add A(); }
        property open: AG EF A(); property known: nu Z. mu Y. A() & <> Z | <> Y;""")
    nusmv = script(tmp_path, "NuSMV", "exec sleep 600")
    command = [*COMMAND, "check", spec, "--backend", "nusmv", "--nusmv", nusmv]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert (process.stdout.readline().split()[1], process.poll()) == ("known", None)
        finally:
            process.terminate()
