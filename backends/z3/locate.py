"""Finds the Z3 library, without importing the package `z3`, which is slow."""

import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_VARIABLE = "Z3_LIBRARY_PATH"


def find_library() -> Path | None:
    """The library for this platform. A wheel may also hold one for another, so the suffix is never guessed."""
    stem, suffix = _name().split(".")
    for folder in _folders():
        # Some packages have only a name with a version, such as libz3.so.4 or libz3.4.12.dylib.
        for pattern in (_name(), f"{stem}.{suffix}.[0-9]*", f"{stem}.[0-9]*.{suffix}"):
            try:
                if found := min(filter(Path.is_file, folder.glob(pattern)), default=None):
                    return found.absolute()
            except OSError:
                break
    return None


def absence() -> str | None:
    """Says why Z3 cannot be run on this machine, and how to get it; None if it can."""
    if find_library():
        return None
    if package := _package():
        return f"Z3's package is in {package}, but {_name()} was not found; set {_VARIABLE} to that file's folder"
    unhelpful = f", and {_VARIABLE} names no folder with {_name()}" if os.environ.get(_VARIABLE) else ""
    return f"Z3 is not installed{unhelpful}; run 'pip install z3-solver'"


def _name() -> str:
    """The name that Z3's own loader chooses."""
    return {"win32": "libz3.dll", "cygwin": "libz3.dll", "darwin": "libz3.dylib"}.get(sys.platform, "libz3.so")


def _package() -> Path | None:
    """The folder of Z3's Python package. An unrelated one on PyPI has the same name."""
    spec = find_spec("z3")
    folders = map(Path, spec.submodule_search_locations or ()) if spec else ()
    return next((folder for folder in folders if os.access(folder / "z3core.py", os.F_OK)), None)


def _folders() -> Iterator[Path]:
    """Where to look: in the package, where the user says, and in the installation that the package is a part of."""
    package = _package()
    if package:
        yield from (package / "lib", package)
    yield from map(Path, filter(None, os.environ.get(_VARIABLE, "").split(os.pathsep)))
    if package:
        import sysconfig

        # The package is PREFIX/lib/python3/site-packages/z3 or the like, or PREFIX/Lib/site-packages/z3 on Windows.
        prefix = package.parents[: 3 if sys.platform == "win32" else 4][-1]
        debian = f"lib/{sysconfig.get_config_var('MULTIARCH') or ''}"
        for root in dict.fromkeys([prefix, Path(sys.prefix), Path(sys.base_prefix)]):
            yield from (root / folder for folder in ("Library/bin", debian, "lib64", "lib"))
