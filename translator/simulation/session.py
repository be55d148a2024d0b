"""A concrete run that grows and shrinks one step at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import TypeAlias

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.syntax import Property, ServiceKind, Spec
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused, State
from dcds2smv.translator.semantics.queries import Queries
from dcds2smv.translator.simulation.invariants import Breach, Watch
from dcds2smv.translator.witness.moments import Moment, steps_of
from dcds2smv.translator.witness.runs import Step, Witness

Answers: TypeAlias = Mapping[GroundCall, Value]

# How many answers to try for a suggestion or a remark, which are not worth a wait.
QUICK_TRIES = 500


class Simulation:
    """Values are numbered in the order in which they arrive, so the run so far has used #1 to #n for some n."""

    def __init__(self, spec: Spec, limits: Limits, watched: Sequence[Property] = ()) -> None:
        self.spec = spec
        self.limits = limits
        self._moments = [Moment(interpreter.initial_state(spec))]
        self._values_used = [0]
        self._watch = Watch(watched)
        self.breaches_by_step: dict[int, list[Breach]] = {}

    @property
    def state(self) -> State:
        return self._moments[-1].state

    @property
    def length(self) -> int:
        return len(self._moments) - 1

    def last_step(self) -> Step:
        return steps_of(self._moments[-2:], renumber=False)[-1]

    def witness(self, *, stuck: bool) -> Witness:
        return Witness(steps_of(self._moments, renumber=False), stuck=stuck)

    def breaches(self) -> list[Breach]:
        """The invariants that the current state breaks. They are also noted in `breaches_by_step`."""
        if self.length not in self.breaches_by_step:
            queries = Queries(self.state.database, self.spec.constants)
            self.breaches_by_step[self.length] = list(self._watch.breaches(queries))
        return self.breaches_by_step[self.length]

    def moves(self) -> list[Move]:
        return interpreter.enabled_moves(self.spec, self.state)

    def calls(self, move: Move) -> list[GroundCall]:
        return interpreter.calls_of(self.spec, self.state, move)

    def new_value(self, answers: Answers) -> int:
        """A value that neither the run nor these answers have used."""
        return 1 + max([self._values_used[-1], *(value for value in answers.values() if isinstance(value, int))])

    def forced_answers(self, calls: Sequence[GroundCall]) -> dict[GroundCall, Value]:
        """The answers that leave no choice. A fresh call gets a new value, which is as good as a forgotten one."""
        remembered = dict(self.state.history)
        forced: dict[GroundCall, Value] = {}
        new = self.new_value({})
        for call in calls:
            service = self.spec.services[call.service]
            if call in remembered:
                forced[call] = remembered[call]
            elif service.kind is ServiceKind.FRESH:
                forced[call], new = new, new + 1
            elif service.range is not None and len(set(service.range)) == 1:
                forced[call] = service.range[0]
        return forced

    def choices(self, call: GroundCall, answers: Answers) -> Sequence[Value]:
        """Every answer that makes a difference to the next state, a new value first."""
        if (listed := self.spec.services[call.service].range) is not None:
            return listed
        in_use = {value for value in chain(self.state.values(), answers.values()) if isinstance(value, int)}
        return [self.new_value(answers), *sorted(in_use), *self.spec.constants]

    def take(self, move: Move, answers: Answers) -> None:
        """Raises `Refused` or `LimitError`, and then the run stays as it was."""
        state = interpreter.step(self.spec, self.state, move, answers)
        if (count := sum(isinstance(value, int) for value in state.values())) > self.limits.max_values:
            raise LimitError(
                f"{move} leads to a state with {count:,} values, over the limit of {self.limits.max_values:,}; "
                "raise --max-values, or run `dcds2smv analyze` to see what grows"
            )
        if self.limits.max_states is not None and len(self._moments) >= self.limits.max_states:
            raise LimitError(f"the run has as many states as the limit, {self.limits.max_states:,}; raise --max-states")
        self._moments.append(Moment(state, move, {call: answers[call] for call in self.calls(move)}))
        self._values_used.append(self.new_value(answers) - 1)

    def undo(self) -> bool:
        """False at the start of the run."""
        if not self.length:
            return False
        self.breaches_by_step.pop(self.length, None)
        del self._moments[-1], self._values_used[-1]
        return True

    def accepted_answers(self, move: Move, given: Answers, tries: int) -> Answers | None:
        """Completes the answers so that no constraint refuses the step. None means that there is no way to."""
        calls = self.calls(move)
        candidates = self._completions(calls, {**self.forced_answers(calls), **given})
        for answers in islice(candidates, tries):
            with suppress(Refused):
                interpreter.step(self.spec, self.state, move, answers)
                return answers
        if next(candidates, None) is not None:
            raise LimitError(
                f"constraints refuse the first {tries:,} ways to answer the calls of {move}, so this may or may not "
                "be a deadlock; raise --max-commitments"
            )
        return None

    def is_known_stuck(self) -> bool:
        """True only at a deadlock. It gives False for one that would take long to confirm."""
        try:
            return all(self.accepted_answers(move, {}, QUICK_TRIES) is None for move in self.moves())
        except LimitError:
            return False

    def _completions(self, calls: Sequence[GroundCall], given: Answers) -> Iterator[Answers]:
        """Nested loops, one for each open call. They are kept on a list, since there may be thousands."""
        open_calls = [call for call in calls if call not in given]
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
