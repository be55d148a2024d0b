"""Actions and closed queries, compiled once and memoised on the facts that they read."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from heapq import nlargest
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.abstraction.calls import Answerer, Pending, Situation, TooManyCommitments
from dcds2smv.translator.abstraction.encoding import UNSEEN, Encoding, is_ground
from dcds2smv.translator.abstraction.joins import Head, JoinCompiler
from dcds2smv.translator.abstraction.masks import instances
from dcds2smv.translator.abstraction.sparse import Filter
from dcds2smv.translator.abstraction.views import Catalog, Memo, View
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import (
    FALSE,
    calls,
    conjunction,
    conjuncts,
    disjunction,
    exists,
    free_variables,
    variables_in,
)
from dcds2smv.translator.language.restriction import restricted_at_least

_MEMO_CAPACITY = 1 << 16
# A full memo keeps so many of its longest lists of changes, which are the dearest to compute again.
_LONGEST_KEPT = 16
_NO_FACTS = frozenset[Code]()
_INPUTS = "the inputs"

# The deleted facts, the produced facts without calls, and those with calls.
Effects: TypeAlias = tuple[frozenset[Code], frozenset[Code], Pending]


class Outcome(NamedTuple):
    """One way to run an action. New values are placeholders from UNSEEN up."""

    arguments: Code
    answers: dict[Code, int]
    deleted: frozenset[Code]
    added: frozenset[Code]


class Change:
    """What an outcome does to the kept facts: masks for the ground ones, sets for the others.

    Changes are interned and compare by identity. A state space notes in `slots` which components they touch.
    """

    __slots__ = ("add", "added", "deleted", "is_ground", "keep", "slots")

    def __init__(self, encoding: Encoding, deleted: frozenset[Code], added: frozenset[Code]) -> None:
        ground_deleted, ground_added = list(filter(is_ground, deleted)), list(filter(is_ground, added))
        self.keep = encoding.deleting(ground_deleted) if ground_deleted else ~0
        self.add = encoding.adding(ground_added) if ground_added else 0
        self.deleted = deleted.difference(ground_deleted) or _NO_FACTS
        self.added = added.difference(ground_added) or _NO_FACTS
        self.is_ground = not self.deleted and not self.added
        self.slots: list[int] | None = None


class Test:
    """A compiled closed formula."""

    def __init__(self, formula: s.Formula, catalog: Catalog) -> None:
        compiler = JoinCompiler(catalog)
        self._evaluate = compiler.function((), f"bool({compiler.test(formula)})")
        self._reads = catalog.encoding.selection(compiler.reads)
        self._memo: dict[int, bool] = {}

    def holds(self, view: View) -> bool:
        result: bool | None
        if view.loose & self._reads.relations:
            result = self._evaluate(view)
        elif (result := self._memo.get(read := view.ground & self._reads.mask)) is None:
            if len(self._memo) >= _MEMO_CAPACITY:
                self._memo.clear()
            result = self._memo[read] = self._evaluate(view)
        return result


class CompiledAction:
    def __init__(self, action: s.Action, catalog: Catalog, answerer: Answerer, *, is_jump: bool) -> None:
        encoding = catalog.encoding
        self.name = action.name
        self.kept_relations = frozenset(encoding.relation[name] for name in action.kept) - encoding.static.keys()
        self.kept = encoding.selection(self.kept_relations)
        self._encoding, self._answerer, self._is_jump = encoding, answerer, is_jump

        guards = JoinCompiler(catalog)
        answers = (
            guards.answers(Head(f"({guards.variables(r.arguments)})", r.arguments), r.guard, action.inputs_of(r))
            for r in action.rules
        )
        if action.inputs:
            # Each rule has its own names for the inputs.
            choices = guards.variables([_INPUTS]).rstrip(", ")
            answers = (
                f"[row for ({guards.variables(action.inputs_of(rule))}) in {choices} for row in {code}]"
                for rule, code in zip(action.rules, answers, strict=True)
            )
        self._arguments = allowed = guards.function([_INPUTS] if action.inputs else [], f"sorted({_union(answers)})")
        if action.inputs:
            self._arguments = partial(_with_inputs, allowed, Test(_before_inputs(action), catalog), action, answerer)
        too_many = FALSE if is_jump else answerer.too_many_ranged(action)
        if too_many != FALSE:
            self._arguments = partial(_within_limit, self._arguments, Test(too_many, catalog))
        effects = JoinCompiler(catalog)
        self._effects = effects.function(action.parameters, _effects_code(action, effects))

        called = {encoding.service[call.service] for effect in action.effects for call in calls(effect.facts)}
        effects.reads.update(answerer.histories[service][0] for service in called & answerer.histories.keys())
        self.makes_values = bool(action.inputs) or any(map(answerer.is_open, called))
        if self.makes_values:
            effects.reads.update(encoding.relation.values())
        self._reads = encoding.selection(guards.reads | effects.reads)
        self._by_facts: dict[int, list[Change]] = {}
        self._fixed_effects = not is_jump and not self.makes_values and effects.reads <= encoding.static.keys()
        is_plain = self._fixed_effects and not called and too_many == FALSE
        self._instances = instances(action, catalog) if is_plain else None
        nothing = catalog.view(0, (), 0)
        self._by_arguments = Memo[Code, list[Change]](lambda arguments: self._changes(nothing, [arguments]))
        self._by_effects = Memo[tuple[Effects, Situation], list[Change]](self._resolve, weigh=len)
        self._interned = Memo[tuple[frozenset[Code], frozenset[Code]], Change](self._change)

    @cached_property
    def _table(self) -> list[tuple[int | Filter, int, Change]]:
        """Each change, with the bits that its guard tests and the values that they must have."""
        return [
            (self._encoding.testing([*present, *absent]), self._encoding.mask(present), change)
            for arguments, present, absent in self._instances or ()
            if set(present).isdisjoint(absent)
            for change in self._by_arguments[arguments]
        ]

    def changes(self, view: View) -> list[Change]:
        if self._instances is not None:
            ground = view.ground
            return [change for tested, wanted, change in self._table if ground & tested == wanted]
        if view.loose & self._reads.relations:
            return self._compute(view)
        changes = self._by_facts.get(read := view.ground & self._reads.mask)
        if changes is None:
            if len(self._by_facts) >= _MEMO_CAPACITY:
                self._by_facts = dict(nlargest(_LONGEST_KEPT, self._by_facts.items(), lambda entry: len(entry[1])))
            changes = self._by_facts[read] = self._compute(view)
        return changes

    def growing_changes(self, view: View) -> Iterator[Change]:
        """Yields only the changes in which every open call gets a new value."""
        return (self._interned[outcome.deleted, outcome.added] for outcome in self.outcomes(view, only_new=True))

    def outcomes(self, view: View, only_new: bool = False) -> Iterator[Outcome]:
        """Yields what `changes` finds, with arguments and answers, and without the memos."""
        for arguments in self._arguments(view):
            if not self._is_allowed(effects := self._effects(view, *arguments), view):
                continue
            situation = self._answerer.situation(effects[2], effects[1], view, self.kept_relations, arguments)
            for answers, added in self._answered(effects, situation, only_new):
                yield Outcome(arguments, answers, effects[0], added)

    def _compute(self, view: View) -> list[Change]:
        if not self._fixed_effects:
            return self._changes(view, self._arguments(view))
        changes: list[Change] = []
        for arguments in self._arguments(view):
            changes += self._by_arguments[arguments]
        return changes

    def _changes(self, view: View, moves: Iterable[Code]) -> list[Change]:
        changes: list[Change] = []
        for arguments in moves:
            effects = deleted, added, pending = self._effects(view, *arguments)
            if pending:
                changes += self._by_effects[
                    effects, self._answerer.situation(pending, added, view, self.kept_relations, arguments)
                ]
            elif not self._is_jump or self._is_allowed(effects, view):
                changes.append(self._interned[deleted, added])
        return changes

    def _is_allowed(self, effects: Effects, view: View) -> bool:
        return not self._is_jump or all(self._answerer.respects_sorts(marker, view) for marker in effects[1])

    def _change(self, effects: tuple[frozenset[Code], frozenset[Code]]) -> Change:
        # A copy of a set may iterate in another order, and the numbering in saved traces is that of the copy.
        return Change(self._encoding, effects[0], effects[1].union())

    def _resolve(self, key: tuple[Effects, Situation]) -> list[Change]:
        deleted = key[0][0]
        return list(dict.fromkeys([self._interned[deleted, added] for _, added in self._answered(*key, False)]))

    def _answered(
        self, effects: Effects, situation: Situation, only_new: bool
    ) -> Iterator[tuple[dict[Code, int], frozenset[Code]]]:
        _, added, pending = effects
        for answers in self._answerer.answers(pending, situation, only_new):
            yield answers, added.union([tuple(map(answers.get, fact, fact)) for fact in pending])


def _before_inputs(action: s.Action) -> s.Formula:
    """Returns what the guards ask whatever the inputs are."""
    options = []
    for rule in action.rules:
        inputs = set(action.inputs_of(rule))
        parts = [part for part in conjuncts(rule.guard) if inputs.isdisjoint(free_variables(part))]
        bound = restricted_at_least(conjunction(parts))
        asked = conjunction(part for part in parts if bound.issuperset(free_variables(part)))
        options.append(exists(free_variables(asked), asked, any_value=True))
    return disjunction(options)


def _with_inputs(
    allowed: Callable[..., list[Code]], possible: Test, action: s.Action, answerer: Answerer, view: View
) -> list[Code]:
    """Returns the allowed arguments. New values come first, so that a shortest run has few coincidences."""
    if not possible.holds(view):
        return []
    return sorted(allowed(view, answerer.inputs(action, view)), key=lambda row: -len({v for v in row if v >= UNSEEN}))


def _within_limit(arguments: Callable[[View], list[Code]], too_many: Test, view: View) -> list[Code]:
    if too_many.holds(view):
        raise TooManyCommitments
    return arguments(view)


def _union(sets: Iterable[str]) -> str:
    parts = list(sets)
    return f"frozenset({parts[0]})" if len(parts) == 1 else f"frozenset([{', '.join(f'*{part}' for part in parts)}])"


def _effects_code(action: s.Action, compiler: JoinCompiler) -> str:
    """Returns an expression for the deleted facts, the produced facts without calls, and those with calls."""
    deleted: list[str] = []
    added: list[str] = []
    pending: list[str] = []
    for effect in action.effects:
        for has_call in (False, True):
            if not (facts := [fact for fact in effect.facts if any(calls([fact])) == has_call]):
                continue
            head = _facts_code(facts, effect.deletes, compiler)
            code = head.code
            if not (isinstance(effect.query, s.Truth) and effect.query.value):
                pieces = [_facts_code([fact], effect.deletes, compiler) for fact in facts]
                code = (
                    f"[f for each in {compiler.answers(head, effect.query, action.parameters, pieces)} for f in each]"
                )
            (deleted if effect.deletes else pending if has_call else added).append(code)
    return f"{_union(deleted)}, {_union(added)}, {_union(pending)}"


def _facts_code(facts: list[s.Atom], deleted: bool, compiler: JoinCompiler) -> Head:
    items = (f"*{compiler.matching(fact)}" if deleted else compiler.fact(fact) for fact in facts)
    return Head(f"({', '.join(items)},)", [variable.name for fact in facts for variable in variables_in(fact.terms)])
