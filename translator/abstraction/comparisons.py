"""What values can be compared by. That decides how many ways there are to pick a new one, and what a state must keep.

With `Equality`, one new value stands for all. With `Order`, a new number may lie in any gap. Each number then has a
*key*, an integer that compares as it does. The key's *level* says which constant it is, or which it lies just above.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from dcds2smv.translator.abstraction.commitments import Answers, commitments
from dcds2smv.translator.abstraction.encoding import UNSEEN, Encoding
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language.numerals import ascending
from dcds2smv.translator.reduction.sorts import Numbers, Sort

_LEVEL_BITS, _SPACING_BITS, _RANK_BITS = 96, 64, 24
# The placeholder for a new number carries its key and its sort above these bits.
_SERIAL_BITS, _SORT_BITS = 64, 24
_ANY_SORT = (1 << _SORT_BITS) - 1

# Non-ground facts, by relation.
Piece: TypeAlias = Mapping[int, Sequence[Code]]


class Demand(NamedTuple):
    """An input or a call that needs a value."""

    fresh: bool
    numeric: bool


class Offer(NamedTuple):
    """The values that a demand may repeat, those that a fresh one may revive, and the keys of the numbers around."""

    known: Code
    revivable: Code
    keys: tuple[tuple[int, int], ...] = ()


class Keys(dict[int, int]):
    """The key of each value, which is 0 for one that is no number."""

    def __missing__(self, value: int) -> int:
        return value >> _SERIAL_BITS + _SORT_BITS if value > 0 else 0


class Equality:
    def needs_keys(self, sort: int) -> bool:
        return False

    def keys(self, pieces: Iterable[Piece]) -> Keys:
        """Returns the keys in the state that has these non-ground facts."""
        return Keys()

    def choices(
        self, sort: int, demands: Sequence[Demand], offer: Offer, first: int, limit: int
    ) -> list[Answers] | None:
        """Returns each way to meet the demands, of which the fresh ones come first; None past the limit."""
        fresh = sum(demand.fresh for demand in demands)
        return commitments(fresh, len(demands) - fresh, offer.known, offer.revivable, first, limit)

    def unseen(self, keys: Keys, chosen: Iterable[int], placeholder: int) -> Iterable[int]:
        """Returns a stand-in for each kind of value that is neither in the state, nor a constant, nor chosen before."""
        return (placeholder,)


class Order(Equality):
    """Comparison by order. A state has a hidden fact for each of its numbers, with its level and its rank there.

    In a sort that is compared with constants only, all ranks are the same, so such numbers stay interchangeable.
    """

    def __init__(self, encoding: Encoding, sorts: Sequence[Sort]) -> None:
        self._encoding, self._sorts, self.place = encoding, sorts, len(encoding.relation)
        numbers = enumerate(ascending(encoding.constant), 1)
        self._constants = {encoding.constant[text]: 2 * rank << _LEVEL_BITS for rank, text in numbers}
        self._bounds = [
            [0, *(self._constants[encoding.constant[text]] for text in ascending(sort.constants))] for sort in sorts
        ]
        self._sort_of = {
            (encoding.relation[name], position + 1): number
            for number, sort in enumerate(sorts)
            for name, position in sort.columns
            if sort.numbers
        }

    def needs_keys(self, sort: int) -> bool:
        return bool(self._sorts[sort].numbers)

    def keys(self, pieces: Iterable[Piece]) -> Keys:
        places = sorted((-1 - fact[2], fact[1]) for piece in pieces for fact in piece.get(self.place, ()))
        keys = Keys(self._constants)
        for rank, (place, value) in enumerate(places, 1):
            keys[value] = (place >> _RANK_BITS << _LEVEL_BITS) + (rank << _SPACING_BITS)
        return keys

    def choices(
        self, sort: int, demands: Sequence[Demand], offer: Offer, first: int, limit: int
    ) -> list[Answers] | None:
        if not self._sorts[sort].numbers:
            return super().choices(sort, demands, offer, first, limit)
        keys, is_ordered = Keys({**self._constants, **dict(offer.keys)}), self._sorts[sort].numbers is Numbers.ORDER
        around = [*self._bounds[sort], *(key for _, key in offer.keys if is_ordered)]
        partial: list[Answers] = [()]
        for serial, demand in enumerate(demands, first):
            extended = []
            for answers in partial:
                new = [*dict.fromkeys(value for value in answers if value >= UNSEEN and value not in offer.known)]
                gaps = _gaps([*around, *(keys[value] for value in new if is_ordered)])
                old = [v for v in offer.revivable if v not in answers] if demand.fresh else [*new, *offer.known]
                options = [serial, *(_placeholder(serial, key, sort) for key in gaps), *old]
                extended += [(*answers, value) for value in options if keys[value] or not demand.numeric]
                if len(extended) > limit:
                    return None
            partial = extended
        return partial

    def unseen(self, keys: Keys, chosen: Iterable[int], placeholder: int) -> Iterable[int]:
        gaps = _gaps([0, *keys.values(), *map(keys.__getitem__, chosen)])
        return (placeholder, *(_placeholder(placeholder, key, _ANY_SORT) for key in gaps))

    def numbers_in(self, facts: Iterable[Sequence[Any]], keys: Keys) -> dict[int, int]:
        """Returns the sort of each number in the facts that is no constant."""
        return {
            value: sort
            for fact in facts
            for position, value in enumerate(fact)
            if value >= 0 and (sort := self._sort_of.get((fact[0], position))) is not None and keys[value]
        }

    def places(self, facts: Iterable[Code], keys: Keys) -> Iterator[Code]:
        """Yields the hidden facts that say where the numbers of these facts lie."""
        ranks: dict[tuple[int, int], int] = {}
        for value, sort in sorted(self.numbers_in(facts, keys).items(), key=lambda pair: keys[pair[0]]):
            bounds = self._bounds[sort]
            level = 1 + (bounds[bisect_right(bounds, keys[value]) - 1] >> _LEVEL_BITS)
            ranks[sort, level] = rank = ranks.get((sort, level), 0) + (self._sorts[sort].numbers is Numbers.ORDER)
            yield self.place, value, -1 - ((level << _RANK_BITS) + rank)

    def neighbours(self, value: int, sorts: Mapping[int, int], keys: Keys) -> tuple[int | None, int | None]:
        """Returns the nearest numbers known to lie below and above the value, among these and the constants."""
        sort = self._sorts[number := sorts[value]]
        others = [self._encoding.constant[text] for text in ascending(sort.constants)]
        others += [v for v, each in sorts.items() if each == number and v != value and sort.numbers is Numbers.ORDER]
        below = (other for other in others if keys[other] <= keys[value])
        above = (other for other in others if keys[other] > keys[value])
        return max(below, key=keys.__getitem__, default=None), min(above, key=keys.__getitem__, default=None)

    def sort_of_new(self, placeholder: int) -> int | None:
        """Returns the sort of a number that an input or a call brought in, and None for any other value."""
        sort = placeholder >> _SERIAL_BITS & _ANY_SORT
        return sort if placeholder >> _SERIAL_BITS + _SORT_BITS and sort != _ANY_SORT else None


def _gaps(keys: Iterable[int]) -> list[int]:
    """Returns a key just above each of these, the highest first. They must include 0, to reach the lowest gap."""
    found = []
    for low, high in pairwise([*sorted(set(keys)), None]):
        assert low is not None
        level = low >> _LEVEL_BITS | 1
        end = level + 1 << _LEVEL_BITS
        found.append((max(low, level << _LEVEL_BITS) + min(high or end, end)) // 2)
    return found[::-1]


def _placeholder(serial: int, key: int, sort: int) -> int:
    return serial + ((key << _SORT_BITS) + sort << _SERIAL_BITS)
