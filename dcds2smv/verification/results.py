"""What a check finds, as plain data. The public classes add the ways to show it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Literal, TypeAlias, TypeVar

from dcds2smv.engines.protocol import Declined, Obstacle, Proof, ScopeVerdict
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.propositional.graphs import StateGraph
from dcds2smv.translator.witness.runs import Witness

if TYPE_CHECKING:
    from dcds2smv.translator.nets.net import Transition

Verdict: TypeAlias = Literal["holds", "fails", "unknown"]


@dataclass(frozen=True)
class Result:
    """The verdict on one property, with what shows it.

    `backend` is the checker that ran, or empty if none did. Only `unknown` has a `reason` and an `obstacle`.

    An `outline` stands in for a witness that is too large to show. For a small system, `graph` is its state graph
    and `path` the state that each step of the witness is in.

    `scope` is the verdict of a smaller system: the one that was asked for, or for an `unknown` the largest that was
    explored in full. `unproved_step` is where the search for a proof got stuck.

    `dead_transitions` are those that make a net's `no_dead_transitions` fail.
    """

    name: str
    verdict: Verdict
    backend: str
    logic: str
    reason: str | None = None
    witness: Witness | None = None
    confirmed_by: tuple[str, ...] = ()
    graph: StateGraph | None = field(default=None, compare=False)
    path: tuple[int, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = ()
    outline: Witness | None = field(default=None, compare=False)
    obstacle: Obstacle | None = field(default=None, compare=False)
    scope: ScopeVerdict | None = None
    proof: Proof | None = None
    unproved_step: Witness | None = field(default=None, compare=False)
    dead_transitions: tuple["Transition", ...] = ()

    @property
    def invariant(self) -> tuple[str, ...] | None:
        """The clauses that had to be added to the property, for a verdict by induction."""
        return self.proof.invariant if self.proof else None


_Result = TypeVar("_Result", bound=Result, covariant=True)


@dataclass(frozen=True)
class Results(Generic[_Result]):
    """The results in the order of the file, and `warnings` about properties that may hold for a wrong reason."""

    spec: Spec = field(compare=False)
    properties: tuple[_Result, ...]
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The verdict on the whole: `fails` if any property does, else `unknown` if any is, else `holds`."""
        verdicts = {result.verdict for result in self.properties}
        return "fails" if "fails" in verdicts else "unknown" if "unknown" in verdicts else "holds"

    @property
    def sound(self) -> bool | None:
        """Whether a net is sound. None if that is not known, or if the spec is no net."""
        certain = [result.verdict for result in self.properties if result.verdict != "unknown" and not result.scope]
        if not isinstance(self.spec, NetSpec):
            return None
        return False if "fails" in certain else True if len(certain) == len(self.spec.properties) else None

    def __getitem__(self, name: str) -> _Result:
        return {result.name: result for result in self.properties}[name]

    def __iter__(self) -> Iterator[_Result]:
        return iter(self.properties)


def unknown(statement: Property, why: Declined) -> Result:
    return Result(
        statement.name,
        "unknown",
        why.checker,
        classify(statement).value,
        _reason(why),
        obstacle=why.obstacle,
        scope=why.scope,
        unproved_step=why.unproved_step,
    )


def _reason(why: Declined) -> str:
    """Returns the reason, after a sentence on how far the property is known."""
    if not why.scope:
        return why.reason
    doubt = (
        f", but perhaps only for want of room (--scope {why.scope.size} shows why)"
        if why.scope.verdict == "fails"
        else ""
    )
    return f"it {why.scope}{doubt}. Beyond that it is open" + (f": {why.reason}" if why.reason else "")
