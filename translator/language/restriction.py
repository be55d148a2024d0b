"""Which variables a formula confines to finitely many values."""

from collections import defaultdict, deque
from typing import assert_never

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import free_variables

Names = frozenset[str]

# Deeply nested `<->` can ask about one subformula under exponentially many assumptions.
_MAX_VISITS = 500


def range_restricted(formula: s.Formula, known: Names = frozenset()) -> Names:
    """Returns `known` and the variables that the formula restricts. Raises `LimitError` if that is too hard."""
    confinement = _Confinement(constants_count=True)
    found = confinement.of(formula, True, known)
    if confinement.gave_up and not found.issuperset(free_variables(formula)):
        raise LimitError("this query is too intricate to tell whether its variables are range-restricted")
    return found


def restricted_at_least(formula: s.Formula) -> Names:
    """Returns the variables that the formula restricts, or some of them where that is too hard to tell."""
    return _Confinement(constants_count=True).of(formula, True, frozenset())


def known_live(formula: s.Formula, positive: bool = True, known: Names = frozenset()) -> Names:
    """Returns `known` and the variables that are live wherever the formula is true (false, if not `positive`)."""
    return _Confinement(constants_count=False).of(formula, positive, known)


def known_present(formula: s.Formula, positive: bool) -> Names:
    """Returns the variables that are live, or arguments of the last step, wherever the formula has this value."""
    return _Confinement(constants_count=False, steps_count=True).of(formula, positive, frozenset())


def _matched(terms: tuple[s.Term, ...]) -> Names:
    """Returns the variables that are fixed once the values of the terms are."""
    names: Names = frozenset()
    for term in terms:
        match term:
            case s.Variable(name):
                names |= {name}
            case s.Call(_, arguments):
                names |= _matched(arguments)  # A call in a formula is refused, and one error for it is enough.
            case s.Constant() | s.Wildcard():
                pass
            case _:
                assert_never(term)
    return names


class _Confinement:
    def __init__(self, constants_count: bool, steps_count: bool = False) -> None:
        self._constants_count, self._steps_count = constants_count, steps_count or constants_count
        # Without it, nested conjunctions and `<->` would take exponential time.
        self._memo: dict[tuple[int, bool, Names], Names] = {}
        self._free: dict[int, Names] = {}
        self._visits: dict[int, int] = defaultdict(int)
        # Once it gives up, its answers are still right but may lack variables.
        self.gave_up = False

    def of(self, formula: s.Formula, positive: bool, known: Names) -> Names:
        return known | self._added(formula, positive, known)

    def _free_in(self, formula: s.Formula) -> Names:
        if id(formula) not in self._free:
            self._free[id(formula)] = frozenset(free_variables(formula))
        return self._free[id(formula)]

    def _added(self, formula: s.Formula, positive: bool, known: Names | set[str]) -> Names:
        free = self._free_in(formula)
        relevant = free & known
        if relevant == free:
            return free
        key = (id(formula), positive, relevant)
        if key not in self._memo:
            self._visits[id(formula)] += 1
            self.gave_up |= self._visits[id(formula)] > _MAX_VISITS
            if self.gave_up:
                return relevant
            self._memo[key] = relevant | self._compute(formula, positive, relevant)
        return self._memo[key]

    def _compute(self, formula: s.Formula, positive: bool, known: Names) -> Names:
        match formula:
            case s.Did() if not self._steps_count:
                return known
            case s.Atom(_, terms) | s.Live(terms):
                return _matched(terms) if positive else known
            case s.Equal(terms):
                names = _matched(terms)
                has_constant = self._constants_count and any(isinstance(term, s.Constant) for term in terms)
                return names if positive and (has_constant or names & known) else known
            case s.Not(body):
                return self._added(body, not positive, known)
            case s.And(parts) | s.Or(parts):
                return self._junction(isinstance(formula, s.And) == positive, [(p, positive) for p in parts], known)
            case s.Implies(left, right):
                return self._junction(not positive, [(left, not positive), (right, positive)], known)
            case s.Iff(left, right):
                first = self._junction(True, [(left, True), (right, positive)], known)
                return first & self._junction(True, [(left, False), (right, not positive)], known)
            case s.Quantifier(universal, variables, body) if universal != positive:
                return self._added(body, positive, known).difference(variables)
            case s.AtLeast(count, variables, body) if count and positive and not self._constants_count:
                return self._added(body, True, known).difference(variables)
            case s.Temporal("AG" | "EG" | "G", (body,)) | s.Fixpoint(_, _, body) if positive:
                return self._added(body, True, known)
            case s.Temporal("AF" | "EF" | "F", (body,)) | s.Fixpoint(_, _, body) if not positive:
                return self._added(body, False, known)
            case s.Temporal("AU" | "EU" | "U" | "W" | "R" as operator, (left, right)):
                if positive == (operator == "R"):
                    return self._added(right, positive, known)
                return self._junction(False, [(right, positive), (left, positive)], known)
            case s.Truth() | s.Compare() | s.Quantifier() | s.AtLeast():
                return known
            case s.Temporal() | s.Fixpoint() | s.FixpointVariable():
                return known
        assert_never(formula)

    def _junction(self, conjunctive: bool, parts: list[tuple[s.Formula, bool]], known: Names) -> Names:
        if not conjunctive:
            return frozenset.intersection(*[known | self._added(*part, known) for part in parts])
        readers = grouped((name, index) for index, (part, _) in enumerate(parts) for name in self._free_in(part))
        found = set(known)
        queue, queued = deque(range(len(parts))), set(range(len(parts)))
        while queue:
            index = queue.popleft()
            new = self._added(*parts[index], found) - found
            found |= new
            # A part is worth another look only when one of its variables has become known.
            again = sorted({reader for name in new for reader in readers.get(name, ())} - queued)
            queue += again
            queued.update(again)
            queued.remove(index)
        return frozenset(found)
