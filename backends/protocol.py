"""What every back end offers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from dcds2smv.translator.limits import Clock
from dcds2smv.translator.propositional.formulas import Goal, subformulas
from dcds2smv.translator.propositional.model import Model, Path


class Answer(NamedTuple):
    """`path` shows the verdict, where a single path can."""

    holds: bool
    path: Path | None = None


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def absence(self) -> str | None:
        """Why the checker cannot be run on this machine, and how to get it; None if it can."""

    def obstacle(self, goal: Goal) -> str | None:
        """Why the checker cannot express the goal; None if it can."""

    def check(self, model: Model, goals: Sequence[Goal], clock: Clock) -> Iterator[Answer]:
        """One answer for each goal, which the model must decide. Raises `CheckerFailure` rather than guess."""


def patience(model: Model, goals: Sequence[Goal], clock: Clock) -> float:
    """The seconds to wait for an external checker. With no timeout set, a hang must still end some time."""
    size = len(model.targets) + model.size + sum(1 for _ in subformulas(*(goal.formula for goal in goals)))
    return clock.remaining() or 30.0 + size // 10
