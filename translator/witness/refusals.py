"""Finds the steps whose guard is true, but which a constraint refuses."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import as_written
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Row, Value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, State
from dcds2smv.translator.semantics.outcomes import Outcomes
from dcds2smv.translator.semantics.queries import Queries
from dcds2smv.translator.witness.runs import Witness

_TRIES = 200


class Refusal(NamedTuple):
    """A move that has no outcome, whatever its inputs and answers, with a constraint that its first one breaks."""

    move: Move
    constraint: s.Constraint

    def text(self, spec: s.Spec) -> str:
        line, written = spec.source.line_of(self.constraint.span.start), " ".join(as_written(spec, self.constraint))
        kind = "key" if self.constraint.key_of else "constraint"
        return f"the guard of {self.move} is true, but the {kind} on line {line} refuses the step: {written}"


def states_of(spec: s.Spec, witness: Witness) -> list[State]:
    """Returns the states of a run, with their call histories."""
    states, history = [], set[tuple[GroundCall, Value]]()
    for step in witness.steps:
        remembered = (each for each in step.calls if spec.services[each.service].kind is s.ServiceKind.DETERMINISTIC)
        history.update((GroundCall(each.service, each.arguments), each.result) for each in remembered)
        states.append(State(step.facts, frozenset(history)))
    return states


def refusals(spec: s.Spec, state: State, only: Move | None = None) -> Iterator[Refusal]:
    """Yields the refusals in a state, or `only` that of one move. A constraint that just narrows a choice is none."""
    unconstrained = replace(spec, constraints=())
    for action in [spec.actions[only.action]] if only else spec.actions.values():
        choices = grouped((_without_inputs(action, move), move) for move in interpreter.moves_of(spec, state, action))
        for moves in [[only, *choices.get(_without_inputs(action, only), ())]] if only else choices.values():
            with suppress(LimitError):
                if not any(_changes_something(spec, state, move) for move in moves):
                    answers = Outcomes(unconstrained, state, moves[0]).accepted({}, _TRIES) or {}
                    after = Queries(interpreter.step(unconstrained, state, moves[0], answers).database, spec.constants)
                    broken = (x for x in spec.constraints if interpreter.violation(spec, x, after) is not None)
                    yield from (Refusal(moves[0], each) for each in islice(broken, 1))


def _changes_something(spec: s.Spec, state: State, move: Move) -> bool:
    """Tells whether the move has an outcome. Adding the very row that is there is no way round a key."""
    answers = Outcomes(spec, state, move).accepted({}, _TRIES)
    return answers is not None and bool(answers or interpreter.step(spec, state, move, answers) != state)


def _without_inputs(action: s.Action, move: Move) -> Row:
    return tuple(x for name, x in zip(action.parameters, move.arguments, strict=True) if name in action.own_parameters)
