"""Specs whose `# expect` comments state their own results. tests/conformance/README.md lists the forms."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
CONFORMANCE = ROOT / "tests" / "conformance"
VALID_CASES = sorted(path for path in CONFORMANCE.glob("*/*.dcds") if path.parent.name != "invalid")
GROWING_CASES = [path for path in VALID_CASES if path.parent.name == "growing"]

_VERDICT = re.compile(
    r"^(?:property|ltl) (\w+):(?:(?!^property|^ltl).)*?# expect (holds|fails)(?: in (\d+) steps?)?(, beyond)?"
    r"(, in scope)?",
    re.MULTILINE | re.DOTALL,
)


class Expected(NamedTuple):
    verdict: str
    steps: int | None
    beyond: bool
    in_scope: bool


def expected_verdicts(path):
    found = _VERDICT.findall(path.read_text(encoding="utf-8"))
    return {name: Expected(verdict, int(n) if n else None, *map(bool, marks)) for name, verdict, n, *marks in found}


def expected_count(path, what):
    found = re.search(rf"^# expect {what} (\d+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return found and int(found[1])


def is_unbounded(path):
    return path in GROWING_CASES or "# expect unbounded" in path.read_text(encoding="utf-8")


def reductions_for(path):
    if path.parent.name == "order":
        # mCRL2 takes a minute over the unreduced auction, which test_numbers.py gives to the built-in checker.
        return ["full"] if path.stem == "auction" else ["symmetry", "full"]
    return ["full"] if "# needs --reduce full" in path.read_text(encoding="utf-8") else ["none", "symmetry", "full"]


def case(name):
    return next(path for path in VALID_CASES if path.stem == name)
