"""Runs an external tool so that it can neither outlive nor overwhelm this process."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, TypeAlias, TypeVar, cast

from dcds2smv.backends.reaper import group_reaper
from dcds2smv.translator.errors import Error

_Result = TypeVar("_Result")
# Work that yields whenever it has to wait for a tool. Closing it kills the tool.
Waiting: TypeAlias = Generator[None, None, _Result]

MAX_OUTPUT_BYTES = 256 * 2**20
_POLL_SECONDS, _KILL_SECONDS = 0.01, 1.0


class CheckerFailure(Error):
    """An external tool gave no usable answer."""


class CannotRun(CheckerFailure):
    """An external tool did not even start."""


def wait(work: Waiting[_Result]) -> _Result:
    """Runs the work to its end."""
    with closing(work):
        try:
            while True:
                next(work)
                time.sleep(_POLL_SECONDS / 5)
        except StopIteration as end:
            return cast(_Result, end.value)


def run_tool(command: Sequence[str], directory: Path, *, name: str | None = None) -> str:
    return wait(output_of(command, directory, name=name))


def output_of(command: Sequence[str], directory: Path, *, name: str | None = None) -> Waiting[str]:
    """Runs the command and returns its standard output. Messages call it `name`, by default its file name."""
    name = name or Path(command[0]).name
    with ExitStack() as cleanup:
        try:
            # Unlike pipes, files never fill up, and a grandchild that keeps them open cannot block us.
            output = cleanup.enter_context(tempfile.TemporaryFile())
            errors = cleanup.enter_context(tempfile.TemporaryFile())
            status = yield from _supervise(command, directory, (output, errors), name)
        except OSError as error:
            raise CannotRun(f"cannot run {command[0]}: {error.strerror or error}") from error
        if status != 0:
            last_words = _tail(errors)
            raise CheckerFailure(f"{name} {_ending(status)}" + (f": {last_words}" if last_words else ""))
        output.seek(0)
        return output.read(MAX_OUTPUT_BYTES).decode("UTF-8", "replace").replace("\r\n", "\n")


def _supervise(command: Sequence[str], directory: Path, files: Sequence[IO[bytes]], name: str) -> Waiting[int]:
    """Returns the exit status. A thread owns the process, since no interruption can make it lose its child there."""
    outcome: list[int | Exception] = []
    wanted = True

    def own() -> None:
        reapers = ExitStack()
        try:
            reap = reapers.enter_context(group_reaper())
            process = subprocess.Popen(
                command,
                cwd=directory,
                stdin=subprocess.DEVNULL,
                stdout=files[0],
                stderr=files[1],
                start_new_session=True,
            )
            reap(process.pid)
            try:
                while wanted and process.returncode is None:
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_POLL_SECONDS)
                    if sum(os.fstat(file.fileno()).st_size for file in files) > MAX_OUTPUT_BYTES:
                        raise CheckerFailure(f"{name} printed more than {MAX_OUTPUT_BYTES // 2**20} MiB")
            finally:
                kill_family(process)
            outcome.append(process.returncode)
        except Exception as error:
            outcome.append(error)
        finally:
            reapers.close()
            ended.release()

    ended, owner = threading.Lock(), threading.Thread(target=own)
    ended.acquire()
    try:
        owner.start()
        while not outcome:
            yield
    finally:
        wanted = False
        ended.acquire(timeout=_KILL_SECONDS)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def kill_family(process: subprocess.Popen[bytes]) -> None:
    """Kills a process and its group. A wrapper script may have left children even after a normal end."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    process.kill()
    process.wait()


def _ending(status: int) -> str:
    if status > 0:
        return f"ended with exit status {status}"
    try:
        name = signal.Signals(-status).name
    except ValueError:
        name = f"signal {-status}"
    return "was killed by SIGKILL, perhaps for lack of memory" if name == "SIGKILL" else f"was killed by {name}"


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - 4096))
    return excerpt(file.read(4096).decode("UTF-8", "replace"))


def excerpt(text: str) -> str:
    """Returns the end of a tool's output, as one short line that is safe to show on a terminal."""
    lines = [" ".join(line.split()) for line in text[-4096:].splitlines() if line.strip()]
    joined = "".join(character if character.isprintable() else "?" for character in " | ".join(lines[-5:]))
    return joined if len(joined) <= 400 else "..." + joined[-400:]
