"""Bounds on the tokens in each place, from the marking equation.

A reachable marking is at most the initial one plus what each transition gains, times how often it fired. Guards and
inhibitors only forbid steps, and resets only lose tokens. So the largest solution, by the simplex method in exact
arithmetic, is a bound. Unlike a search of the markings, it does not mind how much of the net runs in parallel.
"""

from fractions import Fraction
from math import floor
from typing import TypeAlias

from dcds2smv.translator.nets.net import Net

_Number: TypeAlias = int | Fraction
# A constant under _ONE, and a factor for each unknown that is now zero.
_Row: TypeAlias = dict[int, _Number]
_ONE = -1
_MOST_WORK = 5_000_000


def token_bounds(net: Net) -> dict[str, int]:
    """Returns a bound for each place for which one is found. The others may have one too."""
    numbers = {place: number for number, place in enumerate(net.places)}
    rows: dict[int, _Row] = {numbers[place.id]: {_ONE: place.initial} for place in net.places.values()}
    for unknown, transition in enumerate(net.transitions.values(), len(numbers)):
        for place, link in transition.links().items():
            if link.gain:
                rows[numbers[place]][unknown] = link.gain
    tableau = _Tableau(rows)
    largest = {place: tableau.maximum(number) for place, number in numbers.items()}
    return {place: floor(bound) for place, bound in largest.items() if bound is not None}


class _Tableau:
    """A simplex tableau over unknowns that are not negative. Each search starts where the last one ended."""

    def __init__(self, rows: dict[int, _Row]) -> None:
        self._rows = rows
        self._work = 0

    def maximum(self, wanted: int) -> _Number | None:
        rows = self._rows
        while self._work < _MOST_WORK:
            goal = rows.get(wanted, {_ONE: 0, wanted: 1})
            # Always taking the lowest number is Bland's rule, which never goes round in a circle.
            entering = min(
                (unknown for unknown, factor in goal.items() if factor > 0 and unknown != _ONE), default=None
            )
            if entering is None:
                return goal[_ONE]
            using = [unknown for unknown, row in rows.items() if entering in row]
            self._work += len(rows) // 10
            room = [(Fraction(rows[u][_ONE], -rows[u][entering]), u) for u in using if rows[u][entering] < 0]
            if not room:
                return None
            self._pivot(entering, min(room)[1], using)
        return None

    def _pivot(self, entering: int, leaving: int, using: list[int]) -> None:
        old = self._rows.pop(leaving) | {leaving: -1}
        divisor = -old.pop(entering)
        solved = old if divisor == 1 else {unknown: Fraction(factor, divisor) for unknown, factor in old.items()}
        for row in (self._rows[unknown] for unknown in using if unknown != leaving):
            times = row.pop(entering)
            self._work += len(solved)
            for unknown, factor in solved.items():
                if (total := row.get(unknown, 0) + times * factor) or unknown == _ONE:
                    row[unknown] = total
                else:
                    del row[unknown]
        self._rows[entering] = dict(solved)
