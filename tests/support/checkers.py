"""The real checkers, for tests."""

import re
import subprocess

import pytest

from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
from dcds2smv.backends.nusmv.locate import find_nusmv

needs_mcrl2 = pytest.mark.skipif(bool(Mcrl2Backend().absence()), reason="the mCRL2 tools are not on PATH")
BACKENDS = ["builtin", "nusmv", pytest.param("mcrl2", marks=needs_mcrl2)]


def require_nusmv():
    return find_nusmv() or pytest.skip("there is no NuSMV: run `dcds2smv install-nusmv`, or put one on PATH")


def run_nusmv(model, script=None, flags=()):
    """What `NuSMV FLAGS model.smv` prints, or what it prints for the lines of a script."""
    if script:
        (model.parent / "script.cmd").write_text("\n".join(["go", *script, "quit", ""]))
        flags = [*flags, "-source", "script.cmd"]
    command = [*require_nusmv().command, *flags, model.name]
    done = subprocess.run(command, cwd=model.parent, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    # With flags, standard error has logs and advice.
    # NuSMV 2.5.4 also warns of the empty tableau of an ltl formula that is true for a trivial reason.
    errors = re.sub(rb"\*+ +WARNING +\*+\s+The initial states set [^*]*\*+ END WARNING \*+", b"", done.stderr).strip()
    assert not errors or (flags and not script) or "go_bmc" in (script or ()), done.stderr
    return done.stdout.decode()


def verdicts_by_name(model):
    """The verdicts of plain `NuSMV model.smv`, whose order depends on the version, with their names."""
    verdicts = re.compile(r"^-- specification (.*?) +is (true|false)$", re.MULTILINE)
    plain = verdicts.findall(run_nusmv(model))
    named = verdicts.findall(run_nusmv(model, ["set prop_print_method name", "check_ctlspec", "check_ltlspec"]))
    assert sorted(verdict for _, verdict in plain) == sorted(verdict for _, verdict in named)
    return {name.strip("'"): verdict == "true" for name, verdict in named}
