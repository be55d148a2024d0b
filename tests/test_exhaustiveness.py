"""A new kind of term or formula makes mypy fail in each module that must handle it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# One path to a line, as it is in the repository. Other modules go through the traversals in `formulas.py`.
MUST_HANDLE = {
    "Plus": """
        translator/abstraction/joins.py
        translator/boundedness/flows.py
        translator/induction/encoding.py
        translator/reduction/sorts.py
        translator/boundedness/keys.py
        translator/language/action_checks.py
        translator/language/constant_flow.py
        translator/language/formula_checks.py
        translator/language/formulas.py
        translator/language/order_lints.py
        translator/language/printer.py
        translator/language/restriction.py
        translator/semantics/interpreter.py
        translator/semantics/queries.py
    """,
    "Enabled": """
        translator/boundedness/origins.py
        translator/language/constant_flow.py
        translator/language/formulas.py
        translator/language/logic.py
        translator/language/printer.py
        translator/language/restriction.py
        translator/planning/steps.py
        translator/planning/tracking.py
        translator/semantics/queries.py
        translator/witness/reasons.py
    """,
}
CASES = [(kind, path) for kind, paths in MUST_HANDLE.items() for path in paths.split()]

NEW_KINDS = """
@dataclass(frozen=True)
class Plus(Node):
    left: Term
    right: Term


@dataclass(frozen=True)
class Enabled(Node):
    action: str


"""


def installed(path: str) -> str:
    return path if path.startswith("dcds2smv/") else f"dcds2smv/{path}"


@pytest.fixture(scope="module")
def mypy_output(tmp_path_factory):
    """Runs mypy on a copy of the source, in its installed shape, that has the new kinds."""
    tree = tmp_path_factory.mktemp("tree")
    for folder in ("dcds2smv/", "translator", "backends", "templates", "examples"):
        shutil.copytree(ROOT / folder, tree / installed(folder), ignore=shutil.ignore_patterns("__pycache__"))
    syntax = tree / "dcds2smv/translator/language/syntax.py"
    text, terms = re.subn(r"(?m)^Term: TypeAlias = \(?", rf"{NEW_KINDS}\g<0>Plus | ", syntax.read_text("utf-8"))
    text, formulas = re.subn(r"(?m)^Formula: TypeAlias = \(?", r"\g<0>Enabled | ", text)
    assert (terms, formulas) == (1, 1)
    syntax.write_text(text, "utf-8")
    files = sorted({installed(path) for _, path in CASES})
    command = [sys.executable, "-m", "mypy", "--strict", "--config-file", ROOT / "pyproject.toml", *files]
    done = subprocess.run(command, cwd=tree, capture_output=True, text=True, check=False)
    assert done.returncode == 1, done.stdout + done.stderr
    return done.stdout.replace("\\", "/")


# A single test, so that parallel workers do not each run mypy.
def test_each_module_that_must_handle_a_new_kind_is_flagged(mypy_output):
    errors = re.findall(r'(?m)^(\S+):\d+: error: Argument 1 to "assert_never" has incompatible type (.*)', mypy_output)
    flagged = {(kind, file) for file, message in errors for kind in MUST_HANDLE if kind in message}
    assert [(kind, path) for kind, path in CASES if (kind, installed(path)) not in flagged] == []
