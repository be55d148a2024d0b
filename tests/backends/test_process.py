import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from dcds2smv.backends import process
from dcds2smv.backends.process import CheckerFailure, run_tool
from dcds2smv.translator.deadlines import OutOfTime, within
from support.processes import eventually, is_gone

WRAPPER = "sleep 60 & echo $$ $! > pids.tmp; mv pids.tmp pids; wait"


def shell(script, directory, timeout=20):
    return within(timeout, lambda: run_tool(["sh", "-c", script], directory), "late")


def all_end(directory):
    pids = [int(word) for word in (directory / "pids").read_text().split()]
    return eventually(lambda: all(map(is_gone, pids)))


def test_returns_standard_output_only_and_closes_input(tmp_path):
    (tmp_path / "here").write_bytes(b"true\r\n\xff")
    assert shell("cat; cat here; echo noise >&2", tmp_path) == "true\n\ufffd"


def test_works_outside_the_main_thread(tmp_path):
    with ThreadPoolExecutor() as pool:
        assert pool.submit(shell, "echo yes", tmp_path).result() == "yes\n"


@pytest.mark.parametrize(("mode", "cause"), [(None, "No such file"), (0o644, "Permission denied"), (0o755, "format")])
def test_a_program_that_cannot_start(tmp_path, mode, cause):
    program = tmp_path / "tool"
    if mode:
        program.write_bytes(b"\0\1")
        program.chmod(mode)
    with pytest.raises(CheckerFailure, match=f"cannot run .*tool: .*{cause}"):
        run_tool([str(program)], tmp_path)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("ulimit -c 0; kill -SEGV $$", "sh was killed by SIGSEGV"),
        ("kill -KILL $$", "lack of memory"),
        ("seq 9999 >&2; printf 'bad \\033[2J\\377' >&2; exit 3", r"exit status 3: 9996 .* bad \?\[2J"),
    ],
)
def test_a_bad_end_names_its_cause(tmp_path, script, cause):
    with pytest.raises(CheckerFailure, match=cause):
        shell(script, tmp_path)


@pytest.mark.parametrize("redirection", ["", ">&2"])
def test_a_flood_is_stopped(tmp_path, monkeypatch, redirection):
    monkeypatch.setattr(process, "MAX_OUTPUT_BYTES", 2**20)
    with pytest.raises(CheckerFailure, match="more than 1 MiB"):
        shell(f"yes {redirection}", tmp_path)


def test_a_timeout_kills_grandchildren(tmp_path):
    with pytest.raises(OutOfTime):
        shell(WRAPPER, tmp_path, 1)
    assert all_end(tmp_path)


def test_a_child_left_by_a_wrapper_neither_blocks_nor_survives(tmp_path):
    assert shell("sleep 60 & echo $! > pids; echo done", tmp_path) == "done\n"
    assert all_end(tmp_path)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, -signal.SIGINT), (signal.SIGTERM, 7)])
def test_an_interrupt_kills_grandchildren(tmp_path, number, status):
    program = f"""
import pathlib, signal, sys
from dcds2smv.backends.process import run_tool
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
run_tool(["sh", "-c", {WRAPPER!r}], pathlib.Path())
"""
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.DEVNULL) as parent:
        assert eventually((tmp_path / "pids").exists)
        parent.send_signal(number)
        assert parent.wait(10) == status
    assert all_end(tmp_path)


def test_an_interrupt_during_the_start_does_not_lose_the_child(tmp_path, monkeypatch):
    start, children = subprocess.Popen, []

    def interrupted_start(*arguments, **options):
        children.append(start(*arguments, **options))
        if "sleep" in arguments[0]:
            os.kill(os.getpid(), signal.SIGINT)
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", interrupted_start)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_tool(["sleep", "60"], tmp_path)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert eventually(lambda: [child.returncode for child in children if "sleep" in child.args] == [-signal.SIGKILL])
