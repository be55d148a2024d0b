"""What every back end offers."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from dcds2smv.translator.propositional.formulas import Goal, written_size
from dcds2smv.translator.propositional.model import Model, Path

Progress: TypeAlias = Callable[[str], None]


def quietly(activity: str) -> None:
    """The `Progress` that tells nobody."""


class Answer(NamedTuple):
    """A verdict, with the `path` that shows it where a single path can."""

    holds: bool
    path: Path | None = None


# One answer for each goal in turn, and None whenever it has to wait for a tool.
Answers: TypeAlias = Generator[Answer | None, None, None]


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def absence(self) -> str | None:
        """Says why the checker cannot be run on this machine, and how to get it; None if it can."""

    def obstacle(self, goal: Goal) -> str | None:
        """Says why the checker cannot express the goal; None if it can."""

    def check(self, model: Model, goals: Sequence[Goal], report: Progress) -> Answers:
        """Answers each goal, which the model must decide. Raises `CheckerFailure` rather than guess."""


def is_bloated(size: int, goal: Goal) -> bool:
    """Tells whether a checker's language needs far more operators for the goal than the goal has."""
    return size > 5000 and size > 10 * written_size(goal.formula)
