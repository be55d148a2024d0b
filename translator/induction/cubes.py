"""Finds the simplest thing that is true of a state, and of no state that is known to be reachable.

That is a cube: a conjunction of literals over variables that stand for the state's values. Its negation is the next
guess at an invariant.
"""

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, islice, product
from operator import and_
from typing import TypeAlias

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.induction.predicates import Predicate
from dcds2smv.translator.language.syntax import Atom
from dcds2smv.translator.semantics.database import Value

_DIFFERENCE_COST, _VARIABLE_COST, _CONSTANT_COST = 7, 1, 1
_MOST_BINDING, _MOST_TRIES, _MOST_LITERALS, _MOST_MATCHES = 4, 1500, 3000, 3000
_EXACT_COVER = 3


@dataclass(frozen=True, eq=False)
class Literal:
    """Without a predicate, it says that its two terms differ. `formula` has a relation in the predicate's place."""

    predicate: Predicate | None
    terms: tuple[f.Variable | f.Constant, ...]
    positive: bool
    cost: int
    formula: f.Formula


Cube: TypeAlias = tuple[Literal, ...]


def cube_key(cube: Cube) -> Hashable:
    """Mostly the same for two cubes that differ only in their variables."""

    def shape(literal: Literal, name: dict[f.Variable, int]) -> Hashable:
        terms = [t.text if isinstance(t, f.Constant) else name.get(t, 0) for t in literal.terms]
        return literal.predicate, literal.positive, tuple(terms) if literal.predicate else frozenset(terms)

    variables = f.variables_in(term for literal in cube for term in literal.terms)
    places = {v: frozenset(shape(x, {v: 1}) for x in cube if v in x.terms) for v in variables}
    return frozenset(places.values()), len(cube), frozenset(shape(literal, {}) for literal in cube)


class Describer:
    """`work` counts the combinations of literals that were tried."""

    def __init__(self, predicates: Sequence[Predicate], changing: Sequence[f.Relation]) -> None:
        self._changing = changing
        self._predicates = {
            each: f.Relation("", tuple(variable.sort.root for variable in each.definition.variables))
            for each in predicates
        }
        self._known: tuple[Structures, Structures] | None = None
        self.work = 0

    def simplest(self, state: Structures, samples: Structures, banned: Container[Hashable]) -> Cube | int:
        """If there is no such cube, some samples that show all there is to say of the state."""
        if not self._known or self._known[0] is not samples:
            self._known = samples, self._with_predicates(samples)
        known = self._known[1]
        literals = list(islice(self._literals(state, known), _MOST_LITERALS))
        binding = [each for each in literals if each.positive and each.predicate and each.predicate.binds]
        others = [each for each in literals if each not in binding]
        if shown := _showing(known, [*_strongest(binding), *others]):
            return shown
        best: Cube | None = None
        for chosen in islice(_subsets(binding), _MOST_TRIES):
            if best and _cost(best) <= 10 * len(chosen):
                break
            if not best or _cost(chosen) < _cost(best):
                self.work += 1
                cube = _completed(known, chosen, others)
                if cube is not None and (not best or _cost(cube) < _cost(best)) and cube_key(cube) not in banned:
                    best = cube
        best = best or _whittled(known, _strongest(binding), others)
        return 0 if cube_key(best) in banned else best

    def _with_predicates(self, structures: Structures) -> Structures:
        return structures.updated({relation: each.definition for each, relation in self._predicates.items()})

    def _literals(self, state: Structures, known: Structures) -> Iterator[Literal]:
        """Those that are true in the state."""
        rows_held = ((relation.sorts, row) for relation in self._changing for row in state.tables[relation])
        values = [(sort.root, value) for sorts, row in rows_held for sort, value in zip(sorts, row, strict=True)]
        values += [(variable.sort.root, value) for variable, value in state.given.items() if isinstance(value, str)]
        variables = {pair: f.Variable("", pair[0]) for pair in values}
        value_of: dict[f.Term, Value] = {variable: value for (_, value), variable in variables.items()}
        state = self._with_predicates(state)

        def literal(
            predicate: Predicate | None, terms: tuple[f.Variable | f.Constant, ...], true: bool, cost: int
        ) -> Literal:
            body = f.Atom(self._predicates[predicate], terms) if predicate else f.Equal((terms[0], terms[1]))
            cost += _CONSTANT_COST * sum(isinstance(term, f.Constant) for term in terms)
            return Literal(predicate, terms, true, cost, body if true else f.Not(body))

        for predicate, relation in self._predicates.items():
            rows, seen = state.tables[relation], known.tables[relation]
            options: list[list[f.Variable | f.Constant]] = []
            for position, sort in enumerate(relation.sorts):
                texts = sorted({x for row in (*rows, *seen) if isinstance(x := row[position], str)})
                own = [variable for (other, _), variable in variables.items() if other is sort]
                options.append([*own, *(f.Constant(text, sort) for text in (texts if predicate.binds else ()))])
            for terms in product(*options):
                row = tuple(term.text if isinstance(term, f.Constant) else value_of[term] for term in terms)
                fixed = [(i, term.text) for i, term in enumerate(terms) if isinstance(term, f.Constant)]
                true = bool(rows.get(row))
                if (cost := predicate.costs[not true]) is not None and (
                    true or any(all(other[i] == text for i, text in fixed) for other in seen)
                ):
                    yield literal(predicate, terms, true, cost)
        for first, second in combinations(variables.values(), 2):
            if first.sort is second.sort:
                yield literal(None, (first, second), False, _DIFFERENCE_COST)
        for (sort, value), variable in variables.items():
            for text in (each for each in state.domains[sort] if isinstance(each, str) and each != value):
                yield literal(None, (variable, f.Constant(text, sort)), False, _DIFFERENCE_COST + 3)


