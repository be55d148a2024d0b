"""The `check` command as a process: statuses, choice of checker, broken checkers, terminals and signals."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import dcds2smv
from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
from dcds2smv.backends.protocol import Answer
from dcds2smv.engines import checkers
from support.command import COMMAND, run, script
from support.corpus import case, expected_verdicts


def results(done):
    return {each["name"]: each for each in json.loads(done.stdout)["properties"]}


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["check", case("deadlock"), "-p", "reachable"], 0),
        (["check", case("deadlock")], 1),
        (["check", case("deadlock"), "-p", "reachable", "--max-states", 2], 3),
        (["explore", case("accumulating")], 3),
        (["analyze", case("accumulating")], 0),
    ],
)
def test_exit_statuses(arguments, status):
    assert run(*arguments).returncode == status


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", case("deadlock"), "-p", "saef"], "did you mean safe?"),
        (["check", "missing.dcds"], "cannot read missing.dcds"),
        (["check", case("deadlock").parent], "cannot read"),
        (["chekc", case("deadlock")], "did you mean check?"),
        (["check", case("deadlock"), "--timeout", "nan"], "timeout"),
        (["check", case("deadlock"), "--html", "no/such/folder.html"], "there is no folder"),
        (["explore", case("deadlock"), "--draw", "graph.png"], ".svg"),
        ([case("deadlock").parents[1] / "invalid" / "wrong_arity.dcds"], "wrong_arity.dcds:3:6: error:"),
    ],
)
def test_bad_usage_names_its_cause(arguments, cause):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.nusmv
def test_auto_prefers_nusmv_and_needs_no_checker(tmp_path):
    arguments = ("check", case("state_bounded"), "--json")
    found = results(run(*arguments))
    assert (found["never_both"]["backend"], found["a_infinitely_often_on_some_run"]["backend"]) == (
        "nusmv",
        "builtin" if Mcrl2Backend().absence() else "mcrl2",
    )
    bare = {"PATH": "", "XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    alone = results(run(*arguments, env=bare))
    assert {name: (each["backend"], each["verdict"]) for name, each in alone.items()} == {
        name: ("builtin", each["verdict"]) for name, each in found.items()
    }
    assert "install-nusmv" in results(run(*arguments, "--backend", "nusmv", env=bare))["never_both"]["reason"]
    absent = results(run(*arguments, "--backend", "mcrl2", env=bare))
    assert "mcrl2.org" in absent["never_both"]["reason"]
    assert "--backend nusmv or --backend builtin" in absent["alternates"]["reason"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("kill -SEGV $$", "SIGSEGV"),
        ("echo is true", "did not run"),
        ("sleep 60", "--timeout"),
        (None, "no such program"),
    ],
)
def test_a_broken_nusmv_costs_the_verdict_only_if_it_was_asked_for(tmp_path, body, cause):
    program = script(tmp_path, "NuSMV", body) if body else tmp_path / "NuSMV"
    arguments = ("check", case("deadlock"), "-p", "safe", "--json", "--nusmv", program, "--timeout", 2)
    done = run(*arguments, "--backend", "nusmv")
    assert done.returncode == 3
    assert cause in results(done)["safe"]["reason"]
    result = results(run(*arguments))["safe"]
    assert (result["verdict"], result["backend"] != "nusmv") == ("fails", True)
    assert result["notes"][0].startswith("fell back from nusmv: ")
    assert cause.replace("--timeout", "did not finish") in result["notes"][0]


def test_a_nusmv_on_path_that_cannot_start_is_passed_over(tmp_path):
    (tmp_path / "NuSMV").write_bytes(b"\0\1")
    (tmp_path / "NuSMV").chmod(0o755)
    done = run("check", case("travel_request"), env={"PATH": str(tmp_path)})
    assert (done.returncode, done.stdout.count("fell back from nusmv: cannot run")) == (1, 5)


@pytest.mark.parametrize("name", ["NuSMV", "missing"])
def test_an_unknown_does_not_name_a_nusmv_that_never_started(name, tmp_path):
    (tmp_path / "NuSMV").write_bytes(b"\0\1")
    (tmp_path / "NuSMV").chmod(0o755)
    options = {"properties": "safe", "nusmv": str(tmp_path / name)}
    result = dcds2smv.check(case("deadlock"), backend="nusmv", **options)["safe"]
    assert (result.verdict, result.backend) == ("unknown", "")
    assert "nusmv says unknown" in dcds2smv.check(case("deadlock"), cross_check=True, **options)["safe"].reason


@pytest.mark.nusmv
def test_auto_turns_to_nusmv_when_the_builtin_checker_stalls(monkeypatch):
    def stall(*_):
        while True:
            time.sleep(0.01)
        yield

    monkeypatch.setattr(BuiltinBackend, "check", stall)
    monkeypatch.setattr(checkers, "_SMALL_MODEL", 0)
    result = dcds2smv.check(case("deadlock"), properties="safe")["safe"]
    assert (result.verdict, result.backend) == ("fails", "nusmv")
    assert result.notes[0].startswith("fell back from builtin")


def test_a_broken_mcrl2_gives_unknown_and_the_cause(tmp_path):
    for tool in ("lts2pbes", "pbessolve", "mcrl22lps", "ltsconvert"):
        script(tmp_path, tool, "echo perhaps")
    done = run("check", case("deadlock"), "-p", "safe", "--json", "--backend", "mcrl2", env={"PATH": str(tmp_path)})
    assert "printed no verdict: perhaps" in results(done)["safe"]["reason"]


@pytest.mark.nusmv
def test_cross_check_notices_a_checker_that_disagrees(monkeypatch):
    assert "builtin" in dcds2smv.check(case("deadlock"), cross_check=True)["safe"].confirmed_by
    monkeypatch.setattr(BuiltinBackend, "check", lambda self, model, goals, report: (Answer(True) for _ in goals))
    result = dcds2smv.check(case("deadlock"), cross_check=True)["safe"]
    assert result.verdict == "unknown"
    assert result.reason.startswith("the checkers disagree: nusmv says fails")


def test_jobs_do_not_change_the_output():
    one, two = (run("check", case("travel_request_open"), "--jobs", jobs) for jobs in (1, 2))
    assert (one.returncode, one.stdout, one.stderr) == (two.returncode, two.stdout, two.stderr)
    assert "counterexample" in one.stdout


def test_jobs_need_no_main_guard(saved):
    program = saved(
        "import multiprocessing, dcds2smv\nmultiprocessing.set_start_method('spawn')\n"
        f"print(*(each.verdict for each in dcds2smv.check({str(case('travel_request'))!r}, jobs=2)))",
        "script.py",
    )
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, timeout=60)
    expected = [each.verdict for each in expected_verdicts(case("travel_request")).values()]
    assert (done.stdout.split(), done.stderr) == (expected, "")


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_prints_the_verdicts_so_far_and_leaves_nothing(saved, tmp_path, jobs):
    spec = saved(
        "relation A(), B(); action Go() when true { add A(), B(); }"
        "property first: nu Z. !A() & [] [] Z; property second: AG !B();"
    )
    marker, temporary = tmp_path / "pid", tmp_path / "temporary"
    temporary.mkdir()
    program = script(tmp_path, "NuSMV", f"echo $$ > {marker}.new; mv {marker}.new {marker}; exec sleep 60")
    with subprocess.Popen(
        [*COMMAND, "check", spec, "--nusmv", program, "--jobs", jobs, "--cross-check"],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline().startswith("fails   first")
        while not marker.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        rest = process.stdout.read()
    assert "unknown second" in rest
    assert "interrupted" in rest
    assert (process.returncode, list(temporary.iterdir())) == (1, [])
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)


def on_terminal(*arguments, **env):
    reader, writer = pty.openpty()
    env = {name: value for name, value in os.environ.items() if name != "NO_COLOR"} | {"TERM": "xterm"} | env
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=writer, stderr=writer, env=env):
        os.close(writer)
        output = b""
        with suppress(OSError):
            while chunk := os.read(reader, 4096):
                output += chunk
    os.close(reader)
    return output.decode()


def test_colour_only_on_a_terminal_and_not_against_no_color():
    assert "\x1b[" in on_terminal("check", case("deadlock"))
    assert "\x1b" not in on_terminal("check", case("deadlock"), NO_COLOR="1")
    assert "\x1b" not in run("check", case("deadlock")).stdout


def test_progress_only_on_a_terminal():
    arguments = ("explore", case("two_recall_cycles"), "--max-values", 10**6, "--timeout", 1.5)
    assert "exploring: " in on_terminal(*arguments)
    assert "exploring" not in run(*arguments).stderr


def test_output_survives_a_legacy_console():
    done = run("check", case("awkward_names"), env={"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, "\\u65e5\\u672c" in done.stdout) == (1, True)


@pytest.mark.parametrize("arguments", [["check", case("deadlock")], [case("deadlock"), "-o", "-"]])
def test_a_closed_pipe_is_no_error_message(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_version_and_completion():
    assert run("--version").stdout == f"dcds2smv {dcds2smv.__version__}\n"
    for words, expected in (("ch", "plain,check"), (f"check {case('deadlock')} -p rea", "plain,reachable")):
        line = {"COMP_WORDS": f"dcds2smv {words}", "COMP_CWORD": str(len(words.split()))}
        assert run(env={"_DCDS2SMV_COMPLETE": "bash_complete"} | line).stdout.split() == [expected]


def test_a_missing_graphviz_costs_only_the_picture(tmp_path):
    hide = "import sys; sys.modules['pygraphviz'] = None; from dcds2smv.commands.main import main; main()"
    arguments = ["explore", case("deadlock"), "--draw", tmp_path / "a.svg", "--draw", tmp_path / "a.dot"]
    done = subprocess.run([sys.executable, "-c", hide, *arguments], capture_output=True, text=True, env={"PATH": ""})
    assert (done.returncode, done.stdout) == (0, "4 states, 4 transitions, 1 deadlock.\n")
    assert "needs Graphviz" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.dot"]
