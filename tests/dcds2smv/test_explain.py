"""`explain` on what the real NuSMV prints for exported models."""

import json
import re
import subprocess
from contextlib import suppress
from random import Random

import pytest

import dcds2smv
from dcds2smv.api.specs import select
from dcds2smv.backends.nusmv import kripke
from dcds2smv.exchange.explaining import explain
from dcds2smv.reports.as_json import witness_json
from support.checkers import require_nusmv, run_nusmv
from support.command import run
from support.corpus import VALID_CASES, case, expected_verdicts, is_unbounded
from support.effort import LONG_RUN, trials
from support.replay import assert_counts_as_run, assert_fair_run, assert_real_run

SESSIONS = {
    "changes only": None,
    "whole states": ["set default_trace_plugin 1", "check_property"],
    "XML": ["set default_trace_plugin 4", "check_property"],
}


def explained(spec, output, reduce="full", properties=None):
    data = output if isinstance(output, bytes) else output.encode()
    return explain(spec, data, properties=select(spec, properties), reduce=reduce, limits=dcds2smv.Limits())


def printed(spec, folder, script=None, flags=(), **options):
    return run_nusmv(dcds2smv.export(spec, folder, **options).files[0], script, flags)


def verdicts(found):
    return {each.name: each.holds for each in found}


BOUNDED = [path for path in VALID_CASES if not is_unbounded(path)]


@pytest.mark.parametrize(
    ("path", "merged"),
    [(path, False) for path in BOUNDED] + [(path, True) for path in BOUNDED[:: 1 if LONG_RUN else 4]],
    ids=lambda value: getattr(value, "stem", "merged" if value else "readable"),
)
def test_every_counterexample_becomes_a_real_run(path, merged, tmp_path, monkeypatch):
    if merged:
        monkeypatch.setattr(kripke, "READABLE_SIZE", 0)
    spec, expected = dcds2smv.load(path), expected_verdicts(path)
    for each in explained(spec, printed(spec, tmp_path)):
        verdict, steps = expected[each.name][:2]
        assert (each.holds, bool(each.witness)) == (verdict == "holds", verdict == "fails")
        if each.witness:
            assert_counts_as_run(spec, each.name, witness_json(each.witness))
            assert steps is None or len(each.witness.steps) == steps + 1


def test_all_formats_give_the_same_runs(tmp_path):
    spec = dcds2smv.load(case("state_bounded"))
    outputs = [printed(spec, tmp_path, script) for script in SESSIONS.values()]
    outputs.append(re.sub(r"(?m)^(->|  \w|-- Loop)", r"  \1", outputs[0]).replace("\n", "\r\n").encode("utf-16"))
    results = [sorted(explained(spec, output), key=lambda each: each.name) for output in outputs]
    assert all(result == results[0] for result in results)
    assert sum(each.witness is not None and each.witness.loop is not None for each in results[0]) == 3


def test_a_simulation_and_a_formula_of_ones_own(tmp_path):
    spec = dcds2smv.load(case("students"))
    script = ["pick_state", "simulate -r -k 12", "show_traces", 'check_ctlspec -p "AG state = s0"']
    simulation, own = explained(spec, printed(spec, tmp_path, script))
    assert (simulation.name, simulation.holds, own.name, own.holds) == (None, None, None, False)
    assert len(assert_real_run(spec, witness_json(simulation.witness))[1]) > 8
    assert own.witness.steps[-1].action == "Enrol"


@pytest.mark.parametrize(
    ("options", "cause"), [({"reduce": "none"}, "--reduce none"), ({"properties": "safe"}, "another -p")]
)
def test_a_model_exported_with_other_flags_is_recognised(tmp_path, options, cause):
    spec = dcds2smv.load(case("deadlock"))
    output = printed(spec, tmp_path, **options)
    with pytest.raises(dcds2smv.UsageError, match=cause):
        explained(spec, output)
    assert explained(spec, output, **options)[0].witness.stuck


def test_a_trace_of_an_earlier_version_is_recognised(tmp_path):
    text = case("deadlock").read_text()
    output = printed(dcds2smv.loads(text), tmp_path)
    for changed in (text.replace("'edge'", "'rim'"), text.replace("action Fall", "action Jump")):
        with pytest.raises(dcds2smv.UsageError, match="does not fit"):
            explained(dcds2smv.loads(changed), output)


def test_a_trace_that_stops_short_says_so(tmp_path):
    spec = dcds2smv.load(case("deadlock"))
    output = printed(spec, tmp_path, properties="safe")
    (each,) = explained(spec, output[: output.index("-> State: 1.3")], properties="safe")
    assert "ends before" in each.caveat