def _variables(literals: Iterable[Literal]) -> list[f.Variable]:
    return list(dict.fromkeys(t for literal in literals for t in literal.terms if isinstance(t, f.Variable)))


def _cost(literals: Sequence[Literal]) -> int:
    return sum(literal.cost for literal in literals) + _VARIABLE_COST * len(_variables(literals))


def _subsets(literals: Sequence[Literal]) -> Iterator[Cube]:
    """The small ones first, and none with two literals of which one says less about the same row."""
    for size in range(_MOST_BINDING + 1):
        for chosen in combinations(literals, size):
            if not any(_implies(a, b) or _implies(b, a) for a, b in combinations(chosen, 2)):
                yield chosen


def _implies(first: Literal, second: Literal) -> bool:
    """For two literals that bind."""
    return _entries(first) >= _entries(second)


def _entries(literal: Literal) -> set[Hashable]:
    assert literal.predicate
    atom = literal.predicate.formula
    assert isinstance(atom, Atom)
    terms = (term.text if isinstance(term, f.Constant) else term for term in literal.terms)
    return {atom.relation, *zip(literal.predicate.variables, terms, strict=True)}


def _strongest(binding: Sequence[Literal]) -> list[Literal]:
    return [each for each in binding if not any(other is not each and _implies(other, each) for other in binding)]


def _usable(binding: Sequence[Literal], others: Sequence[Literal]) -> list[Literal]:
    bound = set(_variables(binding))
    return [each for each in others if each.formula.free <= bound]


def _showing(known: Structures, literals: Sequence[Literal]) -> int:
    """Some of the samples in which the literals are true together."""
    binding = [each for each in literals if each.positive and each.predicate and each.predicate.binds]
    parts = [each.formula for each in _usable(binding, literals)]
    found = 0
    for _, mask in islice(known.matches(parts, _variables(binding)), 20):
        found |= mask
    return found


def _completed(known: Structures, binding: Cube, others: Sequence[Literal]) -> Cube | None:
    """The binding literals, with a cheap choice of others such that no sample shows them all."""
    usable, width = _usable(binding, others), known.everyone.bit_length()
    # For each literal, one bit for each match in each sample, which is set if the literal is true there.
    masks, matched = [0] * len(usable), 0
    for number, (values, mask) in enumerate(known.matches([each.formula for each in binding], _variables(binding))):
        truths = [known.truth_under(each.formula, values, mask) for each in usable]
        if number > _MOST_MATCHES or reduce(and_, truths, mask):
            return None
        matched = matched << width | mask
        masks = [whole << width | truth for whole, truth in zip(masks, truths, strict=True)]
    return (*binding, *_cover(matched, {x: mask for x, mask in zip(usable, masks, strict=True) if mask != matched}))


def _cover(matched: int, masks: dict[Literal, int]) -> list[Literal]:
    """Literals whose masks have no bit in common with each other and the matches."""

    def search(left: int, depth: int) -> list[Literal] | None:
        if not left or not depth:
            return None if left else []
        bit, found = left & -left, []
        for literal, mask in masks.items():
            if not mask & bit and (rest := search(left & mask, depth - 1)) is not None:
                found.append([literal, *rest])
        return min(found, key=_cost, default=None)

    for depth in range(_EXACT_COVER + 1 - (len(masks) > 25)):
        if (exact := search(matched, depth)) is not None:
            return exact
    chosen: list[Literal] = []
    left = matched
    while left:
        chosen.append(min(masks, key=lambda literal: ((left & masks[literal]).bit_count(), literal.cost)))
        left &= masks[chosen[-1]]
    for literal in list(chosen):
        if not reduce(and_, (masks[other] for other in chosen if other is not literal), matched):
            chosen.remove(literal)
    return chosen


def _whittled(known: Structures, binding: Sequence[Literal], others: Sequence[Literal]) -> Cube:
    """Where no small cube will do, drops from all the literals whatever can go."""
    kept = list(binding)
    for literal in binding:
        if not _showing(known, [*(rest := [each for each in kept if each is not literal]), *others]):
            kept = rest
    return _completed(known, tuple(kept), others) or (*kept, *_usable(kept, others))
