"""Numbers, which are values whose text is a decimal in its shortest spelling."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext
from itertools import count, islice, pairwise
from typing import TypeGuard

# Digits with perhaps a sign and a point, whether or not that is the shortest spelling.
NUMERAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_SHORTEST = re.compile(r"(?!-0\Z)-?(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?")


def is_number(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and _SHORTEST.fullmatch(value) is not None


def shortest(numeral: str) -> str:
    """Returns the shortest spelling of digits with perhaps a sign and a point."""
    whole, _, fraction = numeral.removeprefix("-").partition(".")
    digits = f"{whole.lstrip('0') or 0}.{fraction}".rstrip("0").rstrip(".")
    return f"-{digits}" if numeral.startswith("-") and digits != "0" else digits


def ascending(values: Iterable[object]) -> list[str]:
    """Returns the distinct numbers among the values."""
    return sorted(set(filter(is_number, values)), key=Decimal)


def is_below(low: object, high: object, *, or_equal: bool) -> bool:
    return is_number(low) and is_number(high) and (or_equal if low == high else Decimal(low) < Decimal(high))


def numbers_between(low: str | None, high: str | None, how_many: int) -> list[str]:
    """Returns so many numbers with as few decimals as possible, in ascending order. None stands for no bound."""
    with exactly():
        candidates = _outwards(low, high) if low is None or high is None else _within(Decimal(low), Decimal(high))
        return list(map(spelt, sorted(islice(candidates, how_many))))


def exactly() -> AbstractContextManager[Context]:
    """Returns a context in which sums and products of decimals are not rounded."""
    return localcontext(Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN))


def spelt(number: Decimal) -> str:
    return shortest(f"{number:f}")


def _outwards(low: str | None, high: str | None) -> Iterator[Decimal]:
    if high is None:
        return (Decimal(low or 0).to_integral_value(ROUND_FLOOR) + step for step in count(1))
    return (Decimal(high).to_integral_value(ROUND_CEILING) - step for step in count(1))


def _within(low: Decimal, high: Decimal) -> Iterator[Decimal]:
    """Yields the whole numbers upwards, then each further decimal place from the middle outwards."""
    number = low.to_integral_value(ROUND_FLOOR)
    while (number := number + 1) < high:
        yield number
    exact_middle = (low + high) * Decimal("0.5")
    for places in count(1):
        unit = Decimal(1).scaleb(-places)
        middle = exact_middle.quantize(unit, ROUND_FLOOR)
        for step in count():
            if not (near := [x for x in (middle - step * unit, middle + (step + 1) * unit) if low < x < high]):
                break
            # One that ends in 0 has come before.
            yield from (x for x in near if x.as_tuple().digits[-1])


def gaps(values: Iterable[object]) -> list[tuple[str | None, str | None]]:
    """Returns the stretches that the numbers among the values cut the line into, from the lowest up."""
    return list(pairwise([None, *ascending(values), None]))


def in_each_gap(values: Iterable[object], each: int = 1) -> Iterator[str]:
    """Yields `each` new numbers from every gap between those of the values, the highest gap first."""
    return (number for low, high in reversed(gaps(values)) for number in numbers_between(low, high, each))
