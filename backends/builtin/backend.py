"""The built-in checker as a back end."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

from dcds2smv.backends.builtin.explanation import explain
from dcds2smv.backends.builtin.ltl import check_linear
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.protocol import Answer, Progress, quietly
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model


class BuiltinBackend:
    name = "builtin"

    def absence(self) -> str | None:
        return None

    def obstacle(self, goal: Goal) -> str | None:
        return None

    def check(self, model: Model, goals: Sequence[Goal], report: Progress = quietly) -> Generator[Answer, None, None]:
        for answer in check_partial(model, goals, report):
            assert answer, "the caller passes only goals that the model decides"
            yield answer


def check_partial(model: Model, goals: Sequence[Goal], report: Progress = quietly) -> Iterator[Answer | None]:
    """Yields the verdicts that no way of completing the model could change, and None for the others."""
    solver = Solver(model)
    for goal in goals:
        report(f"checking {goal.name} on {model.size:,} states")
        if goal.linear:
            yield check_linear(model if goal.fair else replace(model, fairness=None), goal.formula)
            continue
        holds = not solver.holds_initially(violation := solver.equations.of(goal.formula, False))
        may_yet_fail = violation.sought and 0 in model.layer_of[model.expanded :]
        wanted = solver.equations.of(goal.formula, True)
        if holds and not model.exact and (may_yet_fail or not solver.holds_initially(wanted)):
            yield None
        else:
            yield Answer(holds, explain(solver, goal.formula, holds))
