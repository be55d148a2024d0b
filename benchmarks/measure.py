"""Runs one tool on one model, several times if that is cheap."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from benchmarks.families import Model
from benchmarks.outputs import Answer, ran_out_of_memory
from benchmarks.process import Limits, run_steps
from benchmarks.tools import EXPLORE, MURPHI, SMV, SPEC, MissingTool, Tool

# No further pair of repeats starts once a job has had this long.
REPEAT_SECONDS = 10


class Outcome(StrEnum):
    DONE = "done"
    TIMEOUT = "timed out"
    MEMORY = "out of memory"
    MISSING = "missing"
    FAILED = "failed"


@dataclass(frozen=True)
class Job:
    model: Model
    tool: Tool


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    seconds: float = 0.0
    peak: int = 0
    answer: Answer = field(default_factory=Answer)
    detail: str = ""
    runs: int = 1

    @property
    def done(self) -> bool:
        return self.outcome is Outcome.DONE

    @property
    def cut_short(self) -> bool:
        """Whether `seconds` and `peak` are only lower bounds."""
        return self.outcome in (Outcome.TIMEOUT, Outcome.MEMORY)


Results = Mapping[Job, Result]


def run_once(job: Job, limits: Limits) -> Result:
    try:
        commands = job.tool.commands()
    except MissingTool as missing:
        return Result(Outcome.MISSING, detail=str(missing), runs=0)
    with tempfile.TemporaryDirectory(prefix="dcds2smv-benchmark-") as directory:
        for name, text in ((SPEC, job.model.dcds), (MURPHI, job.model.murphi), (SMV, job.model.smv)):
            Path(directory, name).write_text(text, encoding="utf-8")
        process = run_steps(commands, Path(directory), limits)
    if process.timed_out:
        return Result(Outcome.TIMEOUT, limits.seconds, process.peak)
    try:
        return Result(Outcome.DONE, process.seconds, process.peak, job.tool.read(process))
    except ValueError:
        if ran_out_of_memory(process):
            return Result(Outcome.MEMORY, process.seconds, process.peak)
        last_words = " ".join((process.stdout + process.stderr).split())[-400:]
        return Result(Outcome.FAILED, detail=f"exit status {process.status}: {last_words}")


def run_repeatedly(job: Job, limits: Limits, repeats: int) -> Result:
    """The run with the median time, so that its phases add up. Repeats come in pairs to keep the count odd."""
    runs = [run_once(job, limits)]
    while runs[-1].done and len(runs) < repeats:
        if len(runs) % 2 and sum(run.seconds for run in runs) > REPEAT_SECONDS:
            break
        runs.append(run_once(job, limits))
    if not runs[-1].done:
        return runs[-1]
    if len({run.answer.verdicts for run in runs}) > 1:
        return Result(Outcome.FAILED, detail="the verdicts differ from run to run")
    return replace(sorted(runs, key=lambda run: run.seconds)[len(runs) // 2], runs=len(runs))


def run_all(jobs: Iterable[Job], limits: Limits, repeats: int, on_result: Callable[[Job, Result], None]) -> Results:
    """Each job once, with those on the same model back to back so that they meet the same machine."""
    by_model: dict[Model, list[Job]] = {}
    for job in dict.fromkeys(jobs):
        by_model.setdefault(job.model, []).append(job)
    results = {}
    for model, group in by_model.items():
        size = None
        for job in group:
            result = run_repeatedly(job, limits, repeats)
            if job.tool.ours and result.done and model.can_be_counted:
                # `check` does not print the size, so a run outside the timing finds it.
                size = size or run_once(Job(model, EXPLORE), limits).answer
                result = replace(
                    result, answer=replace(result.answer, states=size.states, transitions=size.transitions)
                )
            results[job] = result
            on_result(job, result)
    return results
