"""What keeps an exploration from running for ever."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import TypeVar

from dcds2smv.translator.deadlines import within
from dcds2smv.translator.errors import UsageError

_Result = TypeVar("_Result")

DEFAULT_MAX_STATES = 2_000_000
DEFAULT_MAX_VALUES = 64
DEFAULT_MAX_COMMITMENTS = 100_000
# A search ends at the timeout. Making something of what it found may take this much longer.
WRAP_UP_SECONDS = 1.5
# Freeing what a search has built cannot be interrupted, and takes up to this share of the time that built it.
_FREEING_SHARE, _FREEING_UNNOTICED = 0.05, 0.5


@dataclass(frozen=True)
class Clock:
    """Knows when the time runs out, and tells a listener what is going on."""

    timeout: float | None = None
    progress: Callable[[str], None] | None = None
    started: float = field(default_factory=time.monotonic)

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def reserve(self) -> float:
        """The end of a long timeout is kept for freeing memory."""
        return 0 if self.timeout in (None, inf) else max(0, (self.timeout or 0) * _FREEING_SHARE - _FREEING_UNNOTICED)

    def remaining(self) -> float:
        return inf if self.timeout is None else self.timeout - self.reserve - self.elapsed()

    def run(self, work: Callable[[], _Result], *, wrapping_up: bool = False, extra: float = 0) -> _Result:
        """Raises `OutOfTime` wherever the work is when the time runs out."""
        seconds = self.remaining() + WRAP_UP_SECONDS * wrapping_up + extra
        return within(seconds, work, f"the time limit of {self.timeout or 0:g} s ran out; raise --timeout")

    def read(self, work: Callable[[], _Result]) -> _Result:
        """For reading the spec. It has nothing to wrap up, but under a tiny timeout it may still find the names."""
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
    """

    max_states: int | None = None
    max_values: int = DEFAULT_MAX_VALUES
    max_commitments: int = DEFAULT_MAX_COMMITMENTS
    timeout: float | None = None

    def __post_init__(self) -> None:
        for name in ("max_states", "max_commitments", "timeout"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise UsageError(f"{name} must be greater than zero")
        if self.max_values < 0:
            raise UsageError("max_values must not be negative")

    def clock(self, progress: Callable[[str], None] | None = None) -> Clock:
        return Clock(self.timeout, progress)


@dataclass(frozen=True)
class RunningLimits(Limits):
    """Limits whose time has begun to count, so that the stages of a command share it."""

    started: float = field(default_factory=time.monotonic)

    def clock(self, progress: Callable[[str], None] | None = None) -> Clock:
        return Clock(self.timeout, progress, self.started)
