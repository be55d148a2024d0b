"""Tells the states that show something new from those that repeat what others have shown.

The traits of a value are the kinds of row that hold it. Most clauses say that two traits never meet, so the states in
which two meet for the first time are those that refute wrong guesses, and that lead on to rare ones.
"""

from collections.abc import Hashable, Iterable
from enum import IntEnum

from dcds2smv.translator.abstraction.views import Memo
from dcds2smv.translator.canonical import Code

# A trait has a bit for "at least once", "at least twice" and so on.
_COUNTED = 2
_LOWER_COUNTS = (1 << _COUNTED - 1) - 1
# A large table of constants has too many traits to look at each pair.
_MOST_PAIRED = 200


class News(IntEnum):
    """How new a state is, the newest kind first."""

    PAIR_IN_A_VALUE = 0
    PAIR_IN_A_ROW = 1
    MIXTURE = 2
    STATE = 3
    NONE = 4


class Novelty:
    """A memory of what the samples have shown. `work` counts the facts and traits that were looked at."""

    def __init__(self) -> None:
        self._bits: dict[Hashable, int] = {}
        self._parts = Memo(self._parts_of)
        self._seen: set[Hashable] = set()
        self._met: dict[Hashable, set[tuple[int, int]]] = {}
        self.work = 0

    def of(self, facts: Iterable[Code]) -> News:
        """Returns what is new in a state, and remembers it."""
        rows, traits, flags, kinds = list(map(self._parts.__getitem__, facts)), dict[int, int](), 0, 0
        for kind, values, bits in rows:
            flags |= 0 if values else kind
            kinds |= kind | (kinds & kind * _LOWER_COUNTS) << 1
            for value, bit in zip(values, bits, strict=True):
                had = traits.get(value, 0)
                traits[value] = had | bit | (had & bit * _LOWER_COUNTS) << 1
        self.work += len(rows)
        joined = sorted([(kind, *map(traits.__getitem__, values)) for kind, values, _ in rows if len(values) > 1])
        if (whole := (flags, *sorted(traits.values()), *joined)) in self._seen:
            return News.NONE
        self._seen.add(whole)
        news = [self._meeting(News.PAIR_IN_A_VALUE, 0, (flags, each)) for each in traits.values() or [0]]
        news += [self._meeting(News.PAIR_IN_A_ROW, kind, (flags, *masks)) for kind, *masks in joined]
        if self._meeting(News.PAIR_IN_A_ROW, -1, (kinds,)) is News.PAIR_IN_A_ROW:
            news.append(News.PAIR_IN_A_ROW)
        return min(news)

    def _meeting(self, news: News, place: int, masks: tuple[int, ...]) -> News:
        if (key := (place, masks)) in self._seen:
            return News.STATE
        self._seen.add(key)
        if sum(mask.bit_count() for mask in masks) > _MOST_PAIRED:
            return News.MIXTURE
        present, found = set[tuple[int, int]](), News.MIXTURE
        for slot, mask in enumerate(masks):
            while mask:
                present.add((slot, bit := mask.bit_length() - 1))
                mask ^= 1 << bit
        self.work += len(present)
        for trait in present:
            if not present <= (met := self._met.setdefault((place, trait), set())):
                met |= present
                found = news
        return found

    def _parts_of(self, fact: Code) -> tuple[int, list[int], list[int]]:
        """Splits a row into its kind, which is its relation with its constants, its other values, and their traits."""
        kind = (fact[0], *(min(value, 0) for value in fact[1:]))
        places = [i for i in range(1, len(fact)) if fact[i] >= 0]
        return self._bit(kind), [fact[i] for i in places], [self._bit((kind, i)) for i in places]

    def _bit(self, key: Hashable) -> int:
        return self._bits.setdefault(key, 1 << _COUNTED * len(self._bits))
