"""The limits that a user sets on states, values, time and memory."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from typing import TypeVar

from dcds2smv.translator.deadlines import OutOfTime, within
from dcds2smv.translator.errors import LimitError, UsageError

_Result = TypeVar("_Result")

DEFAULT_MAX_STATES = 2_000_000
DEFAULT_MAX_VALUES = 64
DEFAULT_MAX_COMMITMENTS = 100_000
# A search ends at the timeout. Making something of what it found may take this much longer.
WRAP_UP_SECONDS = 1.5
# Work that has not stopped itself so long after the timeout is interrupted.
OVERRUN_SECONDS = 0.4
# Freeing what a search has built cannot be interrupted, and takes up to this share of the time that built it.
_FREEING_SHARE, _FREEING_UNNOTICED = 0.05, 0.5
# A short run is spared the cost of measuring its memory. Work that passes the limit by a quarter is interrupted.
_UNMEASURED_SECONDS, _LAST_RESORT = 0.5, 1.25


@dataclass(frozen=True)
class Clock:
    """A clock that knows when time or memory runs out, and tells a listener what is going on."""

    timeout: float | None = None
    progress: Callable[[str], None] | None = None
    started: float = field(default_factory=time.monotonic)
    max_memory: int | None = None

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def reserve(self) -> float:
        """The seconds at the end of a long timeout that are kept for freeing memory."""
        return 0 if self.timeout in (None, inf) else max(0, (self.timeout or 0) * _FREEING_SHARE - _FREEING_UNNOTICED)

    def remaining(self) -> float:
        return inf if self.timeout is None else self.timeout - self.reserve - self.elapsed()

    @property
    def late(self) -> str:
        return f"the time limit of {self.timeout or 0:g} s ran out; raise --timeout"

    def check(self, *, memory: bool = True) -> None:
        """Raises `LimitError` if time or memory has run out. Long work calls it wherever it can stop cleanly."""
        if self.remaining() <= 0:
            raise OutOfTime(self.late)
        if memory and (error := self.memory_error()):
            raise error

    def memory_error(self, slack: float = 1, *, of_checkers: bool = False) -> LimitError | None:
        """Returns an error if this process, or else the checkers that it runs, take more memory than they may."""
        if self.elapsed() < _UNMEASURED_SECONDS:
            return None
        from dcds2smv.translator import memory

        limit = self.max_memory or memory.installed() // 2
        error = LimitError(f"it needs more than {limit:,} MB of memory; raise --max-memory")
        return error if memory.used(by_children=of_checkers) > limit * slack else None

    def run(self, work: Callable[[], _Result], *, wrapping_up: bool = False, extra: float = 0) -> _Result:
        """Runs the work, and raises `OutOfTime` wherever it is when the time runs out."""
        return within(self.remaining() + WRAP_UP_SECONDS * wrapping_up + extra, work, self.late)

    def guard(self, work: Callable[[], _Result], seconds: float) -> _Result:
        """Runs work that should stop itself, and interrupts it after so many seconds or well past the memory limit."""
        return within(seconds, work, self.late, lambda: self.memory_error(_LAST_RESORT))

    def read(self, work: Callable[[], _Result]) -> _Result:
        """Runs the reading of a spec, which may still find the names under a tiny timeout."""
        return self.run(work, extra=max(0, WRAP_UP_SECONDS - (self.timeout or 0)))

    def report(self, activity: str) -> None:
        if self.progress:
            self.progress(activity)


@dataclass(frozen=True)
class Limits:
    """Bounds on the work. Reaching one gives `unknown`, never a wrong verdict.

    `max_values` counts the non-constant values in one state, call history included, and `max_commitments` the
    ways in which the calls of one step can be answered. `timeout` is in seconds, for the whole task. With
    `max_states` left at None, the search also ends early once it is certain to pass `max_values` later on.
    `max_memory` is in MB, and by default half of the machine's.
    """

    max_states: int | None = None
    max_values: int = DEFAULT_MAX_VALUES
    max_commitments: int = DEFAULT_MAX_COMMITMENTS
    timeout: float | None = None
    max_memory: int | None = None

    def __post_init__(self) -> None:
        for name in ("max_states", "max_commitments", "timeout", "max_memory"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise UsageError(f"{name} must be greater than zero")
        if self.max_values < 0:
            raise UsageError("max_values must not be negative")

    def clock(self, progress: Callable[[str], None] | None = None) -> Clock:
        return Clock(self.timeout, progress, max_memory=self.max_memory)


@dataclass(frozen=True)
class RunningLimits(Limits):
    """Limits whose time has begun to count, so that the stages of a command share it."""

    started: float = field(default_factory=time.monotonic)

    def clock(self, progress: Callable[[str], None] | None = None) -> Clock:
        return Clock(self.timeout, progress, self.started, self.max_memory)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses the cycle collector, which would scan millions of long-lived tuples over and over."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
