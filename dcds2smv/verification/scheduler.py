"""Runs a portfolio in growing rounds, until each goal has a verdict or no engine is left for it."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import assert_never

from dcds2smv.engines.budgets import WORK_PER_SECOND
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Engine, Job, Request, Signal
from dcds2smv.engines.protocol import Coverage, Decided, Declined, Explored, Obstacle, reason_of
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.errors import Error, LimitError
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import OVERRUN_SECONDS, WRAP_UP_SECONDS, collector_paused
from dcds2smv.verification.portfolio import NEVER, Entry

_POLL_SECONDS, _MEMORY_SECONDS = 0.002, 0.5


@dataclass(eq=False)
class _Running:
    """A job that has been started. `credit` is the work that it may still do in this round."""

    entry: Entry
    engine: Engine
    goals: list[GoalLog]
    job: Job
    credit: float = 0
    has_answered: bool = False


class Scheduler:
    """The scheduler. It tells `on_close` of each goal as soon as that is closed, and gathers the `coverage`."""

    def __init__(self, request: Request, entries: Sequence[Entry], on_close: Callable[[GoalLog], None]) -> None:
        self._request, self._budgets, self._clock = request, request.budgets, request.clock
        self._entries, self._on_close = entries, on_close
        self._running: list[_Running] = []
        self._done: list[_Running] = []
        self._now = self.work = self._warning_work = self._warning_seconds = self._memory_checked = 0.0
        self.coverage: list[Coverage] = []

    def run(self, groups: Sequence[Sequence[Property]], most_work: float = inf, *, with_coverage: bool = True) -> None:
        """Decides the properties, of which those in a group have the same slice."""
        slices = [[GoalLog(statement) for statement in group] for group in groups if group]
        try:
            while slices and self._clock.remaining() > 0 and self.work < most_work:
                length = self._next_round(slices)
                for rank, goals in enumerate(list(slices), 1):
                    # Earlier slices are smaller, and get more, so that a timeout costs few verdicts.
                    if not self._round(goals, length / rank if self._now else length):
                        slices.remove(goals)
                        self._finish(goals, with_coverage)
                self._now += length
            for running in list(self._running):
                self._guarded(running, self._wrap_up, WRAP_UP_SECONDS - OVERRUN_SECONDS)
            for goal in (each for goals in slices for each in goals if each.is_open):
                if not goal.met(Obstacle.LATE):
                    goal.record("the clock", Declined(goal.name, self._clock.late, Obstacle.LATE))
                self._close(goal)
        finally:
            for running in (*self._running, *self._done):
                running.job.close()

    def spare(self) -> tuple[float, float]:
        """Returns the work and the seconds that are left for warnings."""
        seconds = self._budgets.warning_seconds + self._clock.elapsed() - 2 * self._warning_seconds
        return self._budgets.warnings + self.work / 2 - self._warning_work, min(seconds, self._clock.remaining())

    def _next_round(self, slices: Sequence[Sequence[GoalLog]]) -> float:
        """Returns the length of the next round, which is long enough for some job to advance or to start."""
        budgets = self._budgets
        length = min(max(self._now / 8, budgets.shortest_round), budgets.longest_round)
        if (wait := min((-each.credit / each.entry.share for each in self._running), default=inf)) > length:
            starts = (self._start_of(entry, x, goals) for goals in slices for x in goals for entry in self._entries)
            length += max(0, min(wait, min(starts) - self._now))
        return length if self._now else budgets.first_round

    def _start_of(self, entry: Entry, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return entry.start(goal, peers) if goal.is_open and entry.name not in goal.started else NEVER

    def _round(self, goals: Sequence[GoalLog], length: float) -> bool:
        """Advances the jobs on one slice, and tells whether any of its goals is still open."""
        for entry in self._entries:
            if self._clock.remaining() <= 0:
                return True
            self._start(entry, goals)
            for running in [each for each in self._running if each.entry is entry and each.goals[0] in goals]:
                if any(each.is_open and entry.start(each, goals) < NEVER for each in running.goals):
                    running.credit = min(running.credit, 0) + running.entry.share * length
                    self._guarded(running, self._advance, OVERRUN_SECONDS)
                else:
                    self._end(running, keep=running.has_answered)
        for goal in (each for each in goals if each.is_open and each.started <= each.ended):
            if all(self._start_of(entry, goal, goals) == NEVER for entry in self._entries):
                self._close(goal)
        return any(each.is_open for each in goals)

    def _finish(self, goals: Sequence[GoalLog], with_coverage: bool) -> None:
        for running in [each for each in self._running if each.goals[0] in goals]:
            self._end(running, keep=running.has_answered)
        for running in [each for each in self._done if each.goals[0] in goals]:
            if with_coverage:
                self._gather_coverage(running)
            self._end(running, keep=False)

    def _start(self, entry: Entry, goals: Sequence[GoalLog]) -> None:
        due = [each for each in goals if self._start_of(entry, each, goals) <= self._now]
        if not due or sum(each.entry is entry for each in self._running) >= entry.at_once:
            return
        engine, batches = entry.engine(), dict[object, list[GoalLog]]()
        for goal in due:
            goal.started.add(entry.name)
            if (refusal := engine.refusal(goal.statement)) is None:
                batches.setdefault(goal.model, []).append(goal)
            else:
                goal.record(engine.name, Declined(goal.name, refusal))
                goal.ended.add(entry.name)
        self._running += (_Running(entry, engine, batch, engine.start(batch)) for batch in batches.values())

    def _guarded(self, running: _Running, turn: Callable[[_Running], None], overrun: float) -> None:
        """Gives a job its turn. After an error or an interruption, nothing of the job is used again."""
        try:
            with collector_paused():
                self._clock.guard(partial(turn, running), self._clock.remaining() + overrun)
        except (Error, MemoryError) as caught:
            error = caught if isinstance(caught, Error) else LimitError("there is not enough memory")
            kinds = ((OutOfTime, Obstacle.LATE), (LimitError, Obstacle.LARGE), (Error, Obstacle.OTHER))
            obstacle = next(obstacle for kind, obstacle in kinds if isinstance(error, kind))
            self._end(running, keep=False)
            for goal in running.goals:
                goal.record(running.engine.name, Declined(goal.name, reason_of(error), obstacle))
        for goal in (each for each in running.goals if each.is_open):
            is_wanted_by_all = self._request.cross_check and goal.model
            if goal.is_disputed or (not is_wanted_by_all and not all(each.provisional for each in goal.verdicts)):
                self._close(goal)

    def _advance(self, running: _Running) -> None:
        if running.credit > 0:
            self._clock.report(running.engine.activity)
        while running.credit > 0 and self._clock.remaining() > 0 and running in self._running:
            started = time.thread_time()
            if (work := self._resume(running)) is None:
                work = self._wait() / running.entry.patience(running.goals[0])
            # A job that counts less work than its time suggests is charged for the time, so that it starves no other.
            work = max(work, (time.thread_time() - started) * WORK_PER_SECOND)
            running.credit -= work
            self.work += work

    def _wrap_up(self, running: _Running) -> None:
        """Takes what the job can still say without further work."""
        while running in self._running and self._resume(running) == 0:
            pass

    def _resume(self, running: _Running) -> float | None:
        """Takes the next thing that the job yields. Returns its work, or None if it waits."""
        match item := next(running.job, Signal.DONE):
            case None | int():
                return item
            case Signal.DONE:
                self._end(running, keep=True)
            case Coverage():
                self.coverage.append(item)
            case Decided() | Declined() | Explored():
                next(each for each in running.goals if each.name == item.name).record(running.engine.name, item)
                running.has_answered |= isinstance(item, Explored) or (
                    isinstance(item, Decided) and not item.provisional
                )
            case _:
                assert_never(item)
        return 0

    def _wait(self) -> float:
        """Leaves a moment to the checkers, and returns it as work."""
        started = self._clock.elapsed()
        time.sleep(_POLL_SECONDS)
        if started > self._memory_checked + _MEMORY_SECONDS:
            self._memory_checked = started
            if error := self._clock.memory_error(of_checkers=True):
                raise error
        return (self._clock.elapsed() - started) * WORK_PER_SECOND

    def _end(self, running: _Running, *, keep: bool) -> None:
        """Takes a job out of the rounds. One that is kept may yet add to the coverage."""
        self._running = [each for each in self._running if each is not running]
        self._done = [each for each in self._done if each is not running]
        for goal in running.goals:
            goal.ended.add(running.entry.name)
        if keep:
            self._done.append(running)
        else:
            running.job.close()

    def _close(self, goal: GoalLog) -> None:
        goal.is_open = False
        self._on_close(goal)

    def _gather_coverage(self, running: _Running) -> None:
        (work, seconds), started = self.spare(), self._clock.elapsed()
        end = self._warning_work + work

        def gather() -> None:
            for item in running.job:
                if isinstance(item, Coverage):
                    self.coverage.append(item)
                elif item is None:
                    self._wait()
                elif isinstance(item, int):
                    self._warning_work += item
                    if self._warning_work > end or self._clock.elapsed() - started > seconds:
                        break

        with suppress(Error, MemoryError, RecursionError), collector_paused():
            self._clock.guard(gather, max(0, seconds) + OVERRUN_SECONDS)
        self._warning_seconds += self._clock.elapsed() - started
