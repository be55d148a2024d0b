"""Facts as tuples of integers, and sets of ground facts as bit masks.

Integers hash the same under every hash seed, which keeps the numbering of states reproducible.
"""

from collections.abc import Iterable

from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.reduction.core import Core, ground_row
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics.database import Fact, Value

# Values from here up are placeholders for values that the current state does not hold.
UNSEEN = 1 << 56


def is_ground(fact: Code) -> bool:
    """Tells whether the fact has only constants."""
    return len(fact) == 1 or max(fact[1:]) < 0


def values_in(facts: Iterable[Code]) -> set[int]:
    """Returns the non-constant values."""
    return {value for fact in facts for value in fact[1:] if value >= 0}


class Selection:
    """The bits of all ground facts in some relations. `mask` grows as facts are met."""

    __slots__ = ("mask", "relations")

    def __init__(self, relations: int) -> None:
        self.relations = relations
        self.mask = 0


class Encoding:
    """Numbers relations and constants, and gives a bit to each ground fact of a relation that can change."""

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

        self._facts: list[Code] = []
        self._bit: dict[Code, int] = {}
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
            selection.mask = _mask_of([bit for bit, fact in enumerate(self._facts) if key >> fact[0] & 1])
        return self._selections[key]

    def mask(self, facts: Iterable[Code]) -> int:
        bits = []
        new: dict[int, list[int]] = {}
        for fact in facts:
            if (bit := self._bit.get(fact)) is None:
                bit = self._bit[fact] = len(self._facts)
                self._facts.append(fact)
                new.setdefault(fact[0], []).append(bit)
            bits.append(bit)
        for relation, added in new.items():
            mask = _mask_of(added)
            for selection in self._selections.values():
                if selection.relations >> relation & 1:
                    selection.mask |= mask
        return _mask_of(bits)

    def facts(self, mask: int) -> list[Code]:
        if mask.bit_count() > 64:
            return [fact for fact, digit in zip(self._facts, bin(mask)[:1:-1], strict=False) if digit == "1"]
        found = []
        while mask:
            bit = mask.bit_length() - 1
            found.append(self._facts[bit])
            mask ^= 1 << bit
        return found


def _mask_of(bits: list[int]) -> int:
    if len(bits) <= 64:
        return sum([1 << bit for bit in set(bits)])
    # Setting them one by one would copy the whole number each time.
    octets = bytearray(max(bits) // 8 + 1)
    for bit in bits:
        octets[bit >> 3] |= 1 << (bit & 7)
    return int.from_bytes(octets, "little")
