"""A state as compiled queries see it: relations, indexes and domains, each built on first use."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import itemgetter
from typing import Any, Generic, TypeVar

from dcds2smv.translator.abstraction.comparisons import Equality, Piece
from dcds2smv.translator.abstraction.encoding import Encoding
from dcds2smv.translator.canonical import Code

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class Memo(dict[_Key, _Value], Generic[_Key, _Value]):
    """Computes a missing entry, and starts afresh when full: breadth-first search seldom looks far back."""

    def __init__(
        self, compute: Callable[[_Key], _Value], capacity: int = 1 << 16, weigh: Callable[[_Value], int] | None = None
    ) -> None:
        self._compute, self._capacity, self._weigh = compute, capacity, weigh
        self._load = 0

    def __missing__(self, key: _Key) -> _Value:
        if self._load >= self._capacity:
            self.clear()
            self._load = 0
        value = self[key] = self._compute(key)
        self._load += self._weigh(value) if self._weigh else 1
        return value


def by_relation(facts: Iterable[Code]) -> Piece:
    piece: dict[int, list[Code]] = {}
    for fact in facts:
        piece.setdefault(fact[0], []).append(fact)
    return piece


class View(dict[int, Any]):
    """Maps the numbers that a `Catalog` hands out to their contents in one state.

    Bit r of `loose` says that relation r has a non-ground fact.
    """

    __slots__ = ("builders", "ground", "loose", "pieces")

    builders: Sequence[Callable[[View], Any]]
    ground: int
    loose: int
    pieces: Sequence[Piece]

    def __missing__(self, number: int) -> Any:
        contents = self[number] = self.builders[number](self)
        return contents


class Catalog:
    """Numbers what queries can ask of a state. A relation's own number gives its set of facts."""

    def __init__(self, encoding: Encoding, comparison: Equality) -> None:
        self.encoding, self.comparison = encoding, comparison
        # Wide relations make large entries, so fewer of them are kept.
        self._capacity = max(4, (1 << 17) // max(16, len(encoding.initial)))
        everything = range(len(encoding.relation))
        self._builders = list(map(self._relation_builder, everything))
        self._numbers: dict[Hashable, int] = {}
        self.live = self._add("live", lambda view: _values(view, encoding.data))
        self.keys = self._add("keys", lambda view: comparison.keys(view.pieces))
        self.domain = self._add("domain", lambda view: _values(view, everything).union(encoding.constant.values()))

    def view(self, ground: int, pieces: Sequence[Piece], loose: int) -> View:
        view = View()
        view.builders, view.ground, view.pieces, view.loose = self._builders, ground, pieces, loose
        return view

    def view_of(self, ground: int, facts: Iterable[Code]) -> View:
        piece = by_relation(facts)
        return self.view(ground, [piece], sum(1 << relation for relation in piece))

    def index(self, relation: int, positions: tuple[int, ...]) -> int:
        """Numbers a dictionary from the values at these positions to the facts. A single value is not a tuple."""
        key = itemgetter(*positions)

        def grouped(facts: Iterable[Code]) -> dict[Any, list[Code]]:
            index: dict[Any, list[Code]] = {}
            for fact in facts:
                index.setdefault(key(fact), []).append(fact)
            return index

        selection, bit = self.encoding.selection([relation]), 1 << relation
        static = self.encoding.static.get(relation)
        ground = Memo[int, Any](
            lambda mask: grouped(self.encoding.facts(mask) if static is None else static), self._capacity
        )
        return self._add(
            (relation, positions),
            lambda view: grouped(view[relation]) if view.loose & bit else ground[view.ground & selection.mask],
        )

    def _add(self, key: Hashable, builder: Callable[[View], Any]) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self._builders)
            self._builders.append(builder)
        return self._numbers[key]

    def _relation_builder(self, relation: int) -> Callable[[View], Any]:
        if (static := self.encoding.static.get(relation)) is not None:
            return lambda _: static
        selection, bit = self.encoding.selection([relation]), 1 << relation
        ground = Memo[int, frozenset[Code]](lambda mask: frozenset(self.encoding.facts(mask)), self._capacity)

        def build(view: View) -> frozenset[Code]:
            facts = ground[view.ground & selection.mask]
            if view.loose & bit:
                return facts.union(*[piece[relation] for piece in view.pieces if relation in piece])
            return facts

        return build


def _values(view: View, relations: Iterable[int]) -> set[int]:
    return {value for relation in relations for fact in view[relation] for value in fact[1:]}
