"""Writes the results as Markdown."""

from collections.abc import Iterable, Sequence

from benchmarks.measure import Job, Result, Results
from benchmarks.plan import Row
from benchmarks.process import MB

# Each column, and the phases of `check --timings` that it adds up.
PHASES = (
    ("parsing", ("parsing",)),
    ("exploration", ("reducing", "exploring")),
    ("writing", ("writing",)),
    ("checking", ("running", "checking")),
)


def section(title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (
        "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"
        for row in (header, ["---"] * len(header), *rows)
    )
    return f"## {title}\n\n{note}\n\n" + "\n".join(lines) + "\n"


def runs(results: Results) -> str:
    return section(
        "Runs",
        "Wall time of the whole process in the median run; Rumur's includes generating and compiling C. Peak memory\n"
        "is that of the largest single process. Our sizes are those of `dcds2smv explore` with all properties, and\n"
        "Rumur's transitions are rules fired.",
        ("model", "tool", "states", "transitions", "time", "peak memory", "runs", "verdicts"),
        (_run(job, result) for job, result in results.items()),
    )


def phases(results: Results) -> str:
    return section(
        "Where our time goes",
        "Exploration includes the reductions, and checking includes the external checker. The last column is the\n"
        "rest: starting Python, imports, replaying witnesses and exiting.",
        ("model", "tool", *(column for column, _ in PHASES), "start-up and other"),
        (_phases(job, result) for job, result in results.items() if result.answer.phases),
    )


def bars(rows: Iterable[Row], results: Results) -> str:
    findings = ((row, row.bar.judge(results)) for row in rows)
    return section(
        "Bars",
        "`<` or `>` marks a bound: one side hit a limit. Scaling is for the built-in checker.",
        ("row", "work", "bar", "measured", "status"),
        ((row.key, row.bar.work, row.bar.target, found.measured, found.status) for row, found in findings),
    )


def summary(result: Result) -> str:
    if result.done:
        return _seconds(result.seconds)
    return f"> {_seconds(result.seconds)} ({result.outcome})" if result.cut_short else result.outcome


def _run(job: Job, result: Result) -> tuple[str, ...]:
    counts = ("" if count is None else f"{count:,}" for count in (result.answer.states, result.answer.transitions))
    peak = f"{'> ' if result.cut_short else ''}{result.peak / MB:,.0f} MB" if result.peak else ""
    verdicts = " / ".join(result.answer.verdicts) or result.detail
    return job.model.name, job.tool.name, *counts, summary(result), peak, str(result.runs), verdicts


def _phases(job: Job, result: Result) -> tuple[str, ...]:
    parts = [sum(result.answer.phases.get(name, 0.0) for name in names) for _, names in PHASES]
    return job.model.name, job.tool.name, *map(_seconds, (*parts, result.seconds - sum(parts)))


def _seconds(seconds: float) -> str:
    return f"{seconds:.3f} s" if seconds < 1 else f"{seconds:.2f} s"
