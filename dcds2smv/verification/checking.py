"""Shares the properties out by slice, and gathers their results within the time limit."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dcds2smv.engines.protocol import Declined
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.reduction.reduce import group_by_slice
from dcds2smv.verification.docket import Event, Interim, Request
from dcds2smv.verification.doubts import Doubt, without_repeats
from dcds2smv.verification.results import Result, Results, unknown
from dcds2smv.verification.strategy import decide


def verify(
    request: Request, properties: Sequence[Property], jobs: int, clock: Clock, on_result: Callable[[Result], None]
) -> Results[Result]:
    results: dict[str, Result] = {}
    doubts: list[Doubt] = []

    interim: dict[str, Result] = {}

    def listen(event: Event) -> None:
        if isinstance(event, Doubt):
            doubts.append(event)
        elif isinstance(event, Interim):
            interim[event.result.name] = event.result
        else:
            results[event.name] = event
            on_result(event)

    def work() -> None:
        groups = group_by_slice(request.spec, properties, request.reduction)
        if jobs > 1 and len(groups) > 1:
            from dcds2smv.verification.workers import decide_in_parallel

            decide_in_parallel(request, groups, jobs, clock, listen)
        else:
            decide(request, groups, clock, listen)

    try:
        clock.run(work, wrapping_up=True)
    except OutOfTime as error:
        for statement in properties:
            if statement.name not in results:
                why, last = Declined(statement.name, str(error)), interim.get(statement.name)
                if last:
                    why = replace(why, checker=last.backend, scope=last.scope, unproved_step=last.unproved_step)
                listen(unknown(statement, why))
    return Results(request.spec, tuple(results[statement.name] for statement in properties), without_repeats(doubts))
