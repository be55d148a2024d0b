"""A value is a number if it is text that spells one as the shortest decimal."""

import re
from collections.abc import Container, Iterable, Iterator
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext
from itertools import count, pairwise
from typing import TypeGuard

_SHORTEST = re.compile(r"(?!-0\Z)-?(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?")


def is_number(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and _SHORTEST.fullmatch(value) is not None


def shortest(numeral: str) -> str:
    """For digits with perhaps a sign and a point."""
    whole, _, fraction = numeral.removeprefix("-").partition(".")
    digits = f"{whole.lstrip('0') or 0}.{fraction}".rstrip("0").rstrip(".")
    return "-" * (numeral.startswith("-") and digits != "0") + digits


def ascending(values: Iterable[object]) -> list[str]:
    """The distinct numbers among the values."""
    return sorted(set(filter(is_number, values)), key=Decimal)


def is_below(low: object, high: object, *, or_equal: bool) -> bool:
    return is_number(low) and is_number(high) and (or_equal if low == high else Decimal(low) < Decimal(high))


def number_between(low: str | None, high: str | None, taken: Container[str] = ()) -> str:
    """One with as few decimals as possible. None stands for no bound."""
    with localcontext(Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)):
        candidates = _outwards(low, high) if low is None or high is None else _within(Decimal(low), Decimal(high))
        return next(text for each in candidates if (text := shortest(f"{each:f}")) not in taken)


def _outwards(low: str | None, high: str | None) -> Iterator[Decimal]:
    if high is None:
        return (Decimal(low or 0).to_integral_value(ROUND_FLOOR) + step for step in count(1))
    return (Decimal(high).to_integral_value(ROUND_CEILING) - step for step in count(1))


def _within(low: Decimal, high: Decimal) -> Iterator[Decimal]:
    """Whole numbers upwards, then each further decimal place from the middle outwards."""
    number = low.to_integral_value(ROUND_FLOOR)
    while (number := number + 1) < high:
        yield number
    for places in count(1):
        unit = Decimal(1).scaleb(-places)
        middle = ((low + high) * Decimal("0.5")).quantize(unit, ROUND_FLOOR)
        for step in count():
            if not (near := [x for x in (middle - step * unit, middle + (step + 1) * unit) if low < x < high]):
                break
            yield from near


def in_each_gap(values: Iterable[object], each: int = 1, taken: Container[str] = ()) -> Iterator[str]:
    """So many new numbers for each way to stand among those of the values, the highest gap first."""
    bounds: list[str | None] = [None, *ascending(values), None]
    for low, high in reversed(list(pairwise(bounds))):
        for _ in range(each):
            yield (number := number_between(low, high, taken))
            low, high = (low, number) if low is None and high is not None else (number, high)
