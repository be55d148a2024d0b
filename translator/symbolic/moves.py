"""Finds the facts that can ever hold, and each action's instances over them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, free_variables, variables_in
from dcds2smv.translator.reduction.core import LIVE, Core, ground_row, history_relation, relations_read
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.reduction.sorts import sources_of_new_values
from dcds2smv.translator.semantics.database import Database, Fact, Row, Value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.semantics.queries import Binding, value_of
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.conditions import Answers, Condition
from dcds2smv.translator.symbolic.expansion import Expander, NotSymbolic
from dcds2smv.translator.symbolic.model import GroundAction

# Up to this many ways to answer its calls, an instance is written once for each.
_FEW_ANSWERS = 32
_MOST_CONSTRAINED_ANSWERS = 4096
# About what one more fact costs in all later passes, in steps of expanding.
_WORK_OF_A_FACT = 100
_ONLY_CONSTANTS = "the symbolic encoding has a variable for each fact, so it needs all values to be constants"


class Grounding:
    """The moves of a core, and the `facts` that can change, in the order in which runs without deletions reach them."""

    def __init__(self, core: Core, max_work: float) -> None:
        if source := next(sources_of_new_values(core), None):
            raise NotSymbolic(f"{_ONLY_CONSTANTS}, and {source}")
        if core.capped_sorts:
            raise NotSymbolic("the symbolic encoding has constants only, so a scope means nothing to it")
        self._core, self._constants, changing = core, set(core.spec.constants), changing_relations(core)
        first = [Fact(atom.relation, ground_row(atom)) for atom in core.initial]
        self._universe = Database(first)
        self.expander = Expander(core.spec, self._universe, changing, max_work)
        self.facts = dict.fromkeys(fact for fact in first if fact.relation in changing)
        self.initial = frozenset(self.facts)
        drafts: dict[str, list[GroundAction]] = {}
        grown = set(core.columns)
        while due := [each for each in core.actions if each.name not in drafts or _reads(core, each) & grown]:
            drafts |= {action.name: list(self._drafts(action)) for action in due}
            added = (fact for action in due for move in drafts[action.name] for fact in move.adds)
            new = dict.fromkeys(fact for fact in added if fact not in self.facts)
            self.facts |= new
            grown = {fact.relation for fact in new}
            self._universe = self._universe.changed(self._universe.tables, set(), set(new))
            self.expander.replace_universe(self._universe)
        self._constraints: dict[Fact, list[Condition]] = {}
        for part in c.conjuncts(c.all_of(self.expander.condition(each, {}) for each in core.constraints)):
            for fact in dict.fromkeys(leaf for leaf in c.leaves(part) if isinstance(leaf, Fact)):
                self._constraints.setdefault(fact, []).append(part)
        moves = (self._finished(each) for group in drafts.values() for draft in group for each in _split(draft))
        self.moves = [move for move in moves if move.enabled is not False]

    def _drafts(self, action: s.Action) -> Iterator[GroundAction]:
        """Yields the action's instances with all calls open, and no regard to constraints or to what is forgotten."""
        guards: dict[Row, list[Condition]] = {}
        for rule in action.rules:
            numeric = (name for name, each in zip(action.inputs_of(rule), action.inputs, strict=True) if each.numeric)
            guard = s.And((rule.guard, *(s.in_number(s.Variable(name)) for name in numeric)))
            names = list(dict.fromkeys([*rule.arguments, *free_variables(guard)]))
            self.expander.foresee_ranges(guard)
            for binding, condition in self.expander.instances(guard, names, {}):
                guards.setdefault(tuple(binding[name] for name in rule.arguments), []).append(condition)
        for row, options in guards.items():
            yield self._draft(action, dict(zip(action.parameters, row, strict=True)), c.any_of(options))

    def _draft(self, action: s.Action, arguments: Binding, guard: Condition) -> GroundAction:
        expander, services = self.expander, self._core.spec.services
        adds, deletes = dict[Fact, list[Condition]](), dict[Fact, list[Condition]]()
        made: dict[GroundCall, list[Condition]] = {}
        for effect in action.effects:
            used = (variable.name for fact in effect.facts for variable in variables_in(fact.terms))
            names = [name for name in dict.fromkeys([*free_variables(effect.query), *used]) if name not in arguments]
            for (binding, condition), atom in product(expander.instances(effect.query, names, arguments), effect.facts):
                if effect.deletes:
                    for row in expander.matching_rows(atom, binding):
                        deletes.setdefault(Fact(atom.relation, row), []).append(condition)
                    continue
                asked = {call: _call(call, binding) for call in calls([atom])}
                ranges = {call: services[call.service].range or () for call in asked.values()}
                for call in ranges:
                    made.setdefault(call, []).append(condition)
                expander.foresee(_WORK_OF_A_FACT * prod(map(len, ranges.values())))
                for answers in _choices(ranges):
                    row = tuple(answers[asked[t]] if isinstance(t, s.Call) else _value(t, binding) for t in atom.terms)
                    if not self._constants.issuperset(row):
                        raise NotSymbolic(f"{_ONLY_CONSTANTS}, and {action.name} can store an input that is none")
                    when = c.all_of([condition, *(Answers(*pair) for pair in answers.items())])
                    adds.setdefault(Fact(atom.relation, row), []).append(when)
                    expander.spend(2)
        allowed = c.all_of(c.any_of([c.negate(c.any_of(when)), self._recalled(call)]) for call, when in made.items())
        ranges = {call: services[call.service].range or () for call in made}
        joined = ({fact: c.any_of(when) for fact, when in each.items()} for each in (adds, deletes))
        return GroundAction(action.name, arguments, {}, ranges, guard, allowed, *joined)

    def _recalled(self, call: GroundCall) -> Condition:
        """Returns the condition that the answer is the one given before, if any was."""
        history = history_relation(call.service)
        rows = self._universe.rows(history, tuple(range(len(call.arguments))), call.arguments)
        return c.all_of(c.any_of([c.Not(Fact(history, row)), Answers(call, str(row[-1]))]) for row in rows)

    def _finished(self, draft: GroundAction) -> GroundAction:
        kept = next(action.kept for action in self._core.actions if action.name == draft.action)
        forgotten = (fact for name, table in self._universe.tables.items() if name not in kept for fact in table.facts)
        move = _simplified(replace(draft, deletes={**draft.deletes, **dict.fromkeys(forgotten, True)}))
        affected = dict.fromkeys(part for fact in move.changes for part in self._constraints.get(fact, ()))
        after = {**move.needs, **{fact: move.after(fact) for fact in move.changes}}
        self.expander.spend(len(after) + sum(1 for part in affected for _ in c.leaves(part)))
        legal = c.all_of(c.given(part, after) for part in affected)
        # What a service has answered before never stops a step, unless a constraint minds that answer.
        minded = {leaf.call: move.calls[leaf.call] for leaf in c.leaves(legal) if isinstance(leaf, Answers)}
        if prod(map(len, minded.values())) > _MOST_CONSTRAINED_ANSWERS:
            raise NotSymbolic(f"the constraints depend on too many answers in one step of {move.action}")
        recalls = (part for part in c.conjuncts(move.allowed) if _calls_in(part) <= minded.keys())
        wanted = c.all_of([legal, *recalls])
        possible = c.any_of(c.answered(wanted, answers) for answers in _choices(minded))
        allowed = c.all_of([move.allowed, legal if minded else True])
        return _simplified(replace(move, enabled=c.all_of([move.enabled, possible]), allowed=allowed))


