"""Installed outside the checkout, the tool works on its own."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from dcds2smv.backends.nusmv.locate import find_nusmv
from support.corpus import ROOT
from support.effort import only_in_a_long_run

SOURCES = ("dcds2smv", "translator", "backends", "templates", "examples")


def call(*command, cwd, status=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=240)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    """A copy, so that building leaves nothing in the real one."""
    copy = tmp_path / "checkout"
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", "*.smv"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, copy)
    return copy


def assert_works(requirement, checkout):
    folder = checkout.parent
    call(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python, command = folder / "env" / "bin" / "python", folder / "env" / "bin" / "dcds2smv"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", requirement, cwd=folder)
    shutil.rmtree(checkout)
    call(command, "examples", "--copy", "work", "orders", "orders_fixed", cwd=folder)
    call(command, "orders.dcds", "--scope", 2, cwd=folder / "work")
    assert "MODULE main" in (folder / "work" / "orders.smv").read_text()
    backend = "nusmv" if find_nusmv() else "builtin"
    flags = ("--scope", 2, "--backend", backend, "--html", "r.html")
    output = call(command, "check", "orders.dcds", *flags, cwd=folder / "work", status=1)
    assert "ChangeAddress(#1, #3)" in output
    assert "ChangeAddress" in (folder / "work" / "r.html").read_text(encoding="utf-8")
    call(command, "check", "orders_fixed.dcds", "--proof", "proofs", cwd=folder / "work")
    assert "(check-sat)" in (folder / "work" / "proofs" / "right_address.smt2").read_text(encoding="utf-8")


def test_from_a_wheel(checkout):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "..", ".", cwd=checkout)
    (wheel,) = checkout.parent.glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    files = (path.relative_to(checkout) for folder in SOURCES for path in (checkout / folder).rglob("*.*"))
    assert packed == {f"dcds2smv/{path.as_posix().removeprefix('dcds2smv/')}" for path in files}
    assert_works(wheel, checkout)


@only_in_a_long_run
def test_from_a_git_url(checkout):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "Copy")):
        call("git", *arguments, cwd=checkout)
    assert_works(f"git+{checkout.as_uri()}", checkout)
