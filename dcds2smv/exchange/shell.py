"""Command lines for people to paste into the shell of their system."""

import re
import shlex
import sys
from collections.abc import Iterable

# cmd and PowerShell split at commas, and PowerShell splits `-a.b` at the dot.
_PLAIN_ON_WINDOWS = re.compile(r"-[\w-]*|[\w.\\/:][\w.\\/:+-]*")


def is_windows() -> bool:
    return sys.platform == "win32"


def command_line(words: Iterable[str]) -> str:
    """The words, quoted for the shell. cmd and PowerShell share double quotes, which no Windows path contains."""
    if not is_windows():
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in words)
