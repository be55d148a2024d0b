"""Finds the simplest thing that is true of a state, and of no state that is known to be reachable.

That is a cube: a conjunction of literals over variables that stand for the state's values. Its negation is the next
guess at an invariant. Each sample that shows a candidate leaves a gap: the literals that are false there. A cube must
have a literal from every gap, so few candidates need to be tried on the samples.
"""

from collections.abc import Container, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures, Values
from dcds2smv.translator.induction.literals import Literal
from dcds2smv.translator.induction.predicates import Predicate

Cube: TypeAlias = tuple[Literal, ...]

_BOUNDS = (20, 30, 40, 50, 60, 75)
_PATIENCE, _MATCH_WORK = 20_000, 30


def cube_key(cube: Cube) -> Hashable:
    """Returns a key that is mostly the same for two cubes that differ only in their variables."""

    def shape(literal: Literal, name: dict[f.Variable, int]) -> Hashable:
        terms = [t.text if isinstance(t, f.Constant) else name.get(t, 0) for t in literal.terms]
        return literal.predicate, literal.positive, tuple(terms) if literal.predicate else frozenset(terms)

    places = {v: frozenset(shape(x, {v: 1}) for x in cube if v in x.terms) for v in _variables(cube)}
    return frozenset(places.values()), len(cube), frozenset(shape(literal, {}) for literal in cube)


def showing(known: Structures, literals: Sequence[Literal]) -> int:
    """Returns some of the samples in which the literals are true together."""
    found = 0
    for _, mask in islice(_matches(known, _bound(literals)), 5):
        found |= mask
    return found


def siblings(cube: Cube, literal: Literal, predicates: Sequence[Predicate]) -> Iterator[Cube]:
    """Yields the cubes that differ from this one in the relation of one literal, such as the stage of a case."""
    if not (own := literal.predicate) or not own.projects:
        return
    for other in (each for each in predicates if each.projects and each.costs[not literal.positive]):
        if other is not own and other.relation.sorts == own.relation.sorts:
            yield tuple(replace(each, predicate=other) if each is literal else each for each in cube)


def widened(known: Structures, cube: Cube) -> Cube:
    """Replaces one constant, such as a status, by "none of those that the samples have in its place"."""
    options = [(0, cube)]
    for literal in (each for each in cube if each.binds):
        for position, term in enumerate(literal.terms):
            if isinstance(term, f.Constant):
                variable = f.Variable("", term.sort)
                terms = (*literal.terms[:position], variable, *literal.terms[position + 1 :])
                wider = [replace(each, terms=terms) if each is literal else each for each in cube]
                seen = {values[variable] for values, _ in _matches(known, wider)}
                assert literal.predicate
                possible = {row[position] for row in known.tables[literal.predicate.relation]}
                if len(texts := sorted(each for each in seen if isinstance(each, str))) == len(seen):
                    others = (Literal(None, (variable, f.Constant(text, term.sort)), False) for text in texts)
                    options.append((len(possible - seen - {term.text}), (*wider, *others)))
    return max(options, key=lambda option: option[0])[1]