def _split(move: GroundAction) -> Iterator[GroundAction]:
    are_few = prod(map(len, move.calls.values())) <= _FEW_ANSWERS
    still_open = {call: values for call, values in move.calls.items() if len(values) > 1 and not are_few}
    for answers in _choices({call: values for call, values in move.calls.items() if call not in still_open}):
        parts = c.conjuncts(c.answered(move.allowed, answers))
        enabled = c.all_of([move.enabled, *(part for part in parts if not _calls_in(part))])
        adds = {fact: c.answered(condition, answers) for fact, condition in move.adds.items()}
        allowed = c.all_of(filter(_calls_in, parts))
        yield replace(move, answers=answers, calls=still_open, enabled=enabled, allowed=allowed, adds=adds)


def _simplified(move: GroundAction) -> GroundAction:
    """Substitutes the facts that the move needs, once, and drops the effects that then change nothing."""
    needs = move.needs
    literals = [fact if truth else c.Not(fact) for fact, truth in needs.items()]
    enabled = c.all_of([*literals, c.given(move.enabled, needs)])
    adds = {fact: when for fact, each in move.adds.items() if (when := c.given(each, needs)) is not False}
    deletes = {
        fact: when
        for fact, each in move.deletes.items()
        if (when := c.given(each, needs)) is not False and needs.get(fact, True) and adds.get(fact) is not True
    }
    adds = {fact: when for fact, when in adds.items() if fact in deletes or not needs.get(fact)}
    return replace(move, enabled=enabled, adds=adds, deletes=deletes)


def _choices(ranges: Mapping[GroundCall, Sequence[str]]) -> Iterator[dict[GroundCall, str]]:
    return (dict(zip(ranges, values, strict=True)) for values in product(*ranges.values()))


def _calls_in(condition: Condition) -> set[GroundCall]:
    return {leaf.call for leaf in c.leaves(condition) if isinstance(leaf, Answers)}


def _reads(core: Core, action: s.Action) -> set[str]:
    """Returns the relations whose growth can change an action's instances, the call history among them."""
    formulas = (
        *(rule.guard for rule in action.rules),
        *(effect.query for effect in action.effects),
        *(fact for e in action.effects for fact in e.facts if e.deletes or fact.relation not in core.spec.relations),
    )
    read = relations_read(s.And(formulas))
    return read.union(core.columns) if LIVE in read else read


def _value(term: s.Term, binding: Binding) -> Value:
    value = value_of(term, binding)
    assert value is not None
    return value


def _call(call: s.Call, binding: Binding) -> GroundCall:
    return GroundCall(call.service, tuple(_value(argument, binding) for argument in call.arguments))
