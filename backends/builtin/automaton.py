"""An automaton for a term, built as it is run. It accepts by eventualities and by Streett pairs."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, assert_never

from dcds2smv.backends.builtin.terms import Kind, Term, Terms, temporal_subterms


class Transition(NamedTuple):
    """A move: what is owed from the next state on, and which eventualities among that were put off.

    Both are sets of terms, with one bit for each. A pair, once owed, is owed for ever. `before` is what the pairs
    need to know of the label that was read.
    """

    owed: int
    postponed: int
    before: int = 0


_NOTHING = Transition(0, 0)


class Automaton:
    """The automaton of a term. `premises` are its assumed pairs.

    No prefix discharges the `endless` terms, even with the premises granted. If it is `finite`, every accepted run
    comes to owe nothing.
    """

    def __init__(self, terms: Terms, root: Term) -> None:
        self._terms = terms
        self._options: dict[tuple[Term, int], list[Transition]] = {}
        self._moves: dict[tuple[int, int], list[Transition]] = {}
        self.relevant = sum(1 << term.proposition for term in terms.all if term.kind is Kind.PROPOSITION)
        self._recalled = terms.recalled()
        temporal = temporal_subterms(root)
        lasting = [term for term in temporal if term.kind in (Kind.UNTIL, Kind.RELEASE, Kind.PAIR)]
        delayed = [term.parts[0] for term in temporal if term.kind is Kind.NEXT]
        self._owable = list(dict.fromkeys([*lasting, *delayed, root]))
        self._places = {term: place for place, term in enumerate(self._owable)}
        self.start = Transition(self.bit(root), 0)
        self.finite = not any(term.kind in (Kind.RELEASE, Kind.PAIR) for term in temporal)
        self.premises = sum(self.bit(term) for term in temporal if term.assumed)
        self.endless = sum(map(self.bit, _endless(temporal).intersection(self._owable)))

    def bit(self, term: Term) -> int:
        return 1 << self._places[term]

    def members(self, terms: int) -> Iterator[Term]:
        while terms:
            term = self._owable[terms.bit_length() - 1]
            terms ^= self.bit(term)
            yield term

    def moves(self, owed: int, label: int) -> list[Transition]:
        """The ways to meet the obligations in a state with this label."""
        key = (owed, label & self.relevant)
        if key not in self._moves:
            moves = _all(self._ways(term, key[1]) for term in self.members(owed))
            self._moves[key] = [Transition(move.owed, move.postponed, label & self._recalled) for move in moves]
        return self._moves[key]

    def _ways(self, term: Term, label: int) -> list[Transition]:
        if not term.temporal:
            return [_NOTHING] if self._terms.holds(term, label) else []
        if (term, label) not in self._options:
            self._options[term, label] = self._expand(term, label)
        return self._options[term, label]

    def _expand(self, term: Term, label: int) -> list[Transition]:
        if term.kind in (Kind.NEXT, Kind.PAIR):
            return [Transition(self.bit(term.parts[0] if term.kind is Kind.NEXT else term), 0)]
        if term.kind in (Kind.AND, Kind.OR):
            return (_all if term.kind is Kind.AND else _any)(self._ways(part, label) for part in term.parts)
        *left, right = (self._ways(part, label) for part in term.parts)
        if term.kind is Kind.UNTIL:
            return _any([right, _all([*left, [Transition(self.bit(term), self.bit(term))]])])
        return _all([right, _any([*left, [Transition(self.bit(term), 0)]])])


def _endless(terms: list[Term]) -> set[Term]:
    found: set[Term] = set()
    for term in terms:
        match term.kind:
            case Kind.PAIR:
                endless = not term.assumed
            case Kind.OR:
                endless = found.issuperset(term.parts)
            case Kind.UNTIL:
                endless = term.parts[-1] in found
            case Kind.AND | Kind.NEXT | Kind.RELEASE | Kind.PROPOSITION | Kind.EARLIER | Kind.NOT:
                endless = bool(term.operand(Kind.RELEASE)) or not found.isdisjoint(term.parts)
            case _:
                assert_never(term.kind)
        if endless:
            found.add(term)
    return found


def _any(alternatives: Iterable[list[Transition]]) -> list[Transition]:
    """The union of the moves, without those that demand more than another."""
    minimal: list[Transition] = []
    moves = dict.fromkeys(move for options in alternatives for move in options)
    for move in sorted(moves, key=lambda each: each.owed.bit_count() + each.postponed.bit_count()):
        if all(other.owed & ~move.owed or other.postponed & ~move.postponed for other in minimal):
            minimal.append(move)
    return minimal


def _all(requirements: Iterable[list[Transition]]) -> list[Transition]:
    moves = [_NOTHING]
    for options in requirements:
        if not options:
            return []
        moves = _any([[Transition(a.owed | b.owed, a.postponed | b.postponed) for a in moves for b in options]])
    return moves
