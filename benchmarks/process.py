"""Measures commands as whole processes."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

PROBE = Path(__file__).resolve().with_name("probe.py")
MB, GB = 2**20, 2**30


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: int


@dataclass(frozen=True)
class Process:
    status: int
    seconds: float
    peak: int  # Resident bytes of the largest process in the command's tree.
    timed_out: bool
    stdout: str
    stderr: str


def run_command(command: Sequence[str], directory: Path, limits: Limits) -> Process:
    report = directory / "cost.txt"
    probe = [sys.executable, "-I", "-S", str(PROBE), str(report), str(limits.seconds), str(limits.memory), *command]
    # An installed copy has its bytecode, as the libraries do; without it, each start would time Python's compiler.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        probe,
        cwd=directory,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=pipe,
        stderr=pipe,
        text=True,
        errors="replace",
    ) as running:
        try:
            stdout, stderr = running.communicate()
        except BaseException:
            # Killing the probe, as subprocess.run does, would leave the command running.
            running.terminate()
            running.communicate()
            raise
    if running.returncode:
        raise RuntimeError(f"cannot measure {command[0]}: {stderr}")
    status, seconds, peak, stopped = report.read_text().split()
    return Process(int(status), float(seconds), int(peak), stopped == "1", stdout, stderr)


def run_steps(commands: Sequence[Sequence[str]], directory: Path, limits: Limits) -> Process:
    """As `a && b && c` under one time limit: the total time, the highest peak, and the last output."""
    seconds, peak = 0.0, 0
    for command in commands:
        # A timer of zero would never fire.
        last = run_command(command, directory, replace(limits, seconds=max(limits.seconds - seconds, 0.001)))
        seconds, peak = seconds + last.seconds, max(peak, last.peak)
        if last.status or last.timed_out:
            break
    return replace(last, seconds=seconds, peak=peak)
