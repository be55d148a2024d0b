"""A timeout ends work that would never end, in whatever stage. A test that hangs here fails by its own limit."""

import json
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import dcds2smv
from dcds2smv.translator.deadlines import OutOfTime, within
from dcds2smv.translator.limits import Clock
from support.command import COMMAND, run

# Twelve pigeons do not fit into eleven holes, which a join finds out only by trying.
PIGEONS = " & ".join([*(f"R(x{i})" for i in range(12)), *(f"x{i} != x{j}" for i in range(12) for j in range(i))])
HOLES = f"relation R(x), Lit(); init {', '.join(f'R({n})' for n in range(11))};"
ENDLESS_GUARD = f"{HOLES} action Go() when {PIGEONS} {{ keep R; add Lit(); }} property p: AG !Lit();"
ENDLESS_PROPERTY = f"""{HOLES} action Go() when true {{ keep R; add Lit(); }}
    property quick: AG !Lit(); property endless: AG !exists {", ".join(f"x{i}" for i in range(12))}. {PIGEONS};"""


def spin():
    while True:
        pass


def test_limits_nest_and_pass_the_handlers_of_the_work():
    def stubborn():
        try:
            within(600, spin, "inner")
        except Exception:
            return "caught"

    with pytest.raises(OutOfTime, match="outer"):
        within(0.05, stubborn, "outer")
    with pytest.raises(OutOfTime, match="inner"):
        within(600, lambda: within(0.05, spin, "inner"), "outer")


def test_no_interruption_strikes_after_the_work():
    threads, outcomes = threading.active_count(), set()
    for number in range(200):
        try:
            outcomes.add(within(0.0001 + number % 20 * 0.0005, lambda: time.sleep(0.003), "late"))
        except OutOfTime:
            outcomes.add("late")
    time.sleep(0.5)
    assert (outcomes, threading.active_count() <= threads) == ({None, "late"}, True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_check_keeps_the_verdicts_so_far_in_any_thread(jobs):
    options = {"limits": dcds2smv.Limits(timeout=2), "backend": "builtin", "jobs": jobs}
    with ThreadPoolExecutor() as pool:
        report = pool.submit(dcds2smv.check, dcds2smv.loads(ENDLESS_PROPERTY), **options).result(60)
    assert [result.verdict for result in report] == ["fails", "unknown"]
    assert (report["endless"].backend, "--timeout" in report["endless"].reason) == ("", True)


def test_the_other_functions(tmp_path):
    spec, limits = dcds2smv.loads(ENDLESS_GUARD), dcds2smv.Limits(timeout=0.3)
    assert "--timeout" in dcds2smv.explore(spec, limits=limits).reason
    with pytest.raises(dcds2smv.LimitError, match="--timeout"):
        dcds2smv.export(spec, tmp_path, limits=limits)
    assert list(tmp_path.iterdir()) == []


def test_analyze_stops_reading_a_spec_whose_constraint_takes_for_ever(saved):
    with pytest.raises(dcds2smv.LimitError, match="--timeout"):
        dcds2smv.analyze(saved(f"{HOLES} constraint !({PIGEONS});"), limits=dcds2smv.Limits(timeout=0.3))


@pytest.mark.parametrize(("timeout", "seconds"), [(0.1, 1.5), (5, 5), (10, 10), (110, 105)])
def test_reading_gets_no_time_to_wrap_up_and_a_long_search_leaves_time_to_free_memory(timeout, seconds, monkeypatch):
    monkeypatch.setattr(Clock, "elapsed", lambda _: 0)
    monkeypatch.setattr("dcds2smv.translator.limits.within", lambda given, *_: given)
    assert Clock(timeout).read(spin) == pytest.approx(seconds)
    assert Clock(timeout).run(spin) == pytest.approx(min(timeout, seconds))


@pytest.mark.parametrize("command", [["check"], ["export"], ["explore"], ["simulate", "--seed", 1], ["simulate"]])
def test_each_command(command, saved):
    done = run(*command, saved(ENDLESS_GUARD), "--timeout", 0.5, input="")
    assert (done.returncode, "raise --timeout" in done.stdout + done.stderr) == (3, True)


def test_a_bug_found_before_the_endless_stage_is_reported(saved):
    spec = saved(
        ENDLESS_GUARD.replace("action Go() when", "action Light() when true { keep R; add Lit(); } action Go() when")
    )
    (result,) = json.loads(run("check", spec, "--timeout", 1, "--json").stdout)["properties"]
    assert (result["verdict"], len(result["witness"]["steps"])) == ("fails", 2)


def test_input_that_never_ends(saved):
    command = [*COMMAND, "explain", saved(HOLES), "-", "--timeout", "0.1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.wait(60) == 3
        assert "raise --timeout" in process.stderr.read()
