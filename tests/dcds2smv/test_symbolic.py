"""`--encoding symbolic`: the verdicts of `check`, the exported file on its own, and what `explain` makes of it."""

import re

import pytest

import dcds2smv
from dcds2smv.backends.naming import identifiers
from dcds2smv.exchange.explaining import explain
from dcds2smv.reports.as_json import witness_json
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.reduction.sorts import has_only_constants
from support.checkers import run_nusmv, verdicts_by_name
from support.command import run
from support.corpus import VALID_CASES, expected_verdicts
from support.effort import LONG_RUN
from support.replay import assert_counts_as_run, assert_shows_verdict

pytestmark = pytest.mark.nusmv

DOORS = """
relation Shut(d), Open(d), Jammed(d), Knocks(d, n);
nondeterministic service loudness(d) in 1..3;
init Shut('front'), Shut('back');
action Push(d) when Shut(d) { keep *; del Shut(d); add Open(d); }
action Pull(d) when Open(d) { keep *; del Open(d); add Shut(d); }
action Jam(d) when Open(d) & Knocks(d, 3) { keep *; del Open(d); add Jammed(d); }
action Knock(d) when Shut(d) { keep *; del Knocks(d, _); add Knocks(d, loudness(d)); }
fair Push(d);
property never_jams: AG !Jammed(_);
property opens: AG forall d. Shut(d) -> AF Open(d);
property shuts: AG forall d. Open(d) -> AF Shut(d);
property goes_on: AG EX true;
property absurd: AG false;
ltl quiet: G forall d. Knocks(d, _) -> F !Knocks(d, _);
ltl nonsense: F false;
"""
DOOR_VERDICTS = dict.fromkeys(re.findall(r"(\w+):", DOORS), False) | {"opens": True}

ODD = r"""
relation Ä(x), A(x), next(x), A_b(), none();
deterministic service case(x) in {'none', 'TRUE', 'a-b', 'a b'};
init A('b'), A('B'), A(''), A('--'), A("x\'\"; MODULE main"), Ä('b'), Ä('é'), Ä('ℵ'), Ä(1), Ä('01'), Ä(-1), A_b();
action esac(x) when Ä(x) & !next(_) { keep *; del Ä(x), A_b(); add next(case('{{ 1 }}')); }
action TRANS(x) when A(x) & next('none') { keep *; del A(_), next(_); add none(), A(x); }
property deadlock: AG EX true;
property Deadlock: EF (none() & A('--'));
property ß: AG forall x. next(x) -> AG (next(_) -> next(x));
property ss: EF (next('a b') & A_b());
ltl fingerprint: G forall x. Ä(x) -> X Ä(x);
"""

WIDE = """
relation At(n);
init At(0);
action Go(n, m in 1..15) when At(n) { keep *; del At(n); add At(m); }
property far: AG !At(15);
property back: AG EF At(0);
property on: AG forall n. At(n) -> EX !At(n);
"""

BULK = """
relation Item(i), Mark(i, m), Done();
deterministic service f(i) in 1..4;
init Item('a'), Item('b'), Item('c');
key Mark(m);
action All() when !Done() { keep Item; Item(i) ~> Mark(i, f(i)); add Done(); }
action Clear() when Done() { keep Item; }
property recalled: AG forall i, m. Mark(i, m) -> AG (Done() -> Mark(i, m));
property high: AG !(Mark('a', 4) & Mark('b', 3));
property clash: EF (Mark('a', 1) & Mark('b', 1));
"""

CORNERS = {
    "odd names": (ODD, {"deadlock": False, "Deadlock": True, "ß": True, "ss": False, "fingerprint": False}),
    "many moves": (WIDE, {"far": False, "back": False, "on": True}),
    "many answers": (BULK, {"recalled": True, "high": False, "clash": False}),
    "no variables": (
        "relation R(x); init R(1); action A() when R(1) { keep *; }property a: AF !R(1); ltl b: G R(1); ltl c: F R(2);",
        {"a": False, "b": True, "c": False},
    ),
    "any step": (
        "relation R(x); action A() when !R(_) { add R(1); } property a: EX true; property b: AX false;",
        {"a": True, "b": False},
    ),
    "no moves": (
        "relation R(x); action A(x) when R(x) { add R(1); } property a: EX true; property b: EG true; ltl c: X R(_);",
        {"a": False, "b": True, "c": False},
    ),
}


def exported(spec, folder):
    return dcds2smv.export(spec, folder / "model.smv", encoding="symbolic").files[0]


def explained(spec, output, reduce="full"):
    found = explain(
        spec, output.encode(), properties=[*spec.properties.values()], reduce=reduce, limits=dcds2smv.Limits()
    )
    for each in found:
        if each.name and each.witness:
            assert_counts_as_run(spec, each.name, witness_json(each.witness))
    return found


