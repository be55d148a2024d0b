"""Facts as tuples of integers, and sets of ground facts as bit masks.

Integers hash the same under every hash seed, which keeps the numbering of states reproducible.
"""

from collections.abc import Iterable

from dcds2smv.translator.abstraction.sparse import FIELD, FIELD_BITS, FIELD_START, Addition, Facts, Filter, SparseSets
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.reduction.core import Core, ground_row
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics.database import Fact, Value

# Values from here up are placeholders for values that the current state does not hold.
UNSEEN = 1 << 56
# So many ground facts get a bit, beyond the initial ones. Later ones are sparse, unless they are among the first of
# their relation, or come in a batch that would set one in so many of all bits.
_MOST_BITS, _FIRST_OF_A_RELATION, _DENSE_SHARE = 4096, 64, 32
# Up to so many bits are quicker to handle one by one.
_FEW = 64


def is_ground(fact: Code) -> bool:
    """Tells whether the fact has only constants."""
    return len(fact) == 1 or max(fact[1:]) < 0


def values_in(facts: Iterable[Code]) -> set[int]:
    """Returns the non-constant values."""
    return {value for fact in facts for value in fact[1:] if value >= 0}


class Selection:
    """All ground facts of some relations. `ground & mask` keeps just those, and `bits` grows as facts are met."""

    __slots__ = ("bits", "mask", "relations")

    def __init__(self, relations: int) -> None:
        self.relations, self.bits = relations, 0
        self.mask: int | Filter = 0


