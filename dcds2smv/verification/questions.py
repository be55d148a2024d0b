"""Asks the engines the questions behind warnings. They have logs of their own, and so cannot change a verdict."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.witness.replay import replay
from dcds2smv.translator.witness.runs import Witness
from dcds2smv.verification.portfolio import Entry, always, portfolio
from dcds2smv.verification.scheduler import Scheduler

# A search near the start may be charged so many times its budget, for states that are slow to expand.
_NEAR_SLACK = 4


class Questions:
    """The searches for warnings, which share so much work and so many seconds."""

    def __init__(self, request: Request, work: float, seconds: float) -> None:
        self.spec, self._work = request.spec, work
        clock = replace(request.clock, timeout=seconds, started=time.monotonic())
        self._request = Request(request.spec, request.budgets, clock, "builtin", nusmv=request.nusmv)
        self._may_use_bdds = request.backend in ("auto", "nusmv") and request.encoding != "explicit"

    def counterexamples(self, spec: Spec, questions: Sequence[Property], *, near: bool) -> dict[str, Witness]:
        """Returns runs of the spec itself, whatever its scope. It searches the whole system, or `near` the start."""
        request = replace(self._request, spec=replace(spec, scope=None))
        budget = request.budgets.small_scopes if near else request.budgets.larger_scopes
        entries = [Entry("scopes", partial(ScopedEngine, request, budget, thorough=True), always)]
        if not near and not spec.scope:
            entries = [each for each in portfolio(request) if each.name in ("explicit", "builtin")]
            if self._may_use_bdds:
                entries += (each for each in portfolio(replace(request, backend="auto")) if each.name == "BDD")
        goals: list[GoalLog] = []
        scheduler = Scheduler(request, entries, goals.append)
        scheduler.run([questions], min(self._work, _NEAR_SLACK * budget) if near else self._work, with_coverage=False)
        self._work -= scheduler.work
        refuted = (goal.verdicts[0] for goal in goals if goal.verdicts and not any(x.holds for x in goal.verdicts))
        runs = {each.name: replay(each.reduced, each.run).witness for each in refuted if each.reduced and each.run}
        return {name: witness for name, witness in runs.items() if witness}
