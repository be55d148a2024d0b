"""What keeps an exploration from running for ever."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from dcds2smv.translator.errors import LimitError, UsageError

DEFAULT_MAX_STATES = 2_000_000
DEFAULT_MAX_VALUES = 64
DEFAULT_MAX_COMMITMENTS = 100_000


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


class OutOfTime(LimitError):
    pass


class Clock:
    """Enforces the timeout, and tells a listener what is going on."""

    def __init__(self, timeout: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._timeout = timeout
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self.progress = progress

    def remaining(self) -> float | None:
        self.check()
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.001)

    def check(self) -> None:
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise OutOfTime(f"the time limit of {self._timeout:g} s ran out; raise --timeout")

    def report(self, activity: str) -> None:
        if self.progress:
            self.progress(activity)

    def extend(self, seconds: float | None) -> None:
        """Grants time for wrapping up. None lifts the limit."""
        if self._deadline is not None:
            self._deadline = None if seconds is None else max(self._deadline, time.monotonic() + seconds)
