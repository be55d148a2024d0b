"""The real checkers, for tests."""

import subprocess

import pytest

from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
from dcds2smv.backends.nusmv.locate import find_nusmv

needs_mcrl2 = pytest.mark.skipif(bool(Mcrl2Backend().absence()), reason="the mCRL2 tools are not on PATH")
BACKENDS = ["builtin", "nusmv", pytest.param("mcrl2", marks=needs_mcrl2)]


def run_nusmv(model, script=None):
    """What plain `NuSMV model.smv` prints, or what it prints for the lines of a script."""
    nusmv = find_nusmv()
    assert nusmv, "run `dcds2smv install-nusmv` first"
    flags = []
    if script:
        (model.parent / "script.cmd").write_text("\n".join(["go", *script, "quit", ""]))
        flags = ["-source", "script.cmd"]
    command = [*nusmv.command, *flags, model.name]
    done = subprocess.run(command, cwd=model.parent, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode()
