"""Finds finitely many integers that stand for all that a transition may write. The spec's numbers are dense."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple

from dcds2smv.translator.grouping import UnionFind, grouped
from dcds2smv.translator.nets.guards import comparisons
from dcds2smv.translator.nets.net import Access, Comparison, Guard, Literal, Net, Transition, Type, Variable
from dcds2smv.translator.nets.problems import Problems

MAX_RANGE = 128


class Choices(NamedTuple):
    """The integers that a transition may write. If they are a `sample`, each other one behaves as one of them."""

    values: Sequence[int]
    sample: bool


def integer_choices(net: Net, problems: Problems) -> dict[tuple[str, str], Choices]:
    """Returns the choices for each transition and each integer variable that it writes."""
    choices = {}
    tests = [(each, test) for each in net.transitions.values() for test in comparisons(each.guard)]
    for names in _groups(net, (test for _, test in tests)):
        own = [(each, test) for each, test in tests if test.left.variable in names]
        paired = [(each, test) for each, test in own if isinstance(test.right, Access)]
        group = [variable for name, variable in net.variables.items() if name in names]
        integers = [variable for variable in group if variable.type is Type.INTEGER]
        writes = [(each, v) for each in net.transitions.values() for v in integers if v.name in each.writes]
        if not writes:
            continue
        if integers == group and all(test.operator in ("=", "!=") for _, test in paired):
            # One step can tell apart as many values as it reads and writes.
            most_written = max(len(names.intersection(each.writes)) for each, _ in writes)
            sample = _sample(group, (test for _, test in own), len(group) + most_written if paired else 1)
            for each, variable in writes:
                least, most = _declared(variable)
                choices[each.id, variable.name] = Choices([n for n in sample if least <= n <= most], True)
            continue
        wide = set()
        for each, variable in writes:
            least, most = _meet([_declared(variable), _allowed(each.guard, variable.name)])
            if least > most:
                choices[each.id, variable.name] = Choices((), False)
            elif least == -inf or most == inf or most - least >= MAX_RANGE:
                wide.add(variable.name)
            else:
                choices[each.id, variable.name] = Choices(range(int(least), int(most) + 1), False)
        if wide:
            _refuse({each.id: each for each, _ in paired}.values(), sorted(wide), problems)
    return choices


def _refuse(transitions: Iterable[Transition], wide: Sequence[str], problems: Problems) -> None:
    names = ", ".join(wide)
    hint = f"give {names} a minValue and a maxValue with at most {MAX_RANGE} values, or the type Real if that is meant"
    for transition in transitions:
        problem = (
            f"compares variables with each other, where the integers of {names} are ordered and have no small range"
        )
        problems.refuse_guard(transition, problem, hint)


def _groups(net: Net, tests: Iterable[Comparison]) -> list[frozenset[str]]:
    """Returns the variables that are compared with each other, directly or not."""
    linked = UnionFind()
    for left, _, right in tests:
        if isinstance(right, Access):
            linked.union(left.variable, right.variable)
    return list(map(frozenset, grouped((linked.find(name), name) for name in net.variables).values()))


def _sample(group: Sequence[Variable], tests: Iterable[Comparison], per_gap: int) -> list[int]:
    """Returns each constant that matters, and up to `per_gap` integers from each gap around them."""
    marks: list[object] = [test.right.value for test in tests if isinstance(test.right, Literal)]
    marks += [mark for each in group for mark in (each.least, each.most, each.initial.value)]
    cuts = sorted({mark for mark in marks if isinstance(mark, Decimal)})
    sample = {int(cut) for cut in cuts if cut == int(cut)}
    sample.update(range(ceil(cuts[0]) - per_gap, ceil(cuts[0])))
    for low, high in pairwise([*cuts, None]):
        assert low is not None
        sample.update(n for n in range(floor(low) + 1, floor(low) + 1 + per_gap) if high is None or n < high)
    return sorted(sample)


def _declared(variable: Variable) -> tuple[float, float]:
    least, most = variable.least, variable.most
    return -inf if least is None else ceil(least), inf if most is None else floor(most)


def _meet(intervals: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return max((least for least, _ in intervals), default=-inf), min((most for _, most in intervals), default=inf)


def _allowed(guard: Guard, name: str) -> tuple[float, float]:
    """Returns an interval that has every integer which the guard lets the step write."""
    if isinstance(guard, Comparison):
        left, operator, right = guard
        if left != Access(name, True) or not isinstance(right, Literal) or not isinstance(right.value, Decimal):
            return -inf, inf
        up, down = ceil(right.value), floor(right.value)
        intervals = {"=": (up, down), "<": (-inf, up - 1), "<=": (-inf, down), ">": (down + 1, inf), ">=": (up, inf)}
        return intervals.get(operator, (-inf, inf))
    parts = [_allowed(part, name) for part in guard.parts]
    if guard.operator == "|":
        return min((least for least, _ in parts), default=inf), max((most for _, most in parts), default=-inf)
    return _meet(parts) if guard.operator == "&" else (-inf, inf)
