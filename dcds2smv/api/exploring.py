"""The public function `explore`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from dcds2smv.api.specs import SpecLike, require_choice, select, start
from dcds2smv.translator.abstraction.census import Census
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.propositional.graphs import StateGraph
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduction
from dcds2smv.translator.reduction.scopes import scope_text


@dataclass(frozen=True)
class Exploration:
    """The size of a system. `transitions` counts distinct pairs of states. If not `complete`, `reason` names the limit.

    If a scope left a step out, `scope` says in words what was counted.
    """

    states: int
    transitions: int
    deadlocks: int
    complete: bool
    reason: str | None
    graph: StateGraph | None = field(default=None, repr=False, compare=False)
    scope: str | None = None


def explore(
    spec: SpecLike,
    *,
    properties: str | Iterable[str] | None = None,
    reduce: Reduction = "full",
    scope: int | None = None,
    limits: Limits | None = None,
    progress: Callable[[str], None] | None = None,
) -> Exploration:
    """Explores the system that serves the named properties, or all, without the layers that track their values."""
    require_choice("reduce", reduce, REDUCTIONS)
    spec, limits, clock = start(spec, scope, limits, progress)
    found = Census(spec, select(spec, properties), reduce, limits, clock)
    sizes, extent = (found.states, found.transitions, found.deadlocks), scope_text(found.scope) if found.scope else None
    return Exploration(*sizes, not found.reason, found.reason, found.graph, extent)
