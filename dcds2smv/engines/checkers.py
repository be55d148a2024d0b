"""The engines that have NuSMV, mCRL2 or the built-in checker judge a complete model."""

from collections.abc import Generator, Sequence
from contextlib import closing
from math import inf

from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.protocol import Answer, Answers, Backend
from dcds2smv.engines.budgets import WORK_PER_SECOND
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request
from dcds2smv.engines.protocol import Decided, Declined, Obstacle, ScopeVerdict, reason_of
from dcds2smv.translator.abstraction.follower import LoopTooLong, left_out_by_scope, rests_on_scope, sketch_of
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.deadlines import OutOfTime, within
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.planning.safety import safety_of
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional.formulas import CONNECTIVES, Goal, subformulas
from dcds2smv.translator.propositional.graphs import StateGraph, state_graph
from dcds2smv.translator.propositional.model import Model, Path

DRAWN_STATES = 60
# Past these, the built-in checker is done before another has read the model, or built its tableau.
_SMALL_MODEL, _SMALL_FAIR_MODEL = 1000, 100
_FEW_LINEAR_OPERATORS = 6
_EDGES_PER_SECOND = 20_000


class Checkers:
    """The back ends that a request allows, the wanted one first."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._rankings: dict[tuple[str, int], list[str]] = {}
        self.backends: list[Backend] = [BuiltinBackend()]
        if request.backend not in ("builtin", "z3") or request.cross_check:
            from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
            from dcds2smv.backends.nusmv.backend import NuSMVBackend

            self.backends[:0] = [NuSMVBackend(request.nusmv), Mcrl2Backend()]
            self.backends.sort(key=lambda backend: backend.name != request.backend)

    def refusal(self, statement: Property) -> str | None:
        if self.request.backend == "auto":
            return None
        shape = shape_of(self.request.spec, statement, expanded=self.request.reduction == "none")
        if obstacle := self.backends[0].obstacle(shape):
            able = (f"--backend {backend.name}" for backend in self.backends if not backend.obstacle(shape))
            return f"{obstacle}; use {' or '.join(able)}"
        return self.backends[0].absence()

    def ranking(self, log: GoalLog) -> list[str]:
        """Returns the checkers to ask about the goal's model, in order."""
        if not log.model:
            return []
        if (key := (log.name, log.model.model.size)) not in self._rankings:
            goal = next(each for each in log.model.goals if each.name == log.name)
            self._rankings[key] = self._ranked(log.model.model, goal)
        return self._rankings[key]

    def _ranked(self, model: Model, goal: Goal) -> list[str]:
        if self.request.backend != "auto" and not self.request.cross_check:
            return [self.backends[0].name]
        able = [each.name for each in self.backends if not each.obstacle(goal) and not each.absence()]
        if not self.request.cross_check:
            # The built-in checker comes first or second, since it cannot be slow to start.
            is_large = model.size > (_SMALL_FAIR_MODEL if goal.fair else _SMALL_MODEL) or _has_large_tableau(goal)
            able.insert(0 if is_large else 1, able.pop())
        return able


