"""Counts the states of the system itself, without the layers that track values."""

from collections.abc import Sequence
from dataclasses import replace

from dcds2smv.translator.abstraction.pipeline import build_abstraction
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.syntax import Property, Scope, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.propositional.graphs import StateGraph, state_graph
from dcds2smv.translator.reduction.reduce import Reduction, reduce_spec
from dcds2smv.translator.reduction.scalarsets import with_scalarsets
from dcds2smv.translator.reduction.scopes import offering_scope

DRAWABLE_STATES = 1000


class Census:
    """The size of a system. If a limit stopped the count, `reason` names it, and the numbers are those so far.

    `scope` is set if it left a step out. A state that is stuck only for that reason is no deadlock.
    """

    def __init__(
        self, spec: Spec, properties: Sequence[Property], reduction: Reduction, limits: Limits, clock: Clock
    ) -> None:
        self.states = self.transitions = self.deadlocks = 0
        self.reason: str | None = None
        self.scope: Scope | None = None
        self.graph: StateGraph | None = None
        try:
            clock.run(lambda: self._count(spec, properties, reduction, limits, clock), wrapping_up=True)
        except LimitError as error:
            self.reason = self.reason or str(error)

    def _count(
        self, spec: Spec, properties: Sequence[Property], reduction: Reduction, limits: Limits, clock: Clock
    ) -> None:
        reduced = reduce_spec(spec, properties, reduction)
        core = reduced.core.without_bookkeeping()
        # With other values beside them, one pair of symmetric constants ties together more than it saves.
        has_values = any(sort.gets_any_values or sort.gets_fresh_values for sort in reduced.sorts)
        system = with_scalarsets(replace(reduced, core=core, properties=()), 6 if has_values else 2)
        abstraction = build_abstraction(system, limits, clock)
        model = abstraction.model
        self.states = model.size
        self.reason = str(offering_scope(abstraction.stopped, reduced, "counts")) if abstraction.stopped else None
        for node in range(model.size):
            self.transitions += len(set(model.steps(node)))
            self.deadlocks += model.is_deadlock(node) and node not in model.cut
        self.scope = spec.scope if model.cut else None
        self.graph = state_graph(model) if model.complete and model.size <= DRAWABLE_STATES else None
