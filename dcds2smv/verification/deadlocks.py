"""Warns of a deadlock that cuts the runs of a property short, unless the spec intends it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from dcds2smv.engines.coverage import minds_deadlocks
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import Coverage
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, disjunction
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.witness.sketch import Taken
from dcds2smv.verification.portfolio import Entry, always, portfolio
from dcds2smv.verification.scheduler import Scheduler
from dcds2smv.verification.vacuity import Kind, Vacuity

_ACTIONS_SHOWN = 12


def deadlock_warnings(
    request: Request, holding: Sequence[s.Property], coverage: Sequence[Coverage], work: float, seconds: float
) -> Iterator[Vacuity]:
    spec, actions = request.spec, next((each.deadlock for each in coverage if each.deadlock is not None), None)
    if actions is None and not any(each.misses_deadlocks for each in coverage):
        return
    if not (statement := next((each for each in holding if minds_deadlocks(spec, each)), None)):
        return
    intended = disjunction(each.formula for each in spec.finals)
    if spec.finals or actions is None:
        clock = replace(request.clock, timeout=seconds, started=time.monotonic())
        actions = _search(replace(request, clock=clock), intended, work, is_near=actions is None)
    if actions is not None:
        hint = "to see it, check the property: AG EX true; if it is an intended end, say so with: final ...;"
        if spec.finals:
            hint = f"to see it, check the property: AG (EX true | {show_formula(intended)})"
        message = f"{statement.name} holds, but a deadlock cuts runs short {_after(actions)}"
        yield Vacuity(Kind.DEADLOCK, None, spec.source.warning(statement.span, message, hint))


def _search(request: Request, intended: s.Formula, work: float, *, is_near: bool) -> tuple[str, ...] | None:
    """Returns the actions that lead to an unintended deadlock. Where none is known, it looks only near the start.

    This is a search of its own, since `final` may read data that no property does.
    """
    question = s.Property("", s.Temporal("AG", (disjunction([s.Temporal("EX", (TRUE,)), intended]),)))
    request = replace(request, backend="auto", cross_check=False, encoding="auto", reduction="full")
    entries = [Entry("near", partial(ScopedEngine, request, request.budgets.small_scopes, thorough=True), always)]
    if not is_near:
        entries = [each for each in portfolio(request) if each.name == "BDD"]
        entries[:0] = (x for x in portfolio(replace(request, backend="builtin")) if x.name in ("explicit", "builtin"))
    goals: list[GoalLog] = []
    Scheduler(request, entries, goals.append).run([[question]], work)
    run = next((each.run for each in goals[0].verdicts if not each.holds and not goals[0].is_disputed), None)
    return tuple(event.action for event in run.events if isinstance(event, Taken)) if run else None


def _after(actions: Sequence[str]) -> str:
    if not actions:
        return "in the initial state"
    more = f", ... ({len(actions)} steps)" if len(actions) > _ACTIONS_SHOWN else ""
    return f"after {', '.join(actions[:_ACTIONS_SHOWN])}{more}"
