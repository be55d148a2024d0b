"""On a large system of constants, NuSMV and the explorer run side by side, and neither can spoil the other."""

import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import dcds2smv
from dcds2smv.backends.nusmv.locate import find_nusmv
from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.verification import portfolio
from support.command import COMMAND, run, script
from support.engines import with_budgets
from support.processes import eventually, is_gone

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins for NuSMV are shell scripts")


def lamps(count, name="Lit"):
    """The order tells the lamps apart, so there are 2 ** count states."""
    return f"""
        relation {name}(l);
        action On{name}(l in 1..{count}) when !{name}(l) {{ keep *; add {name}(l); }}
        action Off{name}(l) when {name}(l) & l > 0 {{ keep *; del {name}(l); }}
        property dark{name}: AG EF !{name}(_);
        property stays{name}: AG AF !{name}(_);
    """


def verdicts(report):
    return [result.verdict for result in report]


def hold_back_the_explorer(monkeypatch, until):
    """It waits until the goals meet the condition."""
    start = ExplicitEngine.start

    def slow_start(self, goals):
        while not until(goals):
            yield None
        yield from start(self, goals)

    with_budgets(monkeypatch, first_round=20)
    monkeypatch.setattr(ExplicitEngine, "start", slow_start)


@pytest.fixture
def early_race(monkeypatch):
    hold_back_the_explorer(monkeypatch, lambda goals: "BDD" in goals[0].ended)


@pytest.mark.nusmv
def test_nusmv_decides_what_is_too_large_to_explore():
    report = dcds2smv.check(dcds2smv.loads(lamps(40)))
    assert (report["darkLit"].verdict, report["darkLit"].backend) == ("holds", "nusmv")
    assert report["staysLit"].witness.loop is not None


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("kill -SEGV $$", "SIGSEGV"),
        ("echo sorry >&2; exit 3", "sorry"),
        ("echo '-- specification x is true'", "did not run all its commands"),
        ("exec sleep 600", "did not finish within"),
        ("sed -n 's/^echo //p; s/^check.*/-- specification x is false/p' run.cmd", "printed no trace"),
    ],
)
def test_a_broken_nusmv_loses_no_verdict(body, said, early_race, monkeypatch, tmp_path):
    with_budgets(monkeypatch, symbolic_seconds=0.2 if "sleep" in body else 60)
    report = dcds2smv.check(dcds2smv.loads(lamps(10) + "init Lit(0);"), nusmv=str(script(tmp_path, "NuSMV", body)))
    assert verdicts(report) == ["fails", "fails"]
    for result in report:
        assert result.notes[0].startswith("fell back from the symbolic encoding")
        assert said in result.notes[0]


@pytest.mark.nusmv
def test_the_explorer_overtakes_a_nusmv_that_stalls_on_a_witness(monkeypatch, tmp_path):
    """The warning about the property that NuSMV did decide is not lost either."""
    real, mark = subprocess.list2cmdline(find_nusmv().command), tmp_path / "stalled"
    once = f"""case $(cat {tmp_path}/ran) in 1) touch {mark}; echo 2 > {tmp_path}/ran; exec sleep 600;;
        "") echo 1 > {tmp_path}/ran;; esac; exec {real} "$@\""""
    hold_back_the_explorer(monkeypatch, lambda _: mark.exists())
    spec = dcds2smv.loads(lamps(11).replace("AG EF !Lit(_)", "AG (Lit(0) -> false)"))
    report = dcds2smv.check(spec, nusmv=str(script(tmp_path, "NuSMV", once)))
    assert [(result.verdict, result.backend) for result in report] == [("holds", "nusmv"), ("fails", "builtin")]
    assert "premise is never true" in report.warnings[0].message


@pytest.mark.nusmv
def test_a_verdict_does_not_wait_long_for_the_questions_of_warnings(monkeypatch, tmp_path):
    real = subprocess.list2cmdline(find_nusmv().command)
    slow = script(tmp_path, "NuSMV", f'[ $(grep -c check_property run.cmd) -gt 1 ] && exec sleep 600; exec {real} "$@"')
    with_budgets(monkeypatch, shared_session_seconds=0.2, warning_seconds=0.1)
    spec = dcds2smv.loads(lamps(3).replace("AG EF !Lit(_)", "AG (Lit(0) -> false)"))
    assert dcds2smv.check(spec, properties="darkLit", encoding="symbolic", nusmv=str(slow)).verdict == "holds"


