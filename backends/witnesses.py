"""Witnesses for the verdicts that an external checker gives under fairness."""

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.builtin.explanation import has_witness
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.protocol import Answer
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model


def with_own_witness(model: Model, goal: Goal, holds: bool) -> Answer:
    """Adds the built-in checker's run, since a checker's own loop goes on until the fairness monitor repeats too."""
    if holds and (goal.linear or not has_witness(Solver(model), goal.formula, holds)):
        return Answer(holds)
    if (own := next(check_partial(model, [goal]))) and own.holds == holds:
        return own
    raise InternalError("the built-in checker disagrees with this checker's verdict")
