"""All that can be said of a counterexample to induction, over variables that stand for its values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice, product
from typing import TypeAlias

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.induction.predicates import Predicate
from dcds2smv.translator.induction.shrinking import STRANGER, CounterexampleToInduction, Fact
from dcds2smv.translator.semantics.database import Row, Value

Term: TypeAlias = f.Variable | f.Constant

_DIFFERENCE_COST, _CONSTANT_COST = 5, 4
# What a literal costs more if the step would break the clause without it, too.
_ASIDE_COST = 8
# Likewise if it is about just any row. Few samples suggest much about unrelated rows that is not so.
_VAGUE_COST = 2
_MOST_DENIALS = 200


@dataclass(frozen=True, eq=False)
class Literal:
    """A literal of a predicate, or else of equality. Unless it `matters`, the step breaks the clause without it."""

    predicate: Predicate | None
    terms: tuple[Term, ...]
    positive: bool
    matters: bool = True

    @cached_property
    def formula(self) -> f.Formula:
        terms = self.terms
        body = f.Atom(self.predicate.relation, terms) if self.predicate else f.Equal((terms[0], terms[1]))
        return body if self.positive else f.Not(body)

    @cached_property
    def variables(self) -> tuple[f.Variable, ...]:
        return tuple(dict.fromkeys(term for term in self.terms if isinstance(term, f.Variable)))

    @property
    def binds(self) -> bool:
        return bool(self.positive and self.predicate and self.predicate.projects)

    @property
    def _hides_columns(self) -> bool:
        projects = self.predicate and self.predicate.projects
        return bool(projects and len(self.terms) < len(projects[0].sorts))

    @cached_property
    def cost(self) -> int:
        own = self.predicate.costs[not self.positive] if self.predicate else _DIFFERENCE_COST
        constants = sum(isinstance(term, f.Constant) for term in self.terms)
        own = (own or 0) + _VAGUE_COST * (self._hides_columns and not self.variables)
        return own + _CONSTANT_COST * constants + _ASIDE_COST * (not self.matters)


def literals_of(cti: CounterexampleToInduction, predicates: list[Predicate], known: Structures) -> list[Literal]:
    """Returns the literals, the cheapest first. `known` has the tables of the predicates in the samples."""
    essence = cti.essence()
    variables = {pair: f.Variable("", pair[0]) for pair in _values(cti)}
    needed = {variables[pair] for pair in _values(essence)}
    value_of = {variable: value for (_, value), variable in variables.items()}
    found: list[Literal] = []
    additions: dict[int, Fact] = {}
    for predicate in predicates:
        rows = predicate.table(cti.state)
        essential = predicate.table(essence.state) if predicate.projects else rows
        for terms, row in _instances(predicate, rows, known, value_of):
            true, matters = row in rows, all(term in needed or isinstance(term, f.Constant) for term in terms)
            if predicate.projects and true:
                matters = row in essential
            elif predicate.projects and matters:
                relation, places = predicate.projects
                entries = dict(zip(places, row, strict=True))
                additions[len(found)] = relation, tuple(entries.get(i, STRANGER) for i in range(len(relation.sorts)))
            found.append(Literal(predicate, terms, true, matters))
    for position, spoilt in zip(additions, essence.spoilt_by(list(additions.values())), strict=True):
        found[position] = found[position] if spoilt else replace(found[position], matters=False)
    for first, second in combinations(value_of, 2):
        if first.sort is second.sort:
            found.append(Literal(None, (first, second), False))
    for variable, value in value_of.items():
        texts = (each for each in cti.system.constants[variable.sort] if each != value)
        found += [Literal(None, (variable, f.Constant(text, variable.sort)), False) for text in texts]
    return sorted(found, key=lambda literal: literal.cost)


def _values(cti: CounterexampleToInduction) -> list[tuple[f.Sort, Value]]:
    state = cti.state
    rows = ((relation.sorts, row) for relation in cti.system.relations for row in state.tables[relation])
    values = [(sort, value) for sorts, row in rows for sort, value in zip(sorts, row, strict=True)]
    return values + [(variable.sort, value) for variable, value in state.given.items() if isinstance(value, str)]


def _instances(
    predicate: Predicate, rows: Mapping[Row, int], known: Structures, value_of: Mapping[f.Variable, Value]
) -> Iterator[tuple[tuple[Term, ...], Row]]:
    """Yields the terms of which it may be asserted, and then those worth denying, each with their values."""
    options: list[dict[Term, Value]] = []
    seen = known.tables[predicate.relation]
    for position, sort in enumerate(predicate.relation.sorts):
        options.append({variable: value for variable, value in value_of.items() if variable.sort is sort})
        if predicate.projects:
            texts = sorted({x for row in (*rows, *seen) if isinstance(x := row[position], str)})
            options[-1] |= {f.Constant(text, sort): text for text in texts}
    for row in rows if predicate.costs[0] else ():
        names = ([term for term, value in each.items() if value == x] for each, x in zip(options, row, strict=True))
        yield from ((terms, row) for terms in product(*names))
    if predicate.costs[1] and seen:
        pairs = zip(product(*options), product(*(each.values() for each in options)), strict=True)
        yield from islice(((terms, row) for terms, row in pairs if row not in rows), _MOST_DENIALS)
