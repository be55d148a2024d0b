"""`explain` on formulas that a user appends to an export, which also see what the file adds to the system."""

import json
import shutil
from collections import Counter
from random import Random

import pytest

import dcds2smv
from dcds2smv.backends.nusmv import kripke
from dcds2smv.exchange.explaining import explain
from dcds2smv.reports.as_json import witness_json
from support.checkers import run_nusmv
from support.command import run
from support.corpus import ROOT
from support.effort import each_batch
from support.replay import assert_counts_as_run, assert_real_run

LAYERED = """
relation A(x), B(x);
action Put() when !A(1) { keep *; add A(1), B(1); }
action Take() when A(1) { keep *; del A(1), B(1); }
property inv: AG forall x. A(x) -> B(x);
property goes: AG forall x. A(x) -> AF !A(x);
property puts: EF B(1);
"""
INVARIANT = "p_forall_x_A_x_implies_B_x"
JOBS = """
relation P(), Q(), Job(j); init Job(1), Job(2);
action Raise() when !P() & Job(_) { keep *; add P(); }
action Wait() when P() & Job(_) { keep *; }
action Do(j) when P() & Job(j) { keep *; del Job(j), P(); add Q(); }
action Clear() when Q() & Job(_) { keep *; del Q(); }
property p: EF P(); property q: EF Q();
"""
FOLLOWS = "property follows: AG forall j. Job(j) -> EF !Job(j);"
ENDS = "property ends: AG forall j. Job(j) -> AF !Job(j);"
KINDS = {
    "deadlock": JOBS,
    "layers": JOBS + FOLLOWS,
    "weak": JOBS + "fair Do(j), Raise(); property falls: AG AF !P();",
    "weak in a layer": JOBS + "fair Do(j), Raise();" + ENDS,
    "strong": JOBS + "strongly fair Do(j), Raise();" + ENDS,
    "unused fairness": JOBS + "fair Do(j), Raise();",
}


def with_lines(text, folder, lines, script=None, flags=(), **options):
    """What `explain` makes of the formulas of these lines, in NuSMV's order."""
    spec = dcds2smv.loads(text)
    (model,) = dcds2smv.export(spec, folder / "own.smv", force=True, **{"encoding": "explicit"} | options).files
    model.write_text(model.read_text(encoding="utf-8") + lines + "\n", encoding="utf-8")
    output = run_nusmv(model, script, flags).encode()
    found = explain(spec, output, properties=list(spec.properties.values()), reduce="full", limits=dcds2smv.Limits())
    for each in found:
        if each.witness:
            assert_real_run(spec, witness_json(each.witness))
    return [each for each in found if not each.name]


@pytest.mark.parametrize("merged", [False, True], ids=["readable", "merged"])
@pytest.mark.parametrize(
    ("line", "holds", "words"),
    [
        (f"CTLSPEC AG {INVARIANT}", None, "in the spec it is true"),
        (f"LTLSPEC G {INVARIANT}", None, "other layers"),
        (f"INVARSPEC {INVARIANT}", None, "other layers"),
        (f"INVARSPEC {INVARIANT} = TRUE xor FALSE", None, "other layers"),
        (f"CTLSPEC EF !{INVARIANT}", None, "calls this true, but in the spec it is false"),
        ("CTLSPEC AG !p_A_x", None, "only in another layer"),
        ("CTLSPEC EF p_A_x", None, "only in another layer"),
        ("CTLSPEC AG !layer_1", None, "only the file has"),
        (f"DEFINE mine := {INVARIANT}; CTLSPEC AG mine", None, "cannot check"),
        (f"LTLSPEC G O !{INVARIANT}", None, "cannot check"),
        (f"INVARSPEC layer_0 -> {INVARIANT}", True, None),
        ("CTLSPEC AG !p_B_1", False, None),
        ("INVARSPEC !p_B_1", False, None),
        ("LTLSPEC G !p_B_1", False, None),
        ("CTLSPEC AG (layer_0 -> AX (layer_1 -> AG p_A_x))", False, None),
    ],
)
def test_a_formula_on_a_file_with_layers(line, holds, words, merged, tmp_path, monkeypatch):
    if merged:
        monkeypatch.setattr(kripke, "READABLE_SIZE", 0)
    (own,) = with_lines(LAYERED, tmp_path, line)
    assert own.holds == holds
    assert not words or words in own.caveat
    assert holds is not False or own.witness.steps[1].action == "Put"


