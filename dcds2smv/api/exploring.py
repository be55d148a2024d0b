"""Builds the abstract system and measures it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from dcds2smv.api.specs import SpecLike, as_spec, require_choice, select
from dcds2smv.translator.abstraction.graphs import StateGraph, state_graph
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.pipeline import build_abstraction
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduction, reduce_spec

DRAWABLE_STATES = 1000


@dataclass(frozen=True)
class Exploration:
    """`transitions` counts distinct pairs of states. If not `complete`, `reason` names the limit."""

    states: int
    transitions: int
    deadlocks: int
    complete: bool
    reason: str | None
    graph: StateGraph | None = field(default=None, repr=False, compare=False)


def explore(
    spec: SpecLike,
    *,
    properties: str | Iterable[str] | None = None,
    reduce: Reduction = "full",
    limits: Limits | None = None,
    progress: Callable[[str], None] | None = None,
) -> Exploration:
    """Explores the system that serves the named properties, or all, without the layers that track their values."""
    require_choice("reduce", reduce, REDUCTIONS)
    spec, limits = as_spec(spec), limits or Limits()
    reduced = reduce_spec(spec, select(spec, properties), reduce)
    core = replace(reduced.core, jumps=(), observations=(), sightings=())
    abstraction = build_abstraction(replace(reduced, core=core, properties=()), limits, Clock(limits.timeout, progress))
    model = abstraction.model
    return Exploration(
        model.size,
        sum(len(set(model.steps(node))) for node in range(model.size)),
        sum(map(model.is_deadlock, range(model.expanded))),
        model.complete,
        str(abstraction.stopped) if abstraction.stopped else None,
        state_graph(model) if model.complete and model.size <= DRAWABLE_STATES else None,
    )