class CubeSearch:
    """The search for a cheap cube that no sample shows. Literals come cheapest first, and their sets are masks."""

    def __init__(self, known: Structures, literals: Sequence[Literal], banned: Container[Hashable]) -> None:
        self._known, self._banned = known, banned
        self._literals = literals = _bound(literals)
        self._binders = dict.fromkeys(_variables(literals), 0)
        self._users = dict(self._binders)
        for number, literal in enumerate(literals):
            for variable in literal.variables:
                self._binders[variable] |= literal.binds << number
                self._users[variable] |= 1 << number
        self._binding = sorted((x for x in literals if x.binds), key=lambda x: (not x.matters, -len(x.terms)))
        self._affordable = [(1 << sum(each.cost <= cost for each in literals)) - 1 for cost in range(_BOUNDS[-1] + 1)]
        self._gaps: list[int] = []
        self._best: int | None = None
        self._bound = self.work = 0

    def simplest(self) -> Cube | None:
        for self._bound in _BOUNDS:
            self._extend(0, 0, {}, -1, [], 0)
            if self._best is not None:
                return self._cube(self._best)
        cube = self._whittled()
        return None if cube_key(cube) in self._banned else cube

    def _extend(
        self, chosen: int, cost: int, variables: dict[f.Variable, None], allowed: int, gaps: list[int], known: int
    ) -> None:
        """Searches by branch and bound. `gaps` are those that the choice has missed, among the first `known` ones."""
        if cost > self._bound or self.work > _PATIENCE:
            return
        gaps = [gap for gap in gaps + self._gaps[known:] if not gap & chosen]
        self.work += 1 + len(gaps) // 20
        unbound = [need for variable in variables for need in self._needs(variable, chosen)]
        if not gaps and not unbound:
            if (gap := self._gap(chosen)) is None:
                if cube_key(self._cube(chosen)) not in self._banned:
                    self._best, self._bound = chosen, cost - 1
                return
            gaps = [gap]
        known, allowed = len(self._gaps), allowed & self._affordable[self._bound - cost]
        options = min([gap & allowed for gap in gaps + unbound], key=int.bit_count)
        # A literal that leaves no room for another must fill all gaps.
        last = ~self._affordable[max(0, self._bound - cost - self._literals[0].cost)] if options else 0
        for gap in gaps + unbound:
            options &= gap | ~last
        for number in _members(options):
            literal, allowed = self._literals[number], allowed & ~(1 << number)
            more = variables | dict.fromkeys(literal.variables)
            self._extend(
                chosen | 1 << number, cost + literal.cost + len(more) - len(variables), more, allowed, gaps, known
            )

    def _needs(self, variable: f.Variable, chosen: int) -> list[int]:
        """Returns what a variable still needs: a row that it occurs in, and a second place, or a `_` would do."""
        if not self._binders[variable] & chosen:
            return [self._binders[variable]]
        uses = self._users[variable] & chosen
        is_alone = uses.bit_count() == 1 and self._literals[uses.bit_length() - 1].terms.count(variable) == 1
        return [self._users[variable] & ~chosen] if is_alone else []

    def _gap(self, chosen: int) -> int | None:
        """Matches the chosen literals in a sample, with as many others as it can. None if no sample shows them."""
        known = self._known
        self.work += _MATCH_WORK
        if not (match := next(_matches(known, self._cube(chosen)), None)):
            return None
        values, among = match
        for literal in self._binding:
            if new := [each for each in literal.variables if each not in values]:
                among = known.bind(literal.formula, new, values, among) or among
        # A literal on a variable that found no value needs a binder, and those are in the gap.
        gap = idle = 0
        for variable in self._binders.keys() - values.keys():
            gap, idle = gap | self._binders[variable], idle | self._users[variable]
        for number in _members((1 << len(self._literals)) - 1 & ~idle):
            if true := known.truth_under(self._literals[number].formula, values, among):
                among = true
            else:
                gap |= 1 << number
        self.work += (len(self._literals) - idle.bit_count()) // 4
        self._gaps.append(gap)
        return gap

    def _whittled(self) -> Cube:
        """Fills one gap after another and then drops whatever can go, for when no small cube will do."""
        chosen = 0
        while gap := self._gap(chosen):
            missed = [each for each in self._gaps[-100:] if not each & chosen]
            best = max(_members(gap), key=lambda n: sum(each >> n & 1 for each in missed) / self._literals[n].cost)
            chosen |= 1 << best
            for binders in map(self._binders.__getitem__, self._literals[best].variables):
                chosen |= 0 if binders & chosen else binders & -binders
        kept = list(self._cube(chosen))
        for literal in reversed(self._cube(chosen)):
            if not showing(self._known, rest := _bound([each for each in kept if each is not literal])):
                kept = rest
        return tuple(kept)

    def _cube(self, chosen: int) -> Cube:
        return tuple(sorted(map(self._literals.__getitem__, _members(chosen)), key=lambda literal: not literal.binds))


def _members(mask: int) -> Iterator[int]:
    return (number for number, digit in enumerate(bin(mask)[:1:-1]) if digit == "1")


def _variables(literals: Sequence[Literal]) -> list[f.Variable]:
    return list(dict.fromkeys(variable for literal in literals for variable in literal.variables))


def _bound(literals: Sequence[Literal]) -> list[Literal]:
    """Returns the literals whose variables all occur in some row."""
    bound = set(_variables([each for each in literals if each.binds]))
    return [each for each in literals if bound.issuperset(each.variables)]


def _matches(known: Structures, literals: Sequence[Literal]) -> Iterator[tuple[Values, int]]:
    return known.matches([each.formula for each in literals], _variables(literals))
