"""Which columns the variables of a query take their values from."""

from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import permutations
from typing import assert_never

from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import map_children, signed, terms_of, variables_in
from dcds2smv.translator.language.restriction import Names, range_restricted


class Origins:
    """The origins of the variables of one query, whose bound variables are renamed apart."""

    def __init__(self, query: s.Formula, columns: Mapping[str, tuple[Place, ...]]) -> None:
        self._query = query
        self._columns = columns
        self._memo: dict[tuple[tuple[bool, ...], Names], Names] = {}
        direct: dict[str, dict[Place, None]] = {}
        equal: list[tuple[str, str]] = []
        for node in [node for node, positive in signed(query) if positive][::-1]:
            names = [variable.name for variable in variables_in(terms_of(node))]
            match node:
                case s.Atom(relation, terms):
                    for term, column in zip(terms, columns[relation], strict=True):
                        for variable in variables_in([term]):
                            direct.setdefault(variable.name, {})[column] = None
                case s.Live():
                    for name in names:
                        direct.setdefault(name, {}).update((column, None) for row in columns.values() for column in row)
                case s.Equal():
                    direct |= {name: {} for name in names if name not in direct}
                    equal += permutations(names, 2)
                case s.Truth() | s.Compare() | s.Not() | s.And() | s.Or() | s.Implies() | s.Iff():
                    pass
                case s.Quantifier() | s.AtLeast() | s.Temporal() | s.Fixpoint() | s.FixpointVariable():
                    pass
                case _:
                    assert_never(node)
        self._peers = {name: group for group in components(direct, equal) for name in group}
        self._direct = direct
        self._read = tuple(dict.fromkeys(column for found in direct.values() for column in found))

    def peers(self, variable: str) -> list[str]:
        """Returns the variable and those that an equality may tie it to."""
        return self._peers.get(variable, [variable])

    def sources(self, variable: str) -> list[Place]:
        """Returns every column that may give the variable its value."""
        return [column for peer in self.peers(variable) for column in self._direct.get(peer, ())]

    def confined(self, columns: Container[Place], known: Names) -> Names:
        """Returns the variables that always hold a constant, a value of these columns, or that of a `known` one.

        This is range restriction with the other columns hidden, so one good atom is enough in a join.
        """
        key = (tuple(column in columns for column in self._read), known)
        if key not in self._memo:
            self._memo[key] = range_restricted(self._hiding(self._query, columns), known)
        return self._memo[key]

    def _hiding(self, formula: s.Formula, visible: Container[Place]) -> s.Formula:
        if isinstance(formula, s.Atom):
            pairs = zip(formula.terms, self._columns[formula.relation], strict=True)
            return replace(formula, terms=tuple(t if column in visible else s.Wildcard() for t, column in pairs))
        if isinstance(formula, s.Live):
            return formula if all(c in visible for row in self._columns.values() for c in row) else s.Live(())
        return map_children(formula, lambda child: self._hiding(child, visible))
