"""The order in which a compiled query binds its variables."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, conjuncts, disjuncts, free_variables, negation, variables_in
from dcds2smv.translator.language.restriction import Names, range_restricted

# From this many nested loops on, it matters which variables they leave to a search for one answer.
WIDE = 3

_LOOKUP, _NO_GENERATOR = 0, 7


class JoinStage(NamedTuple):
    """One stage of a join. The part is a test if it binds nothing. Without a part, the variable takes any value."""

    part: s.Formula | None
    binds: tuple[str, ...]
    reads: Names

    @property
    def loops(self) -> int:
        """The approximate number of nested loops that it stands for."""
        if not self.binds or isinstance(self.part, s.Equal):
            return 0
        if self.part is None or isinstance(self.part, s.Atom | s.Member):
            return 1
        if isinstance(self.part, s.Live):
            return len(self.binds)
        return min(len(self.binds), max(sum(1 for _ in atoms(option)) or WIDE for option in disjuncts(self.part)))


class Planner:
    """Orders the parts of a conjunction. `static` names the relations that never change."""

    def __init__(self, static: Collection[str]) -> None:
        self._static = static

    def plan(self, parts: Sequence[s.Formula], bound: Names, wanted: Sequence[str], first: Names) -> list[JoinStage]:
        """Returns stages that bind the free and the wanted variables to each answer, the `first` ones early."""
        known, waiting, steps = set(bound), _with_variables(parts), list[JoinStage]()
        while waiting:
            if ready := [JoinStage(part, (), free) for part, free in waiting if free <= known]:
                steps += ready
                waiting = [(part, free) for part, free in waiting if not free <= known]
                continue
            rank, position = self._cheapest(waiting, known, first - known)
            part, free = waiting[position]
            if rank == _NO_GENERATOR:
                steps.append(JoinStage(None, (min(free - known),), frozenset()))
            elif inner := _existential_parts(part):
                waiting[position : position + 1] = _with_variables(inner)
                continue
            else:
                steps.append(JoinStage(part, tuple(x for x in _variables(part) if x not in known), free & known))
                del waiting[position]
            known.update(steps[-1].binds)
        return steps + [JoinStage(None, (name,), frozenset()) for name in dict.fromkeys(wanted) if name not in known]

    def _cheapest(self, waiting: Sequence[tuple[s.Formula, Names]], known: set[str], goal: Names) -> tuple[int, int]:
        if goal:
            costs = [self._cost(part, free, known) for part, free in waiting]
            usable = {i: free - known for i, (_, free) in enumerate(waiting) if _may_bind(waiting[i][0], costs[i])}
            ranked = [(costs[i], far, i) for i, far in _distances(usable, goal).items() if costs[i] < _NO_GENERATOR]
            if ranked:
                rank, _, position = min(ranked)
                return rank, position
        best = (_NO_GENERATOR, 0)
        for position, (part, free) in enumerate(waiting):
            if (best := min(best, (self._cost(part, free, known), position)))[0] <= _LOOKUP:
                break
        return best

    def _cost(self, part: s.Formula, free: Names, known: set[str]) -> int:
        """Ranks the ways of binding more variables: the fewer rows to try, the lower."""
        match part:
            case s.Equal(terms) if any(is_known(term, known) for term in terms):
                return _LOOKUP
            case s.Atom(relation, terms):
                if not free.isdisjoint(known):
                    return _LOOKUP
                if any(isinstance(term, s.Constant) for term in terms):
                    return 1
                return 3 if relation in self._static else 2
            case s.Quantifier(False) | s.Not(s.Quantifier(True)) if range_restricted(part, free & known) > free & known:
                return 4
            case s.Member():
                return 5
            case s.Or() | s.Not(s.And()) if range_restricted(part, free & known) >= free:
                return 5
            case s.Live():
                return 6
        return _NO_GENERATOR


def is_known(term: s.Term, known: Collection[str]) -> bool:
    return term != s.Wildcard() and all(variable.name in known for variable in variables_in([term]))


def is_wide(steps: Sequence[JoinStage], wanted: Collection[str]) -> bool:
    """Tells whether the plan tries all combinations of several loops over variables that are not wanted."""
    last_read = {name: position for position, step in enumerate(steps) for name in step.reads}
    held: list[tuple[int, int]] = []
    for position, step in enumerate(steps):
        if loops := step.loops:
            held = [(until, count) for until, count in held if until >= position]
            hidden = [last_read.get(name, position) for name in step.binds if name not in wanted]
            if (hidden or held) and loops + sum(count for _, count in held) >= WIDE:
                return True
            held += [(max(hidden), loops)] if hidden else []
    return False


def flattened(parts: Iterable[s.Formula]) -> list[s.Formula]:
    """Replaces each `exists` by the conjuncts beneath it."""
    flat: list[s.Formula] = []
    for part in parts:
        flat += flattened(inner) if (inner := _existential_parts(part)) else [part]
    return flat


def cases(parts: Sequence[s.Formula], bound: Names, most: int) -> list[list[s.Formula]]:
    """Splits a conjunction into several, at a disjunction that ties many variables together."""
    for position, part in enumerate(parts):
        if 1 < len(options := disjuncts(part)) <= most and len(set(free_variables(part)) - bound) >= WIDE:
            return [[*conjuncts(option), *parts[:position], *parts[position + 1 :]] for option in options]
    return []


def _may_bind(part: s.Formula, cost: int) -> bool:
    return cost < _NO_GENERATOR or isinstance(part, s.Equal)


def _distances(parts: dict[int, Names], goal: Names) -> dict[int, int]:
    """Returns the parts that lead to a variable of the goal, each with a number that grows with the joins between."""
    found: dict[int, int] = {}
    while near := [position for position, names in parts.items() if position not in found and names & goal]:
        found |= dict.fromkeys(near, len(found))
        goal = goal.union(*(parts[position] for position in near))
    return found


def _with_variables(parts: Iterable[s.Formula]) -> list[tuple[s.Formula, Names]]:
    return [(part, frozenset(_variables(part))) for part in parts]


def _variables(part: s.Formula) -> tuple[str, ...]:
    """Returns the free variables. A range may have thousands of equations, all about the same term."""
    return free_variables(part.parts[0] if isinstance(part, s.Member) else part)


def _existential_parts(formula: s.Formula) -> list[s.Formula]:
    match formula:
        case s.Quantifier(False, _, body):
            return conjuncts(body)
        case s.Not(s.Quantifier(True, _, body)):
            return conjuncts(negation(body))
    return []
