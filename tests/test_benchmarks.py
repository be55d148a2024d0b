"""The benchmark models say the same in every language, and the harness can be believed. Nothing here is timed."""

import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

sys.path.append(str(Path(__file__).resolve().parents[1]))

from benchmarks import plan, proofs, run
from benchmarks.agreement import problems
from benchmarks.bars import Finding, Fits, Ratio, Scaling
from benchmarks.families import FAMILIES, HELPDESK, PHILOSOPHERS, PROCUREMENT
from benchmarks.measure import Job, Outcome, Result, run_once
from benchmarks.outputs import UNDECIDED, Answer, read_rumur
from benchmarks.process import GB, MB, Limits, Process, run_command
from benchmarks.tools import BUILTIN, EXPLORE, NUSMV, RUMUR

LIMITS = Limits(120, 4 * GB)
TINY = PHILOSOPHERS.model(2)
needs_rumur = pytest.mark.skipif(
    not (shutil.which("rumur") and shutil.which("cc")), reason="rumur or cc is not on PATH"
)
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)


def answer(model, tool):
    result = run_once(Job(model, tool), LIMITS)
    assert result.done, result
    return result.answer


def python_tool(code):
    return replace(NUSMV, commands=lambda: [(sys.executable, "-c", code)])


def unoptimised_rumur():
    """Compiling with -O3 would be most of this file's time."""
    return replace(RUMUR, commands=lambda: [tuple(word for word in step if word != "-O3") for step in RUMUR.commands()])


@pytest.mark.parametrize(
    ("model", "states"),
    [(HELPDESK.model(4), 355), (HELPDESK.model(5), 1211), (PHILOSOPHERS.model(3), 3**3), (PHILOSOPHERS.model(5), 3**5)],
    ids=lambda value: getattr(value, "name", value),
)
def test_state_counts(model, states):
    assert answer(model, EXPLORE).states == states


@each_family
@pytest.mark.nusmv
def test_verdicts_agree_with_hand_written_nusmv(family):
    model = family.model(2 if family is PROCUREMENT else 3)
    assert answer(model, BUILTIN).verdicts == answer(model, NUSMV).verdicts == family.expected


@needs_rumur
@each_family
def test_rumur_gives_the_same_verdicts(family):
    assert answer(family.model(3), unoptimised_rumur()).verdicts == family.expected


@needs_rumur
def test_a_broken_invariant_leaves_liveness_undecided():
    model = replace(TINY, murphi=TINY.murphi.replace("!(at[p] = Eats & at[(p+1)%N] = Eats)", "at[p] != Eats"))
    assert answer(model, unoptimised_rumur()).verdicts == ("fails", UNDECIDED)


def test_another_rumur_error_is_no_verdict():
    output = "read of undefined value\n1 error(s) found.\n3 states, 2 rules fired in 0s."
    with pytest.raises(ValueError, match="no answer"):
        read_rumur(Process(1, 0.1, MB, False, output, ""))


def test_procurement_is_safe_only_because_the_agency_is_deterministic():
    model = PROCUREMENT.model(1)
    fickle = replace(model, dcds=model.dcds.replace("deterministic service agency", "nondeterministic service agency"))
    assert answer(fickle, BUILTIN).verdicts == ("fails", "holds")


@pytest.mark.nusmv
def test_a_disagreement_fails_the_command(monkeypatch):
    model = replace(TINY, smv=TINY.smv.replace("AG EF", "EF"), expected=())
    row = plan.Row("wrong", Ratio(Job(model, BUILTIN), Job(model, NUSMV), 1))
    monkeypatch.setattr(plan, "rows", lambda quick: [row])
    done = CliRunner().invoke(run.main, ["--quick"])
    assert done.exit_code == 1
    assert "disagree (dcds2smv, built-in: holds / fails; hand-written NuSMV: holds / holds)" in done.stdout


def test_a_lone_tool_is_held_to_the_known_verdicts():
    def found(*verdicts):
        return problems({Job(TINY, BUILTIN): Result(Outcome.DONE, answer=Answer(verdicts))})

    assert found("holds", "fails") == []
    assert "disagree" in found("holds", "holds")[0]


