"""Which columns the variables of a query take their values from."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, map_children, variables_in
from dcds2smv.translator.language.restriction import Names, range_restricted


class Origins:
    """The origins of the variables of one query, whose bound variables are renamed apart."""

    def __init__(self, query: s.Formula, columns: Mapping[str, tuple[Place, ...]]) -> None:
        self._query = query
        self._columns = columns
        self._memo: dict[tuple[tuple[bool, ...], Names], Names] = {}
        direct: dict[str, dict[Place, None]] = {}
        equal: list[tuple[str, str]] = []
        for node in _maybe_positive(query):
            names = [variable.name for variable in variables_in(node.terms)]
            for name in names:
                direct.setdefault(name, {})
            if isinstance(node, s.Atom):
                for term, column in zip(node.terms, columns[node.relation], strict=True):
                    if isinstance(term, s.Variable):
                        direct[term.name][column] = None
            elif isinstance(node, s.Live):
                for name in names:
                    direct[name].update((column, None) for row in columns.values() for column in row)
            elif len(names) == 2:
                equal += [(names[0], names[1]), (names[1], names[0])]
        self._peers = {name: group for group in components(direct, equal) for name in group}
        self._direct = direct
        self._read = tuple(dict.fromkeys(column for found in direct.values() for column in found))

    def peers(self, variable: str) -> list[str]:
        """The variable and those that an equality may tie it to."""
        return self._peers.get(variable, [variable])

    def sources(self, variable: str) -> list[Place]:
        """Every column that may give the variable its value."""
        return [column for peer in self.peers(variable) for column in self._direct.get(peer, ())]

    def confined(self, columns: Container[Place], known: Names) -> Names:
        """The variables that in every answer hold a constant, a value of these columns, or that of a `known` one.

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


def _maybe_positive(formula: s.Formula) -> Iterator[s.Atom | s.Live | s.Equal]:
    # A sign of 0 stands for both, under `<->`.
    stack = [(formula, 1)]
    while stack:
        node, sign = stack.pop()
        match node:
            case s.Atom() | s.Live() | s.Equal():
                if sign >= 0:
                    yield node
            case s.Not(body):
                stack.append((body, -sign))
            case s.Implies(left, right):
                stack += [(right, sign), (left, -sign)]
            case _:
                stack += [(child, 0 if isinstance(node, s.Iff) else sign) for child in reversed(children(node))]
