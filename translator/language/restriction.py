"""Which variables a formula confines to finitely many values."""

from dcds2smv.translator.language.formulas import free_variables, variables_in
from dcds2smv.translator.language.syntax import (
    And,
    Atom,
    Constant,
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


def range_restricted(formula: Formula, known: Names = frozenset()) -> Names:
    """`known` and the variables that the formula restricts, in the sense of the language reference."""
    return _Confinement(constants_count=True).of(formula, True, known)


def known_live(formula: Formula, positive: bool = True, known: Names = frozenset()) -> Names:
    """`known` and the variables that are live wherever the formula is true (false, if not `positive`)."""
    return _Confinement(constants_count=False).of(formula, positive, known)


class _Confinement:
    def __init__(self, constants_count: bool) -> None:
        self._constants_count = constants_count
        # Without it, nested conjunctions and `<->` would take exponential time.
        self._memo: dict[tuple[int, bool, Names], Names] = {}
        self._free: dict[int, Names] = {}

    def of(self, formula: Formula, positive: bool, known: Names) -> Names:
        return known | self._added(formula, positive, known)

    def _added(self, formula: Formula, positive: bool, known: Names | set[str]) -> Names:
        if id(formula) not in self._free:
            self._free[id(formula)] = frozenset(free_variables(formula))
        free = self._free[id(formula)]
        relevant = free & known
        if relevant == free:
            return free
        key = (id(formula), positive, relevant)
        if key not in self._memo:
            self._memo[key] = relevant | self._compute(formula, positive, relevant)
        return self._memo[key]

    def _compute(self, formula: Formula, positive: bool, known: Names) -> Names:
        match formula:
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
            case Temporal("AG" | "EG" | "G", (body,)) | Fixpoint(_, _, body) if positive:
                return self._added(body, True, known)
            case Temporal("AF" | "EF" | "F", (body,)) | Fixpoint(_, _, body) if not positive:
                return self._added(body, False, known)
            case Temporal("AU" | "EU" | "U", (left, right)):
                return self._junction(False, [(right, positive), *[(left, True)] * positive], known)
        return known

    def _junction(self, conjunctive: bool, parts: list[tuple[Formula, bool]], known: Names) -> Names:
        if not conjunctive:
            return frozenset.intersection(*[known | self._added(*part, known) for part in parts])
        found = set(known)
        while True:
            size = len(found)
            for part in parts:
                found |= self._added(*part, found)
            if len(found) == size:
                return frozenset(found)
            parts = parts[::-1]  # A chain of equalities may run in either direction.
