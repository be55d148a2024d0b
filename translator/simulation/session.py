"""A concrete run that grows and shrinks one step at a time."""

from collections.abc import Sequence
from itertools import islice

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.syntax import Property, Spec, step_relation
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.nets.legend import retold, retold_step
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.semantics.interpreter import Move, State
from dcds2smv.translator.semantics.outcomes import Answers, Outcomes
from dcds2smv.translator.semantics.queries import Queries
from dcds2smv.translator.simulation.invariants import Violation, Watch
from dcds2smv.translator.simulation.offers import Menu, Offer
from dcds2smv.translator.simulation.sources import number_sources
from dcds2smv.translator.witness.moments import Moment, steps_of
from dcds2smv.translator.witness.runs import Step, Witness

# How many answers to try for a suggestion or a remark, which are not worth a wait.
QUICK_TRIES = 500


class Simulation:
    """A run so far. Values are numbered in the order in which they arrive, so it has used #1 to #n for some n."""

    def __init__(self, spec: Spec, limits: Limits, watched: Sequence[Property] = ()) -> None:
        self.spec = spec
        self.limits = limits
        self.ordered = number_sources(spec)
        self._moments = [Moment(interpreter.initial_state(spec))]
        self._values_used = [0]
        self._watch = Watch(spec, watched)
        self.violations_by_step: dict[int, list[Violation]] = {}

    @property
    def state(self) -> State:
        return self._moments[-1].state

    @property
    def length(self) -> int:
        return len(self._moments) - 1

    def last_step(self) -> Step:
        return retold_step(self.spec, steps_of(self._moments[-2:], {})[-1])

    def witness(self, *, stuck: bool) -> Witness:
        return retold(self.spec, Witness(steps_of(self._moments, {}), stuck=stuck))

    def violations(self) -> list[Violation]:
        """Returns the invariants that the current state breaks, and notes them in `violations_by_step`."""
        if self.length not in self.violations_by_step:
            move = self._moments[-1].move
            step = Fact(step_relation(move.action), move.arguments) if move else None
            queries = Queries(self.state.database, self.spec.constants, last_step=step)
            self.violations_by_step[self.length] = list(self._watch.violations(queries))
        return self.violations_by_step[self.length]

    def menu(self) -> Menu:
        return Menu(self.spec, self.state, self._values_used[-1], self.ordered)

    def outcomes(self, move: Move) -> Outcomes:
        return Outcomes(self.spec, self.state, move, self._values_used[-1], self.ordered)

    def take(self, move: Move, answers: Answers) -> None:
        """Takes a step, or raises `Refused` or `LimitError` and leaves the run as it was."""
        state = interpreter.step(self.spec, self.state, move, answers)
        if (count := len(state.values().difference(self.spec.constants))) > self.limits.max_values:
            raise LimitError(
                f"{move} leads to a state with {count:,} values, over the limit of {self.limits.max_values:,}; "
                "raise --max-values, or run `dcds2smv analyze` to see what grows"
            )
        if self.limits.max_states is not None and len(self._moments) >= self.limits.max_states:
            raise LimitError(f"the run has as many states as the limit, {self.limits.max_states:,}; raise --max-states")
        outcomes = self.outcomes(move)
        self._moments.append(Moment(state, move, {call: answers[call] for call in outcomes.calls}))
        self._values_used.append(outcomes.new_value(answers) - 1)

    def undo(self) -> bool:
        """Takes back the last step, and returns whether there was one."""
        if not self.length:
            return False
        self.violations_by_step.pop(self.length, None)
        del self._moments[-1], self._values_used[-1]
        return True

    def accepted_step(self, offer: Offer, tries: int) -> tuple[Move, Answers] | None:
        """Returns inputs and answers with which no constraint refuses the step, or None if there are none."""
        moves, undecided = self.menu().moves(offer), None
        for move in islice(moves, tries):
            try:
                if (answers := self.outcomes(move).accepted({}, tries)) is not None:
                    return move, answers
            except LimitError as error:
                undecided = error
        if undecided:
            raise undecided
        if next(moves, None):
            raise LimitError(
                f"constraints refuse the first {tries:,} ways to choose the inputs of {offer}, so this may or may not "
                "be a deadlock; raise --max-commitments"
            )
        return None

    def is_known_stuck(self) -> bool:
        """Tells whether this is a deadlock, but gives False for one that would take long to confirm."""
        try:
            return all(self.accepted_step(offer, QUICK_TRIES) is None for offer in self.menu().offers())
        except LimitError:
            return False

    def is_final(self) -> bool:
        """Tells whether a deadlock here would be an intended end."""
        queries = Queries(self.state.database, self.spec.constants)
        return any(queries.holds(final.formula, {}) for final in self.spec.finals)
