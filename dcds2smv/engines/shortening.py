"""The engine that looks for a shorter run, where a search in a scope may have missed one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.engines.checkers import finding_of
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request
from dcds2smv.engines.protocol import Decided
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.pipeline import abstraction_of, is_settled
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import walk
from dcds2smv.translator.witness.sketch import Sketch, Taken


@dataclass(frozen=True)
class ShorteningEngine:
    """A search with no scope, as deep as a shorter run can go. Its verdict is logged beside the first, like any."""

    request: Request
    budget: int
    name, activity = "shortening", "exploring"

    def refusal(self, statement: s.Property) -> str | None:
        return None

    def start(self, goals: Sequence[GoalLog]) -> Job:
        for log in goals:
            found = next(each for each in log.verdicts if each.run and not each.run.shortest)
            assert found.run
            yield from self._shorten(log, found, found.run)

    def _shorten(self, log: GoalLog, found: Decided, run: Sketch) -> Job:
        reduced, limits = self.request.reduced([log]), self.request.budgets.limits
        explorer = Explorer(System(reduced, limits), limits, self.request.clock, None, probes=False)
        # The last state of a shorter run is expanded only if the property asks for its steps, perhaps after jumps.
        looks_ahead = sum(isinstance(node, s.Temporal) for node in walk(log.statement.formula)) > 1
        depth, is_exhaustive = _steps(run) - 2 + (len(reduced.plan.layers) if looks_ahead else 0), False
        for work in explorer.search(depth):
            yield work
            if explorer.work >= self.budget or any(is_settled(x, explorer.labels_met) for x in reduced.plan.goals):
                break
        else:
            is_exhaustive = not explorer.stopped
        near = abstraction_of(explorer)
        for goal, answer in zip(near.goals, check_partial(near.model, near.goals), strict=True):
            other = finding_of(near, goal, answer, BuiltinBackend.name) if answer else None
            is_other = isinstance(other, Decided) and (
                other.holds != found.holds or (other.run and other.run.telling and _steps(other.run) <= _steps(run))
            )
            if other and is_other:
                yield other
            elif is_exhaustive:
                yield replace(found, run=replace(run, shortest=True), provisional=False)


def _steps(run: Sketch) -> int:
    return sum(isinstance(event, Taken) for event in run.events)
