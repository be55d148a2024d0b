"""Searches for answers with which a move is not refused."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.syntax import ServiceKind, Spec
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused, State

Answers: TypeAlias = Mapping[GroundCall, Value]


class Outcomes:
    """The outcomes of one move. New values are numbered above `used`, and above those of the state and the move.

    `ordered` has the services whose answers may be compared by size, if that is known.
    """

    def __init__(
        self, spec: Spec, state: State, move: Move, used: int = 0, ordered: Container[object] | None = None
    ) -> None:
        self._spec, self._state, self._move = spec, state, move
        self._ordered = (spec.services if spec.numeric else ()) if ordered is None else ordered
        self._present = {*state.values(), *move.arguments}
        self._used = max([used, *(value for value in self._present if isinstance(value, int))])
        self.calls = interpreter.calls_of(spec, state, move)

    def new_value(self, answers: Answers) -> int:
        return 1 + max([self._used, *(value for value in answers.values() if isinstance(value, int))])

    def forced(self) -> dict[GroundCall, Value]:
        """Returns the answers that leave no choice. New values are all alike unless they have an order."""
        remembered = dict(self._state.history)
        forced: dict[GroundCall, Value] = {}
        new = self.new_value({})
        for call in self.calls:
            service = self._spec.services[call.service]
            if call in remembered:
                forced[call] = remembered[call]
            elif service.kind is ServiceKind.FRESH and service.name not in self._ordered:
                forced[call], new = new, new + 1
            elif service.range is not None and len(set(service.range)) == 1:
                forced[call] = service.range[0]
        return forced

    def choices(self, call: GroundCall, answers: Answers) -> Sequence[Value]:
        """Returns every answer that makes a difference to the next state, a new value first."""
        spec, service = self._spec, self._spec.services[call.service]
        if service.range is not None:
            return service.range
        in_use = {*self._present, *answers.values()}
        new, ordered = self.new_value(answers), service.name in self._ordered
        options = interpreter.value_options(spec, in_use, new, numeric=service.numeric, ordered=ordered)
        if service.kind is not ServiceKind.FRESH:
            return options
        others = (value for each, value in answers.items() if spec.services[each.service].kind is ServiceKind.FRESH)
        taken = {*self._present, *spec.constants, *others}
        return [value for value in options if value not in taken]

    def accepted(self, given: Answers, tries: int) -> Answers | None:
        """Completes the answers so that no constraint refuses the step. None means that there is no way to."""
        candidates = self._completions({**self.forced(), **given})
        for answers in islice(candidates, tries):
            with suppress(Refused):
                interpreter.step(self._spec, self._state, self._move, answers)
                return answers
        if next(candidates, None) is not None:
            raise LimitError(
                f"constraints refuse the first {tries:,} ways to answer the calls of {self._move}, so this may or may "
                "not be a deadlock; raise --max-commitments"
            )
        return None

    def successors(self, tries: int) -> Iterator[State]:
        """Yields the next states for the first so many ways to answer."""
        for answers in islice(self._completions(self.forced()), tries):
            with suppress(Refused):
                yield interpreter.step(self._spec, self._state, self._move, answers)

    def _completions(self, given: Answers) -> Iterator[Answers]:
        """Yields each way to answer the open calls. It does not recurse, since there may be thousands."""
        open_calls = [call for call in self.calls if call not in given]
        answers = dict(given)
        loops: list[Iterator[Value]] = []
        while True:
            if len(loops) < len(open_calls):
                loops.append(iter(self.choices(open_calls[len(loops)], answers)))
            else:
                yield dict(answers)
            while loops and (value := next(loops[-1], None)) is None:
                loops.pop()
                answers.pop(open_calls[len(loops)], None)
            if not loops:
                return
            assert value is not None
            answers[open_calls[len(loops) - 1]] = value
