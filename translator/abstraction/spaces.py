"""Two ways to keep the states finite: the paper's recycled names, and one state for each isomorphism class."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from itertools import chain, count, filterfalse
from typing import Any, TypeAlias

from dcds2smv.translator.abstraction.actions import Change, CompiledAction, Outcome
from dcds2smv.translator.abstraction.comparisons import Order, Piece
from dcds2smv.translator.abstraction.encoding import UNSEEN, is_ground, values_in
from dcds2smv.translator.abstraction.views import Catalog, Memo, View, by_relation
from dcds2smv.translator.canonical import Code, Form, canonical_form, canonical_order, components, renamed

# The mask of the ground facts, if that is all there is; else a tuple that starts with it.
State: TypeAlias = int | tuple[Any, ...]

# The component in slot n of a state has the values from n << _SLOT_BITS up.
_SLOT_BITS = 24


class Space(ABC):
    """A representation of states. `work` is that of finding canonical forms, in units of about one transition."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self.work = catalog, 0

    def state_of(self, facts: Collection[Code]) -> State:
        ground = self._catalog.encoding.mask(filter(is_ground, facts))
        loose = [fact for fact in facts if not is_ground(fact)]
        return (ground, *self._pack(loose)) if loose else ground

    def after(self, view: View, action: CompiledAction, outcome: Outcome) -> tuple[State, dict[int, int]]:
        """Returns the state that an outcome leads to, and the names that the values have there."""
        encoding = self._catalog.encoding
        keep, add = (
            encoding.deleting(filter(is_ground, outcome.deleted)),
            encoding.adding(filter(is_ground, outcome.added)),
        )
        ground = view.ground & action.kept.mask & keep | add
        old = [fact for piece in view.pieces for facts in piece.values() for fact in facts]
        loose = {fact for fact in old if fact[0] in action.kept_relations} - outcome.deleted
        if not (loose := loose.union(filterfalse(is_ground, outcome.added))):
            return ground, {}
        packed, names = self._pack_with_names(loose, old)
        return (ground, *packed), names

    def names_in(self, facts: Collection[Code]) -> dict[int, int]:
        """Returns the names that the values of the facts have in their state."""
        return self._pack_with_names(set(filterfalse(is_ground, facts)), [])[1]

    def without(self, state: State, relation: int | None) -> State:
        return self.state_of([fact for fact in self.facts(state) if fact[0] != relation])

    def facts(self, state: State) -> list[Code]:
        """Returns all facts of the relations that can change."""
        view = self.view(state)
        loose = (fact for piece in view.pieces for facts in piece.values() for fact in facts)
        return [*self._catalog.encoding.facts(view.ground), *loose]

    @abstractmethod
    def _pack(self, loose: list[Code]) -> Iterable[Any]: ...

    @abstractmethod
    def view(self, state: State) -> View: ...

    @abstractmethod
    def successors(
        self, state: State, view: View, action: CompiledAction, changes: list[Change]
    ) -> Iterable[State]: ...

    @abstractmethod
    def value_count(self, state: State) -> int: ...

    @abstractmethod
    def _pack_with_names(self, loose: set[Code], before: list[Code]) -> tuple[Iterable[Any], dict[int, int]]: ...


class RecyclingSpace(Space):
    """The space in which a new value takes the least name that the current state does not hold.

    That is the paper's RCYCL. The call history holds on to its values, so with deterministic services alone
    no name is ever reused, and this is the paper's system of equality commitments.
    """

    def _pack(self, loose: list[Code]) -> Iterable[Any]:
        return sorted(loose)

    def view(self, state: State) -> View:
        if isinstance(state, int):
            return self._catalog.view(state, (), 0)
        return self._catalog.view_of(state[0], state[1:])

    def successors(self, state: State, view: View, action: CompiledAction, changes: list[Change]) -> Iterable[State]:
        loose = () if isinstance(state, int) else state[1:]
        kept = {fact for fact in loose if fact[0] in action.kept_relations}
        base = view.ground & action.kept.mask
        found: dict[State, None] = {}
        for change in changes:
            facts = (kept - change.deleted).union(renamed(change.added, _recycled(change.added, loose)))
            ground = base & change.keep | change.add
            found[(ground, *sorted(facts)) if facts else ground] = None
        return found

    def value_count(self, state: State) -> int:
        return 0 if isinstance(state, int) else len(values_in(state[1:]))

    def _pack_with_names(self, loose: set[Code], before: list[Code]) -> tuple[Iterable[Any], dict[int, int]]:
        names = {value: value for value in values_in(loose)} | _recycled(loose, before)
        return sorted(renamed(loose, names)), names


def _recycled(facts: Iterable[Code], before: Iterable[Code]) -> dict[int, int]:
    if not (placeholders := sorted(value for value in values_in(facts) if value >= UNSEEN)):
        return {}
    held = values_in(before)
    return dict(zip(placeholders, (name for name in count(1) if name not in held), strict=False))


