"""Runs an external tool so that it can neither outlive nor overwhelm this process."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from dcds2smv.translator.errors import Error

MAX_OUTPUT_BYTES = 256 * 2**20
_POLL_SECONDS = 0.01


class CheckerFailure(Error):
    """An external tool gave no usable answer."""


def run_tool(command: Sequence[str], directory: Path, timeout: float | None, *, name: str | None = None) -> str:
    """The standard output of `command`. Messages call it `name`, by default its file name."""
    name = name or Path(command[0]).name
    with ExitStack() as cleanup:
        try:
            # Unlike pipes, files never fill up, and a grandchild that keeps them open cannot block us.
            output = cleanup.enter_context(tempfile.TemporaryFile())
            errors = cleanup.enter_context(tempfile.TemporaryFile())
            with _signals_postponed():
                process = subprocess.Popen(
                    command,
                    cwd=directory,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=errors,
                    start_new_session=True,
                )
                cleanup.callback(_kill_family, process)
        except OSError as error:
            raise CheckerFailure(f"cannot run {command[0]}: {error.strerror or error}") from error
        status = _wait(process, (output, errors), timeout, name)
        if status != 0:
            last_words = _tail(errors)
            raise CheckerFailure(f"{name} {_ending(status)}" + (f": {last_words}" if last_words else ""))
        output.seek(0)
        return output.read(MAX_OUTPUT_BYTES).decode("UTF-8", "replace").replace("\r\n", "\n")


@contextmanager
def _signals_postponed() -> Iterator[None]:
    """A handler that raised inside Popen would lose the child before anybody could kill it."""
    caught: list[int] = []
    handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    handlers[number] = signal.signal(number, lambda received, _: caught.append(received))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)


def _wait(process: subprocess.Popen[bytes], files: Sequence[IO[bytes]], timeout: float | None, name: str) -> int:
    start = time.monotonic()
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
        if sum(os.fstat(file.fileno()).st_size for file in files) > MAX_OUTPUT_BYTES:
            raise CheckerFailure(f"{name} printed more than {MAX_OUTPUT_BYTES // 2**20} MiB")
        if process.returncode is not None:
            return process.returncode
        if timeout is not None and time.monotonic() - start > timeout:
            raise CheckerFailure(f"{name} did not finish within {round(max(timeout, 0), 2):g} s; raise --timeout")


def _kill_family(process: subprocess.Popen[bytes]) -> None:
    """Also after a normal end, because a wrapper script may have left children."""
    with _signals_postponed():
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
    """The end of a tool's output, as one short line that is safe to show on a terminal."""
    lines = [" ".join(line.split()) for line in text[-4096:].splitlines() if line.strip()]
    joined = "".join(character if character.isprintable() else "?" for character in " | ".join(lines[-5:]))
    return joined if len(joined) <= 400 else "..." + joined[-400:]
