"""The engine that enumerates the states. It hands a complete model to the checkers, and checks a partial one itself."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.builtin.ltl import holds_linear
from dcds2smv.engines.checkers import Checkers, finding_of
from dcds2smv.engines.coverage import coverage_of, minds_deadlocks, temporal_premises
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request, Signal
from dcds2smv.engines.protocol import Decided, Declined, Explored, Finding, Obstacle
from dcds2smv.translator.abstraction.explorer import Exceeded, Explorer, TooManyStates
from dcds2smv.translator.abstraction.grounding import why_not_preserved
from dcds2smv.translator.abstraction.pipeline import Abstraction, abstraction_of, is_settled
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.reduction.scalarsets import with_scalarsets
from dcds2smv.translator.reduction.sharing import with_shared_layers

# Renaming values costs more than flipping the bits of constants, so it must save this many states for each.
_LEAST_GAIN = 6
# A search that counts less work in a second is checked by its time.
_SLOW_WORK = 30_000


@dataclass(frozen=True)
class ExplicitEngine:
    """The explorer. If it is `exact`, it uses no reduction that can leave a verdict open."""

    request: Request
    checkers: Checkers
    exact: bool = False
    name, activity = "explicit", "exploring"

    def refusal(self, statement: Property) -> str | None:
        unpreserved = why_not_preserved(self.request.spec, statement) if self.request.reduction == "none" else None
        return self.checkers.refusal(statement) or unpreserved

    def start(self, goals: Sequence[GoalLog]) -> Job:
        """Explores for the goals together, and then for each alone if the others may have used up its states."""
        batches, finished = [goals], []
        while batches:
            if batch := [each for each in batches.pop(0) if each.is_open]:
                exploration = _Exploration(self.request, batch, self.exact)
                yield from exploration.verdicts()
                batches += ([goal] for goal in exploration.crowded_out)
                finished += [exploration] if exploration.has_coverage else []
                del exploration
        yield Signal.DONE
        for each in finished:
            yield from each.coverage()


class _Exploration:
    def __init__(self, request: Request, goals: Sequence[GoalLog], exact: bool) -> None:
        self._request, self._budgets, self._exact = request, request.budgets, exact
        self._logs = {each.name: each for each in goals}
        self._unanswered = dict(self._logs)
        # These hold on a part of the system, perhaps vacuously, which only the whole can show.
        self._suspects: list[GoalLog] = []
        may_stop_early = request.backend in ("auto", "builtin") and not request.cross_check
        self._next_check = self._budgets.first_partial_check if may_stop_early and request.reduction != "none" else inf
        self._labels_checked, self._seconds, self._is_reduced = 0, 0.0, False
        self.crowded_out: list[GoalLog] = []
        self._start(request.reduced(goals, exact=exact))

    def verdicts(self) -> Job:
        yield from self._search(self._budgets.small_system)
        if self._open() and not self._explorer.is_complete:
            if not self._is_reduced:
                self._reduce_further(self._explorer.system.reduced)
            yield from self._search(inf)
        # Checking may go on past the time limit.
        yield 0
        if self._open():
            yield from self._judge(self._found)

    @property
    def has_coverage(self) -> bool:
        return self._explorer.is_complete or bool(self._suspects and not self._explorer.stopped)

    def coverage(self) -> Job:
        yield from self._pieces
        if self._explorer.is_complete:
            yield from coverage_of(self._found, [goal for goal in self._found.goals if self._logs[goal.name].holds])

    @cached_property
    def _found(self) -> Abstraction:
        """The model, for once the search is over."""
        return abstraction_of(self._explorer)

    def _open(self) -> dict[str, GoalLog]:
        return {name: log for name, log in self._unanswered.items() if log.is_open}

    def _start(self, reduced: Reduced) -> None:
        limits, self._labels_checked = self._budgets.limits, 0
        self._explorer = Explorer(System(reduced, limits), limits, self._request.clock, reduced.core.spec.scope)
        self._pieces = self._explorer.search()

    def _reduce_further(self, reduced: Reduced) -> None:
        """Starts again with the reductions for large systems, if they change anything. The slice has none yet."""
        self._is_reduced = True
        if self._request.clock.remaining() > 0:
            smaller = with_shared_layers(reduced if reduced.exact else with_scalarsets(reduced, _LEAST_GAIN))
            if smaller is not self._explorer.system.reduced:
                self._start(smaller)
            self._explorer.go_by_components()

    def _search(self, budget: float) -> Job:
        while self._explorer.work < budget and self._open():
            started = time.thread_time()
            if (work := next(self._pieces, None)) is None:
                return
            self._seconds += time.thread_time() - started
            for log in self._logs.values():
                log.fan_out = self._explorer.fan_out
            yield from self._check_part()
            yield work

    def _check_part(self) -> Iterator[Finding]:
        """Checks all goals now and then, and an invariant as soon as a state breaks it.

        While the system may be small, that verdict is provisional, since NuSMV is to have the word on small ones.
        """
        explorer, logs = self._explorer, self._open()
        is_due, is_early = (
            max(explorer.work, self._seconds * _SLOW_WORK) >= self._next_check,
            self._next_check == self._budgets.first_partial_check,
        )
        if (
            explorer.is_complete
            or self._next_check == inf
            or not (is_due or len(explorer.labels_met) > self._labels_checked)
        ):
            return
        self._labels_checked = len(explorer.labels_met)
        goals = [goal for goal in explorer.system.reduced.plan.goals if goal.name in logs]
        if is_due:
            self._next_check *= 4 if self._next_check < self._budgets.last_restart else 8
        elif not (goals := [x for x in goals if logs[x.name].needs_verdict and is_settled(x, explorer.labels_met)]):
            return
        part = abstraction_of(explorer)
        for goal, answer in zip(goals, check_partial(part.model, goals), strict=True):
            finding = finding_of(part, goal, answer, BuiltinBackend.name) if answer else None
            if isinstance(finding, Decided) and is_early and not is_due:
                yield replace(finding, provisional=True)
            elif finding:
                del self._unanswered[goal.name]
                self._suspects += [logs[goal.name]] if answer and answer.holds and self._is_suspect(goal) else []
                yield finding
        if 0 < len(self._open()) < len(logs) and explorer.work < self._budgets.last_restart:
            rest = self._request.reduced([*self._open().values(), *self._suspects], exact=self._exact)
            if len(rest.plan.layers) < len(explorer.system.reduced.plan.layers):
                self._reduce_further(rest)

    def _is_suspect(self, goal: Goal) -> bool:
        premises, statement = self._explorer.system.reduced.premises, self._logs[goal.name].statement
        is_unmet = any(premises[number].property == goal.name for number in self._explorer.uncovered)
        return is_unmet or any(temporal_premises(goal)) or minds_deadlocks(self._request.spec, statement)

    def _judge(self, abstraction: Abstraction) -> Iterator[Finding]:
        model, logs = abstraction.model, self._open()
        goals = [goal for goal in abstraction.goals if goal.name in logs]
        yield from (Declined(name, reason) for name, reason in abstraction.untranslated.items() if name in logs)
        # No checker but the built-in one can be told which steps are missing.
        answers = check_partial(model, goals, self._request.clock.report)
        for goal in goals:
            if model.exact or ((answer := next(answers)) and model.complete):
                yield Explored(goal.name, abstraction)
            elif answer:
                yield finding_of(abstraction, goal, answer, BuiltinBackend.name)
            elif (why := _undecided(abstraction, goal)).obstacle is Obstacle.LARGE and _is_crowded(abstraction):
                self.crowded_out.append(logs[goal.name])
            else:
                yield why


def _is_crowded(abstraction: Abstraction) -> bool:
    reduced = abstraction.system.reduced
    return isinstance(abstraction.stopped, TooManyStates) and min(len(reduced.plan.layers), len(reduced.properties)) > 1


def _undecided(abstraction: Abstraction, goal: Goal) -> Declined:
    name, model, stopped = goal.name, abstraction.model, abstraction.stopped
    if not stopped:
        return Declined(name, "the verdict depends on data outside the slice", Obstacle.UNSURE, BuiltinBackend.name)
    if isinstance(stopped, OutOfTime):
        return Declined(name, str(stopped), Obstacle.LATE, BuiltinBackend.name)
    # A prophecy variable makes the first nodes unsure, so an exact slice may decide even a system that grows.
    if goal.linear and model.unsure and holds_linear(replace(model, unsure=frozenset()), goal.formula):
        return Declined(name, str(stopped), Obstacle.UNSURE, BuiltinBackend.name)
    reason, advice = (stopped.problem, stopped.advice) if isinstance(stopped, Exceeded) else (str(stopped), "")
    return Declined(name, reason, Obstacle.LARGE, BuiltinBackend.name, advice=advice)
