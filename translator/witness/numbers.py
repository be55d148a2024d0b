"""The decimals of a witness. They are handed out for their order alone, and made plain once the run is complete."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from decimal import Decimal

from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language.numerals import ascending, exactly, gaps, numbers_between, spelt
from dcds2smv.translator.semantics.database import Value

# A gap this wide has whole numbers for any run that someone will read.
_ROOMY = 50


class NumberSupply:
    """A source of numbers that keeps their order across sorts: engines do not track it, but a loop must repeat it.

    So each interval of a sort gets a strip of its own, which holds no constant. Sort None is the data that replay
    makes up. The strips depend on the constants alone, so an engine and replay can each have a supply.
    """

    def __init__(self, constants: Sequence[str]) -> None:
        self._constants = constants
        self._strips: dict[tuple[int | None, str | None, str | None], list[Decimal]] = {}

    def take(self, sort: int | None, low: str | None, high: str | None, below: str | None = None) -> str:
        """Returns a new number between two constants: the highest of its strip, or the highest `below` one."""
        with exactly():
            if (key := (sort, low, high)) not in self._strips:
                self._strips[key] = self._strip(0 if sort is None else sort + 1, low, high)
            taken = self._strips[key]
            place = len(taken) - 1 if below is None else bisect_left(taken, Decimal(below))
            # A short step leaves room for a run that goes on in the same direction.
            step = Decimal(1).scaleb((taken[place] - taken[place - 1]).adjusted() - 1)
            taken.insert(place, taken[place - 1] + step if below is None else taken[place] - step)
            return spelt(taken[place])

    def _strip(self, number: int, low: str | None, high: str | None) -> list[Decimal]:
        """Returns a strip's ends, in the gap between constants that has the most room, and positive if it can."""
        options = [_ends(*gap) for gap in gaps(self._constants)]
        inside = (
            each for each in options if (not low or each[0] >= Decimal(low)) and (not high or each[1] <= Decimal(high))
        )
        start, end = max(
            inside, key=lambda each: (each[1] > 1 and each[1] - each[0] > 1, min(each[1] - each[0], _ROOMY))
        )
        return [end - (end - start) * Decimal("0.5") ** power for power in (number, number + 1)]


def _ends(low: str | None, high: str | None) -> tuple[Decimal, Decimal]:
    start = Decimal(low) if low else Decimal(high) - _ROOMY if high else Decimal(0)
    return start, Decimal(high) if high else start + _ROOMY


def plainest(values: Iterable[Value], constants: Sequence[str]) -> dict[Value, Value]:
    """Maps each number that is no constant to one with as few decimals as its order among all of them allows."""
    if not (numbers := ascending(set(values).difference(constants))):
        return {}
    stretches, sizes = gaps(constants), list(map(Decimal, ascending(constants)))
    groups = grouped((bisect_left(sizes, Decimal(number)), number) for number in numbers)
    return {
        old: new
        for gap, group in groups.items()
        for old, new in zip(group, numbers_between(*stretches[gap], len(group)), strict=True)
    }