class CheckerEngine:
    """One checker. It declines as `STALLED` when its turn is over, and goes on beside the next."""

    def __init__(self, checkers: Checkers, backend: Backend) -> None:
        self._checkers, self._backend, self.name = checkers, backend, backend.name
        self.activity = "checking" if isinstance(backend, BuiltinBackend) else f"running {backend.name}"
        self._request, self._clock = checkers.request, checkers.request.clock

    def refusal(self, statement: Property) -> str | None:
        return None

    def start(self, goals: Sequence[GoalLog]) -> Job:
        abstraction = goals[0].model
        assert abstraction
        model, logs = abstraction.model, {each.name: each for each in goals}
        graph = state_graph(model) if model.layer_of.count(0) <= DRAWN_STATES else None
        waiting = [goal for goal in abstraction.goals if goal.name in logs]
        turn = self._request.budgets.checker_turn_seconds + len(model.targets) / _EDGES_PER_SECOND
        turn = min(turn, max(self._clock.remaining() / 2, 0.3))
        try:
            with closing(self._backend.check(model, list(waiting), self._clock.report)) as answers:
                while waiting:
                    if isinstance(self._backend, BuiltinBackend):
                        answer = yield from self._compute(model, waiting[0], logs[waiting[0].name], turn)
                    else:
                        answer = yield from self._await(answers, model, waiting, turn)
                    goal = waiting.pop(0)
                    yield from [finding_of(abstraction, goal, answer, self.name, graph)] if answer else []
        except Error as error:
            yield from (failure(goal.name, self.name, error) for goal in waiting)

    def _await(
        self, answers: Answers, model: Model, goals: Sequence[Goal], turn: float
    ) -> Generator[Declined | None, None, Answer]:
        """Returns an external checker's next answer. With no timeout set, a hang must still end some time."""
        size = len(model.targets) + model.size + sum(1 for _ in subformulas(*(goal.formula for goal in goals)))
        patience, started = 30 + size // 10 if self._clock.timeout is None else inf, self._clock.elapsed()
        if self._request.backend != "auto" or self._request.cross_check:
            turn = inf
        while (answer := next(answers)) is None:
            if (seconds := self._clock.elapsed() - started) > patience:
                raise OutOfTime(f"it did not finish within {patience} s; raise --timeout")
            if seconds > turn:
                yield from (_stalled(goal, self.name, turn) for goal in goals)
                turn = inf
            yield None
        return answer

    def _compute(
        self, model: Model, goal: Goal, log: GoalLog, turn: float
    ) -> Generator[Declined | int, None, Answer | None]:
        """Returns the built-in checker's answer. It cannot pause, so beside another it starts afresh in each turn."""
        ranking = [] if self._request.cross_check else self._checkers.ranking(log)
        while log.is_open:
            is_alone = all(name == self.name or log.obstacle(name) is Obstacle.FAILED for name in ranking)
            answers = self._backend.check(model, [goal], self._clock.report)
            try:
                return within(inf if is_alone else turn, answers.__next__, "")
            except OutOfTime:
                yield _stalled(goal, self.name, turn)
                yield int(turn * WORK_PER_SECOND)
                turn *= 3
        return None


def failure(name: str, checker: str, error: Error) -> Declined:
    from dcds2smv.backends.process import CannotRun

    return Declined(name, reason_of(error), Obstacle.FAILED, "" if isinstance(error, CannotRun) else checker)


def finding_of(
    abstraction: Abstraction, goal: Goal, answer: Answer, checker: str, graph: StateGraph | None = None
) -> Decided | Declined:
    (holds, path), model, reduced = answer, abstraction.model, abstraction.system.reduced
    try:
        run = sketch_of(abstraction, path, goal, drawn=bool(graph)) if path else None
    except LoopTooLong as error:
        return Declined(goal.name, str(error), Obstacle.UNSURE, checker)
    except Error as error:
        return Declined(goal.name, reason_of(error), checker=checker)
    spec, notes = reduced.core.spec, [x for x in [path and path.telling and rests_on_scope(model, path)] if x]
    if spec.scope and model.cut and not holds and not _is_real(spec, goal, path, notes):
        notes += filter(None, [left_out_by_scope(abstraction, path)])
    scope = ScopeVerdict.of(spec.scope, holds) if spec.scope and model.cut else None
    return Decided(goal.name, holds, checker, reduced, run, tuple(notes), graph, scope)


def _is_real(spec: Spec, goal: Goal, path: Path | None, caveats: Sequence[str]) -> bool:
    """Tells whether a counterexample in a scope is plainly one of the spec too: a loop, or a violation of safety."""
    safety = safety_of(spec, spec.properties[goal.name])
    if safety and safety.holds:
        return not (safety.repeats and caveats)
    return bool(path and path.loop is not None and not caveats)


def _stalled(goal: Goal, checker: str, seconds: float) -> Declined:
    return Declined(goal.name, f"it did not finish within {round(seconds, 1):g} s", Obstacle.STALLED, checker)


def _has_large_tableau(goal: Goal) -> bool:
    operators = (part for part in subformulas(goal.formula) if part.op not in CONNECTIVES)
    return goal.linear and sum(1 for _ in operators) > _FEW_LINEAR_OPERATORS