def test_a_false_formula_gets_a_real_counterexample_in_place_of_one_through_a_layer(tmp_path):
    (own,) = with_lines(JOBS + FOLLOWS, tmp_path, "CTLSPEC AG (p_P | p_Q | state = s0)")
    assert (own.holds, [step.action for step in own.witness.steps[1:]]) == (False, ["Raise", "Do", "Clear"])
    assert "built-in checker" in own.caveat


@pytest.mark.parametrize("encoding", ["explicit", "symbolic"])
@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("AG EX TRUE", None),
        ("AG (deadlock -> AX FALSE)", None),
        ("AG (deadlock | EX TRUE)", True),
        ("AG AX TRUE", True),
        ("AX AX FALSE", False),
        ("AG !deadlock", False),
    ],
)
def test_the_step_from_a_deadlock_to_itself(formula, holds, encoding, tmp_path):
    (own,) = with_lines(JOBS, tmp_path, f"CTLSPEC {formula}", encoding=encoding)
    assert own.holds == holds
    assert holds is not None or "step to itself" in own.caveat


STOPS = """
relation A(), B(), C(); init A();
action Go() when A() { add B(); }
action Stop() when B() { add C(); }
property p: EF did Stop(); property q: EF C(); property r: AG (did Stop() -> C()); property s: AG (A() -> !B());
"""


@pytest.mark.parametrize(("encoding", "prefix"), [("explicit", "p"), ("symbolic", "has")])
@pytest.mark.parametrize(
    ("line", "holds"),
    [
        ("LTLSPEC F G {0}_did_Stop", None),
        ("LTLSPEC F G !{0}_did_Stop", None),
        ("LTLSPEC G ({0}_did_Stop -> X !{0}_did_Stop)", None),
        ("LTLSPEC G ({0}_C -> {0}_did_Stop)", None),
        ("LTLSPEC F G p_did_Stop_implies_C", None),
        ("LTLSPEC G ({0}_C -> Y !{0}_did_Stop)", None),
        ("DEFINE mine := {0}_did_Stop; LTLSPEC F G mine", None),
        ("LTLSPEC G !{0}_did_Stop", False),
        ("LTLSPEC F G {0}_C", True),
        ("LTLSPEC G F !{0}_C", False),
        ("LTLSPEC G p_A_implies_not_B", True),
        ("CTLSPEC AF AG {0}_did_Stop", True),
    ],
)
def test_did_in_the_repetitions_of_a_deadlock(line, holds, encoding, prefix, tmp_path):
    (own,) = with_lines(STOPS, tmp_path, line.format(prefix), encoding=encoding)
    assert own.holds == holds
    assert holds is not None or "did stays true" in own.caveat


@pytest.mark.parametrize(("encoding", "prefix"), [("explicit", "p"), ("symbolic", "has")])
def test_did_is_not_doubted_without_a_deadlock(encoding, prefix, tmp_path):
    endless = STOPS + "action Again() when C() { add A(); }"
    (own,) = with_lines(endless, tmp_path, f"LTLSPEC G F {prefix}_did_Stop", encoding=encoding)
    assert (own.holds, own.caveat) == (True, None)


def test_a_symbolic_model_without_a_deadlock_is_not_doubted(tmp_path):
    (own,) = with_lines(LAYERED, tmp_path, "CTLSPEC AG EX TRUE", encoding="symbolic")
    assert (own.holds, own.caveat) == (True, None)


@pytest.mark.parametrize("encoding", ["explicit", "symbolic"])
def test_an_unfair_loop_is_no_counterexample_where_the_file_lacks_fairness(encoding, tmp_path):
    name = "p_P" if encoding == "explicit" else "has_P"
    lines = f"CTLSPEC AG AF !{name} LTLSPEC G !{name}"
    found = {each.formula[0]: each for each in with_lines(KINDS["unused fairness"], tmp_path, lines, encoding=encoding)}
    assert (found["A"].holds, "lacks the spec's fairness" in found["A"].caveat) == (None, True)
    assert (found["G"].holds, found["G"].witness.loop) == (False, None)


def test_a_name_of_ones_own_is_no_obstacle_on_a_plain_file(tmp_path):
    (own,) = with_lines(JOBS, tmp_path, "DEFINE both := p_P & p_Q; CTLSPEC AG !both")
    assert (own.holds, own.caveat, len(own.witness.steps)) == (False, None, 4)