def test_without_nusmv_nothing_is_said(early_race, monkeypatch):
    monkeypatch.setattr("dcds2smv.backends.nusmv.backend.find_nusmv", lambda _: None)
    spec = dcds2smv.loads(lamps(10))
    report = dcds2smv.check(spec)
    assert verdicts(report) == ["holds", "fails"]
    assert not any("NuSMV" in note for result in report for note in result.notes)
    assert "install-nusmv" in dcds2smv.check(spec, encoding="symbolic")["darkLit"].reason


@pytest.mark.nusmv
def test_jobs():
    spec = dcds2smv.loads(
        lamps(30) + "relation Seen(l); action See() when true { keep *; add Seen(1); } property seen: AG EF Seen(1);"
    )
    assert verdicts(dcds2smv.check(spec, jobs=2)) == ["holds", "fails", "holds"]


def stalling(folder):
    return script(folder, "NuSMV", f"echo $$ > {folder}/new; mv {folder}/new {folder}/pid; exec sleep 600")


def assert_gone(folder):
    with pytest.raises(ProcessLookupError):
        os.kill(int((folder / "pid").read_text()), 0)


def test_a_timeout_ends_nusmv(saved, tmp_path):
    done = run("check", saved(lamps(40)), "--encoding", "symbolic", "--nusmv", stalling(tmp_path), "--timeout", 2)
    assert done.returncode == 3
    assert "raise --timeout" in done.stdout
    if (tmp_path / "pid").exists():
        assert_gone(tmp_path)


def test_ctrl_c_ends_the_race(saved, tmp_path):
    command = [*COMMAND, "check", saved(lamps(40)), "--nusmv", stalling(tmp_path)]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        try:
            while not (tmp_path / "pid").exists():
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert_gone(tmp_path)


@pytest.mark.parametrize(
    ("number", "caller"),
    [
        (signal.SIGKILL, "import dcds2smv.commands.main as m; m.main()"),
        (signal.SIGKILL, "import sys, dcds2smv.commands.main as m; sys.argv += ['--jobs', '2']; m.main()"),
        (signal.SIGTERM, "import sys, dcds2smv; dcds2smv.check(sys.argv[2], nusmv=sys.argv[4])"),
    ],
    ids=["command", "workers", "api"],
)
def test_neither_nusmv_nor_its_folder_outlives_a_kill(number, caller, saved, tmp_path):
    spec = saved(
        lamps(40) + "relation Seen(); action See() when true { keep *; add Seen(); } property seen: AG EF Seen();"
    )
    (scratch := tmp_path / "my temp").mkdir()
    command = [sys.executable, "-c", caller, "check", spec, "--nusmv", stalling(tmp_path)]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(scratch)}) as process:
        try:
            assert eventually((tmp_path / "pid").exists)
            assert any(scratch.iterdir())
            family = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(number)
    assert eventually(lambda: all(is_gone(each.pid) for each in family) and not any(scratch.iterdir()))


def test_a_proof_does_not_wait_for_a_nusmv_that_stalls(tmp_path):
    text = lamps(30).split("property")[0] + "property few: AG !Lit(31);"
    (result,) = dcds2smv.check(dcds2smv.loads(text), nusmv=str(script(tmp_path, "NuSMV", "exec sleep 600")))
    assert (result.verdict, result.backend) == ("holds", "z3")


@pytest.mark.parametrize(("cores", "fan_out", "waits"), [(2, 9, False), (1, 1.5, False), (1, 9, True)])
def test_nusmv_is_waited_for_only_if_the_explorer_is_far_from_done_on_a_shared_core(cores, fan_out, waits, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)), raising=False)
    assert (portfolio._patience_with_bdds(SimpleNamespace(fan_out=fan_out)) > 1) == waits


def test_on_one_core_the_explorer_still_overtakes_a_nusmv_that_stalls(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    with_budgets(monkeypatch, first_round=20)
    report = dcds2smv.check(dcds2smv.loads(lamps(11)), nusmv=str(stalling(tmp_path)))
    assert [(result.verdict, result.backend) for result in report] == [("holds", "builtin"), ("fails", "builtin")]
    assert not any("fell back" in note for result in report for note in result.notes)
