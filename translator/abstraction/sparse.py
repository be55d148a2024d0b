"""Sets of ground facts that have no bits of their own.

A bit for each of 100,000 facts would make every state that wide, though it holds only a few of them. So one field of
a state's integer has the number of the set of such facts, and 0 for the empty set. A mask that involves none of them
stays a plain integer, whose bits in that field are all 0 or all 1. The other masks are the operands here.
"""

from collections.abc import Callable
from typing import TypeAlias

from dcds2smv.translator.canonical import Code

# Python hashes an integer modulo 2**61 - 1, so a field at a multiple of 61 gives hashes whose low bits differ.
FIELD_START, FIELD_BITS = 61 * 4, 61
_NUMBER = (1 << FIELD_BITS) - 1
FIELD = _NUMBER << FIELD_START

Facts: TypeAlias = tuple[Code, ...]


class SparseSets:
    """Numbers the sets, each of which is a sorted tuple."""

    def __init__(self) -> None:
        self._sets: list[Facts] = [()]
        self._numbers: dict[Facts, int] = {(): 0}

    def held_in(self, ground: int) -> Facts:
        return self._sets[ground >> FIELD_START & _NUMBER]

    def field(self, facts: Facts) -> int:
        if (number := self._numbers.get(facts)) is None:
            number = len(self._sets)
            self._sets.append(facts)
            self._numbers[facts] = number
        return number << FIELD_START


class Filter:
    """The right operand of `ground & mask`. It keeps these bits, and the sparse facts that pass the test."""

    __slots__ = ("_bits", "_passes", "_sets")

    def __init__(self, sets: SparseSets, bits: int, passes: Callable[[Code], bool]) -> None:
        self._sets, self._bits, self._passes = sets, bits & ~FIELD, passes

    def __rand__(self, ground: int) -> int:
        return ground & self._bits | self._sets.field(tuple(filter(self._passes, self._sets.held_in(ground))))


class Addition:
    """The right operand of `ground | mask`. It adds these bits and these sparse facts."""

    __slots__ = ("_bits", "_facts", "_sets")

    def __init__(self, sets: SparseSets, bits: int, facts: Facts) -> None:
        self._sets, self._bits, self._facts = sets, bits, facts

    def __ror__(self, ground: int) -> int:
        facts = self._facts
        if held := self._sets.held_in(ground):
            ground, facts = ground ^ ground & FIELD, tuple(sorted({*held, *facts}))
        return ground | self._bits | self._sets.field(facts)
