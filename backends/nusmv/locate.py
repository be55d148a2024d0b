"""Finds the NuSMV to run."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

LAUNCHER = Path(__file__).with_name("launcher.py")
# Isolated and without site-packages: it starts fast, and nothing in the user's environment can break it.
PYTHON_FLAGS = ("-I", "-S")


@dataclass(frozen=True)
class NuSMV:
    """A command that behaves as the NuSMV executable."""

    command: tuple[str, ...]
    description: str


def find_nusmv(named: str | None = None) -> NuSMV | None:
    """The executable that the user names, else one on PATH, else the installed library."""
    if wanted := named or os.environ.get("DCDS2SMV_NUSMV"):
        return _named(wanted, "" if named else " (named by DCDS2SMV_NUSMV)")
    for name in ("NuSMV", "nusmv", "nuXmv"):
        if found := _executable(name):
            return found
    library = library_path()
    return from_library(library) if os.access(library, os.R_OK) else None


def library_path() -> Path:
    """Where `install-nusmv` puts the library."""
    from platformdirs import user_cache_path

    return user_cache_path("dcds2smv").absolute() / "nusmv-2.5.4" / "libnusmv.so"


def from_library(library: Path) -> NuSMV:
    return NuSMV((sys.executable, *PYTHON_FLAGS, str(LAUNCHER), str(library)), "NuSMV 2.5.4")


def _executable(name: str) -> NuSMV | None:
    if not (found := shutil.which(name)):
        return None
    # It will be run from another directory.
    path = str(Path(found).absolute())
    return NuSMV((path,), path)


def _named(name: str, origin: str) -> NuSMV:
    path = os.path.expanduser(name)  # noqa: PTH111 (Path would drop a leading "./")
    if found := _executable(path):
        return found
    from dcds2smv.backends.process import CannotRun

    cause = "it is not an executable file" if os.access(path, os.F_OK) else "there is no such program"
    raise CannotRun(f"cannot run {name}{origin}: {cause}")
