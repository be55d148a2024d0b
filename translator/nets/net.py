"""A Petri net with data, as it is read. Places and transitions go by their ids, and variables by their names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.language.source import Span

Point: TypeAlias = tuple[float, float]


class Type(Enum):
    REAL = "a real number"
    INTEGER = "an integer"
    STRING = "a string"
    BOOLEAN = "a boolean"
    OTHER = "of a type that cannot be compared"

    @property
    def is_numeric(self) -> bool:
        return self in (Type.REAL, Type.INTEGER)


class Literal(NamedTuple):
    """A value in a guard. A number is a `Decimal` of the type REAL, and a boolean is the text true or false."""

    type: Type
    value: Decimal | str


class Access(NamedTuple):
    """A variable's value before the step, or the one that the step writes."""

    variable: str
    written: bool


class Comparison(NamedTuple):
    """A comparison by one of = != < <= > >=. A literal stands on the right."""

    left: Access
    operator: str
    right: Access | Literal


class Connective(NamedTuple):
    """A combination of guards by one of & | !. With no parts, & is true and | is false."""

    operator: str
    parts: tuple["Guard", ...]


Guard: TypeAlias = Comparison | Connective
TRUE, FALSE = Connective("&", ()), Connective("|", ())


@dataclass(frozen=True)
class Variable:
    """A net's variable. `least` and `most` bound what is written, and not the initial value."""

    name: str
    type: Type
    initial: Literal
    least: Decimal | None = None
    most: Decimal | None = None


@dataclass(frozen=True)
class Place:
    id: str
    name: str
    initial: int
    final: int
    position: Point | None


class ArcKind(Enum):
    TAKES = "takes"
    PUTS = "puts"
    READS = "reads"
    INHIBITS = "inhibits"
    RESETS = "resets"


@dataclass(frozen=True)
class Arc:
    kind: ArcKind
    place: str
    weight: int
    bends: tuple[Point, ...]


class Link(NamedTuple):
    """All arcs between a transition and a place. It needs so many tokens, and fewer than `below`.

    Firing takes tokens, then empties the place if it `resets`, and then puts tokens.
    """

    needs: int = 0
    below: int | None = None
    takes: int = 0
    resets: bool = False
    puts: int = 0

    @property
    def gain(self) -> int:
        """Leaves a reset out of account."""
        return self.puts - self.takes

    def with_arc(self, arc: Arc) -> "Link":
        match arc.kind:
            case ArcKind.TAKES:
                return self._replace(takes=self.takes + arc.weight, needs=max(self.needs, self.takes + arc.weight))
            case ArcKind.PUTS:
                return self._replace(puts=self.puts + arc.weight)
            case ArcKind.READS:
                return self._replace(needs=max(self.needs, arc.weight))
            case ArcKind.INHIBITS:
                return self._replace(below=min(self.below or arc.weight, arc.weight))
            case ArcKind.RESETS:
                return self._replace(resets=True)


@dataclass(frozen=True)
class Transition:
    """A transition. `span` is where the file has it."""

    id: str
    name: str
    arcs: tuple[Arc, ...]
    guard: Guard
    guard_text: str
    writes: tuple[str, ...]
    invisible: bool
    position: Point | None
    span: Span = field(compare=False)

    def links(self) -> dict[str, Link]:
        links: dict[str, Link] = {}
        for arc in self.arcs:
            links[arc.place] = links.get(arc.place, Link()).with_arc(arc)
        return links


@dataclass(frozen=True)
class Net:
    """A Petri net with data. The mappings keep the order of the file."""

    name: str
    places: Mapping[str, Place]
    transitions: Mapping[str, Transition]
    variables: Mapping[str, Variable]
