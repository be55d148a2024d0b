"""Cleans up after this process if it is killed, when no code of its own can run.

A small shell waits for its standard input to end, which it does however this process ends. Windows has no such shell.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_KILL_GROUP = 'read -r group; read -r end; [ -z "$group" ] || kill -s KILL -- "-$group"'
# A tool may still be writing at the first try.
_REMOVE_FOLDER = 'read -r end; command -p rm -rf -- "$1" || { command -p sleep 1; command -p rm -rf -- "$1"; }'


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Gives a temporary folder for a tool."""
    with ExitStack() as cleanup:
        folder = tempfile.TemporaryDirectory(prefix="dcds2smv-")
        cleanup.enter_context(_reaper(_REMOVE_FOLDER, folder.name))
        yield Path(cleanup.enter_context(folder))


@contextmanager
def group_reaper() -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number of a process group, to be killed if this process is."""
    with _reaper(_KILL_GROUP) as send:
        yield lambda group: send(f"{group}\n")


@contextmanager
def _reaper(script: str, *arguments: str) -> Iterator[Callable[[str], None]]:
    process, nowhere = None, subprocess.DEVNULL
    with suppress(OSError):
        if sys.platform != "win32":
            command = ["/bin/sh", "-c", script, "dcds2smv-reaper", *arguments]
            process = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True
            )

    def send(line: str) -> None:
        with suppress(OSError):
            if process and process.stdin:
                process.stdin.write(line.encode())

    try:
        yield send
    finally:
        if process:
            process.kill()
            process.communicate()
