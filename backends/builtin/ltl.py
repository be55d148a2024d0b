"""Checks an LTL goal by searching the product of the model with an automaton for its violations."""

from collections.abc import Callable
from typing import TypeAlias

from dcds2smv.backends.builtin.automaton import Automaton, Move
from dcds2smv.backends.builtin.lassos import counterexample, path_formula
from dcds2smv.backends.builtin.search import Fairness, find_run
from dcds2smv.backends.protocol import Answer
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.formulas import Formula, Op, linear_parts
from dcds2smv.translator.propositional.model import Model, Path

# A node, and the automaton's last move; None before the jump into the formula's layer.
_Position: TypeAlias = tuple[int, Move | None]


def check_linear(model: Model, goal: Formula) -> Answer | None:
    """None if only edges that the model does not list could lead to a violation.

    On a partial model, a path that no continuation can repair is a violation too.
    """
    verdict: Answer | None = Answer(True)
    for part in linear_parts(goal):
        if (answer := _check_part(model, part)) and not answer.holds:
            return answer
        verdict = verdict and answer
    return verdict


def _check_part(model: Model, goal: Formula) -> Answer | None:
    formula, layer = path_formula(goal)
    automaton = Automaton(formula)
    doubtful = not model.complete

    def successors(position: _Position) -> list[_Position]:
        nonlocal doubtful
        node, move = position
        if move is None:
            entering: list[_Position] = [(target, automaton.start) for target in model.jumps_into(layer, node)]
            return entering + [(target, None) for target in (model.steps(node) if goal.op is Op.AG else ())]
        targets = (node,) if model.is_deadlock(node) else model.steps(node)
        moves = automaton.moves(move.owed, model.labels[node])
        doubtful = doubtful or (bool(moves) and node in model.unsure)
        return [(target, after) for after in moves for target in targets]

    def is_beyond_repair(position: _Position) -> bool:
        node, move = position
        if model.complete or move is None:
            return False
        return any(not after.owed for after in automaton.moves(move.owed, model.labels[node]))

    def is_met(eventuality: int) -> Callable[[_Position], bool]:
        return lambda position: position[1] is not None and eventuality not in position[1].postponed

    fairness = Fairness[_Position](lambda position: position[1] is not None, [*map(is_met, automaton.eventualities)])
    start: _Position = (0, None if layer else automaton.start)
    if not (run := find_run(start, successors, is_beyond_repair, [fairness])):
        return None if doubtful else Answer(True)
    nodes = [node for node, _ in run.positions]
    if path := counterexample(model, goal, nodes):
        return Answer(False, path)
    if run.loop is not None:
        raise InternalError("an accepted run does not violate the property")
    return Answer(False, Path(tuple(nodes)))
