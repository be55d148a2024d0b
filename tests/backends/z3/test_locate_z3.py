"""Finding the Z3 library in the layouts of wheels, conda-forge and Debian."""

import os
import subprocess
import sys
import sysconfig
from types import SimpleNamespace

import pytest

from dcds2smv.backends.z3 import locate
from dcds2smv.backends.z3.session import Session

UNIX, WINDOWS = "lib/python3.12/site-packages/z3", "Lib/site-packages/z3"
DEBIAN = f"lib/{sysconfig.get_config_var('MULTIARCH') or ''}"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes a machine of this platform that has the package, if any, and these files."""

    def make(platform, package, *files):
        for name in (*files, *([f"{package}/z3core.py"] if package else [])):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        spec = package and SimpleNamespace(submodule_search_locations=[str(tmp_path / package)])
        venv = str(tmp_path / "venv")
        monkeypatch.setattr(locate, "find_spec", lambda _: spec)
        monkeypatch.setattr(locate, "sys", SimpleNamespace(platform=platform, prefix=venv, base_prefix=venv))
        monkeypatch.delenv("Z3_LIBRARY_PATH", raising=False)

    return make


@pytest.mark.parametrize(
    ("platform", "package", "wanted", "others"),
    [
        ("linux", UNIX, f"{UNIX}/lib/libz3.so", ["lib/libz3.so"]),
        ("win32", WINDOWS, f"{WINDOWS}/lib/libz3.dll", [f"{WINDOWS}/lib/libz3.so"]),
        ("darwin", UNIX, f"{UNIX}/lib/libz3.dylib", [f"{UNIX}/lib/libz3.so"]),
        ("linux", UNIX, "lib/libz3.so", []),
        ("linux", UNIX, f"{UNIX}/libz3.so.5.1", []),
        ("darwin", UNIX, "lib/libz3.4.12.dylib", []),
        ("win32", WINDOWS, "Library/bin/libz3.dll", []),
        ("linux", "lib/python3/dist-packages/z3", f"{DEBIAN}/libz3.so.4", []),
        ("linux", "elsewhere/a/b/c/z3", "venv/lib/libz3.so", []),
    ],
)
def test_each_layout(machine, tmp_path, platform, package, wanted, others):
    machine(platform, package, wanted, *others)
    assert (locate.find_library(), locate.absence()) == (tmp_path / wanted, None)


@pytest.mark.parametrize("package", [UNIX, None])
def test_the_variable_names_folders(machine, tmp_path, monkeypatch, package):
    machine("linux", package, "built/libz3.so", "lib/libz3.so")
    monkeypatch.setenv("Z3_LIBRARY_PATH", os.pathsep.join(["", str(tmp_path / "missing"), str(tmp_path / "built")]))
    assert locate.find_library() == tmp_path / "built" / "libz3.so"


def test_the_advice_is_never_to_install_what_is_installed(machine):
    machine("win32", WINDOWS, f"{WINDOWS}/lib/libz3.so")
    assert "pip" not in locate.absence()
    assert "libz3.dll was not found; set Z3_LIBRARY_PATH" in locate.absence()


def test_the_advice_without_the_package(machine):
    machine("linux", None)
    assert locate.absence() == "Z3 is not installed; run 'pip install z3-solver'"


def test_the_real_library_answers_and_its_package_is_not_imported():
    with Session(locate.find_library()) as session:
        assert session.ask("(assert false)(check-sat)").strip() == "unsat"
    code = "import sys, dcds2smv.backends.z3.locate as found; sys.exit(not found.find_library() or 'z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60, check=False).returncode == 0
