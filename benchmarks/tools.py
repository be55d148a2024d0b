"""The command lines that are timed."""

import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.outputs import Answer, read_check, read_explore, read_nusmv, read_proofs, read_rumur, read_status
from benchmarks.process import Process
from dcds2smv.backends.nusmv.locate import find_nusmv
from dcds2smv.backends.process import CheckerFailure

Command = tuple[str, ...]
SPEC, MURPHI, SMV = "spec.dcds", "m.m", "m.smv"


class MissingTool(Exception):
    """A program is not installed."""


@dataclass(frozen=True)
class Tool:
    name: str
    commands: Callable[[], list[Command]] = field(compare=False)
    read: Callable[[Process], Answer] = field(compare=False)
    # Whether `explore` describes the state space that this tool works on.
    ours: bool = False


def program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise MissingTool(f"{name} is not on PATH")
    return str(Path(path).absolute())


def dcds2smv_program() -> str:
    """The one installed with this interpreter, which also runs the start-up baseline."""
    return shutil.which("dcds2smv", path=Path(sys.executable).parent) or program("dcds2smv")


def nusmv_command() -> Command:
    try:
        nusmv = find_nusmv()
    except CheckerFailure as failure:
        raise MissingTool(str(failure)) from failure
    if nusmv is None:
        raise MissingTool("no NuSMV; run `dcds2smv install-nusmv`")
    return nusmv.command


def _check(backend: str, encoding: str = "auto") -> list[Command]:
    if backend == "nusmv":
        nusmv_command()  # Missing is not the same as failed.
    return [(dcds2smv_program(), "check", SPEC, "--backend", backend, "--encoding", encoding, "--json", "--timings")]


def _rumur() -> list[Command]:
    options = "--threads 1 --deadlock-detection off --symmetry-reduction heuristic --counterexample-trace off"
    return [
        (program("rumur"), *options.split(), MURPHI, "-o", "m.c"),
        (program("cc"), "-std=c11", "-O3", "-mcx16", "m.c", "-o", "m", "-lpthread", "-latomic"),
        ("./m",),
    ]


BUILTIN = Tool("dcds2smv, built-in", lambda: _check("builtin"), read_check, ours=True)
THROUGH_NUSMV = Tool("dcds2smv, NuSMV, explicit", lambda: _check("nusmv", "explicit"), read_check, ours=True)
SYMBOLIC = Tool("dcds2smv, NuSMV, symbolic", lambda: _check("nusmv", "symbolic"), read_check, ours=True)
DEFAULT = Tool("dcds2smv, by default", lambda: _check("auto"), read_check, ours=True)
PLAIN = Tool("dcds2smv check", lambda: [(dcds2smv_program(), "check", SPEC, "--json")], read_proofs)
EXPORT = Tool("dcds2smv export", lambda: [(dcds2smv_program(), SPEC)], read_status, ours=True)
EXPLORE = Tool("dcds2smv explore", lambda: [(dcds2smv_program(), "explore", SPEC, "--json")], read_explore)
IMPORTS = Tool(
    "importing lark, jinja2, click", lambda: [(sys.executable, "-c", "import lark, jinja2, click")], read_status
)
RUMUR = Tool("Rumur", _rumur, read_rumur)
NUSMV = Tool("hand-written NuSMV", lambda: [(*nusmv_command(), "-dcx", SMV)], read_nusmv)
