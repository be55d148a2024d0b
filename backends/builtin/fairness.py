"""Fair cycles in a graph whose nodes stand for all renamings of a state.

A cycle of such nodes does not say which value was served. So each duty is followed along the steps, under the names
that they give to its values, as Emerson and Sistla do. docs/reductions.md has the argument.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Set
from itertools import pairwise
from typing import Generic

from dcds2smv.backends.builtin.search import Position, Run, Test
from dcds2smv.translator.propositional.fairness import FairnessConstraint, FairnessEdge, is_ground
from dcds2smv.translator.propositional.model import Model


class FairCycles(Generic[Position]):
    """The condition that a cycle is fair, on positions that each lie over a node of the model."""

    def __init__(
        self, model: Model, node_of: Callable[[Position], int], successors: Callable[[Position], Iterable[Position]]
    ) -> None:
        assert model.fairness
        self._fairness, self._expanded = model.fairness, model.expanded
        self._node_of, self._successors = node_of, successors
        self._known: dict[Position, list[tuple[int, FairnessEdge, Position]]] = {}

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        """Where a duty is enabled that no way through the component can get rid of."""
        if unfinished := [each for each in component if self._node_of(each) >= self._expanded]:
            return unfinished
        enabled = {each: self._fairness.enabled(self._node_of(each)) for each in component}
        served = {
            constraint
            for each in component
            for _, step, _ in self._edges(each, component)
            for constraint in step.discharges
        }
        fates: dict[tuple[Position, FairnessConstraint], bool] = {}

        def is_doomed(position: Position, constraint: FairnessConstraint) -> bool:
            if (constraint in served and is_ground(constraint)) or fates.get((position, constraint)):
                return False
            return (position, constraint) in fates or self._relief(position, constraint, component, fates) is None

        return [
            each for each, fairness in enabled.items() if any(is_doomed(each, constraint) for constraint in fairness)
        ]

    def to_visit(self, component: Set[Position]) -> Iterable[Test[Position]]:
        return ()

    def close(self, start: list[Position], component: Set[Position]) -> Run[Position] | None:
        """Goes on from a path in the component until it is back where it began, with all its duties done."""
        if not self._fairness.steps(self._node_of(start[0])):
            return None  # An ltl formula stays in a deadlock.
        tour = _Tour(self, start[0])
        for source, target in pairwise(start):
            tour.take(tour.best([edge for edge in self._edges(source, component) if edge[2] == target]))
        while tour.owed or len(tour.positions) == 1 or tour.positions[-1] != start[0]:
            if tour.owed:
                way = self._relief(tour.positions[-1], min(tour.owed), component, {})
                assert way
                for edge in way:
                    tour.take(edge)
            else:
                for target in self._way_to(start[0], tour.positions[-1], component):
                    tour.take(tour.best([e for e in self._edges(tour.positions[-1], component) if e[2] == target]))
        return Run(tour.positions, 0, tour.via)

    def enabled(self, position: Position) -> frozenset[FairnessConstraint]:
        return self._fairness.enabled(self._node_of(position))

    def is_strong(self, constraint: FairnessConstraint) -> bool:
        return self._fairness.strong[constraint[0]]

    def _edges(self, position: Position, within: Set[Position]) -> Iterator[tuple[int, FairnessEdge, Position]]:
        if position not in self._known:
            over: dict[int, list[Position]] = {}
            for each in dict.fromkeys(self._successors(position)):
                over.setdefault(self._node_of(each), []).append(each)
            steps = enumerate(self._fairness.steps(self._node_of(position)))
            self._known[position] = [(n, step, each) for n, step in steps for each in over.get(step.target, ())]
        return (edge for edge in self._known[position] if edge[2] in within)

    def _relief(
        self,
        start: Position,
        constraint: FairnessConstraint,
        within: Set[Position],
        fates: dict[tuple[Position, FairnessConstraint], bool],
    ) -> list[tuple[int, FairnessEdge, Position]] | None:
        """A shortest way on which the duty is discharged or lapses, or reaches a place whose fate is known good."""
        parents: dict[
            tuple[Position, FairnessConstraint],
            tuple[tuple[Position, FairnessConstraint], tuple[int, FairnessEdge, Position]] | None,
        ]
        parents, queue = {(start, constraint): None}, deque([(start, constraint)])
        while queue:
            here = position, constraint = queue.popleft()
            for edge in self._edges(position, within):
                _, step, target = edge
                after = None if constraint in step.discharges else step.carried(constraint)
                if (
                    after is None
                    or fates.get((target, after))
                    or not (self.is_strong(after) or after in self.enabled(target))
                ):
                    way, fates[here] = [edge], True
                    while parent := parents[here]:
                        here, edge = parent
                        way.append(edge)
                        fates[here] = True
                    return way[::-1]
                if (target, after) not in parents and (target, after) not in fates:
                    parents[target, after] = here, edge
                    queue.append((target, after))
        fates |= dict.fromkeys(parents, False)
        return None

    def _way_to(self, goal: Position, start: Position, within: Set[Position]) -> list[Position]:
        ways, queue = {start: start}, deque([start])
        while True:
            for _, _, target in self._edges(position := queue.popleft(), within):
                if target == goal:
                    way = [goal]
                    while position != start:
                        way.append(position)
                        position = ways[position]
                    return way[::-1]
                if target not in ways:
                    ways[target] = position
                    queue.append(target)


class _Tour(Generic[Position]):
    """A walk, and the duties about its first values that it has yet to do. All have the names of its last node."""

    def __init__(self, cycles: FairCycles[Position], start: Position) -> None:
        self._cycles = cycles
        self.positions, self.via = [start], dict[int, int]()
        self.owed = set(cycles.enabled(start))
        self._served: set[FairnessConstraint] = set()
        self._old_values: set[int] | None = None

    def best(self, edges: list[tuple[int, FairnessEdge, Position]]) -> tuple[int, FairnessEdge, Position]:
        return max(edges, key=lambda edge: len(edge[1].discharges & self.owed))

    def take(self, edge: tuple[int, FairnessEdge, Position]) -> None:
        number, step, target = edge
        self.via[len(self.positions)] = number
        self.positions.append(target)
        old = self._old_values = {
            new for name, new in step.names.items() if self._old_values is None or name in self._old_values
        }
        enabled, is_strong = self._cycles.enabled(target), self._cycles.is_strong
        self._served = set(filter(None, map(step.carried, self._served | step.discharges)))
        still = (
            constraint
            for constraint in map(step.carried, self.owed)
            if constraint and (is_strong(constraint) or constraint in enabled)
        )
        newly = (
            constraint
            for constraint in enabled
            if is_strong(constraint) and all(value < 0 or value in old for value in constraint[1:])
        )
        self.owed = {*still, *newly} - self._served
