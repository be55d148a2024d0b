"""Turns a net's names, which may be any text, into a spec's."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache

from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import LTL_OPERATORS, RESERVED
from dcds2smv.translator.nets.net import Place, Transition
from dcds2smv.translator.nets.problems import name_and_id

_LONGEST = 60
_KEYWORDS = RESERVED | LTL_OPERATORS | {"add", "del", "keep", "did", "in", "fresh", "when", "number"}


def labels(nodes: Collection[Place] | Collection[Transition]) -> dict[str, str]:
    """Returns what people call each node: its name, with its id if another has that name too."""
    uses = Counter(node.name for node in nodes)
    return {node.id: name_and_id(node.name, node.id) if uses[node.name] > 1 else node.name for node in nodes}


class Names:
    """One set of names in a spec."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def new(self, text: str, prefix: str = "x") -> str:
        """Makes an unused name from the text. The prefix goes before one that could not stand alone."""
        name = unicodedata.normalize("NFC", "_".join(re.findall(r"[^\W_]+", text)))[:_LONGEST]
        if not name[:1].isalpha() or name in _KEYWORDS:
            name = f"{prefix}_{name}".rstrip("_")
        return self.unused(name)

    def unused(self, wanted: str) -> str:
        """Takes the wanted name, with a number after it if it is taken already."""
        name, number = wanted, 1
        while name in self._taken:
            name = f"{wanted}_{(number := number + 1)}"
        self._taken.add(name)
        return name


def string_speller() -> Callable[[str], str]:
    """Returns a function that spells each string in a way that a spec can hold, and different ones differently."""
    spellings = Names()
    return cache(lambda text: spellings.unused(unicodedata.normalize("NFC", printable(text))))