def assert_verdicts(spec, expected, folder):
    """By `check`, by NuSMV alone and by `explain`."""
    results = dcds2smv.check(spec, encoding="symbolic").to_json()["properties"]
    assert {each["name"]: each["verdict"] for each in results} == {
        name: "holds" if holds else "fails" for name, holds in expected.items()
    }
    for result in results:
        if result["witness"]:
            assert_shows_verdict(spec, result)
    model = exported(spec, folder)
    assert verdicts_by_name(model) == dict(zip(identifiers("spec", expected), expected.values(), strict=True))
    assert {each.name: each.holds for each in explained(spec, run_nusmv(model))} == expected
    return model.read_text(encoding="utf-8")


@pytest.mark.parametrize("corner", CORNERS)
def test_corners(corner, tmp_path):
    text, expected = CORNERS[corner]
    model = assert_verdicts(dcds2smv.loads(text), expected, tmp_path)
    assert ("IVAR" in model) == (corner == "many answers")
    assert (model.count("\n  | ") > 200) == (corner == "many moves")
    assert all(line.partition("--")[0].isascii() for line in model.splitlines())


@pytest.mark.parametrize("path", VALID_CASES, ids=lambda path: path.stem)
def test_conformance(path, tmp_path):
    """Each property gets its verdict, or the reason why not."""
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    names = [name for name in expected if has_only_constants(reduce_spec(spec, [spec.properties[name]], "full").core)]
    if not names:
        return
    results = dcds2smv.check(spec, properties=names, encoding="symbolic").to_json()["properties"]
    for result in results:
        if result["verdict"] == "unknown":
            assert result["reason"].endswith("; use --encoding explicit")
            continue
        verdict, steps = expected[result["name"]][:2]
        assert result["verdict"] == verdict
        assert steps is None or len(result["witness"]["steps"]) == steps + 1
        if result["witness"]:
            assert_shows_verdict(spec, result)
    decided = {each["name"]: each["verdict"] == "holds" for each in results if each["verdict"] != "unknown"}
    if decided and LONG_RUN:
        (model,) = dcds2smv.export(spec, tmp_path, properties=decided, encoding="symbolic").files
        assert verdicts_by_name(model) == dict(zip(identifiers("spec", decided), decided.values(), strict=True))


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ("fresh service f(); action A() when true { add R(f()); }", "the service f has no finite range"),
        ("action A(fresh x) when true { add R(x); }", "the input x of A is fresh"),
        ("action A(any x) when true { add R(x); }", "A can store an input that is none"),
        ("action A(x in 1..2) when true { add R(x); } strongly fair A(_);", "weak fairness only"),
    ],
)
def test_a_spec_that_it_cannot_take_gets_the_reason(lines, reason, tmp_path):
    spec = dcds2smv.loads(f"relation R(x); {lines} property p: AF R(1);")
    result = dcds2smv.check(spec, encoding="symbolic")["p"]
    assert result.verdict == "unknown"
    assert reason in result.reason
    if "fair" in lines:
        assert reason in dcds2smv.export(spec, tmp_path / "m.smv", encoding="symbolic").warnings[0].message
    else:
        with pytest.raises(dcds2smv.UsageError, match=reason):
            exported(spec, tmp_path)


