"""Decides properties: runs the portfolio, tells each result as soon as it is known, and then adds the warnings."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Request
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import OVERRUN_SECONDS
from dcds2smv.verification.conclusions import result_of
from dcds2smv.verification.deadlocks import deadlock_warnings
from dcds2smv.verification.keys import key_warnings
from dcds2smv.verification.portfolio import Entry, portfolio
from dcds2smv.verification.questions import Questions
from dcds2smv.verification.results import Result
from dcds2smv.verification.scheduler import Scheduler
from dcds2smv.verification.vacuity import Vacuity, vacuities

Event: TypeAlias = Result | Vacuity
Listener: TypeAlias = Callable[[Event], None]


def decide(
    request: Request, groups: Sequence[Sequence[Property]], listener: Listener, entries: Sequence[Entry] = ()
) -> None:
    """Decides groups of properties, each of which has one slice, by the portfolio or by the given entries."""
    holding: list[Property] = []

    def conclude(goal: GoalLog) -> None:
        listener(result := result_of(request, goal))
        if result.verdict == "holds":
            holding.append(goal.statement)

    def search_for_warnings() -> None:
        for warning in deadlock_warnings(questions, holding, scheduler.coverage):
            listener(warning)
        for warning in key_warnings(questions, holding, scheduler.coverage):
            listener(warning)

    scheduler = Scheduler(request, entries or portfolio(request), conclude)
    scheduler.run(groups)
    holding.sort(key=lambda statement: statement.span)
    for warning in vacuities(request.spec, holding, scheduler.coverage):
        listener(warning)
    work, seconds = scheduler.spare()
    questions = Questions(request, work, seconds)
    with suppress(Error, MemoryError):
        request.clock.guard(search_for_warnings, max(0, seconds) + OVERRUN_SECONDS)