def test_damaged_output_is_refused_or_still_a_real_run(tmp_path):
    spec, random, read = dcds2smv.load(case("state_bounded")), Random(6), 0
    lines = printed(spec, tmp_path).splitlines(keepends=True)
    for _ in range(tries := trials(150)):
        damaged, place = lines.copy(), random.randrange(len(lines))
        damaged[place] = random.choice(["", random.choice(lines), f"  state = s{random.randrange(50)}\n", "\0\n"])
        with suppress(dcds2smv.UsageError):
            for each in explained(spec, "".join(damaged)):
                if each.witness:
                    assert_real_run(spec, witness_json(each.witness))
            read += 1
    assert 1 / 15 < read / tries < 14 / 15


def test_the_command_reads_standard_input(tmp_path):
    output = printed(case("deadlock"), tmp_path)
    done = run("explain", case("deadlock"), "-", "--json", input=output)
    (safe,) = (each for each in json.loads(done.stdout)["properties"] if each["name"] == "safe")
    assert (done.returncode, safe["witness"]["steps"][-1]["action"]) == (0, "Fall")
    done = run("explain", case("deadlock"), "-", input="hello\n")
    assert (done.returncode, "no verdict and no trace" in done.stderr) == (2, True)


def test_verdicts_without_a_trace_are_not_passed_on_for_another_spec(tmp_path):
    text = case("deadlock").read_text()
    output = printed(dcds2smv.loads(text), tmp_path, properties="reachable")
    with pytest.raises(dcds2smv.UsageError, match="does not fit"):
        explained(dcds2smv.loads(text.replace("add At('pit')", "add At('loop')")), output, properties="reachable")


def test_properties_that_differ_only_in_brackets_are_not_mixed_up(tmp_path):
    spec = dcds2smv.loads(
        "relation A(), B(); init A(); action Go() when true { add B(); }"
        "property first: (AG A()) | EX B() & A(); property second: AG (A() | EX B() & A());"
    )
    assert verdicts(explained(spec, printed(spec, tmp_path))) == {"first": True, "second": False}
    (only,) = explained(spec, printed(spec, tmp_path, ["check_property -P spec_second"]))
    assert (only.name, only.holds, len(only.witness.steps)) == ("second", False, 2)


CYCLE = """
relation A(), B(), C(); init A();
action Go() when A() { add B(); }     action Back() when B() { add A(); }
action Off() when B() { add C(); }    action Stay() when C() { add C(); }
ltl starts_off: C();
property starts_off_too: C();
property can_stay_on: EG !C();
property ends: AF C();
property absurd: AG AF false;
ltl absurd_too: F false;
ltl on: G !C();
ltl alternates: G (A() -> X B());
ltl returns: G F A();
"""
CYCLE_VERDICTS = {name: name in ("can_stay_on", "alternates") for name in dcds2smv.loads(CYCLE).properties}


@pytest.mark.parametrize("merged", [False, True], ids=["readable", "merged"])
@pytest.mark.parametrize(
    "flags", ["-coi", "-v 1", "-v 2", "-v 5", "-r", "-dynamic", "-dcx", "-f", "-df", "-ctt", "-coi -v 1 -dynamic"]
)
def test_flags_change_no_name_and_no_verdict(tmp_path, monkeypatch, flags, merged):
    if merged:
        monkeypatch.setattr(kripke, "READABLE_SIZE", 0)
    spec = dcds2smv.loads(CYCLE)
    found = explained(spec, printed(spec, tmp_path, flags=flags.split()))
    assert verdicts(found) == CYCLE_VERDICTS
    for each in found:
        assert bool(each.witness) == (not each.holds and flags != "-dcx")
        if each.witness:
            assert_real_run(spec, witness_json(each.witness))
            assert not each.caveat or "-coi" in flags or "to rule that out" in each.caveat


@pytest.mark.parametrize("level", ["1", "2"])
def test_a_verbose_run_saved_with_its_standard_error(tmp_path, level):
    spec = dcds2smv.loads(CYCLE)
    command = [*require_nusmv().command, "-v", level, dcds2smv.export(spec, tmp_path).files[0]]
    both = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=60, check=True).stdout
    assert explained(spec, both) == explained(spec, printed(spec, tmp_path))


def test_a_trace_without_the_state(tmp_path):
    spec = dcds2smv.load(case("one_empty_state"))
    found = explained(spec, printed(spec, tmp_path, flags=["-coi"]))
    assert verdicts(found) == {"vacuous": True, "nothing_lives": False, "contradiction": False, "stuck": True}
    assert all("-coi" in each.caveat for each in found if not each.holds)


def test_a_session_that_prints_names(tmp_path):
    spec = dcds2smv.loads(CYCLE)
    (model,) = dcds2smv.export(spec, tmp_path).files
    typed = (
        'set prop_print_method name\ngo\ncheck_ltlspec\ncheck_ctlspec\ncheck_ctlspec -p "EF p_C"\nprint_usage\nquit\n'
    )
    command = [*require_nusmv().command, "-int", model]
    output = subprocess.run(command, input=typed, capture_output=True, text=True, timeout=60, check=True).stdout
    assert verdicts(explained(spec, output)) == CYCLE_VERDICTS | {None: True}


