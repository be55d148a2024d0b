"""Reads what each tool prints. A reader raises ValueError if the tool gave no answer."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from benchmarks.process import Process

UNDECIDED, IN_SCOPE = "undecided", ", in scope"


@dataclass(frozen=True)
class Answer:
    verdicts: tuple[str, ...] = ()
    states: int | None = None
    transitions: int | None = None
    phases: Mapping[str, float] = field(default_factory=dict)
    # For each proof, how many it needs beside the property.
    clauses: tuple[int, ...] = ()


def read_check(process: Process) -> Answer:
    _require(process.status in (0, 1))
    verdicts = tuple(entry["verdict"] for entry in json.loads(process.stdout)["properties"])
    _require(set(verdicts) <= {"holds", "fails"})
    timings = "".join(re.findall(r"^timings: .*", process.stderr, re.MULTILINE))
    return Answer(verdicts, phases={name: float(time) for name, time in re.findall(r"(\w+) ([\d.]+) s", timings)})


def read_proofs(process: Process) -> Answer:
    """An `unknown` counts as the verdict of its scope, marked as such."""
    _require(process.status in (0, 1, 3))
    entries = json.loads(process.stdout)["properties"]
    verdicts = (
        entry["scope"]["verdict"] + IN_SCOPE
        if entry["verdict"] == "unknown" and entry.get("scope")
        else entry["verdict"]
        for entry in entries
    )
    return Answer(tuple(verdicts), clauses=tuple(len(entry["invariant"]) for entry in entries if "invariant" in entry))


def read_explore(process: Process) -> Answer:
    _require(process.status == 0)
    size = json.loads(process.stdout)
    return Answer(states=size["states"], transitions=size["transitions"])


def read_rumur(process: Process) -> Answer:
    """Rumur stops at a broken invariant, and looks at liveness only after a complete search."""
    if re.search(r"invariant \S+ failed", process.stdout):
        return Answer(("fails", UNDECIDED))
    stuck = re.search(r"liveness property \S+ violated", process.stdout)
    # Any other error, such as reading an undefined value, is a fault in the model and not a verdict.
    _require(bool(stuck) or (process.status == 0 and "No error found" in process.stdout))
    [(states, rules)] = re.findall(r"(\d+) states, (\d+) rules fired", process.stdout)
    return Answer(("holds", "fails" if stuck else "holds"), int(states), int(rules))


def read_nusmv(process: Process) -> Answer:
    found = re.findall(r"^-- specification .* is (true|false)$", process.stdout, re.MULTILINE)
    _require(process.status == 0 and bool(found))
    return Answer(tuple("holds" if word == "true" else "fails" for word in found))


def read_status(process: Process) -> Answer:
    _require(process.status == 0)
    return Answer()


def ran_out_of_memory(process: Process) -> bool:
    signs = r"out of memory|memory exhausted|(unable to|cannot) allocate|MemoryError"
    return bool(re.search(signs, process.stdout + process.stderr, re.IGNORECASE))


def _require(answered: bool) -> None:
    if not answered:
        raise ValueError("no answer")
