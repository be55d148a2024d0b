"""What every engine offers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol, TypeAlias

from dcds2smv.translator.errors import Error, InternalError
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.propositional.graphs import StateGraph
from dcds2smv.translator.reduction.reduce import Reduced, Reduction
from dcds2smv.translator.witness.sketch import Sketch


class Obstacle(Enum):
    """Why there is no verdict, as far as that decides what to try or to say next."""

    CROWDED = auto()  # The other properties may have used up the states.
    UNSURE = auto()  # The verdict may depend on data outside the slice.
    DISAGREEMENT = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Decided:
    """The verdict counts once its `run` has been replayed. `graph` is a picture of a small system."""

    name: str
    holds: bool
    checker: str
    run: Sketch | None = None
    notes: tuple[str, ...] = ()
    confirmed_by: tuple[str, ...] = ()
    graph: StateGraph | None = None


@dataclass(frozen=True)
class Declined:
    """`checker` is empty unless one ran."""

    name: str
    reason: str
    obstacle: Obstacle = Obstacle.OTHER
    checker: str = ""


@dataclass(frozen=True)
class Survey:
    """What is certainly true of all runs, for doubting the properties that hold.

    `false_premises` has those of each property that nothing satisfies, and `deadlock` the actions that lead to one.
    """

    idle_actions: frozenset[str]
    false_premises: Mapping[str, tuple[Span, ...]]
    deadlock: tuple[str, ...] | None


Finding: TypeAlias = Decided | Declined | Survey


class Engine(Protocol):
    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        """Why it is no use trying. A refused property is left out before slicing, so it costs the others nothing."""

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        """One `Decided` or `Declined` for each property, each as soon as it is known, and perhaps then a `Survey`."""


def reason_of(error: Error) -> str:
    return f"internal error, please report it: {error}" if isinstance(error, InternalError) else str(error)
