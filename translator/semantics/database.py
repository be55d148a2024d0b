"""Values, facts and databases."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.language.printer import quote

# A constant is its text. Any other value is a number, which people see as #1.
Value: TypeAlias = str | int
Row: TypeAlias = tuple[Value, ...]


class Fact(NamedTuple):
    relation: str
    row: Row

    def __str__(self) -> str:
        return show_applied(self.relation, self.row)


def show_value(value: Value) -> str:
    return quote(value) if isinstance(value, str) else f"#{value}"


def show_applied(name: str, values: Iterable[Value]) -> str:
    return f"{name}({', '.join(map(show_value, values))})"


def row_order(row: Iterable[Value]) -> list[tuple[int, int, str]]:
    """A sort key: numerals by size, then other constants, then the remaining values."""
    return [(2, v, "") if isinstance(v, int) else (0, len(v), v) if v.isdigit() else (1, 0, v) for v in row]


class Database:
    """An immutable set of facts."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        # Sorting is linear on facts that come nearly in order, as those of a successor do.
        self._given = dict.fromkeys(facts)
        self.facts = frozenset(self._given)
        self._indexes: dict[tuple[str, tuple[int, ...]], dict[Row, list[Row]]] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Database) and self.facts == other.facts

    def __hash__(self) -> int:
        return hash(self.facts)

    def __iter__(self) -> Iterator[Fact]:
        return iter(self._ordered)

    def __repr__(self) -> str:
        return f"Database({', '.join(map(str, self))})"

    @cached_property
    def _ordered(self) -> list[Fact]:
        return sorted(self._given, key=lambda fact: (fact.relation, row_order(fact.row)))

    @cached_property
    def _tables(self) -> dict[str, list[Row]]:
        return {name: [fact.row for fact in facts] for name, facts in groupby(self, lambda fact: fact.relation)}

    @cached_property
    def live(self) -> dict[Value, None]:
        """The active domain, as an ordered set."""
        return dict.fromkeys(value for fact in self for value in fact.row)

    def rows(self, relation: str, columns: tuple[int, ...] = (), values: Row = ()) -> Sequence[Row]:
        """The rows that have these values in these columns, in order."""
        if (relation, columns) not in self._indexes:
            index = self._indexes[relation, columns] = {}
            for row in self._tables.get(relation, ()):
                index.setdefault(tuple([row[column] for column in columns]), []).append(row)
        return self._indexes[relation, columns].get(values, ())
