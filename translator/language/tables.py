"""Locates the cache of the parser's tables. Lark unpickles that file, so whoever can write to it can run code."""

import os
import stat
from pathlib import Path

import platformdirs


def private_tables() -> Path | None:
    """Returns a file that no other user can write or replace, or None if that is not certain."""
    if not hasattr(os, "geteuid"):
        return None  # On Windows, a file's mode does not tell who may write to it.
    try:
        folder = platformdirs.user_cache_path("dcds2smv")
        folder.mkdir(0o755, parents=True, exist_ok=True)
        if not _is_private(folder.stat()):
            return None
        tables = folder / "grammar.tables"
        if os.path.lexists(tables) and not (stat.S_ISREG((found := tables.lstat()).st_mode) and _is_private(found)):
            tables.unlink()
        # Lark would leave the mode of a new file to the umask.
        if not tables.exists():
            tables.touch(0o600)
        return tables if _is_private(tables.lstat()) else None
    except (OSError, RuntimeError):
        return None


def _is_private(status: os.stat_result) -> bool:
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
