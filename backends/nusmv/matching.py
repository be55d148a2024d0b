"""Tells which specification a printed verdict belongs to. The order of verdicts depends on NuSMV's version."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.writer import Specification
from dcds2smv.translator.propositional.formulas import Goal

Structure: TypeAlias = tuple[str, ...]

_TOKEN = re.compile(r"\w+|<->|->|\S")
_PREFIX = frozenset({"!", "A", "E", "AG", "AF", "AX", "EG", "EF", "EX", "G", "F", "X"})
_STRENGTH = {"->": 1, "<->": 2, "|": 3, "xor": 3, "xnor": 3, "&": 4, "U": 5, "V": 5} | dict.fromkeys(_PREFIX, 6)
_OPENING = {")": "(", "]": "["}


class Match(NamedTuple):
    """A property whose formula a section has. It is not `certain` if others have that too, and not all were checked."""

    goal: Goal
    certain: bool


def matches_of(sections: Sequence[Section], specifications: Sequence[Specification]) -> list[Match | None]:
    """The property of each section, or None for a simulation or a formula of the user's own."""
    named = {f"'{each.identifier}'": Match(each.goal, True) for each in specifications}
    alike: dict[tuple[Structure | None, str | None], list[Goal]] = {}
    for each in specifications:
        if shape := structure(each.text):
            for kind in (None, *(("LTL", "BMC") if each.goal.linear else ("CTL",))):
                alike.setdefault((shape, kind), []).append(each.goal)
    keys = [(structure(section.formula or ""), section.kind) for section in sections]
    printed, matches = Counter(keys), list[Match | None]()
    for section, key in zip(sections, keys, strict=True):
        if candidates := alike.get(key):
            # Properties with one formula have one verdict. If all were checked, it is the same which gets which.
            matches.append(Match(candidates[0], printed[key] % len(candidates) == 0))
            candidates.append(candidates.pop(0))
        else:
            matches.append(named.get(section.formula or ""))
    return matches


def structure(text: str) -> Structure | None:
    """The formula in postfix order, which is free of brackets; None if an export would not write such a formula."""
    done: list[str] = []
    waiting: list[str] = []

    def apply(strength: int) -> None:
        while waiting and _STRENGTH.get(waiting[-1], 0) >= strength:
            done.append(waiting.pop())

    wants_operand = True
    for token in _TOKEN.findall(text):
        if wants_operand and (token in _PREFIX or token in _OPENING.values()):
            waiting.append(token)
        elif wants_operand and token.isidentifier():
            done.append(token)
            wants_operand = False
        elif wants_operand or token in _PREFIX:
            return None
        elif token in _STRENGTH:
            apply(_STRENGTH[token] + (token == "->"))  # Only -> groups to the right.
            waiting.append(token)
            wants_operand = True
        else:
            apply(1)
            if not waiting or waiting.pop() != _OPENING.get(token):
                return None
    apply(1)
    return None if wants_operand or waiting else tuple(done)
