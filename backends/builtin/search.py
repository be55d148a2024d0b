"""Finds a short path to an end, or a short lasso, in a graph that is given by a successor function."""

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from types import MappingProxyType
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

Position = TypeVar("Position", bound=Hashable)
Test: TypeAlias = Callable[[Position], bool]


class Condition(Protocol[Position]):
    """A demand on the cycle of a lasso. A component is a strongly connected set of positions."""

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        """Positions that no acceptable cycle within the component passes. None, if one through all of it will do."""

    def to_visit(self, component: Set[Position]) -> Iterable[Test[Position]]:
        """The tests that must each hold somewhere on a cycle, in a component with nothing to remove."""


class Recurring(NamedTuple, Generic[Position]):
    """The condition that a test holds somewhere on the cycle."""

    test: Test[Position]

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        return () if any(map(self.test, component)) else component

    def to_visit(self, component: Set[Position]) -> Iterable[Test[Position]]:
        return (self.test,)


class Run(NamedTuple, Generic[Position]):
    """A path or a lasso. If `loop` is set, the last position is also `positions[loop]`. `via` is as in a `Path`."""

    positions: list[Position]
    loop: int | None
    via: Mapping[int, int] = MappingProxyType({})


class Closer(Condition[Position], Protocol[Position]):
    """A condition on steps rather than positions, which therefore finishes the cycle itself."""

    def close(self, start: list[Position], component: Set[Position]) -> Run[Position] | None:
        """Extends the path to a cycle, or returns None if the cycle takes no step."""


class Fairness(NamedTuple, Generic[Position]):
    """Accepts a cycle of `allowed` positions that meets all the conditions, and that of the `closer`."""

    allowed: Test[Position]
    conditions: Sequence[Condition[Position]]
    closer: Closer[Position] | None = None


def find_run(
    start: Position,
    successors: Callable[[Position], Iterable[Position]],
    is_end: Test[Position],
    fairness: Sequence[Fairness[Position]] = (),
) -> Run[Position] | None:
    """A short lasso that `fairness` accepts, or a shortest path to an end. Among equals, earlier successors win.

    Cycles are sought in ever larger parts of the graph, so one near the start is found early, and is short.
    """
    parent: dict[Position, Position] = {start: start}
    edges: dict[Position, list[Position]] = {}
    queue, checkpoint = deque([start]), 256
    while queue:
        position = queue.popleft()
        if is_end(position):
            path = Run(_path_to(position, parent), None)
            lasso = _lasso(edges, parent, fairness)
            return lasso if lasso and len(lasso.positions) < len(path.positions) else path
        following = successors(position)
        if fairness:
            following = edges[position] = list(following)
        for successor in following:
            if successor not in parent:
                parent[successor] = position
                queue.append(successor)
        if len(edges) >= checkpoint:
            checkpoint *= 4
            if lasso := _lasso(edges, parent, fairness):
                return lasso
    return _lasso(edges, parent, fairness)


def _path_to(position: Position, parent: dict[Position, Position]) -> list[Position]:
    path = [position]
    while parent[path[-1]] != path[-1]:
        path.append(parent[path[-1]])
    return path[::-1]


def _lasso(
    edges: dict[Position, list[Position]], parent: dict[Position, Position], fairness: Sequence[Fairness[Position]]
) -> Run[Position] | None:
    lassos = []
    for allowed, conditions, closer in fairness:
        fair: dict[Position, set[Position]] = {}
        for component in accepting_components(
            edges, list(filter(allowed, edges)), [*conditions, *filter(None, [closer])]
        ):
            fair |= dict.fromkeys(component, component)
        # `edges` is in breadth-first order, so this is a nearest way in.
        if (entry := next((position for position in edges if position in fair), None)) is not None:
            stem = _path_to(entry, parent)[:-1]
            cycle = _cycle(entry, fair[entry], edges, conditions, closer)
            lassos.append(Run(stem + cycle.positions, len(stem), shifted(cycle.via, len(stem))))
    return min(lassos, key=lambda run: len(run.positions), default=None)


def shifted(via: Mapping[int, int], offset: int) -> dict[int, int]:
    return {position + offset: step for position, step in via.items()}


def accepting_components(
    edges: dict[Position, list[Position]], positions: Collection[Position], conditions: Sequence[Condition[Position]]
) -> Iterator[set[Position]]:
    """Removes what a condition objects to and splits the rest again, until none objects."""
    pending = [positions]
    while pending:
        for component in _cyclic_components(edges, pending.pop()):
            if removed := next(filter(None, (each.to_remove(component) for each in conditions)), None):
                pending.append(component.difference(removed))
            else:
                yield component


def _cycle(
    entry: Position,
    component: set[Position],
    edges: dict[Position, list[Position]],
    conditions: Sequence[Condition[Position]],
    closer: Closer[Position] | None,
) -> Run[Position]:
    """A cycle from the entry of an accepting component, by way of all that the conditions ask for."""
    cycle = [entry]
    for condition in conditions:
        for test in condition.to_visit(component):
            if not any(map(test, cycle)):
                cycle += onward(cycle[-1], test, edges.__getitem__, component)
    if closer and (closed := closer.close(cycle, component)):
        return closed
    if len(cycle) == 1 or cycle[-1] != entry:
        cycle += onward(cycle[-1], {entry}.__contains__, edges.__getitem__, component)
    return Run(cycle, 0)


def onward(
    start: Position, goal: Test[Position], successors: Callable[[Position], Iterable[Position]], within: Set[Position]
) -> list[Position]:
    """A shortest path of at least one edge inside a strongly connected component, without its start."""
    parent, queue = {start: start}, deque([start])
    while True:
        position = queue.popleft()
        for successor in filter(within.__contains__, successors(position)):
            if goal(successor):
                return [*_path_to(position, parent)[1:], successor]
            if successor not in parent:
                parent[successor] = position
                queue.append(successor)


def _cyclic_components(
    edges: dict[Position, list[Position]], positions: Collection[Position]
) -> Iterator[set[Position]]:
    """The strongly connected components that hold a cycle: Tarjan's algorithm, without recursion."""
    waiting = set(positions)
    low: dict[Position, int] = {}
    stack: list[Position] = []
    for root in positions:
        if root not in waiting:
            continue
        waiting.remove(root)
        low[root] = len(stack)
        calls = [(root, len(stack), iter(edges[root]))]
        stack.append(root)
        while calls:
            position, depth, successors = calls[-1]
            for successor in successors:
                if successor in waiting:
                    waiting.remove(successor)
                    low[successor] = len(stack)
                    calls.append((successor, len(stack), iter(edges[successor])))
                    stack.append(successor)
                    break
                if successor in low and low[successor] < low[position]:
                    low[position] = low[successor]
            else:
                calls.pop()
                if low[position] < depth:
                    caller = calls[-1][0]
                    low[caller] = min(low[caller], low[position])
                    continue
                component = set(stack[depth:])
                del stack[depth:]
                for member in component:
                    del low[member]
                if len(component) > 1 or position in edges[position]:
                    yield component
