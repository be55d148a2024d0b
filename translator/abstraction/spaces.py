"""Two ways to keep the states finite: the paper's recycled names, and one state for each isomorphism class."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, count
from typing import Any, TypeAlias

from dcds2smv.translator.abstraction.actions import Change, CompiledAction
from dcds2smv.translator.abstraction.encoding import UNSEEN, is_ground, values_in
from dcds2smv.translator.abstraction.views import Catalog, Memo, Piece, View, by_relation
from dcds2smv.translator.canonical import Code, Form, canonical_form, components, renamed

# The mask of the ground facts, if that is all there is; else a tuple that starts with it.
State: TypeAlias = int | tuple[Any, ...]

# The component in slot n of a state has the values from n << _SLOT_BITS up.
_SLOT_BITS = 24


class Space(ABC):
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog

    def state_of(self, facts: Collection[Code]) -> State:
        ground = self._catalog.encoding.mask(filter(is_ground, facts))
        loose = [fact for fact in facts if not is_ground(fact)]
        return (ground, *self._pack(loose)) if loose else ground

    def facts(self, state: State) -> list[Code]:
        """All facts of the relations that can change."""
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
    def value_count(self, state: tuple[Any, ...]) -> int: ...

    @abstractmethod
    def new_values(self, facts: Iterable[Code], unused: Iterator[int]) -> Iterator[int]:
        """Names for the new values of a step from these facts. `unused` yields names never seen in the run."""


class RecyclingSpace(Space):
    """A new value takes the least name that the current state does not hold.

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
            placeholders = sorted(value for value in values_in(change.added) if value >= UNSEEN)
            names = dict(zip(placeholders, self.new_values(loose, count()), strict=False))
            facts = (kept - change.deleted).union(renamed(change.added, names))
            ground = base & change.keep | change.add
            found[(ground, *sorted(facts)) if facts else ground] = None
        return found

    def value_count(self, state: tuple[Any, ...]) -> int:
        return len(values_in(state[1:]))

    def new_values(self, facts: Iterable[Code], unused: Iterator[int]) -> Iterator[int]:
        held = values_in(facts)
        yield from (name for name in count(1) if name not in held)


class SymmetrySpace(Space):
    """The non-ground facts are a sorted tuple of connected components, each the number of its canonical form.

    A step seldom touches more than a component or two, and what it does to them is remembered.
    """

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        self._numbers: dict[Form, int] = {}
        self._forms: list[Form] = []
        self._sizes: list[int] = []
        self._relations: list[int] = []
        self._number_of: Memo[frozenset[Code], int] = Memo(self._intern, 1 << 15)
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

    def value_count(self, state: tuple[Any, ...]) -> int:
        return sum(map(self._sizes.__getitem__, state[1:]))

    def new_values(self, facts: Iterable[Code], unused: Iterator[int]) -> Iterator[int]:
        return unused

    def _intern(self, component: frozenset[Code]) -> int:
        form = canonical_form(component)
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
