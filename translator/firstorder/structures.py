"""Evaluates formulas on many finite structures at once. Each structure is one bit of every truth value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias, assert_never

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.system import Definition
from dcds2smv.translator.semantics.database import Row, Value

# For each row, the structures that have it.
Table: TypeAlias = Mapping[Row, int]
Values: TypeAlias = dict[f.Variable, Value]


class _Stage(NamedTuple):
    """Binds variables from the rows of an atom, or one to a term or to all its domain, and then applies the tests."""

    source: f.Atom | f.Term | None
    binds: tuple[f.Variable, ...]
    tests: list[f.Formula]


@dataclass(frozen=True, eq=False)
class Structures:
    """Structures that share their domains, their functions and the `given` values of a step's parameters."""

    everyone: int
    domains: Mapping[f.Sort, Sequence[Value]]
    tables: Mapping[f.Relation, Table]
    functions: Mapping[f.Function, Mapping[Row, Value]] = field(default_factory=dict)
    given: Mapping[f.Variable, Value] = field(default_factory=dict)
    plans: dict[f.Formula, list[_Stage]] = field(default_factory=dict)

    def truth(self, formula: f.Formula, among: int | None = None) -> int:
        return self.truth_under(formula, dict(self.given), self.everyone if among is None else among)

    def updated(self, definitions: Mapping[f.Relation, Definition]) -> "Structures":
        return replace(self, tables={**self.tables, **{name: self.table(d) for name, d in definitions.items()}})

    def table(self, definition: Definition) -> Table:
        variables, body = definition
        options = body.body.parts if isinstance(body, f.Not) and isinstance(body.body, f.And) else (f.negate(body),)
        table: dict[Row, int] = {}
        for option in map(f.negate, options):
            hidden, option = (option.variables, option.body) if isinstance(option, f.Exists) else ((), option)
            for values, mask in self.matches(f.conjuncts(option), (*variables, *hidden)):
                row = tuple([values[variable] for variable in variables])
                table[row] = table.get(row, 0) | mask
        return table

    def matches(self, parts: Sequence[f.Formula], variables: Sequence[f.Variable]) -> Iterator[tuple[Values, int]]:
        """Yields each choice of values that satisfies all parts in some structure. It reuses one dictionary."""
        values = dict(self.given)
        return ((values, mask) for mask in self._search(_plan(parts, variables), 0, values, self.everyone, [-1]))

    def bind(self, atom: f.Formula, variables: Sequence[f.Variable], values: Values, among: int) -> int:
        """Adds values for the variables from some row of the atom, and tells which of the structures have that."""
        assert isinstance(atom, f.Atom)
        return next(self._choices(_Stage(atom, tuple(variables), []), values, among), 0)

    def value(self, term: f.Term, values: Mapping[f.Variable, Value]) -> Value:
        if isinstance(term, f.Variable):
            return values[term]
        if isinstance(term, f.Answer):
            return self.functions[term.function][tuple([self.value(each, values) for each in term.terms])]
        return term.text if isinstance(term, f.Constant) else assert_never(term)

    def truth_under(self, formula: f.Formula, values: Values, among: int) -> int:
        """Returns those of the structures `among` in which the formula is true of the values."""
        if isinstance(formula, f.Atom):
            return among & self.tables[formula.relation].get(tuple([self.value(t, values) for t in formula.terms]), 0)
        if isinstance(formula, f.Not):
            return among ^ self.truth_under(formula.body, values, among)
        if isinstance(formula, f.Equal):
            return among if self.value(formula.terms[0], values) == self.value(formula.terms[1], values) else 0
        if isinstance(formula, f.And):
            for part in formula.parts:
                among = among and self.truth_under(part, values, among)
            return among
        if not isinstance(formula, f.Exists):
            assert_never(formula)
        if formula not in self.plans:
            self.plans[formula] = _plan(f.conjuncts(formula.body), formula.variables)
        left = [among]
        for mask in self._search(self.plans[formula], 0, values, among, left):
            left[0] &= ~mask
            if not left[0]:
                break
        return among ^ left[0]

    def _search(
        self, stages: Sequence[_Stage], depth: int, values: Values, among: int, left: list[int]
    ) -> Iterator[int]:
        """Runs the stages on the structures that are `left`, so that a count does not try its values in every order."""
        stage = stages[depth]
        for mask in self._choices(stage, values, among):
            if not (mask := mask & left[0]):
                continue
            for test in stage.tests:
                if not (mask := self.truth_under(test, values, mask)):
                    break
            else:
                if depth + 1 == len(stages):
                    yield mask
                else:
                    yield from self._search(stages, depth + 1, values, mask, left)

    def _choices(self, stage: _Stage, values: Values, among: int) -> Iterator[int]:
        source, binds, _ = stage
        if not binds:
            yield among
        elif source is None:
            for value in self.domains[binds[0].sort]:
                values[binds[0]] = value
                yield among
        elif not isinstance(source, f.Atom):
            values[binds[0]] = self.value(source, values)
            yield among
        else:
            places = [(variable, source.terms.index(variable)) for variable in binds]
            known = [(i, self.value(t, values)) for i, t in enumerate(source.terms) if t not in binds]
            repeats = [(i, source.terms.index(t)) for i, t in enumerate(source.terms) if t in source.terms[:i]]
            for row, mask in self.tables[source.relation].items():
                for position, value in known:
                    if row[position] != value:
                        break
                else:
                    if (mask := mask & among) and not (repeats and any(row[i] != row[j] for i, j in repeats)):
                        for variable, position in places:
                            values[variable] = row[position]
                        yield mask


def _plan(parts: Sequence[f.Formula], variables: Sequence[f.Variable]) -> list[_Stage]:
    stages, waiting, unbound = [_Stage(None, (), [])], list(parts), dict.fromkeys(variables)
    while True:
        stages[-1].tests.extend(part for part in waiting if part.free.isdisjoint(unbound))
        waiting = [part for part in waiting if not part.free.isdisjoint(unbound)]
        if not unbound:
            return stages
        stages.append(stage := _next_stage(waiting, list(unbound)))
        waiting = [part for part in waiting if part is not stage.source]
        unbound = {variable: None for variable in unbound if variable not in stage.binds}


def _next_stage(parts: Sequence[f.Formula], unbound: Sequence[f.Variable]) -> _Stage:
    for terms in (part.terms for part in parts if isinstance(part, f.Equal)):
        for this, other in (terms, terms[::-1]):
            if isinstance(this, f.Variable) and this in unbound and f.variables_in(other).isdisjoint(unbound):
                return _Stage(other, (this,), [])
    atoms = (part for part in parts if isinstance(part, f.Atom) and f.Answer not in map(type, part.terms))
    if source := max(atoms, key=lambda atom: len(atom.free.difference(unbound)), default=None):
        return _Stage(source, tuple(variable for variable in unbound if variable in source.free), [])
    return _Stage(None, (unbound[0],), [])
