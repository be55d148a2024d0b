"""Actions and closed queries, compiled once and memoised on the facts that they read."""

from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.abstraction.calls import Answerer
from dcds2smv.translator.abstraction.encoding import Code, Encoding, is_ground
from dcds2smv.translator.abstraction.joins import JoinCompiler
from dcds2smv.translator.abstraction.limits import Clock
from dcds2smv.translator.abstraction.views import Catalog, Memo, View
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, variables_in

_MEMO_CAPACITY = 1 << 16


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
        self.keep = ~encoding.mask(ground_deleted)
        self.add = encoding.mask(ground_added)
        self.deleted = deleted.difference(ground_deleted)
        self.added = added.difference(ground_added)
        self.is_ground = not self.deleted and not self.added
        self.slots: list[int] | None = None


class Test:
    """A closed formula."""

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
    def __init__(self, action: s.Action, catalog: Catalog, answerer: Answerer, clock: Clock, *, is_jump: bool) -> None:
        encoding = catalog.encoding
        self.name = action.name
        self.kept_relations = frozenset(encoding.relation[name] for name in action.kept) - encoding.static.keys()
        self.kept = encoding.selection(self.kept_relations)
        self._answerer, self._clock, self._is_jump = answerer, clock, is_jump

        guards = JoinCompiler(catalog)
        answers = (guards.answers(f"({guards.variables(r.arguments)})", r.guard, (), r.arguments) for r in action.rules)
        self._arguments = guards.function((), f"sorted({_union(answers)})")
        effects = JoinCompiler(catalog)
        self._effects = effects.function(action.parameters, _effects_code(action, effects))

        called = {call.service for effect in action.effects for call in calls(effect.facts)}
        for service in called:
            if (history := answerer.history_of(encoding.service[service])) is not None:
                effects.reads.add(history)
        self.makes_values = any(answerer.is_open(encoding.service[service]) for service in called)
        if self.makes_values:
            effects.reads.update(encoding.relation.values())
        self._reads = encoding.selection(guards.reads | effects.reads)
        self._by_facts: dict[int, list[Change]] = {}
        self._fixed_effects = not is_jump and not self.makes_values and effects.reads <= encoding.static.keys()
        self._by_arguments: Memo[Code, list[Change]] = Memo(
            lambda arguments: self._changes_for(arguments, catalog.view(0, (), 0), False)
        )
        self._interned: Memo[tuple[frozenset[Code], frozenset[Code]], Change] = Memo(
            lambda pair: Change(encoding, *pair)
        )

    def changes(self, view: View) -> list[Change]:
        if view.loose & self._reads.relations:
            return self._changes(view)
        changes = self._by_facts.get(read := view.ground & self._reads.mask)
        if changes is None:
            if len(self._by_facts) >= _MEMO_CAPACITY:
                self._by_facts.clear()
            changes = self._by_facts[read] = self._changes(view)
        return changes

    def growing_changes(self, view: View) -> list[Change]:
        """Only those in which every open call gets a new value."""
        if not self.makes_values:
            return self.changes(view)
        return [change for arguments in self._arguments(view) for change in self._changes_for(arguments, view, True)]

    def outcomes(self, view: View) -> Iterator[Outcome]:
        for arguments in self._arguments(view):
            yield from self._outcomes_for(arguments, view, False)

    def _changes(self, view: View) -> list[Change]:
        changes: list[Change] = []
        for arguments in self._arguments(view):
            changes += (
                self._by_arguments[arguments] if self._fixed_effects else self._changes_for(arguments, view, False)
            )
        return changes

    def _changes_for(self, arguments: Code, view: View, only_new: bool) -> list[Change]:
        outcomes = self._outcomes_for(arguments, view, only_new)
        return list(dict.fromkeys([self._interned[deleted, added] for _, _, deleted, added in outcomes]))

    def _outcomes_for(self, arguments: Code, view: View, only_new: bool) -> Iterator[Outcome]:
        self._clock.check()
        deleted, added, pending = self._effects(view, *arguments)
        if not pending:
            if not self._is_jump or all(self._answerer.respects_sorts(marker, view) for marker in added):
                yield Outcome(arguments, {}, deleted, added)
            return
        for answers in self._answerer.answer(pending, added, view, self.kept_relations, only_new):
            self._clock.check()
            answer = answers.get
            yield Outcome(arguments, answers, deleted, added.union([tuple(map(answer, f, f)) for f in pending]))


def _union(sets: Iterator[str] | list[str]) -> str:
    return f"frozenset([{''.join(f'*{each}, ' for each in sets)}])"


def _effects_code(action: s.Action, compiler: JoinCompiler) -> str:
    """An expression for the deleted facts, the produced facts without calls, and those with calls."""
    deleted: list[str] = []
    added: list[str] = []
    pending: list[str] = []
    for effect in action.effects:
        for has_call in (False, True):
            if not (facts := [fact for fact in effect.facts if any(calls([fact])) == has_call]):
                continue
            items = (f"*{compiler.matching(fact)}" if effect.deletes else compiler.fact(fact) for fact in facts)
            code = f"({', '.join(items)},)"
            if not (isinstance(effect.query, s.Truth) and effect.query.value):
                wanted = [variable.name for fact in facts for variable in variables_in(fact.terms)]
                code = (
                    f"[f for each in {compiler.answers(code, effect.query, action.parameters, wanted)} for f in each]"
                )
            (deleted if effect.deletes else pending if has_call else added).append(code)
    return f"{_union(deleted)}, {_union(added)}, {_union(pending)}"
