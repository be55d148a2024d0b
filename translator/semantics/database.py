"""Values, facts and databases."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from dcds2smv.translator.language.numerals import is_number
from dcds2smv.translator.language.printer import quote

# A constant is its text, and so is a number. Any other value is an integer, which people see as #1.
Value: TypeAlias = str | int
Row: TypeAlias = tuple[Value, ...]


class Fact(NamedTuple):
    relation: str
    row: Row

    def __str__(self) -> str:
        return show_applied(self.relation, self.row)


def show_value(value: Value) -> str:
    return value if is_number(value) else show_in_model(value)


def show_in_model(value: Value) -> str:
    """Spells a value for a model, where a number with a sign or a point has quotes. Saved traces rely on that."""
    return quote(value) if isinstance(value, str) else f"#{value}"


def show_applied(name: str, values: Iterable[Value], show: Callable[[Value], str] = show_value) -> str:
    return f"{name}({', '.join(map(show, values))})"


def row_order(row: Iterable[Value]) -> list[tuple[int, int, str]]:
    """Returns a sort key: numerals by size, then other constants, then the remaining values."""
    return [(2, v, "") if isinstance(v, int) else (0, len(v), v) if v.isdigit() else (1, 0, v) for v in row]


def reading_order(row: Iterable[Value]) -> list[tuple[int, Decimal | int, str]]:
    """Returns a sort key with all numbers by size. `row_order` cannot change to that: exported models rely on it."""
    return [(2, v, "") if isinstance(v, int) else (0, Decimal(v), "") if is_number(v) else (1, 0, v) for v in row]


class Table:
    """The facts of one relation, in order. Successive databases share a table that did not change."""

    def __init__(self, facts: Iterable[Fact], order: Callable[[Row], list[Any]] = row_order) -> None:
        self.facts = dict.fromkeys(sorted(facts, key=lambda fact: order(fact.row)))
        self._indexes: dict[tuple[int, ...], dict[Row, list[Row]]] = {}

    def rows(self, columns: tuple[int, ...], values: Row) -> Sequence[Row]:
        if columns not in self._indexes:
            index = self._indexes[columns] = {}
            for _, row in self.facts:
                index.setdefault(tuple([row[column] for column in columns]), []).append(row)
        return self._indexes[columns].get(values, ())

    @cached_property
    def values(self) -> dict[Value, None]:
        return dict.fromkeys(value for fact in self.facts for value in fact.row)


class Database(Collection[Fact]):
    """An immutable set of facts, made of some loose facts and some whole tables of other relations."""

    def __init__(self, facts: Iterable[Fact] = (), tables: Mapping[str, Table] | None = None) -> None:
        groups: dict[str, list[Fact]] = {}
        for fact in facts:
            groups.setdefault(fact.relation, []).append(fact)
        every = {**(tables or {}), **{name: Table(group) for name, group in groups.items()}}
        self.tables: Mapping[str, Table] = dict(sorted(every.items()))

    def changed(self, kept: Collection[str], deleted: Set[Fact], produced: Set[Fact]) -> "Database":
        """Returns the kept relations without the deleted facts, together with the produced facts."""
        written = {fact.relation for fact in (*deleted, *produced)}
        tables = {name: table for name, table in self.tables.items() if name in kept}
        staying = (fact for name in written & tables.keys() for fact in tables[name].facts if fact not in deleted)
        return Database([*staying, *produced], {name: table for name, table in tables.items() if name not in written})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Database) and self.facts == other.facts

    def __hash__(self) -> int:
        return hash(self.facts)

    def __iter__(self) -> Iterator[Fact]:
        return chain.from_iterable(table.facts for table in self.tables.values())

    def __len__(self) -> int:
        return sum(len(table.facts) for table in self.tables.values())

    def __contains__(self, fact: object) -> bool:
        return isinstance(fact, Fact) and fact.relation in self.tables and fact in self.tables[fact.relation].facts

    def __repr__(self) -> str:
        return f"Database({', '.join(map(str, self))})"

    @cached_property
    def facts(self) -> frozenset[Fact]:
        return frozenset(self)

    @cached_property
    def live(self) -> dict[Value, None]:
        """The active domain, as an ordered set."""
        live: dict[Value, None] = {}
        for table in self.tables.values():
            live |= table.values
        return live

    def rows(self, relation: str, columns: tuple[int, ...] = (), values: Row = ()) -> Sequence[Row]:
        """Returns the rows that have these values in these columns, in order."""
        return self.tables[relation].rows(columns, values) if relation in self.tables else ()

    def beyond(self, other: "Database") -> tuple[Fact, ...]:
        """Returns the facts that the other database lacks."""
        differing = (table for name, table in self.tables.items() if table is not other.tables.get(name))
        return tuple(fact for table in differing for fact in table.facts if fact not in other)
