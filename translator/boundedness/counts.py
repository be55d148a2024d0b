"""Reads from a formula which columns its counts limit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, subterms, variables_in

_Columns = Mapping[str, tuple[Place, ...]]


@dataclass(frozen=True)
class Count:
    """A bound on the values in the `counted` columns, among the rows of one relation that have the `fixed` terms.

    Each of those comes with its variable. The relation's other columns may hold anything.
    """

    counted: Mapping[Place, str]
    fixed: Mapping[Place, s.Term]


def demanded_counts(constraint: s.Formula, columns: _Columns) -> Iterator[Count]:
    """Yields the counts of a closed formula, renamed apart. Each holds for all values of its fixed variables."""
    for part in conjuncts(constraint):
        match part:
            case s.Quantifier(True, _, body):
                yield from demanded_counts(body, columns)
            case s.Not(s.Quantifier(False, _, body)):
                yield from demanded_counts(s.Not(body), columns)
            case _:
                yield from counts_of(part, columns)


def counts_of(formula: s.Formula, columns: _Columns) -> Iterator[Count]:
    """Yields the counts that hold wherever the formula, renamed apart, does."""
    for part in conjuncts(formula):
        if isinstance(part, s.Not) and isinstance(part.body, s.AtLeast):
            yield from _sufficient(part.body.body, part.body.variables, (), columns)


def _sufficient(
    body: s.Formula, counted: tuple[str, ...], hidden: tuple[str, ...], columns: _Columns
) -> Iterator[Count]:
    """Yields a count for each atom that alone satisfies the body, since a further condition leaves rows uncounted."""
    for part in disjuncts(body):
        match part:
            case s.Quantifier(False, variables, inner):
                yield from _sufficient(inner, counted, hidden + variables, columns)
            case s.Live([s.Variable(name)]) if name in counted:
                yield from (Count(dict.fromkeys(row, name), {}) for row in columns.values())
            case s.Atom(relation, terms) if not any(map(subterms, terms)):
                named = {c: t for c, t in zip(columns[relation], terms, strict=True) if not isinstance(t, s.Wildcard)}
                if len(set(named.values())) == len(named):
                    bound = {c: variable.name for c, t in named.items() for variable in variables_in([t])}
                    bound = {column: name for column, name in bound.items() if name in counted + hidden}
                    yield Count(
                        {column: name for column, name in bound.items() if name in counted},
                        {column: term for column, term in named.items() if column not in bound},
                    )
