"""What an action is sure to find in the database, and sure to remove from it.

A pattern is an atom over constants, the action's parameters and `_`.
"""

from collections.abc import Iterator, Mapping

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, conjuncts, disjuncts, map_variables
from dcds2smv.translator.language.renaming import rename_apart

_ANY = s.Wildcard()


def required_atoms(formula: s.Formula) -> Iterator[s.Atom]:
    """Yields atoms that match a fact wherever the formula, with its variables renamed apart, is true."""
    for part in conjuncts(formula):
        if isinstance(part, s.Atom):
            yield part
        elif isinstance(part, s.Quantifier) and not part.universal:
            yield from required_atoms(part.body)


def pattern_of(atom: s.Atom, parameters: Mapping[str, str]) -> s.Atom:
    """Returns the atom with these variables renamed, and `_` for the others."""

    def renamed(variable: s.Variable) -> s.Term:
        return s.Variable(parameters[variable.name]) if variable.name in parameters else _ANY

    return s.Atom(atom.relation, tuple(map_variables(term, renamed) for term in atom.terms))


def disjoint(first: s.Atom, second: s.Atom) -> bool:
    """Tells whether it is certain that no fact matches both."""
    return first.relation != second.relation or any(
        isinstance(a, s.Constant) and isinstance(b, s.Constant) and a != b
        for a, b in zip(first.terms, second.terms, strict=True)
    )


def covers(pattern: s.Atom, atom: s.Atom) -> bool:
    """Tells whether every fact that matches the atom matches the pattern."""
    return pattern.relation == atom.relation and all(
        term in (_ANY, other) for term, other in zip(pattern.terms, atom.terms, strict=True)
    )


class Footprint:
    """What an action needs and keeps. `cases` has, for each of its `guards`, patterns that then match a fact."""

    def __init__(self, action: s.Action) -> None:
        self.guards = guards = [(rule, case) for rule in action.rules for case in disjuncts(rename_apart(rule.guard))]
        self.cases = [
            [pattern_of(a, dict(zip(rule.arguments, action.parameters, strict=True))) for a in required_atoms(case)]
            for rule, case in guards
        ]
        self._deleted = [fact for e in action.effects if e.deletes and e.query == TRUE for fact in e.facts]
        empty = [set(_empty_relations(case)) for _, case in guards]
        cleared = {fact.relation for fact in self._deleted if all(term == _ANY for term in fact.terms)}
        self.kept = action.kept - cleared - (set.intersection(*empty) if empty else set())

    def drops(self, pattern: s.Atom) -> bool:
        """Tells whether the kept copy lacks every fact that matches the pattern."""
        return pattern.relation not in self.kept or any(covers(fact, pattern) for fact in self._deleted)


def _empty_relations(formula: s.Formula) -> Iterator[str]:
    """Yields relations that the formula wants empty, as in `!R(_)` or `!exists x. R(x)`."""
    for part in conjuncts(formula):
        if isinstance(part, s.Not):
            body, quantified = part.body, set[str]()
            if isinstance(body, s.Quantifier) and not body.universal:
                quantified, body = set(body.variables), body.body
            # A fact with columns makes a value live. A flag does not, so it may be set while the `exists` is false.
            if isinstance(body, s.Atom) and (body.terms or not quantified):
                named = [term for term in body.terms if term != _ANY]
                distinct = len(set(named)) == len(named)
                if distinct and all(isinstance(term, s.Variable) and term.name in quantified for term in named):
                    yield body.relation