class SymmetrySpace(Space):
    """The space of isomorphism classes. A state lists its connected components, each by its canonical form's number.

    A step seldom touches more than a component or two, and what it does to them is remembered.
    """

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        self._numbers: dict[Form, int] = {}
        self._forms: list[Form] = []
        self._sizes: list[int] = []
        self._relations: list[int] = []
        self._number_of: Memo[frozenset[Code], int] = Memo(self._intern, 1 << 15)
        self._order_of: Memo[frozenset[Code], list[int]] = Memo(canonical_order, 1 << 15)
        self._placed: Memo[tuple[int, int], Piece] = Memo(self._place, 1 << 14)
        self._restricted: Memo[tuple[int, int], list[int]] = Memo(self._restrict)
        self._rebuilt: Memo[tuple[Any, ...], list[int]] = Memo(self._rebuild, 1 << 17)

    def _pack(self, loose: Iterable[Code]) -> list[int]:
        return sorted([self._number_of[frozenset(component)] for component in components(loose)])

    def view(self, state: State) -> View:
        if isinstance(state, int):
            return self._catalog.view(state, (), 0)
        parts, loose, relations = state[1:], 0, self._relations
        for part in parts:
            loose |= relations[part]
        return self._catalog.view(state[0], list(map(self._placed.__getitem__, enumerate(parts))), loose)

    def successors(self, state: State, view: View, action: CompiledAction, changes: list[Change]) -> Iterable[State]:
        base = view.ground & action.kept.mask
        parts = [] if isinstance(state, int) else list(state[1:])
        kept = action.kept.relations
        forgets = view.loose & ~kept
        found: dict[State, None] = {}
        for change in changes:
            rest = parts.copy()
            rebuilt: list[int] = []
            if not change.is_ground:
                if (slots := change.slots) is None:
                    values = values_in(chain(change.deleted, change.added))
                    slots = change.slots = sorted({v >> _SLOT_BITS for v in values if v < UNSEEN}, reverse=True)
                rebuilt = self._rebuilt[(change, kept, *map(rest.pop, slots))]
            if forgets:
                rest = [piece for part in rest for piece in self._restricted[part, kept]]
            rest += rebuilt
            rest.sort()
            ground = base & change.keep | change.add
            found[(ground, *rest) if rest else ground] = None
        return found

    def value_count(self, state: State) -> int:
        return 0 if isinstance(state, int) else sum(map(self._sizes.__getitem__, state[1:]))

    def _pack_with_names(self, loose: set[Code], before: list[Code]) -> tuple[Iterable[Any], dict[int, int]]:
        parts = sorted((self._number_of[part], self._order_of[part]) for part in map(frozenset, components(loose)))
        names = {v: (slot << _SLOT_BITS) + i for slot, (_, order) in enumerate(parts) for i, v in enumerate(order)}
        return [number for number, _ in parts], names

    def _intern(self, component: frozenset[Code]) -> int:
        form = canonical_form(component)
        self.work += 5 * len(form)
        if form not in self._numbers:
            # A time limit may strike between any two lines, and the space must still serve to follow a path.
            number = len(self._numbers)
            self._forms[number:] = [form]
            self._sizes[number:] = [len(values_in(form))]
            self._relations[number:] = [sum({1 << fact[0] for fact in form})]
            self._numbers[form] = number
        return self._numbers[form]

    def _place(self, key: tuple[int, int]) -> Piece:
        slot, part = key
        names = {value: (slot << _SLOT_BITS) + value for value in range(self._sizes[part])}
        return by_relation(renamed(self._forms[part], names) if slot else self._forms[part])

    def _restrict(self, key: tuple[int, int]) -> list[int]:
        part, kept = key
        if not self._relations[part] & ~kept:
            return [part]
        return self._pack(fact for fact in self._forms[part] if kept >> fact[0] & 1)

    def _rebuild(self, key: tuple[Any, ...]) -> list[int]:
        change, kept, *parts = key
        facts: set[Code] = set()
        for placement in zip(change.slots, parts, strict=True):
            for relation, rows in self._placed[placement].items():
                if kept >> relation & 1:
                    facts.update(rows)
        return self._pack((facts - change.deleted) | change.added)


class OrderedSpace(SymmetrySpace):
    """The space in which renamings keep the order. Hidden non-ground facts say where each number lies."""

    def __init__(self, catalog: Catalog, order: Order) -> None:
        super().__init__(catalog)
        self._order = order
        self._moved: Memo[tuple[Any, ...], list[int]] = Memo(self._move, 1 << 17)

    def facts(self, state: State) -> list[Code]:
        return [fact for fact in super().facts(state) if fact[0] != self._order.place]

    def without(self, state: State, relation: int | None) -> State:
        facts = [fact for fact in self.facts(state) if fact[0] != relation]
        return self.state_of([*facts, *self._order.places(facts, self._order.keys(self.view(state).pieces))])

    def successors(self, state: State, view: View, action: CompiledAction, changes: list[Change]) -> Iterable[State]:
        base, kept = view.ground & action.kept.mask, action.kept.relations
        parts = () if isinstance(state, int) else state[1:]
        found: dict[State, None] = {}
        for change in changes:
            ground, rest = base & change.keep | change.add, self._moved[change.deleted, change.added, kept, parts]
            found[(ground, *rest) if rest else ground] = None
        return found

    def _move(self, key: tuple[Any, ...]) -> list[int]:
        deleted, added, kept, parts = key
        pieces = list(map(self._placed.__getitem__, enumerate(parts)))
        old = {fact for piece in pieces for relation, rows in piece.items() if kept >> relation & 1 for fact in rows}
        facts = (old - deleted) | added
        self.work += len(facts)
        return self._pack([*facts, *self._order.places(facts, self._order.keys(pieces))])

    def _pack_with_names(self, loose: set[Code], before: list[Code]) -> tuple[Iterable[Any], dict[int, int]]:
        places = self._order.places(loose, self._order.keys([by_relation(before)]))
        return super()._pack_with_names(loose.union(places), before)
