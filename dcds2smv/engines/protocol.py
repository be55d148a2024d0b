"""What engines find, and the choices that a user has among them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, Self, TypeAlias

from dcds2smv.translator.abstraction.guiding_traces import GuidingTrace
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.errors import Error, InternalError
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import Scope
from dcds2smv.translator.propositional.graphs import StateGraph
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.reduction.scopes import scope_text
from dcds2smv.translator.witness.runs import Witness
from dcds2smv.translator.witness.sketch import Sketch

BackendName: TypeAlias = Literal["auto", "nusmv", "mcrl2", "builtin", "z3"]
BACKENDS: tuple[BackendName, ...] = ("auto", "nusmv", "mcrl2", "builtin", "z3")
Encoding: TypeAlias = Literal["auto", "explicit", "symbolic"]
ENCODINGS: tuple[Encoding, ...] = ("auto", "explicit", "symbolic")


class Obstacle(Enum):
    """The reason why there is no verdict, as far as that decides what to try or to say next."""

    LARGE = auto()  # A limit on the size of the system was reached.
    LATE = auto()  # The time limit was reached.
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
    """The clauses that make a property inductive, and the SMT-LIB script that checks them."""

    invariant: tuple[str, ...]
    script: str = field(repr=False)


@dataclass(frozen=True)
class Decided:
    """A verdict, which counts once its `run` has been replayed on the slice `reduced`.

    With a `scope`, it is that of the smaller system. `graph` is a picture of a small system. A `provisional` one is
    reported only if no other follows, with a shorter run or from the checker that the user wants.
    """

    name: str
    holds: bool
    checker: str
    reduced: Reduced | None = None
    run: Sketch | None = None
    notes: tuple[str, ...] = ()
    graph: StateGraph | None = None
    scope: ScopeVerdict | None = None
    proof: Proof | None = None
    provisional: bool = False


@dataclass(frozen=True)
class Declined:
    """The reason why an engine has no verdict. `checker` is empty unless one ran.

    `unproved_step` is a counterexample to induction. `advice` goes on from the reason, and helps only if the system
    is bounded. `trace` is a run that is likely to settle the property.
    """

    name: str
    reason: str
    obstacle: Obstacle = Obstacle.OTHER
    checker: str = ""
    scope: ScopeVerdict | None = None
    unproved_step: Witness | None = None
    advice: str = ""
    trace: GuidingTrace | None = None
    # The search for a proof had the clauses of other properties.
    was_shared: bool = False


@dataclass(frozen=True)
class Explored:
    """A complete model, on which any checker can decide the property."""

    name: str
    abstraction: Abstraction


@dataclass(frozen=True)
class FalsePremise:
    """A premise of a property that is false in every state, or else at least wherever the property reads it."""

    property: str
    span: Span
    everywhere: bool = True
    # The span covers just its temporal operators.
    is_partial: bool = False


@dataclass(frozen=True)
class Coverage:
    """What is certainly true of all runs, for the warnings.

    `deadlock` has the actions that lead to one. If the engine `saw_all_states`, None means that there is none.
    """

    idle_actions: frozenset[str] = frozenset()
    false_premises: tuple[FalsePremise, ...] = ()
    deadlock: tuple[str, ...] | None = None
    saw_all_states: bool = False


Finding: TypeAlias = Decided | Declined | Explored


def reason_of(error: Error) -> str:
    return f"internal error, please report it: {error}" if isinstance(error, InternalError) else str(error)
