"""Shares the properties out by slice, and gathers their results within the time limit."""

from collections.abc import Callable, Sequence

from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import Declined
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.reduction.reduce import group_by_slice
from dcds2smv.verification.deciding import Event, decide
from dcds2smv.verification.results import Result, Results, unknown
from dcds2smv.verification.vacuity import Vacuity, without_repeats


def verify(
    request: Request, properties: Sequence[Property], jobs: int, on_result: Callable[[Result], None]
) -> Results[Result]:
    results: dict[str, Result] = {}
    warnings: list[Vacuity] = []

    def listen(event: Event) -> None:
        if isinstance(event, Vacuity):
            warnings.append(event)
        else:
            results[event.name] = event
            on_result(event)

    def work() -> None:
        groups = group_by_slice(request.spec, properties, request.reduction)
        if jobs > 1 and len(groups) > 1:
            from dcds2smv.verification.workers import decide_in_parallel

            decide_in_parallel(request, groups, jobs, listen)
        else:
            decide(request, groups, listen)

    try:
        request.clock.run(work, wrapping_up=True)
    except OutOfTime as error:
        for statement in properties:
            if statement.name not in results:
                listen(unknown(statement, Declined(statement.name, str(error))))
    return Results(request.spec, tuple(results[statement.name] for statement in properties), without_repeats(warnings))
