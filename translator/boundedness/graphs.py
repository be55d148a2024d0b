"""The dependency graph and the dataflow graph, as data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple


class Place(NamedTuple):
    """A node: a column, a whole relation, the remembered calls of a service, or the passing of steps."""

    kind: Literal["column", "relation", "history", "step"]
    name: str = ""
    column: str = ""

    def __str__(self) -> str:
        match self.kind:
            case "column":
                return f"{self.name}.{self.column}"
            case "history":
                return f"call history of {self.name}"
            case "step":
                return "any step"
        return self.name

    def widened(self) -> "Place":
        return Place("relation", self.name) if self.kind == "column" else self


# An input or a nondeterministic service needs no new argument to give a new value: another step is enough.
STEP = Place("step")


@dataclass(frozen=True)
class Edge:
    """A copy of a value, or a way to get a new one: the call of a `service`, an `input`, or a call on an input."""

    source: Place
    target: Place
    action: str
    line: int
    service: str | None = None
    input: str | None = None

    @property
    def special(self) -> bool:
        return self.service is not None or self.input is not None

    def widened(self) -> "Edge":
        """Returns the edge of the dataflow graph that this edge of the dependency graph belongs to."""
        return replace(self, source=self.source.widened(), target=self.target.widened())


@dataclass(frozen=True)
class Graph:
    nodes: tuple[Place, ...]
    edges: tuple[Edge, ...]

    @staticmethod
    def of(nodes: Iterable[Place], edges: Iterable[Edge]) -> "Graph":
        distinct = tuple(dict.fromkeys(edges))
        ends = (place for edge in distinct for place in (edge.source, edge.target))
        return Graph(tuple(dict.fromkeys([*nodes, *ends])), distinct)

    def widened(self) -> "Graph":
        return Graph.of(map(Place.widened, self.nodes), map(Edge.widened, self.edges))
