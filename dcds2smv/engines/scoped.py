"""The engines that search a part of a system which is too large: in scopes, or along a trace.

What a search leaves out counts as unexplored, so each verdict is one of the spec itself.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.engines.checkers import finding_of
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, ScopeVerdict
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.grounding import why_not_preserved
from dcds2smv.translator.abstraction.guiding_traces import GuidedExplorer
from dcds2smv.translator.abstraction.pipeline import Abstraction, abstraction_of, beyond_scope, is_settled
from dcds2smv.translator.abstraction.random_walk import RandomWalker
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.logic import promises_shortest
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.propositional.model import Model, Path
from dcds2smv.translator.reduction.scopes import scope_of

# A larger search is checked early too, since a short lasso may be there long before its budget is spent.
_LARGE_BUDGET = 100_000


@dataclass(frozen=True)
class _PartialEngine:
    request: Request
    budget: int
    name, activity = "search", "exploring"

    def refusal(self, statement: Property) -> str | None:
        return why_not_preserved(self.request.spec, statement) if self.request.reduction == "none" else None

    def _system(self, goals: Sequence[GoalLog], *, exact: bool = False) -> System:
        return System(self.request.reduced(goals, exact=exact), self.request.budgets.limits)

    def _search(
        self, explorer: Explorer, goals: Sequence[GoalLog], budget: int
    ) -> Generator[Finding | int, None, Abstraction | None]:
        checks = [budget // 4, budget] if budget > _LARGE_BUDGET else [budget]
        for work in explorer.search():
            yield work
            names = {each.name for each in goals if each.needs_verdict}
            plain = [goal for goal in explorer.system.reduced.plan.goals if goal.name in names]
            if (
                not names
                or explorer.work >= budget
                or (plain and all(is_settled(x, explorer.labels_met) for x in plain))
            ):
                break
            if explorer.work >= checks[0]:
                del checks[0]
                yield from _verdicts(explorer, goals)
        return (yield from _verdicts(explorer, goals))


@dataclass(frozen=True)
class ScopedEngine(_PartialEngine):
    """A search in ever larger scopes, which tells the verdict in each. If `thorough`, it then goes wide, then deep."""

    thorough: bool = False
    exact: bool = False

    def start(self, goals: Sequence[GoalLog]) -> Job:
        system, budgets, clock = self._system(goals, exact=self.exact), self.request.budgets, self.request.clock
        left, unsure = self.budget, set[str]()
        for size in budgets.scope_sizes:
            if (
                left <= 0
                or not any(x.needs_verdict for x in goals)
                or not (scope := scope_of(system.reduced, size)).sorts
            ):
                break
            explorer = Explorer(system, budgets.limits, clock, scope, probes=False)
            smaller = yield from self._search(explorer, goals, left)
            if not smaller or not explorer.is_complete:
                break
            unsure = set()
            asked = [goal for goal in smaller.goals if any(x.name == goal.name and x.needs_verdict for x in goals)]
            for goal, answer in zip(asked, check_partial(smaller.model, asked), strict=True):
                if answer:
                    yield Declined(
                        goal.name, "", Obstacle.LARGE, BuiltinBackend.name, ScopeVerdict.of(scope, answer[0])
                    )
                else:
                    unsure.add(goal.name)
            left -= explorer.work if explorer.cut else left
        if self.thorough:
            yield from self._search(
                Explorer(system, budgets.limits, clock, None, probes=False), goals, self.budget // 4
            )
        if self.thorough and system.reduced.reduction != "none":
            scope = scope_of(system.reduced, max(budgets.least_walk_scope, size))
            yield from self._search(RandomWalker(system, budgets.limits, clock, scope), goals, self.budget // 4)
        if not self.exact and (again := [each for each in goals if each.name in unsure and each.needs_verdict]):
            yield from replace(self, exact=True).start(again)


class GuidedEngine(_PartialEngine):
    """A search along the trace with which the prover's samples have refuted a property."""

    def start(self, goals: Sequence[GoalLog]) -> Job:
        for goal in goals:
            if trace := goal.met(Obstacle.REFUTED)[-1].trace:
                explorer = GuidedExplorer(self._system([goal]), self.request.budgets.limits, self.request.clock, trace)
                yield from self._search(explorer, [goal], self.budget)


def _verdicts(explorer: Explorer, goals: Sequence[GoalLog]) -> Generator[Finding, None, Abstraction | None]:
    """Yields the verdicts on the spec, and returns the explored model. It builds none if no goal needs a verdict."""
    if not (logs := {each.name: each for each in goals if each.needs_verdict}):
        return None
    whole = beyond_scope(explored := abstraction_of(explorer))
    asked = [goal for goal in whole.goals if goal.name in logs]
    for goal, answer in zip(asked, check_partial(whole.model, asked), strict=True):
        if answer:
            found, path = finding_of(whole, goal, answer, BuiltinBackend.name), answer.path
            is_doubtful = path and promises_shortest(logs[goal.name].statement) and _may_be_shortened(whole.model, path)
            if is_doubtful and isinstance(found, Decided) and found.run:
                found = replace(found, run=replace(found.run, shortest=False), provisional=True)
            yield found
    return explored


def _may_be_shortened(model: Model, path: Path) -> bool:
    first = min((node for node in model.cut if not model.layer_of[node]), default=None)
    return first is not None and len(model.shortest_path(first)) + 1 < len(path.nodes)
