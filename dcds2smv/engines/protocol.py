"""What every engine offers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, Protocol, Self, TypeAlias

from dcds2smv.translator.abstraction.guiding_traces import GuidingTrace
from dcds2smv.translator.errors import Error, InternalError
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import Property, Scope, Spec
from dcds2smv.translator.propositional.graphs import StateGraph
from dcds2smv.translator.reduction.reduce import Reduced, Reduction
from dcds2smv.translator.reduction.scopes import scope_text
from dcds2smv.translator.witness.runs import Witness
from dcds2smv.translator.witness.sketch import Sketch

Encoding: TypeAlias = Literal["auto", "explicit", "symbolic"]
ENCODINGS: tuple[Encoding, ...] = ("auto", "explicit", "symbolic")


class Obstacle(Enum):
    """Why there is no verdict, as far as that decides what to try or to say next."""

    PAUSED = auto()  # The engine has done the work that it was given, and could go on.
    LARGE = auto()  # A limit on the size of the system was reached.
    CROWDED = auto()  # Likewise, but the other properties may have used up the states.
    UNSURE = auto()  # The verdict may depend on data outside the slice.
    REFUTED = auto()  # There is likely a run that settles it, but none that could be shown.
    STALLED = auto()  # A checker did not finish in its turn.
    FAILED = auto()  # A checker crashed, or could not be understood.
    DISAGREEMENT = auto()
    OTHER = auto()


@dataclass(frozen=True)
class ScopeVerdict:
    """The verdict of the smaller system with at most `size` values of each sort. `extent` says that in words."""

    size: int
    verdict: Literal["holds", "fails"]
    extent: str

    @classmethod
    def of(cls, scope: Scope, holds: bool) -> Self:
        return cls(scope.size, "holds" if holds else "fails", scope_text(scope))

    def __str__(self) -> str:
        return f"{self.verdict} with {self.extent}"


@dataclass(frozen=True)
class Proof:
    """`invariant` has the clauses that the property needs to be inductive, and `script` checks them, in SMT-LIB."""

    invariant: tuple[str, ...]
    script: str = field(repr=False)


@dataclass(frozen=True)
class Decided:
    """The verdict counts once its `run` has been replayed. `graph` is a picture of a small system.

    With a `scope`, the verdict is that of the smaller system.
    """

    name: str
    holds: bool
    checker: str
    run: Sketch | None = None
    notes: tuple[str, ...] = ()
    confirmed_by: tuple[str, ...] = ()
    graph: StateGraph | None = None
    scope: ScopeVerdict | None = None
    proof: Proof | None = None


@dataclass(frozen=True)
class Declined:
    """`checker` is empty unless one ran. `unproved_step` breaks the property from a state that may be unreachable.

    `advice` goes on from the reason, and helps only if the system is bounded.
    `trail` is a run that is likely to settle it.
    """

    name: str
    reason: str
    obstacle: Obstacle = Obstacle.OTHER
    checker: str = ""
    scope: ScopeVerdict | None = None
    unproved_step: Witness | None = None
    advice: str = ""
    trace: GuidingTrace | None = None


@dataclass(frozen=True)
class Survey:
    """What is certainly true of all runs, for doubting the properties that hold.

    `false_premises` has those of each property that nothing satisfies, and `deadlock` the actions that lead to one.
    An engine that sees no runs is `blind_to_deadlocks`.
    """

    idle_actions: frozenset[str]
    false_premises: Mapping[str, tuple[Span, ...]]
    deadlock: tuple[str, ...] | None
    blind_to_deadlocks: bool = False


Finding: TypeAlias = Decided | Declined | Survey


class Engine(Protocol):
    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        """Why it is no use trying. A refused property is left out before slicing, so it costs the others nothing."""

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        """For each property a `Decided` as soon as it is known, or else why not. Perhaps also a `Survey`."""


def reason_of(error: Error) -> str:
    return f"internal error, please report it: {error}" if isinstance(error, InternalError) else str(error)
