"""A generalised Büchi automaton for the negation of an LTL formula, built as it is run."""

from typing import NamedTuple, TypeAlias

from dcds2smv.translator.propositional.formulas import Formula, Op, subformulas

# An obligation is a subformula's number, doubled, plus one if it is to be true. Numbers hash reproducibly.
Obligations: TypeAlias = frozenset[int]


class Move(NamedTuple):
    """What is owed from the next state on, and which eventualities among that were put off."""

    owed: Obligations
    postponed: Obligations


_NOTHING = Move(frozenset(), frozenset())


class Automaton:
    def __init__(self, formula: Formula) -> None:
        self._formulas = list(subformulas(formula))
        self._number = {each: number for number, each in enumerate(self._formulas)}
        self._relevant = sum({1 << each.index for each in self._formulas if each.op is Op.PROPOSITION})
        self._options: dict[tuple[int, int], list[Move]] = {}
        self._moves: dict[tuple[Obligations, int], list[Move]] = {}
        self.start = Move(frozenset({self._obligation(formula, False)}), frozenset())
        self.eventualities = [
            self._obligation(each, each.op is not Op.G) for each in self._formulas if each.op in (Op.F, Op.G, Op.U)
        ]

    def _obligation(self, formula: Formula, truth: bool) -> int:
        return 2 * self._number[formula] + truth

    def moves(self, owed: Obligations, label: int) -> list[Move]:
        """The ways to meet the obligations in a state with this label."""
        key = (owed, label & self._relevant)
        if key not in self._moves:
            self._moves[key] = _all([self._ways(self._formulas[o >> 1], bool(o & 1), key[1]) for o in sorted(owed)])
        return self._moves[key]

    def _ways(self, formula: Formula, truth: bool, label: int) -> list[Move]:
        key = (self._obligation(formula, truth), label)
        if key not in self._options:
            self._options[key] = self._expand(formula, truth, label)
        return self._options[key]

    def _expand(self, formula: Formula, truth: bool, label: int) -> list[Move]:
        op, parts = formula.op, formula.parts
        if op in (Op.TRUE, Op.FALSE, Op.PROPOSITION):
            value = bool(label >> formula.index & 1) if op is Op.PROPOSITION else op is Op.TRUE
            return [_NOTHING] if value == truth else []
        if op is Op.X:
            return [Move(frozenset({self._obligation(parts[0], truth)}), frozenset())]
        if op is Op.IFF:
            cases = ((True, truth), (False, not truth))
            return _any([_all([self._ways(parts[0], a, label), self._ways(parts[1], b, label)]) for a, b in cases])
        flipped = op in (Op.NOT, Op.IMPLIES)
        now = [self._ways(part, truth != (flipped and i == 0), label) for i, part in enumerate(parts)]
        if op not in (Op.F, Op.G, Op.U):
            return _all(now) if (op is Op.AND) == truth else _any(now)
        again = frozenset({self._obligation(formula, truth)})
        if (op is not Op.G) == truth:
            return _any([now[-1], _all([*now[:-1], [Move(again, again)]])])
        return _all([now[-1], _any([*now[:-1], [Move(again, frozenset())]])])


def _any(alternatives: list[list[Move]]) -> list[Move]:
    """Leaves out a move that demands more than another."""
    minimal: list[Move] = []
    moves = dict.fromkeys(move for options in alternatives for move in options)
    for move in sorted(moves, key=lambda each: len(each.owed) + len(each.postponed)):
        if not any(other.owed <= move.owed and other.postponed <= move.postponed for other in minimal):
            minimal.append(move)
    return minimal


def _all(requirements: list[list[Move]]) -> list[Move]:
    moves = [_NOTHING]
    for options in requirements:
        moves = _any([[Move(a.owed | b.owed, a.postponed | b.postponed) for a in moves for b in options]])
    return moves
