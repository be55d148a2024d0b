"""Measures memory, in MB."""

from contextlib import suppress
from pathlib import Path

import psutil


def installed() -> int:
    """Returns the memory of the machine, or of the container if that has less."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total >> 20


def used(*, by_children: bool) -> int:
    with suppress(psutil.Error):
        own = psutil.Process()
        return sum(each.memory_info().rss for each in (own.children(recursive=True) if by_children else [own])) >> 20
    return 0