def test_a_missing_peer_is_reported(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = CliRunner().invoke(run.main, ["--quick", "helpdesk-7-default"])
    assert done.exit_code == 0
    assert "rumur is not on PATH" in done.stdout
    assert "| Rumur: missing | not measured |" in done.stdout


@pytest.mark.parametrize(
    ("code", "limits", "outcome"),
    [
        ("import time; time.sleep(60)", Limits(0.1, GB), Outcome.TIMEOUT),
        ("bytearray(2**31)", Limits(60, GB), Outcome.MEMORY),
        ("print('nonsense')", LIMITS, Outcome.FAILED),
    ],
)
def test_only_a_crash_is_an_error(code, limits, outcome):
    job = Job(TINY, python_tool(code))
    result = run_once(job, limits)
    assert result.outcome is outcome
    assert bool(problems({job: result})) == (outcome is Outcome.FAILED)


def test_peak_memory_is_the_childs_own(tmp_path):
    ballast = b"x" * (100 * MB)
    small, large = (run_command([sys.executable, "-c", f"b'x' * {size}"], tmp_path, LIMITS) for size in (1, 60 * MB))
    assert small.peak < 60 * MB < large.peak < len(ballast)


@pytest.mark.parametrize(
    ("ours", "peer", "finding"),
    [
        (Result(Outcome.DONE, 1), Result(Outcome.DONE, 2), Finding("0.5 ×", "met")),
        (Result(Outcome.DONE, 4), Result(Outcome.DONE, 2), Finding("2 ×", "missed")),
        (Result(Outcome.DONE, 1), Result(Outcome.TIMEOUT, 2), Finding("< 0.5 ×", "met")),
        (Result(Outcome.DONE, 4), Result(Outcome.MEMORY, 2), Finding("< 2 ×", "undecided")),
        (Result(Outcome.TIMEOUT, 4), Result(Outcome.DONE, 2), Finding("> 2 ×", "missed")),
        (Result(Outcome.MEMORY, 1), Result(Outcome.DONE, 2), Finding("> 0.5 ×", "undecided")),
    ],
)
def test_a_limit_gives_a_bound_on_the_ratio(ours, peer, finding):
    bar = Ratio(Job(TINY, BUILTIN), Job(TINY, RUMUR), 1)
    assert bar.judge({bar.ours: ours, bar.base: peer}) == finding


def test_a_run_that_is_cut_short_does_not_fit():
    bar = Fits(Job(TINY, BUILTIN), 1)
    results = (Result(Outcome.DONE, 1, MB), Result(Outcome.DONE, 1, 2 * GB), Result(Outcome.TIMEOUT, 1, MB))
    assert [bar.judge({bar.job: result}).status for result in results] == ["met", "missed", "missed"]


def test_start_up_can_hide_bad_scaling():
    start_up, small, large = (Job(HELPDESK.model(size), BUILTIN) for size in (1, 2, 3))
    results = {
        job: Result(Outcome.DONE, seconds, answer=Answer(states=size, transitions=size))
        for job, seconds, size in ((start_up, 1, 1), (small, 2, 100), (large, 21, 1000))
    }
    assert Scaling(small, large, "time", None, 1.5).judge(results).status == "met"
    assert Scaling(small, large, "time", start_up, 1.5).judge(results).status == "missed"


def test_selecting_rows_and_printing_a_model():
    def invoke(*arguments):
        return CliRunner().invoke(run.main, arguments)

    listed = invoke("--list", "helpdesk-7", "export", "--skip", "choice").stdout.splitlines()
    assert [line.split(":")[0] for line in listed] == ["helpdesk-7-default", "export"]
    assert invoke("helpdesk-1").exit_code == 2
    assert invoke("--model", "procurement", "3", "murphi").stdout == PROCUREMENT.murphi(3)


def test_each_spec_of_the_proof_table_states_all_its_verdicts():
    for bar in proofs.bars().values():
        model = bar.ours.model
        assert len(model.expected) == len(re.findall(r"^(?:property|ltl) ", model.dcds, re.MULTILINE)), model.name


def test_the_proof_table_counts_clauses_and_judges_the_bar():
    done = CliRunner().invoke(proofs.main, ["lock", "--repeats", "1"])
    assert done.exit_code == 0, done.output
    assert re.search(r"\| lock \| 1 \| 1 \| [1-9]\d* \| .* \| 6, (met|missed) \|", done.stdout)
