"""Command lines for people to paste into the shell of their system."""

import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

# cmd and PowerShell split at commas, and PowerShell splits `-a.b` at the dot.
_PLAIN_ON_WINDOWS = re.compile(r"-[\w-]*|[\w.\\/:][\w.\\/:+-]*")


def is_windows() -> bool:
    return sys.platform == "win32"


def command_line(words: Iterable[str]) -> str:
    """The words, quoted for the shell. cmd and PowerShell share double quotes, which no Windows path contains."""
    if not is_windows():
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in words)


def as_argument(path: str) -> str:
    """The path, in a form that no program takes for an option."""
    return f".{os.sep}{path}" if path.startswith("-") else path


def seen_from(folder: Path, file: Path) -> str:
    """The path by which a command in the folder finds the file. A spec that was given as text has only its name."""
    if not os.access(file, os.F_OK):
        return file.name
    whole = file.parent.resolve() / file.name
    try:
        return as_argument(os.path.relpath(whole, folder.resolve()))
    except ValueError:  # It is on another drive.
        return str(whole)
