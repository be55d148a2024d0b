"""A core as a first-order transition system. Every proof rests on this file, so it is kept plain.

Each formula here is true of the real system when each sort is read as the set of all values. Where a formula is not
exact, it allows more steps, never fewer.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.system import Definition, Transition, TransitionSystem
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, free_variables, variables_in
from dcds2smv.translator.language.numerals import ascending, is_number
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.reduction.core import Core, history_relation
from dcds2smv.translator.reduction.slicing import changing_relations

Scope: TypeAlias = Mapping[str, f.Term]

# To count, a formula names each value. A higher count is replaced by a weaker claim.
_FEW, _MOST_COUNTED = 3, 8
_MOST_FACTS = 3000
_MOST_NODES = 200_000


class _Site(NamedTuple):
    """A place that calls a service, for those values of the variables that satisfy the query."""

    service: s.Service
    variables: list[f.Variable]
    query: f.Formula
    answer: f.Answer


class Encoder:
    """Raises `LimitError` if the core is too large. `claims` may be asked about later, as may its sightings."""

    def __init__(self, core: Core, claims: Sequence[s.Formula] = ()) -> None:
        if len(core.initial) > _MOST_FACTS:
            raise LimitError(f"the initial database has more than {_MOST_FACTS:,} facts")
        self._core, self._claims, self._nodes = core, claims, 0
        self._constants: list[f.Constant] = []
        self._variables: list[f.Variable] = []
        self._compared: list[f.Sort] = []
        self.relations = {
            name: f.Relation(name, tuple(f.Sort(_column_name(core.spec, name, i), rank) for i in positions))
            for rank, (name, positions) in enumerate(core.columns.items())
        }
        self._data = [relation for name, relation in self.relations.items() if name in core.spec.relations]
        histories = map(history_relation, core.spec.services)
        self._stored = [*self._data, *(self.relations[name] for name in histories if name in self.relations)]
        self._functions = {
            name: f.Function(name, tuple(f.Sort() for _ in service.parameters), f.Sort())
            for name, service in core.spec.services.items()
        }
        self._other = f.Sort("other", len(core.columns))
        # Freshness speaks of whole sorts, and those are known only once everything has been written down.
        self._system()
        self.system = self._system()

    def query(self, formula: s.Formula, names: Sequence[str] = (), sort: f.Sort | None = None) -> Definition:
        """For a formula in core form with these free variables. If it cannot be exact, it is stronger."""
        self._nodes, self._variables, self._constants, self._compared = 0, [], [], []
        scope = self._bound(names)
        if sort:
            for variable in scope.values():
                sort.merge(variable.sort)
        body = self._formula(formula, scope, weaker=False)
        self._settle(term.sort for terms in (self._variables, self._constants) for term in terms)
        # Out of its context, a part of a formula may not show which sort a variable has.
        if any(each.text not in self.system.constants[each.sort.root] for each in self._constants) or any(
            each.root.order not in self.system.orders for each in self._compared
        ):
            raise LimitError("a formula does not fit the sorts")
        return Definition(tuple(scope.values()), body)

    def members(self, sort: f.Sort) -> Definition:
        """The constants of a sort."""
        value = f.Variable("x", sort)
        return Definition((value,), f.any_of(f.equal(value, f.Constant(x, sort)) for x in self.system.constants[sort]))

    def _settle(self, sorts: Iterable[f.Sort]) -> None:
        """The sorts that hold no data may as well be one."""
        for sort in sorts:
            if not sort.root.name:
                self._other.merge(sort)

    def _formula(self, formula: s.Formula, scope: Scope, weaker: bool | None = None) -> f.Formula:
        """For a formula in core form. It is exact, or else `weaker`, or else stronger, if that is not None."""
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise LimitError("its formulas are too large")
        opposite = None if weaker is None else not weaker
        match formula:
            case s.Truth(value):
                return f.TRUE if value else f.FALSE
            case s.Atom(name, terms):
                row = [self._term(term, scope) for term in terms]
                hidden = (v for v, t in zip(row, terms, strict=True) if isinstance(v, f.Variable) and t == s.Wildcard())
                return f.exists(hidden, f.atom(self.relations[name], row))
            case s.Equal((left, right)):
                return f.equal(self._term(left, scope), self._term(right, scope))
            case s.Compare():
                low, high = (self._term(term, scope) for term in formula.ascending)
                self._compared.append(low.sort)
                return f.all_of([f.at_most(low, high), f.TRUE if formula.or_equal else f.negate(f.equal(low, high))])
            case s.Live(terms):
                places = [(relation, i) for relation in self._data for i in range(len(relation.sorts))]
                values = [self._term(term, scope) for term in terms]
                return f.all_of(f.any_of(self._holds(*place, value) for place in places) for value in values)
            case s.Not(body):
                return f.negate(self._formula(body, scope, opposite))
            case s.And(parts) | s.Or(parts):
                join = f.all_of if isinstance(formula, s.And) else f.any_of
                return join([self._formula(part, scope, weaker) for part in parts])
            case s.Implies(left, right):
                return f.implies(self._formula(left, scope, opposite), self._formula(right, scope, weaker))
            case s.Iff(left, right):
                return self._formula(s.And((s.Implies(left, right), s.Implies(right, left))), scope, weaker)
            case s.Quantifier(universal, names, body, True):
                bound = self._bound(names)
                quantify = f.forall if universal else f.exists
                return quantify(bound.values(), self._formula(body, {**scope, **bound}, weaker))
            case s.AtLeast():
                return self._at_least(formula, scope, weaker)
        raise AssertionError(f"not in core form: {formula}")

    def _bound(self, names: Sequence[str]) -> dict[str, f.Variable]:
        return {name: self._variable(written_name(name)) for name in names}

    def _variable(self, name: str) -> f.Variable:
        self._variables.append(f.Variable(name, f.Sort()))
        return self._variables[-1]

    def _term(self, term: s.Term, scope: Scope) -> f.Term:
        match term:
            case s.Variable(name):
                return scope[name]
            case s.Constant(text):
                self._constants.append(f.Constant(text, f.Sort()))
                return self._constants[-1]
            case s.Call(service, arguments):
                answer = f.Answer(self._functions[service], tuple(self._term(each, scope) for each in arguments))
                for sort, argument in zip(answer.function.arguments, answer.terms, strict=True):
                    sort.merge(argument.sort)
                return answer
        return self._variable("v")

    def _at_least(self, counting: s.AtLeast, scope: Scope, weaker: bool | None) -> f.Formula:
        count = min(counting.count, max(1, _MOST_COUNTED // len(counting.variables)))
        if count < counting.count and weaker is None:
            raise LimitError(f"an effect or a premise counts up to {counting.count}")
        if count < counting.count and not weaker:
            return f.FALSE
        rows = [self._bound(counting.variables) for _ in range(count)]
        differ = [f.negate(f.all_equal(a.values(), b.values())) for a, b in combinations(rows, 2)]
        bodies = [self._formula(counting.body, {**scope, **row}, weaker) for row in rows]
        enough = f.exists([variable for row in rows for variable in row.values()], f.all_of([*bodies, *differ]))
        if count <= _FEW or not isinstance(enough, f.Exists):
            return enough
        # Too few: some list of one row less has them all. A solver would otherwise try every tuple of rows.
        first, *listed = (row.values() for row in rows)
        all_listed = f.forall(first, f.implies(bodies[0], f.any_of(f.all_equal(first, row) for row in listed)))
        few = f.exists([variable for row in listed for variable in row], all_listed)
        # Saying "none, or" adds nothing, but shows a solver the atoms for which the rest is worth using.
        return replace(enough, denial=f.any_of([f.negate(f.exists(first, bodies[0])), few]))

    def _holds(self, relation: f.Relation, position: int, value: f.Term) -> f.Formula:
        """That some row has the value in this column."""
        others = [self._variable("v") for _ in relation.sorts[1:]]
        return f.exists(others, f.atom(relation, [*others[:position], value, *others[position:]]))

    def _system(self) -> TransitionSystem:
        core, changing = self._core, changing_relations(self._core)
        first = {relation: self._initially(relation) for relation in self.relations.values()}
        fixed = {relation: rows for relation, rows in first.items() if relation.name not in changing}
        initial = Transition(
            "the initial state", (), (), f.TRUE, {r: rows for r, rows in first.items() if r not in fixed}
        )
        steps = tuple(map(self._step, core.actions))
        constraints = tuple(self._formula(constraint, {}, weaker=True) for constraint in core.constraints)
        for claim in (*core.cover_goals, *self._claims):
            self._formula(claim, {}, weaker=False)
        sorts = [sort for relation in self.relations.values() for sort in relation.sorts]
        sorts += [sort for step in steps for each in step.answers for sort in (*each.arguments, each.result)]
        sorts += [term.sort for terms in (self._variables, self._constants) for term in terms]
        self._settle(sorts)
        constants = {sort: self._texts(sort) for sort in dict.fromkeys(sort.root for sort in (*sorts, self._other))}
        self._constants = [f.Constant(text, sort) for sort, texts in constants.items() for text in texts]
        ordered = list(dict.fromkeys(sort.root for sort in self._compared))
        axioms = tuple(axiom for sort in ordered for axiom in _order_axioms(sort, constants[sort]))
        orders = tuple(sort.order for sort in ordered)
        return TransitionSystem(constants, tuple(initial.updates), fixed, constraints, initial, steps, orders, axioms)

    def _texts(self, sort: f.Sort) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.text for each in self._constants if each.sort.root is sort.root))

    def _row(self, relation: f.Relation) -> tuple[f.Variable, ...]:
        return tuple(f.Variable(sort.name.rpartition(".")[2], sort) for sort in relation.sorts)

    def _initially(self, relation: f.Relation) -> Definition:
        row, facts = self._row(relation), (fact for fact in self._core.initial if fact.relation == relation.name)
        return Definition(row, f.any_of([f.all_equal(row, [self._term(t, {}) for t in fact.terms]) for fact in facts]))

    def _step(self, action: s.Action) -> Transition:
        parameters = self._bound(action.parameters)
        guards = []
        for rule in action.rules:
            scope = self._bound([name for name in free_variables(rule.guard) if name not in rule.arguments])
            arguments = dict(zip(rule.arguments, parameters.values(), strict=True))
            guards.append(f.exists(scope.values(), self._formula(rule.guard, scope | arguments, weaker=True)))
        updates = {}
        for name, relation in self.relations.items():
            if name not in action.kept or any(fact.relation == name for e in action.effects for fact in e.facts):
                row = self._row(relation)
                deleted, produced = (self._written(action, relation, row, parameters, sign) for sign in (True, False))
                kept = f.all_of([f.atom(relation, row), f.negate(deleted)]) if name in action.kept else f.FALSE
                updates[relation] = Definition(row, f.any_of([kept, produced]))
        fresh = [parameters[each.name] for each in action.inputs if each.fresh]
        conditions = [self._is_new(value, fresh[:position]) for position, value in enumerate(fresh)]
        conditions += [self._is_number(parameters[each.name]) for each in action.inputs if each.numeric]
        conditions += self._answering(action, parameters)
        answers = dict.fromkeys(self._functions[call.service] for e in action.effects for call in calls(e.facts))
        condition = f.all_of([f.any_of(guards), *conditions])
        return Transition(action.name, tuple(parameters.values()), tuple(answers), condition, updates)

    def _written(
        self, action: s.Action, relation: f.Relation, row: Sequence[f.Variable], parameters: Scope, deletes: bool
    ) -> f.Formula:
        """That the action deletes, or else produces, the row."""
        options = []
        for effect in (each for each in action.effects if each.deletes == deletes):
            for fact in (each for each in effect.facts if each.relation == relation.name):
                scope, matched = dict(parameters), []
                for term, value in zip(fact.terms, row, strict=True):
                    if isinstance(term, s.Variable) and term.name not in scope:
                        scope[term.name] = value
                    elif term != s.Wildcard():
                        matched.append((value, term))
                names = [*free_variables(effect.query), *(variable.name for variable in variables_in(fact.terms))]
                scope |= (others := self._bound([name for name in names if name not in scope]))
                equalities = [f.equal(value, self._term(term, scope)) for value, term in matched]
                options.append(f.exists(others.values(), f.all_of([self._formula(effect.query, scope), *equalities])))
        return f.any_of(options)

    def _sites(self, action: s.Action, parameters: Scope) -> Iterator[_Site]:
        for effect in action.effects:
            for call in dict.fromkeys(calls(effect.facts)):
                names = [*free_variables(effect.query), *(variable.name for variable in variables_in(call.arguments))]
                bound = self._bound([name for name in names if name not in parameters])
                answer = self._term(call, scope := {**parameters, **bound})
                assert isinstance(answer, f.Answer)
                service = self._core.spec.services[call.service]
                yield _Site(service, list(bound.values()), self._formula(effect.query, scope), answer)

    def _answering(self, action: s.Action, parameters: Mapping[str, f.Variable]) -> Iterator[f.Formula]:
        """What each kind of service promises of the calls that the step makes."""
        fresh_sites = [site for site in self._sites(action, parameters) if site.service.kind is s.ServiceKind.FRESH]
        for service, variables, query, answer in self._sites(action, parameters):
            promises = []
            if service.range is not None:
                promises.append(f.any_of([f.equal(answer, self._term(s.Constant(x), {})) for x in service.range]))
            if service.numeric:
                promises.append(self._is_number(answer))
            if history := self.relations.get(history_relation(service.name)):
                before = self._variable("before")
                remembered = f.atom(history, [*answer.terms, before])
                promises.append(f.forall([before], f.implies(remembered, f.equal(answer, before))))
            if service.kind is s.ServiceKind.FRESH:
                promises.append(self._is_new(answer, list(parameters.values())))
                promises += [
                    self._differs(answer, site) for site in fresh_sites if site.answer.sort.root is answer.sort.root
                ]
            yield f.forall(variables, f.implies(query, f.all_of(promises)))

    def _differs(self, answer: f.Answer, site: _Site) -> f.Formula:
        other = site.answer
        same_call = f.all_equal(answer.terms, other.terms) if answer.function is other.function else f.FALSE
        if same_call is f.TRUE:
            return f.TRUE
        return f.forall(site.variables, f.implies(f.all_of([site.query, f.equal(answer, other)]), same_call))

    def _is_number(self, value: f.Term) -> f.Formula:
        self._compared.append(value.sort)
        return f.at_most(value, value)

    def _is_new(self, value: f.Term, others: Sequence[f.Term]) -> f.Formula:
        sort = value.sort.root
        places = [(r, i) for r in self._stored for i, column in enumerate(r.sorts) if column.root is sort]
        taken = [*(f.Constant(text, sort) for text in self._texts(sort)), *(x for x in others if x.sort.root is sort)]
        return f.negate(f.any_of([*(self._holds(*at, value) for at in places), *(f.equal(value, x) for x in taken)]))


def _order_axioms(sort: f.Sort, texts: Sequence[str]) -> Iterator[f.Formula]:
    """The numbers are the values that are at most themselves. That there are enough of them is left unsaid."""
    x, y, z = (f.Variable(name, sort) for name in "xyz")
    below, above = f.at_most(x, y), f.at_most(y, x)
    numbers = f.all_of([f.at_most(x, x), f.at_most(y, y)])
    yield f.forall([x, y], f.implies(below, numbers))
    yield f.forall([x, y], f.implies(numbers, f.any_of([below, above])))
    yield f.forall([x, y], f.implies(f.all_of([below, above]), f.equal(x, y)))
    yield f.forall([x, y, z], f.implies(f.all_of([below, f.at_most(y, z)]), f.at_most(x, z)))
    constants = {text: f.Constant(text, sort) for text in texts}
    yield from (f.at_most(constants[low], constants[high]) for low, high in pairwise(ascending(texts)))
    for text, constant in constants.items():
        yield f.at_most(constant, constant) if is_number(text) else f.negate(f.at_most(constant, constant))


def _column_name(spec: s.Spec, relation: str, position: int) -> str:
    return f"{relation}.{spec.relations[relation].columns[position] if relation in spec.relations else 'x'}"
