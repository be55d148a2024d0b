"""An order in which to join the parts of a conjunction. Every order gives the same answers."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import disjuncts, free_variables


class Stage(NamedTuple):
    part: s.Formula
    alternatives: list[s.Formula]
    binds: tuple[str, ...]
    # The variables bound here or earlier that a later part reads.
    passes_on: tuple[str, ...]


def join_order(parts: Sequence[s.Formula], bound: Collection[str]) -> list[Stage]:
    """Atoms first, and every other part as soon as it is only a test or an assignment."""
    variables = [[name for name in free_variables(part) if name not in bound] for part in parts]
    unbound = [set(names) for names in variables]
    readers = defaultdict(list)
    for index, names in enumerate(variables):
        for name in names:
            readers[name].append(index)

    def is_ready(index: int) -> bool:
        return len(unbound[index]) <= isinstance(parts[index], s.Equal)

    def rank(index: int) -> tuple[bool, bool, bool]:
        return not is_ready(index), not isinstance(parts[index], s.Atom), isinstance(parts[index], s.Not)

    stack = sorted(range(len(parts)), key=rank)[::-1]
    order: dict[int, tuple[str, ...]] = {}
    while stack:
        if (index := stack.pop()) not in order:
            order[index] = tuple(name for name in variables[index] if name in unbound[index])
            for name in order[index]:
                for reader in readers[name]:
                    unbound[reader].remove(name)
                stack += filter(is_ready, readers[name])

    stages = []
    read_later: dict[str, None] = {}
    for index, binds in reversed(order.items()):
        stages.append(Stage(parts[index], disjuncts(parts[index]), binds, tuple(read_later)))
        read_later.update(dict.fromkeys(variables[index]))
        for name in binds:
            del read_later[name]
    return stages[::-1]
