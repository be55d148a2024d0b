"""An order in which to join the parts of a conjunction. Every order gives the same answers."""

from collections.abc import Collection, Iterator, Sequence
from math import prod
from typing import NamedTuple

from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, free_variables
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import known_live

# From this many nested loops on, the order in which a query is written is not good enough.
_WIDE = 3
_MOST_CASES = 64


class Stage(NamedTuple):
    part: s.Formula
    alternatives: list[s.Formula]
    binds: tuple[str, ...]
    # The variables of the part that earlier stages bind.
    reads: frozenset[str]
    # The variables bound here or earlier that a later part reads.
    passes_on: tuple[str, ...]


def join_order(parts: Sequence[s.Formula], bound: Collection[str], wanted: Collection[str]) -> list[Stage]:
    """Orders the parts as stages. These may bind more variables, under new names: those of an `exists` among them."""
    if any(map(_beneath_exists, parts)):
        parts = _flattened(conjuncts(rename_apart(s.And(tuple(parts)))))
    stages = _stages(parts, bound, ())
    if not _is_wide(stages, wanted):
        return stages
    if cases := list(_cases(parts, bound)):
        binds = tuple(name for stage in stages for name in stage.binds)
        return [Stage(s.Or(tuple(cases)), cases, binds, frozenset(), ())]
    # An atom that ties variables together allows fewer combinations than one atom for each.
    return _stages(sorted(parts, key=lambda part: -len(free_variables(part))), bound, wanted)


def _is_wide(stages: Sequence[Stage], wanted: Collection[str]) -> bool:
    """Tells whether some stage is tried for all combinations of several loops over variables that are not wanted."""
    binder = {name: index for index, stage in enumerate(stages) for name in stage.binds if name not in wanted}
    for index, stage in enumerate(stages):
        own = min(len(stage.binds), 1 if isinstance(stage.part, s.Atom) else _WIDE)
        if own and own + len({binder.get(name, index) for name in (*stage.reads, *stage.passes_on)} - {index}) >= _WIDE:
            return True
    return False


def _beneath_exists(part: s.Formula) -> list[s.Formula]:
    """Returns the conjuncts that say the same as an `exists` over the live values, if the part is one."""
    positive, inner = (False, part.body) if isinstance(part, s.Not) else (True, part)
    if not isinstance(inner, s.Quantifier) or inner.universal == positive or inner.any_value:
        return []
    return [*conjuncts(inner.body, positive), *(s.Live((s.Variable(name),)) for name in inner.variables)]


def _flattened(parts: Sequence[s.Formula]) -> list[s.Formula]:
    inner = [each for part in parts for each in _beneath_exists(part)]
    return [part for part in parts if not _beneath_exists(part)] + (_flattened(inner) if inner else [])


def _cases(parts: Sequence[s.Formula], bound: Collection[str]) -> Iterator[s.Formula]:
    """Splits the conjunction at a disjunction that ties many variables together, unless there are too many such."""
    options = {index: found for index, part in enumerate(parts) if len(found := disjuncts(part)) > 1}
    wide = [index for index in options if sum(name not in bound for name in free_variables(parts[index])) >= _WIDE]
    if wide and prod(len(options[index]) for index in wide) <= _MOST_CASES:
        for option in options[wide[0]]:
            yield s.And((option, *parts[: wide[0]], *parts[wide[0] + 1 :]))


def _stages(parts: Sequence[s.Formula], bound: Collection[str], first: Collection[str]) -> list[Stage]:
    """Orders the parts: atoms first, and every other part as soon as it is only a test or an assignment.

    Before all those come the parts that lead to the `first` variables: one answer is enough for the others.
    """
    variables = [[name for name in free_variables(part) if name not in bound] for part in parts]
    unbound = [set(names) for names in variables]
    readers = grouped((name, index) for index, names in enumerate(variables) for name in names)

    def is_ready(index: int) -> bool:
        return len(unbound[index]) <= isinstance(parts[index], s.Equal)

    def rank(index: int) -> tuple[bool, bool, bool]:
        return not is_ready(index), not isinstance(parts[index], s.Atom), isinstance(parts[index], s.Not)

    ranked = sorted(range(len(parts)), key=rank)
    leading = list(filter(is_ready, ranked))
    goals, seen = [name for name in readers if name in first], set(first)
    for name in goals:
        binders = [i for i in readers[name] if len(variables[i]) == 1 or known_live(parts[i]).issuperset(variables[i])]
        if binders := [index for index in binders if not isinstance(parts[index], s.Not)]:
            leading.append(min(binders, key=rank))
        else:
            equal = {other for i in readers[name] if isinstance(parts[i], s.Equal) for other in variables[i]}
            goals += sorted(equal - seen)
            seen |= equal
    stack = [*leading, *ranked][::-1]
    order: dict[int, tuple[str, ...]] = {}
    while stack:
        if (index := stack.pop()) not in order:
            order[index] = tuple(name for name in variables[index] if name in unbound[index])
            for name in order[index]:
                for reader in readers[name]:
                    unbound[reader].remove(name)
                # A test on few variables comes first, so that its failure blames few.
                stack += sorted(filter(is_ready, readers[name]), key=lambda reader: -len(variables[reader]))

    stages = []
    read_later: dict[str, None] = {}
    for index, binds in reversed(order.items()):
        reads = frozenset(variables[index]).difference(binds)
        stages.append(Stage(parts[index], disjuncts(parts[index]), binds, reads, tuple(read_later)))
        read_later.update(dict.fromkeys(variables[index]))
        for name in binds:
            del read_later[name]
    return stages[::-1]