@pytest.mark.bmc
def test_bounded_model_checking(tmp_path):
    spec = dcds2smv.loads(CYCLE)
    found = explained(spec, printed(spec, tmp_path, flags=["-bmc", "-bmc_length", "4"]))
    assert [(each.name, each.holds, each.bound) for each in found if not each.witness] == [(None, None, 4)]
    runs = {each.name: each for each in found if each.witness}
    assert runs.keys() == {"starts_off", "absurd_too", "on", "returns"}
    assert [step.action for step in runs["on"].witness.steps] == [None, "Go", "Off"]
    assert (runs["on"].caveat, runs["returns"].caveat, runs["returns"].witness.loop) == (None, None, 2)


@pytest.mark.bmc
def test_bounded_model_checking_that_finds_nothing_is_no_verdict(saved, tmp_path):
    path = saved(CYCLE)
    output = printed(path, tmp_path, flags=["-bmc", "-bmc_length", "1"], properties="on")
    done = run("explain", path, "-", "-p", "on", input=output)
    assert (done.returncode, done.stdout.split()[0]) == (0, "unknown")
    assert "no counterexample with bound 1" in done.stdout


@pytest.mark.parametrize("flags", [[], ["-dcx"]])
@pytest.mark.parametrize(("name", "said"), [("ends", "true"), ("can_stay_on", "false")])
def test_fairness_that_changes_a_verdict_is_named_as_a_cause(tmp_path, name, said, flags):
    spec = dcds2smv.loads(CYCLE)
    (model,) = dcds2smv.export(spec, tmp_path, properties=name).files
    model.write_text(model.read_text() + "FAIRNESS p_C\n")
    with pytest.raises(dcds2smv.UsageError, match=f"calls {name} {said}.*FAIRNESS"):
        explained(spec, run_nusmv(model, flags=flags), properties=name)


def test_a_formula_that_only_looks_like_a_property_gets_no_name(tmp_path):
    spec = dcds2smv.loads(CYCLE + "property starts: A(); property twin: AF C();")
    script = ["check_invar -p p_A", "check_property -P spec_twin", "check_property -P spec_starts_off"]
    assert [each.name for each in explained(spec, printed(spec, tmp_path, script))] == [None, None, "starts_off"]


ENDS = """
relation Done(); action Wait() when !Done() { } action End() when !Done() { add Done(); }
strongly fair End(); ltl p: X (Done() | F G !Done() & G F did End());
"""
ERRANDS = """
relation Open(t), On();
action Start(fresh a, fresh b, fresh c) when !On() { add On(), Open(a), Open(b), Open(c); }
action Serve(t) when Open(t) { keep *; }
action Left() when On() { keep *; }    action Right() when On() { keep *; }
ltl p: G F !On();
property q: AG AF !On();
"""


@pytest.mark.parametrize(
    "text",
    [ENDS, ERRANDS + "fair Serve(t);", ERRANDS + "fair Left(), Right();", ERRANDS + "strongly fair Serve(t), Left();"],
    ids=["a loop on the way to a deadlock", "each value", "a loop inside the loop", "strong"],
)
def test_the_run_shown_is_fair(text, tmp_path):
    spec = dcds2smv.loads(text)
    found = explained(spec, printed(spec, tmp_path))
    assert verdicts(found) == dict.fromkeys(spec.properties, False)
    for each in found:
        assert_fair_run(spec, witness_json(each.witness))


def test_a_loop_of_a_model_without_its_justice_lines_is_called_unfair(tmp_path):
    spec = dcds2smv.loads(ERRANDS + "fair Left(), Right();")
    (model,) = dcds2smv.export(spec, tmp_path).files
    model.write_text(re.sub(r"(?m)^JUSTICE .*", "", model.read_text()))
    assert ["not fair" in each.caveat for each in explained(spec, run_nusmv(model))] == [True, True]


@pytest.mark.parametrize("name", ["p", "q"])
def test_an_unfair_loop_marked_inside_a_fair_one_is_passed_over(name, tmp_path):
    spec = dcds2smv.loads(ERRANDS.replace("action Serve(t) when Open(t) { keep *; }", "") + "fair Left(), Right();")
    output = printed(spec, tmp_path, properties=name)
    # The last action once more leads to the same state, which NuSMV then marks as another start.
    last = list(re.finditer(r"(?m)^ *-> State: 1\.(\d+) <-", output))[-1]
    output = f"{output[: last.start()]}-- Loop starts here\n{output[last.start() :]}-> State: 1.{int(last[1]) + 1} <-\n"
    (each,) = explained(spec, output, properties=name)
    assert each.caveat is None
    assert_fair_run(spec, witness_json(each.witness))


def test_no_full_stop_follows_a_line_to_copy(saved, tmp_path):
    path = saved(
        "relation A(); action Wait() when !A() { } action Go() when !A() { add A(); } property arrives: AF A();"
    )
    assert "fair Go();\n" in run("explain", path, "-", input=printed(path, tmp_path)).stdout
