"""Which variables a formula confines to finitely many values."""

from collections import defaultdict, deque

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.formulas import free_variables, variables_in
from dcds2smv.translator.language.syntax import (
    And,
    AtLeast,
    Atom,
    Constant,
    Did,
    Equal,
    Fixpoint,
    Formula,
    Iff,
    Implies,
    Live,
    Not,
    Or,
    Quantifier,
    Temporal,
    Variable,
)

Names = frozenset[str]

# Deeply nested `<->` can ask about one subformula under exponentially many assumptions.
_MAX_VISITS = 500


def range_restricted(formula: Formula, known: Names = frozenset()) -> Names:
    """`known` and the variables that the formula restricts. Raises `LimitError` if that is too hard to tell."""
    confinement = _Confinement(constants_count=True)
    found = confinement.of(formula, True, known)
    if confinement.gave_up and not found.issuperset(free_variables(formula)):
        raise LimitError("this query is too intricate to tell whether its variables are range-restricted")
    return found


def restricted_at_least(formula: Formula) -> Names:
    """Like `range_restricted`, but where that is too hard to tell, it leaves variables out."""
    return _Confinement(constants_count=True).of(formula, True, frozenset())


def known_live(formula: Formula, positive: bool = True, known: Names = frozenset()) -> Names:
    """`known` and the variables that are live wherever the formula is true (false, if not `positive`)."""
    return _Confinement(constants_count=False).of(formula, positive, known)


def known_present(formula: Formula, positive: bool) -> Names:
    """Like `known_live`, but being an argument of the last step counts too."""
    return _Confinement(constants_count=False, steps_count=True).of(formula, positive, frozenset())


class _Confinement:
    def __init__(self, constants_count: bool, steps_count: bool = False) -> None:
        self._constants_count, self._steps_count = constants_count, steps_count or constants_count
        # Without it, nested conjunctions and `<->` would take exponential time.
        self._memo: dict[tuple[int, bool, Names], Names] = {}
        self._free: dict[int, Names] = {}
        self._visits: dict[int, int] = defaultdict(int)
        # Once it gives up, its answers are still right but may lack variables.
        self.gave_up = False

    def of(self, formula: Formula, positive: bool, known: Names) -> Names:
        return known | self._added(formula, positive, known)

    def _free_in(self, formula: Formula) -> Names:
        if id(formula) not in self._free:
            self._free[id(formula)] = frozenset(free_variables(formula))
        return self._free[id(formula)]

    def _added(self, formula: Formula, positive: bool, known: Names | set[str]) -> Names:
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

    def _compute(self, formula: Formula, positive: bool, known: Names) -> Names:
        match formula:
            case Did() if not self._steps_count:
                return known
            case Atom(_, terms) | Live(terms) if positive:
                return frozenset(variable.name for variable in variables_in(terms))
            case Equal(terms) if positive and any(
                term.name in known
                if isinstance(term, Variable)
                else self._constants_count and isinstance(term, Constant)
                for term in terms
            ):
                return frozenset(variable.name for variable in variables_in(terms))
            case Not(body):
                return self._added(body, not positive, known)
            case And(parts) | Or(parts):
                return self._junction(isinstance(formula, And) == positive, [(p, positive) for p in parts], known)
            case Implies(left, right):
                return self._junction(not positive, [(left, not positive), (right, positive)], known)
            case Iff(left, right):
                first = self._junction(True, [(left, True), (right, positive)], known)
                return first & self._junction(True, [(left, False), (right, not positive)], known)
            case Quantifier(universal, variables, body) if universal != positive:
                return self._added(body, positive, known).difference(variables)
            case AtLeast(count, variables, body) if count and positive and not self._constants_count:
                return self._added(body, True, known).difference(variables)
            case Temporal("AG" | "EG" | "G", (body,)) | Fixpoint(_, _, body) if positive:
                return self._added(body, True, known)
            case Temporal("AF" | "EF" | "F", (body,)) | Fixpoint(_, _, body) if not positive:
                return self._added(body, False, known)
            case Temporal("AU" | "EU" | "U" | "W", (left, right)):
                return self._junction(False, [(right, positive), *[(left, True)] * positive], known)
            case Temporal("R", (left, right)):
                return self._junction(False, [(right, positive), *[(left, False)] * (not positive)], known)
        return known

    def _junction(self, conjunctive: bool, parts: list[tuple[Formula, bool]], known: Names) -> Names:
        if not conjunctive:
            return frozenset.intersection(*[known | self._added(*part, known) for part in parts])
        readers = defaultdict(list)
        for index, (part, _) in enumerate(parts):
            for name in self._free_in(part):
                readers[name].append(index)
        found = set(known)
        queue, queued = deque(range(len(parts))), set(range(len(parts)))
        while queue:
            index = queue.popleft()
            new = self._added(*parts[index], found) - found
            found |= new
            # A part is worth another look only when one of its variables has become known.
            again = sorted({reader for name in new for reader in readers[name]} - queued)
            queue += again
            queued.update(again)
            queued.remove(index)
        return frozenset(found)