def test_the_file_does_not_depend_on_the_hash_seed(saved):
    spec = saved(DOORS + BULK + ODD)
    texts = {run(spec, "--encoding", "symbolic", "-o", "-", env={"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert len(texts) == 1
    assert "IVAR" in texts.pop()


def test_the_file_reads_as_if_written_by_hand(tmp_path):
    spec = dcds2smv.loads(DOORS + "property apart: AG forall d. Jammed(d) -> !Knocks(d, 1);")
    text = exported(spec, tmp_path).read_text(encoding="utf-8")
    assert "which_state_front : {is_Shut, is_Open, is_Jammed};" in text
    assert "can_Jam_front := has_Open_front & has_Knocks_front_3;" in text
    assert "  -- action Pull(d) when Open(d)" in text
    assert "!(!" not in text


@pytest.mark.parametrize("final", ["", "final Done();", "final Note(_);", "final Note(_) & !Done();"])
def test_the_warnings_are_those_of_the_explorer(final):
    """The notes are no constants, but only `final` reads them."""
    spec = dcds2smv.loads(f"""
        relation Done(), Never(), Note(n);
        action Finish(fresh n) when !Done() {{ add Done(), Note(n); }}
        action Idle() when Never() {{ add Never(); }}
        property plain: AG (Never() -> AX Done());
        property temporal: AG (EX EX true -> Never());
        {final}""")
    found, expected = (dcds2smv.check(spec, encoding=each).warnings for each in ("symbolic", "explicit"))
    assert found == expected
    assert len(found) == (3 if final in ("final Done();", "final Note(_);") else 4)


def test_a_witness_takes_only_values_that_decide_their_quantifier(tmp_path):
    spec = dcds2smv.loads("""
        relation A(x), B(x);
        init B(1), B(2);
        action Step(x) when B(x) { keep *; del B(x); add A(x); }
        property one: exists x. A(x) & x = 1 & EX true;
        property all: AG exists x. A(x) & EX B(x);
        property later: AX (B(_) -> exists x. A(x) & AX B(x));""")
    assert_verdicts(spec, {"one": False, "all": False, "later": False}, tmp_path)


def test_a_witness_quotes_a_fixpoint():
    spec = dcds2smv.loads("relation R(); action A() when true { add R(); } property p: EX nu Z. R() & <> Z;")
    assert "nu Z." in dcds2smv.check(spec, encoding="symbolic")["p"].witness.steps[1].notes[0]


@pytest.fixture(scope="module")
def doors(tmp_path_factory):
    spec = dcds2smv.loads(DOORS)
    return spec, exported(spec, tmp_path_factory.mktemp("doors"))


@pytest.mark.parametrize("flags", [["-coi"], ["-dynamic", "-df"], ["-f"]], ids=" ".join)
def test_explain_reads_a_run_with_flags(doors, flags):
    spec, model = doors
    found = {each.name: each for each in explained(spec, run_nusmv(model, flags=flags))}
    assert {name: each.holds for name, each in found.items()} == DOOR_VERDICTS
    assert found["never_jams"].witness.steps[-1].action == "Jam"
    assert found["goes_on"].witness.stuck
    assert found["shuts"].witness.loop is not None or found["shuts"].witness.stuck


@pytest.mark.bmc
def test_explain_reads_bounded_model_checking(doors):
    spec, model = doors
    found = {each.name: each for each in explained(spec, run_nusmv(model, flags=["-bmc", "-bmc_length", "8"]))}
    assert found["quiet"].holds is False
    assert found["quiet"].witness.loop is not None or found["quiet"].witness.stuck


def test_explain_reads_a_simulation(tmp_path):
    spec = dcds2smv.loads(BULK)
    (found,) = explained(spec, run_nusmv(exported(spec, tmp_path), ["pick_state", "simulate -r -k 3", "show_traces"]))
    assert [step.action for step in found.witness.steps] == [None, "All", "Clear", "All"]


def test_explain_tells_the_encoding_without_a_trace(tmp_path):
    """The first formula is written the same in both."""
    spec = dcds2smv.loads("""
        relation On(); action Flip() when true { !On() ~> On(); }
        property a: AG true; property b: AG EF On();""")
    assert {each.name for each in explained(spec, run_nusmv(exported(spec, tmp_path)))} == {"a", "b"}


def test_explain_finds_the_properties_that_only_the_symbolic_file_has(tmp_path):
    spec = dcds2smv.loads("relation On(); action Set() when true { add On(); } property a: AX did Set();")
    (model,) = dcds2smv.export(spec, tmp_path / "m.smv", encoding="symbolic", reduce="none").files
    assert [each.name for each in explained(spec, run_nusmv(model), "none")] == ["a"]


@pytest.mark.parametrize("flags", [[], ["-dcx"]], ids=["traces", "no traces"])
def test_explain_reads_the_listed_states_of_a_large_system_of_constants(flags, tmp_path):
    """Earlier versions exported every system in that way."""
    spec = dcds2smv.loads("""
        relation On(n); action Set(n in 1..10) when !On(n) { keep *; add On(n); }
        property a: AG true; property b: AG !On(3);""")
    assert "which_" in dcds2smv.export(spec, tmp_path / "auto.smv").files[0].read_text(encoding="utf-8")
    (model,) = dcds2smv.export(spec, tmp_path / "listed.smv", encoding="explicit").files
    assert {each.name: each.holds for each in explained(spec, run_nusmv(model, flags=flags))} == {"a": True, "b": False}


@pytest.mark.parametrize(
    "edit", [("Knocks(d, 3)", "Knocks(d, 2)"), ("AG !Jammed(_)", "AG !Jammed('back')"), ("fair Push(d);", "")]
)
def test_explain_refuses_the_trace_of_another_spec(doors, edit):
    with pytest.raises(dcds2smv.UsageError, match="comes from another spec"):
        explained(dcds2smv.loads(DOORS.replace(*edit)), run_nusmv(doors[1]))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (r"(can_Jam_\w+ := \w+) & \w+", r"\1", "no action leads"),
        (r"(init\(which_state_back\) :=) is_Shut", r"\1 is_Open", "does not start in the initial state"),
        (r"which_state_back", "renamed", "lacks a variable"),
    ],
)
def test_explain_refuses_the_trace_of_an_edited_model(doors, old, new, complaint, tmp_path):
    spec, model = doors
    (edited := tmp_path / "edited.smv").write_text(re.sub(old, new, model.read_text(encoding="utf-8")))
    with pytest.raises(dcds2smv.UsageError, match=complaint):
        explained(spec, run_nusmv(edited))


def test_explain_notices_that_justice_was_removed(doors, tmp_path):
    spec, model = doors
    (edited := tmp_path / "edited.smv").write_text(re.sub("JUSTICE [^;]*;", "", model.read_text(encoding="utf-8")))
    options = {"properties": [*spec.properties.values()], "reduce": "full", "limits": dcds2smv.Limits()}
    found = {each.name: each for each in explain(spec, run_nusmv(edited).encode(), **options)}
    assert "not fair" in found["opens"].caveat
