"""The checkers of an explored model: which of them is asked, for how long, and what is made of their answers."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import inf
from typing import Literal, NamedTuple, TypeAlias

from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.protocol import Answer, Backend
from dcds2smv.engines.protocol import Declined, Obstacle, reason_of
from dcds2smv.translator.deadlines import OutOfTime, within
from dcds2smv.translator.errors import Error
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.propositional.formulas import CONNECTIVES, Goal, subformulas
from dcds2smv.translator.propositional.model import Model

BackendName: TypeAlias = Literal["auto", "nusmv", "mcrl2", "builtin", "z3"]
BACKENDS: tuple[BackendName, ...] = ("auto", "nusmv", "mcrl2", "builtin", "z3")

# Past these, the built-in checker is done before another has read the model, or built its tableau.
_SMALL_MODEL, _SMALL_FAIR_MODEL = 1000, 100
_FEW_LINEAR_OPERATORS = 6
# A checker's first turn lasts this long, and one second more for so many edges.
_TURN_SECONDS, _EDGES_PER_SECOND = 2.0, 20_000


class Answered(NamedTuple):
    goal: Goal
    answer: Answer
    checker: str
    notes: tuple[str, ...] = ()
    confirmed_by: tuple[str, ...] = ()


class Panel:
    def __init__(self, wanted: BackendName, nusmv: str | None, cross_check: bool, clock: Clock) -> None:
        self._wanted, self._cross_check, self._clock = wanted, cross_check, clock
        self._backends: list[Backend] = [BuiltinBackend()]
        if wanted != "builtin" or cross_check:
            from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
            from dcds2smv.backends.nusmv.backend import NuSMVBackend

            self._backends[:0] = [NuSMVBackend(nusmv), Mcrl2Backend()]
            self._backends.sort(key=lambda backend: backend.name != wanted)
        # A checker that has stalled or crashed goes last from then on, so that only one slice waits for it.
        self._troubles: dict[str, str] = {}

    @property
    def takes_partial_models(self) -> bool:
        return self._wanted in ("auto", "builtin") and not self._cross_check

    def refusal(self, shape: Goal) -> str | None:
        if self._wanted == "auto":
            return None
        if obstacle := self._backends[0].obstacle(shape):
            able = (f"--backend {backend.name}" for backend in self._backends if not backend.obstacle(shape))
            return f"{obstacle}; use {' or '.join(able)}"
        return self._backends[0].absence()

    def answers(self, model: Model, goals: Sequence[Goal]) -> Iterator[Answered | Declined]:
        """For a complete model."""
        if self._cross_check:
            yield from self._compared(model, goals)
        elif self._wanted == "auto":
            yield from self._in_turns(model, goals)
        else:
            for goal, answer in self._ask(self._backends[0], model, goals, self._patience(model, goals)):
                yield _outcome(goal, answer, self._wanted)

    def _able(self, goal: Goal) -> list[Backend]:
        return [backend for backend in self._backends if not backend.obstacle(goal) and not backend.absence()]

    def _patience(self, model: Model, goals: Sequence[Goal]) -> float:
        """With no timeout set, an external checker's hang must still end some time."""
        size = len(model.targets) + model.size + sum(1 for _ in subformulas(*(goal.formula for goal in goals)))
        return 30.0 + size // 10 if self._clock.timeout is None else self._clock.remaining()

    def _ask(
        self, backend: Backend, model: Model, goals: Sequence[Goal], seconds: float, *, in_turn: bool = False
    ) -> Iterator[tuple[Goal, Answer | Error]]:
        """Each answer may take so many seconds. Once a checker has failed, its error stands for the rest."""
        if isinstance(backend, BuiltinBackend) and not in_turn:
            seconds = inf
        late = f"it did not finish within {round(max(seconds, 0), 1):g} s" + "; raise --timeout" * (not in_turn)
        answers = backend.check(model, goals, self._clock.report)
        failure = None
        for goal in goals:
            try:
                answer = failure or within(seconds, partial(next, answers), late)
            except Error as error:
                answer = failure = error
            yield goal, answer

    def _in_turns(self, model: Model, goals: Sequence[Goal]) -> Iterator[Answered | Declined]:
        """Any checker may stall, so they take ever longer turns until one answers."""
        queues, notes = {}, {}
        for goal in goals:
            able = self._able(goal)
            # The built-in checker comes first or second, since it cannot be slow to start.
            is_large = model.size > (_SMALL_FAIR_MODEL if goal.fair else _SMALL_MODEL) or _has_large_tableau(goal)
            able.insert(0 if is_large else 1, able.pop())
            notes[goal] = {able[0].name: self._troubles[able[0].name]} if able[0].name in self._troubles else {}
            queues[goal] = sorted(able, key=lambda backend: backend.name in self._troubles)
        turns = dict.fromkeys(self._backends, _TURN_SECONDS + len(model.targets) / _EDGES_PER_SECOND)
        while queues:
            backend = next(iter(queues.values()))[0]
            asked = [goal for goal, queue in queues.items() if queue[0] is backend]
            seconds = min(turns[backend], max(self._clock.remaining() / 2, 0.3))
            turns[backend] *= 3
            has_rivals = any(len(queues[goal]) > 1 for goal in asked)
            seconds = seconds if has_rivals else self._patience(model, asked)
            for goal, answer in self._ask(backend, model, asked, seconds, in_turn=has_rivals):
                queue = queues.pop(goal)[1:]
                if isinstance(answer, Answer):
                    notes[goal].pop(backend.name, None)
                    said = (f"fell back from {name}: {trouble}" for name, trouble in notes[goal].items())
                    yield Answered(goal, answer, backend.name, tuple(said))
                    continue
                notes[goal][backend.name] = reason_of(answer)
                if not isinstance(backend, BuiltinBackend):
                    self._troubles[backend.name] = reason_of(answer)
                if queue := queue + [backend] * (isinstance(answer, OutOfTime) and has_rivals):
                    queues[goal] = queue
                else:
                    reason = "; ".join(f"{name}: {trouble}" for name, trouble in notes[goal].items())
                    yield Declined(goal.name, reason, checker=backend.name)

    def _compared(self, model: Model, goals: Sequence[Goal]) -> Iterator[Answered | Declined]:
        able = {goal: self._able(goal) for goal in goals}
        outcomes: dict[Goal, list[Answered | Declined]] = {goal: [] for goal in goals}
        for backend in self._backends:
            asked = [goal for goal in goals if backend in able[goal]]
            for goal, answer in self._ask(backend, model, asked, self._patience(model, asked)):
                outcomes[goal].append(_outcome(goal, answer, backend.name))
                if len(outcomes[goal]) == len(able[goal]):
                    yield _agreement(goal, [each.name for each in able[goal]], outcomes[goal])