def test_the_states_of_a_merged_or_monitored_file_are_not_the_specs(tmp_path, monkeypatch):
    (own,) = with_lines(KINDS["weak"], tmp_path, "CTLSPEC AG state in {s0, s1, s2}")
    assert (own.holds, "account of duties" in own.caveat) == (None, True)
    monkeypatch.setattr(kripke, "READABLE_SIZE", 0)
    (own,) = with_lines(JOBS, tmp_path, "CTLSPEC AG state != 0ud3_1")
    assert (own.holds, "cannot tell apart" in own.caveat) == (None, True)


def test_a_simulation_that_moves_into_a_layer_says_so(tmp_path):
    script = ["pick_state", 'simulate -k 1 -c "TRUE"', 'simulate -k 1 -c "layer_1"', "show_traces"]
    (own,) = with_lines(LAYERED, tmp_path, "", script)
    assert (own.formula, "layer_1, which is no step" in own.caveat) == (None, True)


def test_a_symbolic_verdict_falls_with_an_unfair_loop(tmp_path):
    spec = dcds2smv.loads(KINDS["weak"])
    (model,) = dcds2smv.export(spec, tmp_path, encoding="symbolic", properties="falls").files
    model.write_text(model.read_text(encoding="utf-8").replace("\nJUSTICE", "\n-- JUSTICE"), encoding="utf-8")
    output, properties = run_nusmv(model).encode(), [spec.properties["falls"]]
    (each,) = explain(spec, output, properties=properties, reduce="full", limits=dcds2smv.Limits())
    assert (each.name, each.holds, "not fair" in each.caveat) == ("falls", None, True)


def test_the_command_says_unknown_for_a_released_export(tmp_path):
    released = ROOT / "tests" / "released" / "1"
    model = shutil.copy(released / "tickets.smv", tmp_path / "tickets.smv")
    model.write_text(model.read_text(encoding="utf-8") + "INVARSPEC layer_0\n", encoding="utf-8")
    output = run_nusmv(model)
    (own,) = (
        each
        for each in json.loads(run("explain", released / "tickets.dcds", "-", "--json", input=output).stdout)[
            "properties"
        ]
        if not each["name"]
    )
    assert (own["verdict"], "other layers" in own["reason"]) == ("unknown", True)
    assert "unknown layer_0\n  run" in run("explain", released / "tickets.dcds", "-", input=output).stdout


def random_formula(random, linear, depth):
    """The same text serves for the spec and for SMV, once its atoms are filled in."""
    if not depth:
        return random.choice(["{p}", "{q}", "!{p}", "!{q}"])
    first, second = (random_formula(random, linear, random.randrange(depth) if n else depth - 1) for n in range(2))
    forms = ["G {}", "F {}", "X {}", "{} U {}"] if linear else [f"{q}{op} {{}}" for q in "AE" for op in "XFG"]
    forms += [] if linear else ["A[ {} U {} ]", "E[ {} U {} ]"]
    return f"({random.choice([*forms, *forms, '!{}', '{} & {}', '{} -> {}', '{} <-> {}']).format(first, second)})"


@pytest.mark.parametrize(
    ("kind", "encoding"),
    [*((kind, "explicit") for kind in KINDS), *((kind, "symbolic") for kind in ("layers", "weak", "unused fairness"))],
)
@each_batch(range(12), 40)
def test_a_verdict_is_the_specs_or_none(seeds, kind, encoding, tmp_path):
    """`check` judges the same formula as a property of the spec."""
    tally, prefix = Counter(), "p" if encoding == "explicit" else "has"
    for seed in seeds:
        linear = seed % 3 == 0
        formula = random_formula(Random(f"{seed} {kind}"), linear, 3)
        twin = dcds2smv.loads(
            f"{KINDS[kind]} {'ltl' if linear else 'property'} own: {formula.format(p='P()', q='Q()')};"
        )
        (result,) = dcds2smv.check(twin, properties="own", backend="builtin", encoding="explicit")
        line = f"{'LTLSPEC' if linear else 'CTLSPEC'} {formula.format(p=f'{prefix}_P', q=f'{prefix}_Q')}"
        for own in with_lines(KINDS[kind], tmp_path, line, encoding=encoding):
            assert own.holds in (None, result.verdict == "holds"), line
            tally[own.holds] += 1
            if own.holds is False and own.witness and encoding == "explicit":
                assert_counts_as_run(twin, "own", witness_json(own.witness))
    # Without the spec's fairness in the file, most verdicts about infinite runs are in doubt.
    assert tally[None] <= (5 if kind == "unused fairness" else 1) * (tally[True] + tally[False])
