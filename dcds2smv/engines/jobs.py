"""The seam between the portfolio and the engines.

A job is a generator. Beside its findings it yields the work that it has just done, or None while it waits for a tool.
There the portfolio may leave it, to resume it later or to close it. After `DONE` it works only for warnings.
"""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol, TypeAlias, TypeVar, cast

from dcds2smv.engines.budgets import Budgets
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.protocol import BackendName, Coverage, Encoding, Finding
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.reduction.reduce import Reduced, Reduction, reduce_spec

_Yield = TypeVar("_Yield")
_Result = TypeVar("_Result")


class Signal(Enum):
    DONE = auto()


Job: TypeAlias = Generator[Finding | Coverage | Signal | int | None, None, None]


@dataclass(frozen=True)
class Request:
    """What the user asked for, apart from the properties."""

    spec: Spec
    budgets: Budgets
    clock: Clock
    backend: BackendName = "auto"
    reduction: Reduction = "full"
    nusmv: str | None = None
    cross_check: bool = False
    encoding: Encoding = "auto"

    def reduced(self, goals: Sequence[GoalLog], *, exact: bool = False) -> Reduced:
        """Returns the slice for the goals. Unless it is `exact`, it may leave a verdict `UNSURE`."""
        return reduce_spec(self.spec, [each.statement for each in goals], self.reduction, allow_unsure=not exact)


class Engine(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def activity(self) -> str:
        """What a job does when it is resumed, for the progress line and the timings."""

    def refusal(self, statement: Property) -> str | None:
        """Says why it cannot take the property, which is then left out before slicing. An empty reason is not shown."""

    def start(self, goals: Sequence[GoalLog]) -> Job:
        """Starts a job on goals that share a slice."""


def until_decided(
    goals: Sequence[GoalLog], work: Generator[_Yield, None, _Result]
) -> Generator[_Yield, None, _Result | None]:
    """Does the work and returns its result, or gives it up once other engines have decided the goals."""
    with closing(work):
        try:
            while any(each.is_open for each in goals):
                yield next(work)
        except StopIteration as end:
            return cast(_Result, end.value)
    return None
