"""A core as a first-order transition system. Every proof rests on this file, so it is kept plain.

Each formula here is true of the real system when each sort is read as the set of all values. Where a formula is not
exact, it allows more steps, never fewer.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias, assert_never

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.system import Definition, Transition, TransitionSystem
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, free_variables, variables_in
from dcds2smv.translator.language.numerals import ascending, is_number
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.reduction.core import Core, assert_never_in_core, history_relation
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.reduction.sorts import called_services, unify, variable_sorts
from dcds2smv.translator.semantics.database import Database
from dcds2smv.translator.semantics.queries import Queries

# A variable for each name of a formula. A quantifier binds a copy, which has the same sort.
Scope: TypeAlias = Mapping[str, f.Variable]

# To count, a formula names each value. A higher count is replaced by a weaker claim.
_FEW, _MOST_COUNTED = 3, 8
_MOST_FACTS = 10_000
# The order among the constants of a sort has a row for each pair of them.
_MOST_ORDERED = 500
_MOST_NODES = 200_000
_MISFIT = "a formula does not fit the sorts"


class _Site(NamedTuple):
    """A place that calls a service, for those values of the variables that satisfy the query."""

    service: s.Service
    variables: list[f.Variable]
    query: f.Formula
    answer: f.Answer


class Encoder:
    """Builds the `system`, or raises `LimitError` if it is too large. Its sorts fit the cover goals and `claims`."""

    def __init__(self, core: Core, claims: Sequence[s.Formula] = ()) -> None:
        if len(core.initial) > _MOST_FACTS:
            raise LimitError(f"the initial database has more than {_MOST_FACTS:,} facts")
        self._core, self._nodes = core, 0
        self._unifier = unifier = unify(replace(core, cover_goals=(*core.cover_goals, *claims)))
        self._sorts: dict[Hashable, f.Sort] = {}
        for name, positions in core.columns.items():
            for i, position in enumerate(positions):
                self._sorts.setdefault(unifier.find((name, i)), f.Sort(_column_name(core.spec, name, position)))
        # The sorts that have no column may as well be one.
        self._other = f.Sort("other")
        self._constants = {sort: dict[str, f.Constant]() for sort in (*self._sorts.values(), self._other)}
        for place, text in unifier.meetings:
            self._constants[self._sort(place)][text] = f.Constant(text, self._sort(place))
        numeric = [(action.name, each.name) for action in core.actions for each in action.inputs if each.numeric]
        answers = [service.name for service in called_services(core) if service.numeric]
        self._ordered = dict.fromkeys(map(self._sort, (*dict(unifier.comparisons), *numeric, *answers)))
        if any(sum(map(is_number, self._constants[sort])) > _MOST_ORDERED for sort in self._ordered):
            raise LimitError(f"it compares more than {_MOST_ORDERED} numeric constants by size")
        # The sorts of the columns and the services, which decide those of a formula's variables.
        self._signature: dict[Hashable, f.Sort] = {name: self._sort(name) for name in core.spec.services}
        self.relations = {
            name: f.Relation(name, self._declare([(name, i) for i in range(len(positions))]))
            for name, positions in core.columns.items()
        }
        self._functions = {
            name: f.Function(
                name, self._declare([("argument", name, i) for i in range(len(service.parameters))]), self._sort(name)
            )
            for name, service in core.spec.services.items()
        }
        self._data = [relation for name, relation in self.relations.items() if name in core.spec.relations]
        histories = map(history_relation, core.spec.services)
        self._stored = [*self._data, *(self.relations[name] for name in histories if name in self.relations)]
        self.system = self._system()

    def query(self, formula: s.Formula, names: Sequence[str] = (), sort: f.Sort | None = None) -> Definition:
        """Encodes a formula in core form with these free variables, or a stronger one if it cannot be exact.

        Out of its context, a formula may not show the sort of a variable. It raises `LimitError` if that matters.
        """
        self._nodes = 0
        scope = self._scope(formula, {name: f.Variable(written_name(name), sort) for name in names} if sort else {})
        return Definition(tuple(scope[name] for name in names), self._formula(formula, scope, weaker=False))

    def members(self, sort: f.Sort) -> Definition:
        """The constants of a sort."""
        value = f.Variable("x", sort)
        return Definition((value,), f.any_of(f.equal(value, each) for each in self._constants[sort].values()))

    def _sort(self, place: Hashable) -> f.Sort:
        return self._sorts.get(self._unifier.find(place), self._other)

    def _declare(self, places: Sequence[Hashable]) -> tuple[f.Sort, ...]:
        self._signature |= zip(places, sorts := tuple(map(self._sort, places)), strict=True)
        return sorts

    def _scope(self, formula: s.Formula, given: Scope) -> dict[str, f.Variable]:
        """Returns the given variables, and a new one for each other name in the formula."""
        known = self._signature | {(None, name): variable.sort for name, variable in given.items()}
        found = variable_sorts(self._core, formula, known)
        if any(len(sorts) > 1 for sorts in found.values()):
            raise LimitError(_MISFIT)
        return {**{x: f.Variable(written_name(x), next(iter(found[x]), self._other)) for x in found}, **given}

    def _formula(self, formula: s.Formula, scope: Scope, weaker: bool | None = None) -> f.Formula:
        """Encodes a formula in core form. Unless `weaker` is None, it says which way the result may be inexact."""
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise LimitError("its formulas are too large")
        opposite = None if weaker is None else not weaker
        match formula:
            case s.Truth(value):
                return f.TRUE if value else f.FALSE
            case s.Atom(name, terms):
                row = self._terms(terms, self.relations[name].sorts, scope)
                hidden = (v for v, t in zip(row, terms, strict=True) if isinstance(v, f.Variable) and t == s.Wildcard())
                return f.exists(hidden, f.Atom(self.relations[name], row))
            case s.Equal() | s.Compare():
                return self._comparison(formula, scope)
            case s.Live(terms):
                places = [(relation, i, sort) for relation in self._data for i, sort in enumerate(relation.sorts)]
                return f.all_of(f.any_of(_holds(r, i, self._term(t, x, scope)) for r, i, x in places) for t in terms)
            case s.Not(body):
                return f.negate(self._formula(body, scope, opposite))
            case s.And(parts) | s.Or(parts):
                join = f.all_of if isinstance(formula, s.And) else f.any_of
                return join([self._formula(part, scope, weaker) for part in parts])
            case s.Implies(left, right):
                return f.implies(self._formula(left, scope, opposite), self._formula(right, scope, weaker))
            case s.Iff(left, right):
                return self._formula(s.And((s.Implies(left, right), s.Implies(right, left))), scope, weaker)
            case s.Quantifier(universal, names, body, any_value):
                assert any_value
                bound = _copies(names, scope)
                quantify = f.forall if universal else f.exists
                return quantify(bound.values(), self._formula(body, {**scope, **bound}, weaker))
            case s.AtLeast():
                return self._at_least(formula, scope, weaker)
        return assert_never_in_core(formula)

    def _comparison(self, formula: s.Equal | s.Compare, scope: Scope) -> f.Formula:
        terms = formula.ascending if isinstance(formula, s.Compare) else formula.terms
        if not (variable := next(variables_in(terms), None)):
            return f.TRUE if Queries(Database(), ()).holds(formula, {}) else f.FALSE
        left, right = (self._term(term, scope[variable.name].sort, scope) for term in terms)
        if isinstance(formula, s.Equal):
            return f.equal(left, right)
        if left.sort not in self._ordered:
            raise LimitError(_MISFIT)
        return f.all_of([f.at_most(left, right), f.TRUE if formula.or_equal else f.negate(f.equal(left, right))])

    def _terms(self, terms: Sequence[s.Term], sorts: Sequence[f.Sort], scope: Scope) -> tuple[f.Term, ...]:
        return tuple(self._term(term, sort, scope) for term, sort in zip(terms, sorts, strict=True))

    def _term(self, term: s.Term, sort: f.Sort, scope: Scope) -> f.Term:
        match term:
            case s.Variable(name):
                return scope[name]
            case s.Constant(text):
                if text not in self._constants[sort]:
                    raise LimitError(_MISFIT)
                return self._constants[sort][text]
            case s.Call():
                return self._answer(term, scope)
            case s.Wildcard():
                return f.Variable("v", sort)
        assert_never(term)

    def _answer(self, call: s.Call, scope: Scope) -> f.Answer:
        function = self._functions[call.service]
        return f.Answer(function, self._terms(call.arguments, function.arguments, scope))

    def _at_least(self, counting: s.AtLeast, scope: Scope, weaker: bool | None) -> f.Formula:
        count = min(counting.count, max(1, _MOST_COUNTED // len(counting.variables)))
        if count < counting.count and weaker is None:
            raise LimitError(f"an effect or a premise counts up to {counting.count}")
        if count < counting.count and not weaker:
            return f.FALSE
        rows = [_copies(counting.variables, scope) for _ in range(count)]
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

    def _system(self) -> TransitionSystem:
        core, changing = self._core, changing_relations(self._core)
        first = {relation: self._initially(relation) for relation in self.relations.values()}
        fixed = {relation: rows for relation, rows in first.items() if relation.name not in changing}
        initial = Transition(
            "the initial state", (), (), f.TRUE, {r: rows for r, rows in first.items() if r not in fixed}
        )
        steps = tuple(map(self._step, core.actions))
        constraints = tuple(self._formula(each, self._scope(each, {}), weaker=True) for each in core.constraints)
        constants = {sort: tuple(texts) for sort, texts in self._constants.items()}
        axioms = tuple(axiom for sort in self._ordered for axiom in _order_axioms(sort, self._constants[sort]))
        orders = tuple(sort.order for sort in self._ordered)
        return TransitionSystem(constants, tuple(initial.updates), fixed, constraints, initial, steps, orders, axioms)

    def _initially(self, relation: f.Relation) -> Definition:
        row, facts = _row(relation), (fact for fact in self._core.initial if fact.relation == relation.name)
        return Definition(row, f.any_of([f.all_equal(row, self._terms(x.terms, relation.sorts, {})) for x in facts]))

    def _step(self, action: s.Action) -> Transition:
        parameters = {name: f.Variable(name, self._sort((action.name, name))) for name in action.parameters}
        guards = []
        for rule in action.rules:
            scope = self._scope(rule.guard, dict(zip(rule.arguments, parameters.values(), strict=True)))
            hidden = [scope[name] for name in free_variables(rule.guard) if name not in rule.arguments]
            guards.append(f.exists(hidden, self._formula(rule.guard, scope, weaker=True)))
        updates = {}
        for name, relation in self.relations.items():
            if name not in action.kept or any(fact.relation == name for e in action.effects for fact in e.facts):
                row = _row(relation)
                deleted, produced = (self._written(action, relation, row, parameters, sign) for sign in (True, False))
                kept = f.all_of([f.Atom(relation, row), f.negate(deleted)]) if name in action.kept else f.FALSE
                updates[relation] = Definition(row, f.any_of([kept, produced]))
        fresh = [parameters[each.name] for each in action.inputs if each.fresh]
        conditions = [self._is_new(value, fresh[:position]) for position, value in enumerate(fresh)]
        conditions += [_is_number(parameters[each.name]) for each in action.inputs if each.numeric]
        conditions += self._answering(action, parameters)
        answers = dict.fromkeys(self._functions[call.service] for e in action.effects for call in calls(e.facts))
        condition = f.all_of([f.any_of(guards), *conditions])
        return Transition(action.name, tuple(parameters.values()), tuple(answers), condition, updates)

    def _written(
        self, action: s.Action, relation: f.Relation, row: Sequence[f.Variable], parameters: Scope, deletes: bool
    ) -> f.Formula:
        """Says that the action deletes, or else produces, the row."""
        options = []
        for effect in (each for each in action.effects if each.deletes == deletes):
            for fact in (each for each in effect.facts if each.relation == relation.name):
                given, matched = dict(parameters), []
                for term, value in zip(fact.terms, row, strict=True):
                    if isinstance(term, s.Variable) and term.name not in given:
                        given[term.name] = value
                    elif term != s.Wildcard():
                        matched.append((value, term))
                # A variable may get its sort from another fact of the effect.
                scope = self._scope(s.And((effect.query, *effect.facts)), given)
                hidden = [scope[name] for name in free_variables(s.And((effect.query, fact))) if name not in given]
                equalities = [f.equal(value, self._term(term, value.sort, scope)) for value, term in matched]
                options.append(f.exists(hidden, f.all_of([self._formula(effect.query, scope), *equalities])))
        return f.any_of(options)

    def _sites(self, action: s.Action, parameters: Scope) -> Iterator[_Site]:
        for effect in action.effects:
            for call in dict.fromkeys(calls(effect.facts)):
                scope = self._scope(s.And((effect.query, *effect.facts)), parameters)
                hidden = [scope[name] for name in free_variables(effect.query) if name not in parameters]
                service = self._core.spec.services[call.service]
                yield _Site(service, hidden, self._formula(effect.query, scope), self._answer(call, scope))

    def _answering(self, action: s.Action, parameters: Scope) -> Iterator[f.Formula]:
        """Yields what each kind of service promises of the calls that the step makes."""
        fresh_sites = [site for site in self._sites(action, parameters) if site.service.kind is s.ServiceKind.FRESH]
        for service, variables, query, answer in self._sites(action, parameters):
            promises = []
            if service.range is not None:
                promises.append(f.any_of([f.equal(answer, self._constants[answer.sort][x]) for x in service.range]))
            if service.numeric:
                promises.append(_is_number(answer))
            if history := self.relations.get(history_relation(service.name)):
                before = f.Variable("before", answer.sort)
                remembered = f.Atom(history, (*answer.terms, before))
                promises.append(f.forall([before], f.implies(remembered, f.equal(answer, before))))
            if service.kind is s.ServiceKind.FRESH:
                promises.append(self._is_new(answer, list(parameters.values())))
                promises += [_differs(answer, site) for site in fresh_sites if site.answer.sort is answer.sort]
            yield f.forall(variables, f.implies(query, f.all_of(promises)))

    def _is_new(self, value: f.Term, others: Sequence[f.Term]) -> f.Formula:
        places = [(r, i) for r in self._stored for i, sort in enumerate(r.sorts) if sort is value.sort]
        taken = [*self._constants[value.sort].values(), *(other for other in others if other.sort is value.sort)]
        return f.negate(f.any_of([*(_holds(*at, value) for at in places), *(f.equal(value, x) for x in taken)]))


def _copies(names: Sequence[str], scope: Scope) -> dict[str, f.Variable]:
    return {name: replace(scope[name]) for name in names}


def _row(relation: f.Relation) -> tuple[f.Variable, ...]:
    return tuple(f.Variable("v", sort) for sort in relation.sorts)


def _holds(relation: f.Relation, position: int, value: f.Term) -> f.Formula:
    """Says that some row has the value in this column."""
    row = _row(relation)
    return f.exists(row, f.Atom(relation, (*row[:position], value, *row[position + 1 :])))


def _differs(answer: f.Answer, site: _Site) -> f.Formula:
    other = site.answer
    same_call = f.all_equal(answer.terms, other.terms) if answer.function is other.function else f.FALSE
    if same_call is f.TRUE:
        return f.TRUE
    return f.forall(site.variables, f.implies(f.all_of([site.query, f.equal(answer, other)]), same_call))


def _is_number(value: f.Term) -> f.Formula:
    return f.at_most(value, value)


def _order_axioms(sort: f.Sort, constants: Mapping[str, f.Constant]) -> Iterator[f.Formula]:
    """Yields a total order on the numbers, which are the values that are at most themselves. Density is left out."""
    x, y, z = (f.Variable(name, sort) for name in "xyz")
    below, above = f.at_most(x, y), f.at_most(y, x)
    numbers = f.all_of([f.at_most(x, x), f.at_most(y, y)])
    yield f.forall([x, y], f.implies(below, numbers))
    yield f.forall([x, y], f.implies(numbers, f.any_of([below, above])))
    yield f.forall([x, y], f.implies(f.all_of([below, above]), f.equal(x, y)))
    yield f.forall([x, y, z], f.implies(f.all_of([below, f.at_most(y, z)]), f.at_most(x, z)))
    yield from (f.at_most(constants[low], constants[high]) for low, high in pairwise(ascending(constants)))
    for text, constant in constants.items():
        yield _is_number(constant) if is_number(text) else f.negate(_is_number(constant))


def _column_name(spec: s.Spec, relation: str, position: int) -> str:
    return f"{relation}.{spec.relations[relation].columns[position] if relation in spec.relations else 'x'}"