def _has_large_tableau(goal: Goal) -> bool:
    operators = (part for part in subformulas(goal.formula) if part.op not in CONNECTIVES)
    return goal.linear and sum(1 for _ in operators) > _FEW_LINEAR_OPERATORS


def _outcome(goal: Goal, answer: Answer | Error, checker: str) -> Answered | Declined:
    if isinstance(answer, Answer):
        return Answered(goal, answer, checker)
    from dcds2smv.backends.process import CannotRun

    return Declined(goal.name, reason_of(answer), checker="" if isinstance(answer, CannotRun) else checker)


def _agreement(goal: Goal, names: list[str], outcomes: list[Answered | Declined]) -> Answered | Declined:
    first, *others = outcomes
    verdicts = [
        f"unknown ({each.reason})" if isinstance(each, Declined) else "holds" if each.answer.holds else "fails"
        for each in outcomes
    ]
    if len({each.answer.holds if isinstance(each, Answered) else None for each in outcomes}) > 1:
        said = ", ".join(f"{name} says {verdict}" for name, verdict in zip(names, verdicts, strict=True))
        return Declined(goal.name, f"the checkers disagree: {said}", Obstacle.DISAGREEMENT, first.checker)
    return first._replace(confirmed_by=tuple(each.checker for each in others)) if isinstance(first, Answered) else first
