"""The kinds of target, and how a run is judged against each."""

from dataclasses import dataclass
from typing import Literal

from benchmarks.measure import Job, Results
from benchmarks.process import GB, MB

# A smaller excess over start-up than this share of it is within the noise.
NOISE = 0.1


@dataclass(frozen=True)
class Finding:
    measured: str
    status: Literal["met", "missed", "undecided", "not measured", "no bar"]


@dataclass(frozen=True)
class Ratio:
    """One time divided by another."""

    ours: Job
    base: Job
    limit: float | None

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.ours, self.base

    @property
    def work(self) -> str:
        return f"{self.ours.model.name}: {self.ours.tool.name}"

    @property
    def target(self) -> str:
        base = self.base.tool.name if self.base.model == self.ours.model else self.base.model.name
        return f"against {base}" if self.limit is None else f"at most {self.limit:g} × {base}"

    def judge(self, results: Results) -> Finding:
        ours, base = results[self.ours], results[self.base]
        if not ((ours.done and (base.done or base.cut_short)) or (base.done and ours.cut_short)):
            return _not_measured(self.jobs, results)
        ratio = ours.seconds / base.seconds
        sign = "< " if base.cut_short else "> " if ours.cut_short else ""
        measured = f"{sign}{_times(ratio)}"
        if self.limit is None:
            return Finding(measured, "no bar")
        # A bound settles the question in one direction only.
        if ratio <= self.limit:
            return Finding(measured, "met" if ours.done else "undecided")
        return Finding(measured, "missed" if base.done else "undecided")


@dataclass(frozen=True)
class NearBest:
    """The default is about as quick as the best choice that a user could have named."""

    ours: Job
    named: tuple[Job, ...]
    factor: float = 1.5
    seconds: float = 1.0

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.ours, *self.named

    @property
    def work(self) -> str:
        return f"{self.ours.model.name}: {self.ours.tool.name}"

    @property
    def target(self) -> str:
        return f"at most {self.factor:g} × our best named choice, plus {self.seconds:g} s"

    def judge(self, results: Results) -> Finding:
        best = min((job for job in self.named if results[job].done), key=lambda job: results[job].seconds, default=None)
        if not (best and results[self.ours].done):
            return _not_measured(self.jobs, results)
        ours, base = results[self.ours].seconds, results[best].seconds
        status: Literal["met", "missed"] = "met" if ours <= self.factor * base + self.seconds else "missed"
        return Finding(f"{ours:.2f} s against {base:.2f} s ({best.tool.name})", status)


@dataclass(frozen=True)
class Fits:
    """Finishes within a peak of memory."""

    job: Job
    gigabytes: int

    @property
    def jobs(self) -> tuple[Job, ...]:
        return (self.job,)

    @property
    def work(self) -> str:
        return f"{self.job.model.name}: {self.job.tool.name}"

    @property
    def target(self) -> str:
        return f"finishes in {self.gigabytes} GB"

    def judge(self, results: Results) -> Finding:
        result = results[self.job]
        if result.cut_short:
            return Finding(f"{result.outcome} at {result.peak / MB:,.0f} MB", "missed")
        if not result.done:
            return _not_measured(self.jobs, results)
        return Finding(f"{result.peak / MB:,.0f} MB", "met" if result.peak <= self.gigabytes * GB else "missed")


@dataclass(frozen=True)
class Scaling:
    """The cost of a transition in a large model, divided by that in a small one."""

    small: Job
    large: Job
    cost: Literal["time", "memory"]
    start_up: Job | None  # Start-up flatters the ratio, as it weighs more on the small model.
    limit: float

    @property
    def jobs(self) -> tuple[Job, ...]:
        return (self.small, self.large, *([self.start_up] if self.start_up else []))

    @property
    def work(self) -> str:
        start_up = f"subtracted ({self.start_up.model.name})" if self.start_up else "included"
        return f"{self.small.model.name} to {self.large.model.name}, start-up {start_up}"

    @property
    def target(self) -> str:
        return f"at most {self.limit:g} × the {self.cost} per transition"

    def judge(self, results: Results) -> Finding:
        if not all(results[job].done for job in self.jobs):
            return _not_measured(self.jobs, results)
        few, many = results[self.small].answer, results[self.large].answer
        if not (few.states and few.transitions and many.states and many.transitions):
            return Finding("explore gave no size", "not measured")
        fixed = self._cost(self.start_up, results) if self.start_up else 0
        small, large = (self._cost(job, results) - fixed for job in (self.small, self.large))
        if min(small, large) <= NOISE * fixed:
            return Finding("too close to start-up", "not measured")
        before, after = small / few.transitions, large / many.transitions
        each = (
            f"{before * 1e6:,.1f} to {after * 1e6:,.1f} µs"
            if self.cost == "time"
            else f"{before:,.0f} to {after:,.0f} B"
        )
        measured = f"{_times(after / before)} ({each}; {many.states / few.states:.1f} × the states)"
        return Finding(measured, "met" if after / before <= self.limit else "missed")

    def _cost(self, job: Job, results: Results) -> float:
        return results[job].seconds if self.cost == "time" else results[job].peak


Bar = Ratio | NearBest | Fits | Scaling


def _times(ratio: float) -> str:
    return f"{ratio:.3g} ×" if ratio < 100 else f"{ratio:,.0f} ×"


def _not_measured(jobs: tuple[Job, ...], results: Results) -> Finding:
    causes = (f"{job.tool.name}: {results[job].outcome}" for job in jobs if not results[job].done)
    return Finding("; ".join(dict.fromkeys(causes)), "not measured")
