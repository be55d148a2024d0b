"""Plays a net by brute force. It shares nothing with the product, and never sees the PNML."""

import operator
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product

OPERATORS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# Guards and bounds use no other constants. The other values below are enough for two variables of a type.
NUMBERS, STRINGS = (Fraction(-1), Fraction(0), Fraction(1), Fraction(5, 2), Fraction(4)), ("", "it's", "a b")
VALUES = {"Integer": range(-5, 9), "String": (*STRINGS, "w", "x", "y", "z"), "Boolean": (False, True)}
_MOST_TOKENS, _MOST_TRIES = 9, 30_000


@dataclass
class Variable:
    type: str
    initial: object
    least: Fraction | None = None
    most: Fraction | None = None

    def allows(self, value):
        whole = self.type != "Integer" or value == int(value)
        return whole and (self.least is None or self.least <= value) and (self.most is None or value <= self.most)


@dataclass
class Transition:
    """A guard is None, (connective, guard, ...) or (operator, term, term). A term is ("r" | "w", name) or a value."""

    arcs: list[tuple[str, str, int]]
    guard: tuple | None = None
    writes: list[str] = field(default_factory=list)


@dataclass
class Net:
    places: list[str]
    initial: Counter
    final: Counter
    transitions: dict[str, Transition]
    variables: dict[str, Variable]


def satisfies(guard, old, new):
    match guard:
        case None:
            return True
        case ("!", part):
            return not satisfies(part, old, new)
        case ("&&" | "||" as connective, *parts):
            return (all if connective == "&&" else any)(satisfies(part, old, new) for part in parts)
    values = ({"r": old, "w": new}[term[0]][term[1]] if isinstance(term, tuple) else term for term in guard[1:])
    return OPERATORS[guard[0]](*values)


def moved(transition, marking):
    """The marking afterwards, or None if the tokens do not allow it."""
    after = Counter(marking)
    for kind, place, weight in transition.arcs:
        if (kind == "inhibitor" and marking[place] >= weight) or (kind == "read" and marking[place] < weight):
            return None
        after[place] -= weight * (kind == "in")
    if min(after.values(), default=0) < 0:
        return None
    for place in (place for kind, place, _ in transition.arcs if kind == "reset"):
        after[place] = 0
    for kind, place, weight in transition.arcs:
        after[place] += weight * (kind == "out")
    return +after


class Game:
    """`verdicts` has those that are certain: all three if the game is `complete`."""

    def __init__(self, net):
        self._net, self._tries = net, 0
        self._reals = [name for name, variable in net.variables.items() if variable.type == "Real"]
        # A real that meets an integer must know its place among all integers.
        has_integers = any(variable.type == "Integer" for variable in net.variables.values())
        self._marks = sorted({*NUMBERS, *map(Fraction, range(-1, 5) if has_integers else ())})
        self.fired, self.complete, self.most_tokens = set(), True, Counter()
        start = (frozenset(net.initial.items()), tuple(each.initial for each in net.variables.values()))
        states, sources = [start], defaultdict(set, {start: set()})
        for state in states:
            self.most_tokens |= (marking := Counter(dict(state[0])))
            if self._tries > _MOST_TRIES or max(marking.values(), default=0) > _MOST_TOKENS:
                self.complete = False
                continue
            for target in self._successors(marking, dict(zip(net.variables, state[1], strict=True))):
                states += [target] * (target not in sources)
                sources[target].add(state)
        completing = [state for state in states if Counter(dict(state[0])) == net.final]
        seen = set(completing)
        for state in completing:
            completing += sources[state] - seen
            seen |= sources[state]
        truths = {
            "option_to_complete": len(seen) == len(states),
            "proper_completion": not any(Counter(dict(marking)) > net.final for marking, _ in states),
            "no_dead_transitions": self.fired == set(net.transitions),
        }
        certain = {"proper_completion": False, "no_dead_transitions": True}
        self.verdicts = {
            name: "holds" if truth else "fails"
            for name, truth in truths.items()
            if self.complete or certain.get(name) is truth
        }

    def _successors(self, marking, old):
        for name, transition in self._net.transitions.items():
            if (after := moved(transition, marking)) is not None:
                for values in product(*(self._candidates(each, old) for each in transition.writes)):
                    self._tries += 1
                    new = old | dict(zip(transition.writes, values, strict=True))
                    if satisfies(transition.guard, old, new):
                        self.fired.add(name)
                        yield frozenset(after.items()), tuple(self._spread(new).values())

    def _candidates(self, name, old):
        variable = self._net.variables[name]
        if variable.type != "Real":
            return list(filter(variable.allows, VALUES[variable.type]))
        points = sorted({*self._marks, *(old[each] for each in self._reals)})
        gaps = pairwise([points[0] - 1, *points, points[-1] + 1])
        return list(filter(variable.allows, [*points, *(a + (b - a) * n / 3 for a, b in gaps for n in (1, 2))]))

    def _spread(self, values):
        """Moves the reals to fixed spots that are in the same order, so that there are finitely many states."""
        loose = sorted({values[name] for name in self._reals}.difference(self._marks))
        spots = {}
        for value in loose:
            floor = max((mark for mark in self._marks if mark < value), default=None)
            rank = sum(1 for other in loose if other <= value and (floor is None or floor < other))
            spots[value] = (self._marks[0] - 1 if floor is None else floor) + Fraction(rank, 8)
        return {name: spots.get(value, value) if name in self._reals else value for name, value in values.items()}


def assert_is_run(net, steps):
    """For the steps of a witness in JSON."""

    def values_of(step):
        read = {"Real": Fraction, "Integer": Fraction, "Boolean": "true".__eq__, "String": lambda value: value}
        return {name: read[each.type](step["variables"][name]) for name, each in net.variables.items()}

    assert Counter(steps[0]["marking"]) == net.initial
    assert values_of(steps[0]) == {name: each.initial for name, each in net.variables.items()}
    for before, step in pairwise(steps):
        transition, old, new = net.transitions[step["transition"]["id"]], values_of(before), values_of(step)
        assert moved(transition, Counter(before["marking"])) == Counter(step["marking"])
        assert satisfies(transition.guard, old, new)
        for name, variable in net.variables.items():
            assert variable.allows(new[name]) if name in transition.writes else old[name] == new[name]
