"""Picks the cycles that explain why a spec has no certificate."""

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.flows import Flow, Flows, Write, arcs
from dcds2smv.translator.boundedness.graphs import STEP, Edge, Place
from dcds2smv.translator.boundedness.recall import open_flows
from dcds2smv.translator.errors import InternalError

_Link: TypeAlias = tuple[Place, Flow]


@dataclass(frozen=True)
class Obstacle:
    """A cycle that `generates` values, a path that `carries` them on, and a cycle that `keeps` them.

    All are edges of the dependency graph. The path is empty where the two cycles meet.
    """

    generates: tuple[Edge, ...]
    carries: tuple[Edge, ...]
    keeps: tuple[Edge, ...]

    @property
    def grows(self) -> Place:
        return self.keeps[0].source


class Explainer:
    def __init__(self, flows: Flows, writes: set[Write], settled: set[Place]) -> None:
        self._flows = flows
        self._writes = writes
        self._unsettled = open_flows(flows, writes, settled, over_run=True)
        self._component = {
            column: number
            for number, columns in enumerate(components(self._unsettled, arcs(self._unsettled)))
            for column in columns
        }

    def history(self, call: Flow) -> Obstacle:
        """Explains why the arguments of a deterministic call may be ever new."""
        keeps = (self._flows.loop(call, call.target),)
        if call.invents:
            return Obstacle((self._flows.loop(call, STEP),), (call.edge(STEP),), keeps)
        sources = [source for source in call.sources if source in self._unsettled]
        generates, carries, end = self._supply(sources, self._flows.spec.actions)
        return Obstacle(generates, (*carries, call.edge(end)), keeps)

    def database(self, bounded: set[Place]) -> Obstacle:
        """Explains why the first columns beyond the `bounded` ones may fill up."""
        into = open_flows(self._flows, self._writes, bounded, over_run=False)
        columns = components(into, arcs(into))[0]
        recalling = {flow.write.action.name for column in columns for flow in into[column]}
        generates, carries, end = self._supply(columns, recalling)

        def recalls(column: Place) -> Iterator[_Link]:
            # Plain copies come first: they are what a reader takes for keeping.
            flows = sorted(into[column], key=lambda flow: flow.service is not None)
            return ((source, flow) for flow in flows for source in flow.sources if source in into)

        # A cycle other than the generating one says more, if there is one.
        others = _path([end], lambda c: (k for k in recalls(c) if _edge(k) not in generates), lambda k: k[0] == end)
        keeps = others or _found(_path([end], recalls, lambda link: link[0] == end))
        return Obstacle(generates, carries, tuple(map(_edge, keeps)))

    def _links(self, column: Place) -> Iterator[_Link]:
        if column not in self._unsettled:
            return
        yield from ((source, f) for f in self._unsettled[column] for source in f.sources if source in self._unsettled)
        yield from ((STEP, f) for f in self._flows.into[column] if f.invents and f.write in self._writes)

    def _generates(self, link: _Link) -> bool:
        source, flow = link
        return source == STEP or (flow.service is not None and self._component[source] == self._component[flow.target])

    def _supply(self, ends: list[Place], preferred: Container[str]) -> tuple[tuple[Edge, ...], tuple[Edge, ...], Place]:
        """Returns the nearest generating cycle, the path from it, and the one of the `ends` that it reaches."""
        path = _path(
            ends, lambda c: (k for k in self._links(c) if k[1].write.action.name in preferred), self._generates
        )
        path = path or _found(_path(ends, self._links, self._generates))
        (source, call), end = path[0], path[-1][1].target
        edges = tuple(map(_edge, path))
        if source == STEP:
            return (self._flows.loop(call, STEP),), edges, end
        back = [] if source == call.target else _found(_path([source], self._links, lambda k: k[0] == call.target))
        cycle = (edges[0], *map(_edge, back))
        last_on_cycle = max(i for i, edge in enumerate(edges) if any(edge.target == e.target for e in cycle))
        return cycle, edges[last_on_cycle + 1 :], end


def _path(
    ends: list[Place], links: Callable[[Place], Iterable[_Link]], is_first: Callable[[_Link], bool]
) -> list[_Link] | None:
    """Returns a shortest path that starts with a link that `is_first` accepts and stops at one of the `ends`."""
    onward: dict[Place, list[_Link]] = {end: [] for end in ends}
    queue = deque(onward)
    while queue:
        for link in links(column := queue.popleft()):
            if is_first(link):
                return [link, *onward[column]]
            if link[0] not in onward:
                onward[link[0]] = [link, *onward[column]]
                queue.append(link[0])
    return None


def _edge(link: _Link) -> Edge:
    return link[1].edge(link[0])


def _found(path: list[_Link] | None) -> list[_Link]:
    if path is None:
        raise InternalError("the boundedness analysis refused a spec but finds no cycle to blame")
    return path