class Encoding:
    """Numbers relations and constants, and writes a set of ground facts that can change as one integer."""

    def __init__(self, core: Core) -> None:
        self.relation_names = list(core.columns)
        self.relation = {name: number for number, name in enumerate(core.columns)}
        self.service = {name: number for number, name in enumerate(core.spec.services)}
        self._texts = core.spec.constants
        self.constant = {text: number - len(self._texts) for number, text in enumerate(self._texts)}
        self.data = [number for name, number in self.relation.items() if name in core.spec.relations]

        # The constants that are renamed, in the order of their initial values, and the relations that hold on to them.
        self.scalarsets = [text for each in core.scalarsets for text in each.texts]
        self.named = [self.relation[each.relation] for each in core.scalarsets]
        numbers = iter(range(len(self.scalarsets)))
        self._renamed: dict[tuple[str, int], dict[str, int]] = {}
        for each in core.scalarsets:
            codes = dict(zip(each.texts, numbers, strict=False))
            self._renamed |= dict.fromkeys([*each.columns, (each.relation, 0)], codes)

        facts = dict.fromkeys(map(self._atom, core.initial))
        changing = {self.relation[name] for name in changing_relations(core) if name in self.relation}
        changing.update(fact[0] for fact in (facts if self.scalarsets else ()) if not is_ground(fact))
        self.static: dict[int, set[Code]] = {n: set() for n in self.relation.values() if n not in changing}
        self.initial: list[Code] = []
        for fact in facts:
            if fact[0] in self.static:
                self.static[fact[0]].add(fact)
            else:
                self.initial.append(fact)

        # The ground facts in the order in which they were met, each with its position. The bits have the same order.
        self.met: dict[Code, int] = {}
        self._bit: dict[Code, int] = {}
        self._facts: list[Code] = []
        self._bits_of = [0] * len(self.relation)
        self._sparse, self._sparse_relations = SparseSets(), 0
        self._selections: dict[int, Selection] = {}

    def _atom(self, atom: s.Atom) -> Code:
        row = enumerate(ground_row(atom))
        codes = [self._renamed.get((atom.relation, i), self.constant).get(x, self.constant[x]) for i, x in row]
        return (self.relation[atom.relation], *codes)

    def value(self, code: int) -> Value:
        return self._texts[code] if code < 0 else code

    def decode(self, fact: Code) -> Fact:
        return Fact(self.relation_names[fact[0]], tuple(map(self.value, fact[1:])))

    def selection(self, relations: Iterable[int]) -> Selection:
        key = sum(1 << relation for relation in set(relations) if relation not in self.static)
        if key not in self._selections:
            self._selections[key] = selection = Selection(key)
            self._widen(selection, _mask_of([bit for fact, bit in self._bit.items() if key >> fact[0] & 1]))
        return self._selections[key]

    def mask(self, facts: Iterable[Code]) -> int:
        """Returns the integer of a state that has just these ground facts."""
        return 0 | self.adding(facts)

    def adding(self, facts: Iterable[Code]) -> int | Addition:
        """Returns what adds the facts to a state's integer, by `|`."""
        bits, sparse = self._split(facts)
        return Addition(self._sparse, bits, sparse) if sparse else bits

    def deleting(self, facts: Iterable[Code]) -> int | Filter:
        """Returns what deletes the facts from a state's integer, by `&`."""
        bits, sparse = self._split(facts)
        gone = frozenset(sparse)
        return Filter(self._sparse, ~bits, lambda fact: fact not in gone) if gone else ~bits

    def testing(self, facts: Iterable[Code]) -> int | Filter:
        """Returns what deletes all other facts from a state's integer, by `&`."""
        bits, sparse = self._split(facts)
        return Filter(self._sparse, bits, sparse.__contains__) if sparse else bits

    def facts(self, mask: int) -> list[Code]:
        """Returns the facts of a state's integer. Their order can reach the numbering of states, so it is fixed."""
        if sparse := self._sparse.held_in(mask):
            found = [*self.facts(dense), *sparse] if (dense := mask ^ mask & FIELD) else sparse
            return sorted(found, key=self.met.__getitem__, reverse=len(found) <= _FEW)
        if mask.bit_count() > _FEW:
            return [fact for fact, digit in zip(self._facts, bin(mask)[:1:-1], strict=False) if digit == "1"]
        found = []
        while mask:
            bit = mask.bit_length() - 1
            found.append(self._facts[bit])
            mask ^= 1 << bit
        return found

    def _split(self, facts: Iterable[Code]) -> tuple[int, Facts]:
        """Returns the bits of the facts that have one, and the other facts."""
        distinct = dict.fromkeys(facts)
        if new := [fact for fact in distinct if fact not in self.met]:
            self._meet(new)
        bits = [self._bit[fact] for fact in distinct if fact in self._bit]
        return _mask_of(bits), tuple(sorted([fact for fact in distinct if fact not in self._bit]))

    def _meet(self, new: list[Code]) -> None:
        """Decides for good whether the facts get bits."""
        has_room = len(self._bit) < max(_MOST_BITS + len(self.initial), _DENSE_SHARE * len(new))
        bits: dict[int, list[int]] = {}
        for fact in new:
            if has_room or self._bits_of[fact[0]] < _FIRST_OF_A_RELATION:
                if len(self._facts) == FIELD_START:
                    self._facts += [()] * FIELD_BITS
                self._facts.append(fact)
                self._bit[fact] = len(self._facts) - 1
                self._bits_of[fact[0]] += 1
                bits.setdefault(fact[0], []).append(self._bit[fact])
            elif not self._sparse_relations >> fact[0] & 1:
                self._sparse_relations |= 1 << fact[0]
                for selection in self._selections.values():
                    self._widen(selection, 0)
            self.met[fact] = len(self.met)
        for relation, added in bits.items():
            mask = _mask_of(added)
            for selection in self._selections.values():
                if selection.relations >> relation & 1:
                    self._widen(selection, mask)

    def _widen(self, selection: Selection, bits: int) -> None:
        selection.bits |= bits
        if not (sparse := selection.relations & self._sparse_relations):
            selection.mask = selection.bits
        elif sparse == self._sparse_relations:
            selection.mask = selection.bits | FIELD
        else:
            selection.mask = Filter(self._sparse, selection.bits, lambda fact: sparse >> fact[0] & 1 == 1)


def _mask_of(bits: list[int]) -> int:
    if len(bits) <= _FEW:
        return sum([1 << bit for bit in bits])
    # Setting them one by one would copy the whole number each time.
    octets = bytearray(max(bits) // 8 + 1)
    for bit in bits:
        octets[bit >> 3] |= 1 << (bit & 7)
    return int.from_bytes(octets, "little")
