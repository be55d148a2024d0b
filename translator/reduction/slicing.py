"""Drops the relations, columns and parameters that nothing observes. docs/reductions.md has the argument."""

from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, calls, free_variables, map_children, variables_in
from dcds2smv.translator.reduction.core import LIVE, Core, history_relation, layer_relation, map_atoms, relations_read


def slice_core(core: Core, *, keep_all: bool) -> Core:
    """Returns the slice. With `keep_all` no column is dropped, but unread variables and parameters still are."""
    slicer = _Slicer(core)
    if keep_all or core.fairness_reads_liveness:
        slicer.need_all(core.columns)
    slicer.need_all(layer_relation(jump.target) for jump in core.jumps if jump.target)
    for name, position in (column for sort in core.capped_sorts for column in sort.columns):
        slicer.needed.setdefault(name, set()).add(position)
    while True:
        before = {name: set(positions) for name, positions in slicer.needed.items()}
        sliced = slicer.rewrite()
        if slicer.needed == before:
            return replace(sliced, initial=tuple(slicer.facts(core.initial)))


class _Slicer:
    """Rewrites the core for the columns needed so far, and notes each further one that the result reads."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.needed: dict[str, set[int]] = {}

    def need_all(self, relations: Iterable[str]) -> None:
        self.needed |= {name: set(self._core.columns[name]) for name in relations}

    def rewrite(self) -> Core:
        core = self._core
        changing = changing_relations(core)
        constraints = (formula for formula in core.constraints if can_refuse(formula, changing))
        actions = tuple(map(self._action, core.actions))
        parameters = {action.name: action.parameters for action in actions}

        def pattern(whole: s.Fair) -> s.Fair:
            terms = dict(zip(core.spec.actions[whole.action].parameters, whole.terms, strict=True))
            return replace(whole, terms=tuple(terms[name] for name in parameters[whole.action]))

        return replace(
            core,
            fairness=tuple(map(pattern, core.fairness)),
            constraints=tuple(map(self._query, constraints)),
            observations=tuple(seen._replace(formula=self._query(seen.formula)) for seen in core.observations),
            cover_goals=tuple(map(self._query, core.cover_goals)),
            actions=actions,
            jumps=tuple(jump._replace(action=self._action(jump.action)) for jump in core.jumps),
            columns={name: tuple(sorted(self.needed[name])) for name in core.columns if name in self.needed},
        )

    def _action(self, action: s.Action) -> s.Action:
        effects = []
        for effect in action.effects:
            for fact in effect.facts:
                if effect.deletes and fact.relation in self.needed:
                    self._read(fact)  # A deletion tells rows apart by each column that it names.
            if facts := tuple(self.facts(effect.facts)):
                histories = (history_relation(call.service) for call in calls(facts))
                self.need_all(name for name in histories if name in self._core.columns)
                query = self._query(effect.query, {*action.parameters, *_variables(facts)})
                effects.append(replace(effect, query=query, facts=facts))
        used = {name for effect in effects for name in (*free_variables(effect.query), *_variables(effect.facts))}
        # A parameter stays if it tells fairness constraints apart, and an input if a guard asks about it.
        for terms in (pattern.terms for pattern in self._core.fairness if pattern.action == action.name):
            used.update(name for name, term in zip(action.parameters, terms, strict=True) if term != s.Wildcard())
        for rule in action.rules if action.inputs else ():
            asked = zip(action.inputs, action.inputs_of(rule), strict=True)
            used.update(each.name for each, name in asked if name in free_variables(rule.guard))
        positions = [i for i, name in enumerate(action.parameters) if name in used]
        rules = []
        for rule in action.rules:
            arguments = tuple(rule.arguments[i] for i in positions)
            rules.append(replace(rule, guard=self._query(rule.guard, arguments), arguments=arguments))
        parameters = tuple(action.parameters[i] for i in positions)
        keeps = tuple(keep for keep in action.keeps if keep.relation in self.needed)
        inputs = tuple(each for each in action.inputs if each.name in used)
        return s.Action(action.name, parameters, keeps, tuple(effects), tuple(rules), inputs, span=action.span)

    def facts(self, facts: Iterable[s.Atom]) -> list[s.Atom]:
        return [self._project(fact) for fact in facts if fact.relation in self.needed]

    def _query(self, formula: s.Formula, wanted: Iterable[str] = ()) -> s.Formula:
        """Slices a formula, and notes what it reads. Free variables other than the `wanted` ones are existential."""
        hidden = _hide_unread(formula, True, frozenset(free_variables(formula)).difference(wanted))
        for atom in atoms(hidden):
            self._read(atom)
        if LIVE in relations_read(hidden):
            self.need_all(self._core.spec.relations)
        return map_atoms(hidden, self._project)

    def _read(self, atom: s.Atom) -> None:
        named = (i for i, term in enumerate(atom.terms) if not isinstance(term, s.Wildcard))
        self.needed.setdefault(atom.relation, set()).update(named)

    def _project(self, atom: s.Atom) -> s.Atom:
        if len(positions := self.needed[atom.relation]) == len(atom.terms):
            return atom
        return type(atom)(atom.relation, tuple(atom.terms[i] for i in sorted(positions)))


def can_refuse(constraint: s.Formula, changing: Set[str]) -> bool:
    """Tells whether a constraint reads anything that changes. If not, it stays as true as it is at the start."""
    return not relations_read(constraint).isdisjoint({LIVE, *changing})


def changing_relations(core: Core) -> set[str]:
    """Returns the relations that some action may forget, delete from or add to."""
    actions = core.all_actions()
    written = {fact.relation for action in actions for effect in action.effects for fact in effect.facts}
    return written.union(*(core.columns.keys() - action.kept for action in actions))


def _variables(facts: Iterable[s.Atom]) -> list[str]:
    return [variable.name for fact in facts for variable in variables_in(fact.terms)]


def _hide_unread(formula: s.Formula, positive: bool, existential: frozenset[str]) -> s.Formula:
    """Writes `_` for each variable whose quantifier can be pushed down to a single place in an atom.

    The context is `exists any existential. formula`, with the formula negated unless `positive`.
    """
    match formula:
        case s.Atom(_, terms) if positive:
            once = {name for name, count in Counter(_variables([formula])).items() if count == 1} & existential
            hidden = (s.Wildcard() if isinstance(t, s.Variable) and t.name in once else t for t in terms)
            return replace(formula, terms=tuple(hidden))
        case s.Not(body):
            return s.Not(_hide_unread(body, not positive, existential))
        case s.Implies(left, right):
            return _hide_unread(s.Or((s.Not(left), right)), positive, existential)
        case s.And(parts) | s.Or(parts):
            if isinstance(formula, s.And) == positive:
                uses = Counter(name for part in parts for name in free_variables(part))
                existential = frozenset(name for name in existential if uses[name] == 1)
            return replace(formula, parts=tuple([_hide_unread(part, positive, existential) for part in parts]))
        case s.Quantifier(universal, variables, body):
            passing = existential if universal != positive else frozenset()
            body = _hide_unread(body, not universal, passing.union(variables))
            remaining = set(free_variables(body))
            variables = tuple(name for name in variables if name in remaining)
            return replace(formula, variables=variables, body=body) if variables else body
    return map_children(formula, lambda child: _hide_unread(child, True, frozenset()))
