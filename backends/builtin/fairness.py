"""Fair cycles in a graph whose nodes stand for all renamings of a state.

A cycle of such nodes does not say which value was served. So each constraint is followed along the steps, under the
names that they give to its values, as Emerson and Sistla do. docs/reductions.md has the argument.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Set
from typing import Generic, TypeAlias

from dcds2smv.backends.builtin.search import Position, Run, Test, onward
from dcds2smv.translator.propositional.fairness import FairnessConstraint, FairnessEdge, is_ground
from dcds2smv.translator.propositional.model import Model

# The number of a step among those of its node, the step, and the position that it leads to.
_Edge: TypeAlias = tuple[int, FairnessEdge, Position]
# A constraint that is still to be discharged at a position.
_Pending: TypeAlias = tuple[Position, FairnessConstraint]


class FairCycles(Generic[Position]):
    """The condition that a cycle is fair, on positions that each lie over a node of the model."""

    def __init__(
        self, model: Model, node_of: Callable[[Position], int], successors: Callable[[Position], Iterable[Position]]
    ) -> None:
        assert model.fairness
        self._fairness, self._expanded = model.fairness, model.expanded
        self._node_of, self._successors = node_of, successors
        self._known: dict[Position, list[_Edge[Position]]] = {}

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        """The positions that enable a constraint which no path in the component discharges or lets lapse."""
        if unfinished := [each for each in component if self._node_of(each) >= self._expanded]:
            return unfinished
        steps = (step for each in component for _, step, _ in self._edges(each, component))
        served = {constraint for step in steps for constraint in step.discharges}
        fates: dict[_Pending[Position], bool] = {}

        def is_doomed(position: Position, constraint: FairnessConstraint) -> bool:
            if (constraint in served and is_ground(constraint)) or fates.get((position, constraint)):
                return False
            return (position, constraint) in fates or self._relief((position, constraint), component, fates) is None

        return [each for each in component if any(is_doomed(each, constraint) for constraint in self.enabled(each))]

    def to_visit(self, component: Set[Position]) -> Iterable[Test[Position]]:
        return ()

    def close(self, start: list[Position], component: Set[Position]) -> Run[Position] | None:
        """Extends a path in the component to a cycle that discharges all its constraints."""
        if not self._fairness.steps(self._node_of(start[0])):
            return None  # An ltl formula stays in a deadlock.
        tour = _Tour(self, start[0])

        def follow(targets: Iterable[Position]) -> None:
            for target in targets:
                edges = (edge for edge in self._edges(tour.positions[-1], component) if edge[2] == target)
                tour.take(max(edges, key=lambda edge: len(edge[1].discharges & tour.owed)))

        def successors(position: Position) -> Iterator[Position]:
            return (target for _, _, target in self._edges(position, component))

        follow(start[1:])
        while tour.owed or len(tour.positions) == 1 or tour.positions[-1] != start[0]:
            if tour.owed:
                way = self._relief((tour.positions[-1], min(tour.owed)), component, {})
                assert way
                for edge in way:
                    tour.take(edge)
            else:
                follow(onward(tour.positions[-1], {start[0]}.__contains__, successors, component))
        return Run(tour.positions, 0, tour.via)

    def enabled(self, position: Position) -> frozenset[FairnessConstraint]:
        return self._fairness.enabled(self._node_of(position))

    def is_strong(self, constraint: FairnessConstraint) -> bool:
        return self._fairness.strong[constraint[0]]

    def _edges(self, position: Position, within: Set[Position]) -> Iterator[_Edge[Position]]:
        if position not in self._known:
            over: dict[int, list[Position]] = {}
            for each in dict.fromkeys(self._successors(position)):
                over.setdefault(self._node_of(each), []).append(each)
            steps = enumerate(self._fairness.steps(self._node_of(position)))
            self._known[position] = [(n, step, each) for n, step in steps for each in over.get(step.target, ())]
        return (edge for edge in self._known[position] if edge[2] in within)

    def _relief(
        self, start: _Pending[Position], within: Set[Position], fates: dict[_Pending[Position], bool]
    ) -> list[_Edge[Position]] | None:
        """A shortest path on which the constraint is discharged or lapses, or reaches a place where it is known to."""
        parents: dict[_Pending[Position], tuple[_Pending[Position], _Edge[Position]] | None]
        parents, queue = {start: None}, deque([start])
        while queue:
            here = position, constraint = queue.popleft()
            for edge in self._edges(position, within):
                _, step, target = edge
                after = None if constraint in step.discharges else step.carried(constraint)
                lasts = after and (self.is_strong(after) or after in self.enabled(target))
                if not after or not lasts or fates.get((target, after)):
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


class _Tour(Generic[Position]):
    """A walk, and the constraints on its first values that it still owes, under the names of its last node."""

    def __init__(self, cycles: FairCycles[Position], start: Position) -> None:
        self._cycles = cycles
        self.positions, self.via = [start], dict[int, int]()
        self.owed = set(cycles.enabled(start))
        self._served: set[FairnessConstraint] = set()
        self._old_values: set[int] | None = None

    def take(self, edge: _Edge[Position]) -> None:
        number, step, target = edge
        self.via[len(self.positions)] = number
        self.positions.append(target)
        old = self._old_values = {
            new for name, new in step.names.items() if self._old_values is None or name in self._old_values
        }
        enabled, is_strong = self._cycles.enabled(target), self._cycles.is_strong
        self._served = set(filter(None, map(step.carried, self._served | step.discharges)))
        still = (each for each in map(step.carried, self.owed) if each and (is_strong(each) or each in enabled))
        newly = (each for each in enabled if is_strong(each) and all(value < 0 or value in old for value in each[1:]))
        self.owed = {*still, *newly} - self._served
