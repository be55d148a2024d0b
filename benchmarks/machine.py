"""Describes the hardware and the tools, without which a figure cannot be compared."""

import os
import platform
import re
import subprocess
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from benchmarks.process import GB
from benchmarks.tools import Command, MissingTool, dcds2smv_program, nusmv_command, program


def describe() -> list[tuple[str, str]]:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return [
        ("processor", f"{_processor()}, {os.cpu_count()} logical cores"),
        ("memory", f"{memory / GB:.0f} GB"),
        ("system", f"{platform.system()} {platform.release()}"),
        ("load before the run", f"{os.getloadavg()[0]:.2f}"),
        ("Python", f"{platform.python_implementation()} {platform.python_version()}"),
        ("dcds2smv", _version(lambda: (dcds2smv_program(), "--version"))),
        ("z3-solver", version("z3-solver")),
        ("Rumur", _version(lambda: (program("rumur"), "--version"))),
        ("cc", _version(lambda: (program("cc"), "--version"))),
        ("NuSMV", _version(lambda: (*nusmv_command(), "-int"), r"(?:NuSMV|nuXmv) \d[\w.]*")),
    ]


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return found[1] if found else platform.machine()


def _version(command: Callable[[], Command], pattern: str = ".+") -> str:
    try:
        done = subprocess.run(command(), input="quit\n", capture_output=True, text=True, errors="replace", timeout=30)
    except (MissingTool, OSError, subprocess.TimeoutExpired) as error:
        return f"missing: {error}"
    found = re.search(pattern, done.stdout + done.stderr)
    return found[0] if found else "unknown version"
