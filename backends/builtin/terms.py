"""LTL in negation normal form, with fairness rewritten to Streett pairs, which cost an automaton no states.

No rule folds a constant through a temporal operator. Under `--reduce none`, `false` may stand for a fact that a
partial model has not met yet, so `F false` must stay open.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from functools import reduce
from itertools import product
from math import prod
from operator import or_

Kind = Enum("Kind", "PROPOSITION EARLIER NOT AND OR NEXT UNTIL RELEASE PAIR")

_MOST_CLAUSES = 64


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    """An LTL term. Equal terms are the same object, and `number` counts them.

    An UNTIL or RELEASE with one part is F or G. A PAIR of a and b is `F G a | G F b`; its parts, like that of a NOT,
    are not temporal. An `assumed` pair is a premise. A `limit` term is made of pairs, so no prefix affects it.
    An EARLIER stands only in a pair, and reads its part in the state before.
    """

    number: int
    kind: Kind
    parts: tuple["Term", ...]
    proposition: int
    assumed: bool
    temporal: bool
    limit: bool

    def operand(self, kind: Kind) -> "Term | None":
        """The a of `F a` for UNTIL, or of `G a` for RELEASE."""
        return self.parts[0] if self.kind is kind and len(self.parts) == 1 else None

    def state_operand(self, kind: Kind) -> "Term | None":
        return operand if (operand := self.operand(kind)) and not operand.temporal else None

    def members(self, junction: Kind) -> tuple["Term", ...]:
        return self.parts if self.kind is junction else (self,)


class Terms:
    """Makes terms. `all` lists each after its parts."""

    def __init__(self) -> None:
        self.all: list[Term] = []
        self._known: dict[tuple[Kind, tuple[Term, ...], int, bool], Term] = {}
        self._truths: dict[tuple[Term, int, int], bool] = {}
        self.true, self.false = self._make(Kind.AND), self._make(Kind.OR)

    def _make(self, kind: Kind, *parts: Term, proposition: int = 0, assumed: bool = False) -> Term:
        if (key := (kind, parts, proposition, assumed)) not in self._known:
            boolean = kind in (Kind.PROPOSITION, Kind.EARLIER, Kind.NOT, Kind.AND, Kind.OR)
            temporal = not boolean or any(part.temporal for part in parts)
            limit = kind is Kind.PAIR or (boolean and temporal and all(part.limit for part in parts))
            self._known[key] = Term(len(self.all), *key, temporal, limit)
            self.all.append(self._known[key])
        return self._known[key]

    def holds(self, term: Term, label: int, before: int = 0) -> bool:
        """The truth of a term that is not temporal. `before` is the label of the state before."""
        if term.kind is Kind.PROPOSITION:
            return bool(label >> term.proposition & 1)
        if term.kind is Kind.EARLIER:
            return self.holds(term.parts[0], before)
        if (truth := self._truths.get((term, label, before))) is None:
            parts = (self.holds(part, label, before) for part in term.parts)
            truth = all(parts) if term.kind is Kind.AND else any(parts) == (term.kind is Kind.OR)
            self._truths[term, label, before] = truth
        return truth

    def proposition(self, index: int) -> Term:
        return self._make(Kind.PROPOSITION, proposition=index)

    def negation(self, state: Term) -> Term:
        return self._make(Kind.NOT, state)

    def pair(self, stays: Term, recurs: Term, assumed: bool = False) -> Term:
        return self._make(Kind.PAIR, stays, recurs, assumed=assumed)

    def next(self, term: Term) -> Term:
        return term if term.limit else self._make(Kind.NEXT, term)

    def binary(self, kind: Kind, left: Term, right: Term) -> Term:
        return right if right.limit else self._make(kind, left, right)

    def always(self, term: Term) -> Term:
        if term.limit:
            return term
        if term.temporal and term.kind is Kind.AND:
            return self.all_of(map(self.always, term.parts))
        if recurs := self._step_operand(term, Kind.UNTIL):
            return self.pair(self.false, recurs)
        limits, others = _split(term.members(Kind.OR), lambda part: part.limit)
        if limits:
            return self.any_of([*limits, self.always(self.any_of(others))])
        return term if term.operand(Kind.RELEASE) else self._make(Kind.RELEASE, term)

    def eventually(self, term: Term) -> Term:
        if term.limit:
            return term
        if stays := self._step_operand(term, Kind.RELEASE):
            return self.pair(stays, self.false)
        limits, others = _split(term.members(Kind.AND), lambda part: part.limit)
        if limits:
            return self.all_of([*limits, self.eventually(self.all_of(others))])
        # The other disjuncts stay together, so that one state of the automaton waits for them all.
        limits, others = _split(term.members(Kind.OR), lambda x: x.limit or bool(x.state_operand(Kind.RELEASE)))
        if limits:
            rest = [self.eventually(self.any_of(others))] if others else []
            return self.any_of([*map(self.eventually, limits), *rest])
        return term if term.operand(Kind.UNTIL) else self._make(Kind.UNTIL, term)

    def _step_operand(self, term: Term, kind: Kind) -> Term | None:
        """The operand, without temporal operators. One that looks a step ahead is read from the end of that step.

        That shift by one position does not matter beneath `G F` or `F G`.
        """
        if not (operand := term.operand(kind)) or not operand.temporal:
            return operand
        shifted: dict[Term, Term] = {}
        for each in temporal_subterms(operand):
            if each.kind is Kind.NEXT and not each.parts[0].temporal:
                shifted[each] = each.parts[0]
            elif each.kind in (Kind.AND, Kind.OR):
                parts = [shifted[part] if part.temporal else self._make(Kind.EARLIER, part) for part in each.parts]
                shifted[each] = self._junction(each.kind, parts)
            else:
                return None
        return shifted[operand]

    def recalled(self) -> int:
        """The propositions that some EARLIER reads, with one bit for each."""
        read: dict[Term, int] = {}
        found = 0
        for term in self.all:
            read[term] = reduce(or_, (read[part] for part in term.parts), 0)
            if term.kind is Kind.PROPOSITION:
                read[term] = 1 << term.proposition
            elif term.kind is Kind.EARLIER:
                found |= read[term]
        return found

    def all_of(self, terms: Iterable[Term]) -> Term:
        parts = [part for term in terms for part in term.members(Kind.AND)]
        invariants, others = _split(parts, lambda part: bool(part.state_operand(Kind.RELEASE)))
        if len(invariants) > 1:
            parts = [*others, self.always(self.all_of(each.parts[0] for each in invariants))]
        return self.false if self.false in parts else self._junction(Kind.AND, parts)

    def any_of(self, terms: Iterable[Term]) -> Term:
        parts = [part for term in terms for part in term.members(Kind.OR)]
        awaited, others = _split(parts, lambda part: bool(part.operand(Kind.UNTIL)))
        if len(awaited) > 1:
            parts = [*others, self._make(Kind.UNTIL, self.any_of(each.parts[0] for each in awaited))]
        limits, others = _split(parts, lambda part: part.limit)
        if len(limits) > 1 and (pairs := self._as_pairs(limits)):
            parts = [*others, pairs]
        return self.true if self.true in parts else self._junction(Kind.OR, parts)

    def _as_pairs(self, disjuncts: list[Term]) -> Term | None:
        """The conjunctive normal form, if it is small and no clause has two `F G`."""
        factors = [term.members(Kind.AND) for term in disjuncts]
        if prod(map(len, factors)) > _MOST_CLAUSES or any(x.kind is not Kind.PAIR for each in factors for x in each):
            return None
        pairs = []
        for clause in product(*factors):
            stays = {pair.parts[0] for pair in clause} - {self.false}
            if len(stays) > 1:
                return None
            recurs = self.any_of(pair.parts[1] for pair in clause)
            pairs.append(self.pair(self.any_of(stays), recurs, all(pair.assumed for pair in clause)))
        return self.all_of(pairs)

    def _junction(self, kind: Kind, parts: list[Term]) -> Term:
        """An AND or OR of the parts. If it is temporal, the parts that are not become one."""
        temporal, now = _split(sorted(set(parts), key=lambda part: part.number), lambda part: part.temporal)
        parts = [self._make(kind, *now), *temporal] if temporal and len(now) > 1 else now + temporal
        return parts[0] if len(parts) == 1 else self._make(kind, *parts)

    def substitute(self, root: Term, change: Callable[[Term], Term | None]) -> Term:
        """Replaces the outermost temporal terms for which `change` has a replacement."""
        done: dict[Term, Term] = {}

        def visit(term: Term) -> Term:
            if term.temporal and term not in done:
                done[term] = change(term) or self._make(term.kind, *map(visit, term.parts), assumed=term.assumed)
            return done.get(term, term)

        return visit(root)


def temporal_subterms(root: Term) -> list[Term]:
    """Each temporal subterm once, after its parts."""
    found, stack = set(), [root]
    while stack:
        if (term := stack.pop()).temporal and term not in found:
            found.add(term)
            stack += term.parts
    return sorted(found, key=lambda term: term.number)


def _split(terms: Iterable[Term], test: Callable[[Term], bool]) -> tuple[list[Term], list[Term]]:
    sides: tuple[list[Term], list[Term]] = [], []
    for term in terms:
        sides[not test(term)].append(term)
    return sides
