"""Classifies a property by how far it follows its values."""

from enum import StrEnum
from typing import assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, free_variables, is_temporal, polarities, walk
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import Names, known_live


class Logic(StrEnum):
    PERSISTENCE = "muLP"
    HISTORY = "muLA"
    FULL = "muL"
    LINEAR = "LTL"


def classify(statement: s.Property) -> Logic:
    if statement.linear:
        return Logic.LINEAR
    if quantifies_over_all_values(statement.formula):
        return Logic.FULL
    return Logic.HISTORY if followed_while_dead(statement.formula) else Logic.PERSISTENCE


def is_about_infinite_runs(statement: s.Property) -> bool:
    """Tells whether fairness can change the verdict. For safety it cannot: every finite run extends to a fair one."""
    if statement.linear:
        return not _is_safety(statement.formula, True)
    return any(isinstance(node, s.Temporal) and node.operator in ("AF", "EG", "AU") for node in walk(statement.formula))


def is_liveness(statement: s.Property) -> bool:
    """Tells whether a loop that refutes it would no longer do so if it were unfair."""
    return is_about_infinite_runs(statement) and not any(isinstance(n, s.Fixpoint) for n in walk(statement.formula))


def promises_shortest(statement: s.Property) -> bool:
    """Tells whether it asks for a state that has, or lacks, a first-order quality or a next step."""
    formula = statement.formula
    while isinstance(formula, s.Not):
        formula = formula.body
    if not (isinstance(formula, s.Temporal) and formula.operator in ("AG", "EF", "G")):
        return False
    inner = (node for node in walk(formula.parts[0]) if isinstance(node, s.Temporal | s.Fixpoint))
    return all(node in (s.Temporal("EX", (s.Truth(True),)), s.Temporal("AX", (s.Truth(False),))) for node in inner)


def _is_safety(formula: s.Formula, positive: bool) -> bool:
    if isinstance(formula, s.Iff):
        return all(node.operator == "X" for node in walk(formula) if isinstance(node, s.Temporal))
    if isinstance(formula, s.Temporal) and formula.operator in (("F", "U") if positive else ("G", "W", "R")):
        return False
    return all(_is_safety(child, positive == (polarity > 0)) for child, polarity in polarities(formula))


def quantifies_over_all_values(formula: s.Formula) -> bool:
    return any(isinstance(node, s.Quantifier) and node.any_value for node in walk(formula))


def followed_while_dead(formula: s.Formula) -> Names:
    """Returns the variables, renamed apart, that are not known to be live at some step taken with them free."""
    return _Persistence().run(rename_apart(formula))


class _Persistence:
    def __init__(self) -> None:
        self._dead: set[str] = set()
        self._free_in: dict[str, Names] = {}
        self._live_at: dict[str, Names] = {}

    def run(self, formula: s.Formula) -> Names:
        # What is live at a fixpoint depends on where its variable recurs, so assumptions shrink until stable.
        while True:
            before = dict(self._live_at)
            self._visit(formula, frozenset())
            if before == self._live_at:
                return frozenset(self._dead)

    def _free(self, formula: s.Formula) -> Names:
        recurring = (self._free_in.get(n.name, ()) for n in walk(formula) if isinstance(n, s.FixpointVariable))
        outer = frozenset(free_variables(formula)).union(*recurring)
        return outer.difference(*(n.variables for n in walk(formula) if isinstance(n, s.Quantifier)))

    def _visit(self, formula: s.Formula, live: Names) -> None:
        if not is_temporal(formula):
            return
        match formula:
            case s.And() | s.Or() | s.Implies():
                # A part matters only where the others leave the outcome open.
                conjunctive = isinstance(formula, s.And)
                parts = children(formula)
                signs = (True, False) if isinstance(formula, s.Implies) else (conjunctive,) * len(parts)
                implied = [known_live(part, sign, live) for part, sign in zip(parts, signs, strict=True)]
                for position, part in enumerate(parts):
                    if is_temporal(part):
                        self._visit(part, live.union(*implied[:position], *implied[position + 1 :]))
            case s.Quantifier(_, variables, body, any_value):
                self._visit(body, live if any_value else live.union(variables))
            case s.Fixpoint(_, name, body):
                self._free_in[name] = self._free(formula)
                self._live_at[name] = self._live_at.get(name, live) & live
                self._visit(body, self._live_at[name])
            case s.FixpointVariable(name):
                self._live_at[name] &= live
            case s.Temporal(operator, parts):
                self._dead |= self._free(formula) - _live_at_steps(operator, parts, live)
                for part in parts:
                    self._visit(part, frozenset())
            case s.Not() | s.Iff() | s.AtLeast() | s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth():
                for child in children(formula):
                    self._visit(child, live)
            case _:
                assert_never(formula)


def _live_at_steps(operator: str, parts: tuple[s.Formula, ...], live: Names) -> Names:
    match operator[-1]:
        case "X":
            return live
        case "G":
            return known_live(parts[0])
        case "F":
            return known_live(parts[0], False)
        case "R":
            return known_live(parts[0], False) | known_live(parts[1])
    return known_live(parts[0]) | known_live(parts[1], False)
