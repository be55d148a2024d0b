"""Works out what each step does to the fairness constraints, for just the nodes that a checker asks about."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from dcds2smv.translator.abstraction.actions import Outcome
from dcds2smv.translator.abstraction.encoding import values_in
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.propositional.fairness import FairnessConstraint, FairnessEdge
from dcds2smv.translator.reduction.core import matched, show_instance


class Edge(NamedTuple):
    """A `FairnessEdge` with what a witness needs. `names` has every value that the target holds."""

    step: FairnessEdge
    outcome: Outcome
    names: dict[int, int]


class ExploredFairness:
    """The fairness constraints of a model. At `cut` nodes, a step that a scope left out enables them too."""

    def __init__(
        self,
        system: System,
        states: Sequence[State],
        offsets: Sequence[int],
        targets: Sequence[int],
        cut: Container[int] = (),
    ) -> None:
        self._cut = cut
        self._system, self._states, self._offsets, self._targets = system, states, offsets, targets
        self._patterns = system.reduced.core.fairness
        self.strong = [pattern.strong for pattern in self._patterns]
        self._known: dict[int, tuple[frozenset[FairnessConstraint], list[FairnessEdge]]] = {}
        self._discharged: dict[tuple[int, Code], frozenset[FairnessConstraint]] = {}
        self._live: dict[int, set[int]] = {}

    def enabled(self, node: int) -> frozenset[FairnessConstraint]:
        return self._of(node)[0]

    def steps(self, node: int) -> Sequence[FairnessEdge]:
        return self._of(node)[1]

    def describe(self, constraint: FairnessConstraint, node: int) -> str:
        system = self._system
        numbers = system.numbering(system.space.facts(self._states[node]))
        values = tuple(system.encoding.value(numbers.get(value, value)) for value in constraint[1:])
        return show_instance(system.reduced.core.spec.fairness[constraint[0]], values)

    def _of(self, node: int) -> tuple[frozenset[FairnessConstraint], list[FairnessEdge]]:
        if node not in self._known:
            steps = [edge.step for edge in self.edges(node)]
            discharged = self._possible(node) if node in self._cut else (step.discharges for step in steps)
            self._known[node] = frozenset[FairnessConstraint]().union(*discharged), steps
        return self._known[node]

    def _possible(self, node: int) -> Iterator[frozenset[FairnessConstraint]]:
        system, space = self._system, self._system.space
        view = space.view(self._states[node])
        for number, action in enumerate(system.actions):
            for outcome in action.outcomes(view):
                discharged = self._discharged_by(number, outcome.arguments)
                if discharged and system.is_legal(space.view(space.after(view, action, outcome)[0])):
                    yield discharged

    def edges(self, node: int) -> Iterator[Edge]:
        """Yields the edges out of a node, in the order of `steps`."""
        space, states = self._system.space, self._states
        nodes = {states[target]: target for target in self._targets[self._offsets[node] : self._offsets[node + 1]]}
        view, seen = space.view(states[node]), set()
        for number, action in enumerate(self._system.actions):
            for outcome in action.outcomes(view):
                state, names = space.after(view, action, outcome)
                if (target := nodes.get(state)) is None:
                    continue
                staying = {old: names[old] for old in self._live_at(node) if names.get(old) in self._live_at(target)}
                step = FairnessEdge(number, target, self._discharged_by(number, outcome.arguments), staying)
                if (key := (*step[:3], *staying.items())) not in seen:
                    seen.add(key)
                    yield Edge(step, outcome, names)

    def _live_at(self, node: int) -> set[int]:
        if isinstance(state := self._states[node], int):
            return set()
        if node not in self._live:
            view = self._system.space.view(state)
            lasting = (*self._system.encoding.data, *self._system.encoding.named)
            self._live[node] = values_in(fact for relation in lasting for fact in view[relation])
        return self._live[node]

    def _discharged_by(self, action: int, arguments: Code) -> frozenset[FairnessConstraint]:
        if (action, arguments) not in self._discharged:
            name, constant = self._system.actions[action].name, self._system.encoding.constant
            matches = enumerate(matched(each, name, arguments, constant.__getitem__) for each in self._patterns)
            self._discharged[action, arguments] = frozenset((n, *values) for n, values in matches if values is not None)
        return self._discharged[action, arguments]
