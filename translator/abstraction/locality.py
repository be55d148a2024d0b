"""Runs the actions and queries that look at one connected component of a state just once for each component.

A variable *links* if its sort has no constants. Atoms that share such a variable can only match facts of the same
component. A relation whose sorts have nothing but constants belongs to no component, and may be read freely.
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from dcds2smv.translator.abstraction.actions import Change, CompiledAction, Test
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.encoding import UNSEEN, values_in
from dcds2smv.translator.abstraction.join_plans import flattened
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.abstraction.views import Memo, View
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, conjuncts, negation, walk
from dcds2smv.translator.language.restriction import Names, restricted_at_least
from dcds2smv.translator.reduction.core import layer_relation, relation_read
from dcds2smv.translator.reduction.reduce import Reduced

# The number of an action or a layer, the ground facts after it, and the components that take the place of the one.
Replacement: TypeAlias = tuple[int, int, tuple[int, ...]]


class Locality:
    """Memos by component. `moves[ground, component]` has its steps, and the actions that need the whole state.

    `others` are the actions that always do. `jumps` has those out of layer 0, if all stay inside a component. If
    `marks` is set, all tests have the same value in two states whose components have the same marks between them.
    """

    def __init__(self, system: System) -> None:
        self._system, core, reach = system, system.reduced.core, _Reach(system.reduced)
        self._actions = {n: system.actions[n] for n, action in enumerate(core.actions) if reach.is_local(action)}
        self.others = [number for number in range(len(system.actions)) if number not in self._actions]
        self.moves = Memo[tuple[int, int], tuple[list[Replacement], list[int]]](self._moves)
        are_local = all(reach.is_local(jump.action) for jump in core.jumps if not jump.source)
        self.jumps = Memo[tuple[int, int], list[Replacement]](self._jumps) if are_local else None
        leaves = list(dict.fromkeys(leaf for formula in core.closed_formulas() for leaf in _leaves(formula)))
        are_local = all(_is_guarded(leaf) and reach.anchors([leaf]) is not None for leaf in leaves)
        self._tests = [Test(leaf, system.catalog) for leaf in leaves if are_local]
        self.marks = Memo[tuple[int, int], int](self._marks) if are_local else None

    def _moves(self, state: tuple[int, int]) -> tuple[list[Replacement], list[int]]:
        space, found, wide = self._system.space, list[Replacement](), []
        view = space.view(state)
        for number, action in self._actions.items():
            if (changes := _closed_changes(action, view)) is None:
                wide.append(number)
            elif changes:
                found += (_replacement(number, after) for after in space.successors(state, view, action, changes))
        return found, wide

    def _jumps(self, state: tuple[int, int]) -> list[Replacement]:
        space = self._system.space
        view = space.view(state)
        return [
            _replacement(layer, after)
            for layer, jump in self._system.jumps[0]
            for after in space.successors(state, view, jump, jump.changes(view))
        ]

    def _marks(self, state: tuple[int, int]) -> int:
        view = self._system.space.view(state)
        return sum(test.holds(view) << number for number, test in enumerate(self._tests))


def _replacement(number: int, after: State) -> Replacement:
    return (number, after, ()) if isinstance(after, int) else (number, after[0], after[1:])


def _closed_changes(action: CompiledAction, view: View) -> list[Change] | None:
    """Returns the changes, or None if a call is open, since its answer may be a value of any component."""
    try:
        changes = action.changes(view)
    except TooManyCommitments:
        return None
    return None if any(value >= UNSEEN for change in changes for value in values_in(change.added)) else changes


def _leaves(formula: s.Formula) -> Iterator[s.Formula]:
    """Yields the existential formulas of which the closed formula is a Boolean combination."""
    if isinstance(formula, s.Not | s.And | s.Or | s.Implies | s.Iff):
        yield from (leaf for child in children(formula) for leaf in _leaves(child))
    else:
        yield negation(formula) if isinstance(formula, s.Quantifier) and formula.universal else formula


def _is_guarded(formula: s.Formula) -> bool:
    """Tells whether atoms restrict every quantified variable. Any other could take its value from any component."""
    binders = (node for node in walk(formula) if isinstance(node, s.Quantifier | s.AtLeast))
    return all(restricted_at_least(_deciding(node)).issuperset(node.variables) for node in binders)


def _deciding(binder: s.Quantifier | s.AtLeast) -> s.Formula:
    return negation(binder.body) if isinstance(binder, s.Quantifier) and binder.universal else binder.body


class _Reach:
    def __init__(self, reduced: Reduced) -> None:
        core, self._core = reduced.core, reduced.core
        named = {(each.relation, 0) for each in core.scalarsets}
        markers = {layer_relation(jump.target) for jump in core.jumps}
        self._linking = {column for sort in reduced.sorts if not sort.constants for column in sort.columns}
        open_sorts = (
            sort
            for sort in reduced.sorts
            if sort.gets_any_values or sort.gets_fresh_values or not named.isdisjoint(sort.columns)
        )
        self._loose = {name for sort in open_sorts for name, _ in sort.columns} | (markers & core.columns.keys())

    def is_local(self, action: s.Action) -> bool:
        queries = (*(rule.guard for rule in action.rules), *(effect.query for effect in action.effects))
        if action.inputs or not self._loose <= action.kept or not all(map(_is_guarded, queries)):
            return False
        for rule in action.rules:
            anchored = self.anchors(conjuncts(rule.guard))
            if anchored is None or not restricted_at_least(rule.guard).issuperset(rule.arguments):
                return False
            known = frozenset(p for p, x in zip(action.parameters, rule.arguments, strict=True) if x in anchored)
            for effect in action.effects:
                if (inner := self._within(conjuncts(effect.query), known)) is None:
                    return False
                # A deletion and a call's history look rows up, which a produced fact does not.
                lookups = (x for x in effect.facts if effect.deletes or x.relation not in self._core.spec.relations)
                if not all(x.relation not in self._loose or self._linked(x) & inner for x in lookups):
                    return False
        return True

    def anchors(self, parts: Sequence[s.Formula]) -> Names | None:
        """Returns the variables in the component of the first atom that has one, or None if another is read too."""
        flat = flattened(parts)
        first = next((part for part in flat if isinstance(part, s.Atom) and part.relation in self._loose), None)
        if first is None:
            return self._within(flat, frozenset())
        if not any((first.relation, position) in self._linking for position in range(len(first.terms))):
            return None
        return self._within([part for part in flat if part is not first], self._linked(first))

    def _within(self, parts: Sequence[s.Formula], known: Names) -> Names | None:
        flat = flattened(parts)
        waiting = [part for part in flat if isinstance(part, s.Atom) and part.relation in self._loose]
        while reached := [atom for atom in waiting if self._linked(atom) & known]:
            known = known.union(*map(self._linked, reached))
            waiting = [atom for atom in waiting if atom not in reached]
        rest = (part for part in flat if not isinstance(part, s.Atom))
        return None if waiting or not all(self._stays(part, known) for part in rest) else known

    def _stays(self, formula: s.Formula, known: Names) -> bool:
        match formula:
            case s.Quantifier() | s.AtLeast():
                return self._within(conjuncts(_deciding(formula)), known) is not None
            case s.Atom() | s.And():
                return self._within(conjuncts(formula), known) is not None
        return not relation_read(formula) and all(self._stays(child, known) for child in children(formula))

    def _linked(self, atom: s.Atom) -> Names:
        terms = ((term, (atom.relation, position)) for position, term in enumerate(atom.terms))
        return frozenset(t.name for t, column in terms if isinstance(t, s.Variable) and column in self._linking)
