"""The engine that searches a system which is too large, in ever larger scopes.

What a scope leaves out counts as unexplored, so each verdict is one of the spec itself. Failing that, it tells the
verdict of the largest smaller system that it got through.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.protocol import Answer
from dcds2smv.engines.explicit import finding_of
from dcds2smv.engines.panel import Answered
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, ScopeVerdict
from dcds2smv.translator.abstraction.explorer import Explorer, Paused
from dcds2smv.translator.abstraction.grounding import why_not_preserved
from dcds2smv.translator.abstraction.guiding_traces import GuidedExplorer, GuidingTrace
from dcds2smv.translator.abstraction.pipeline import (
    Abstraction,
    abstraction_of,
    beyond_scope,
    collector_paused,
    settling,
)
from dcds2smv.translator.abstraction.random_walk import RandomWalker
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.logic import promises_shortest
from dcds2smv.translator.language.syntax import Property, Scope, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Path
from dcds2smv.translator.reduction.reduce import Reduced, Reduction
from dcds2smv.translator.reduction.scopes import scope_of

_SIZES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32)
_WANDERED_SIZE, _LARGE_BUDGET = 3, 100_000
# The work that it may take to make sure that no shorter run lies outside the scope.
_SHORTEST_BUDGET = 100_000


@dataclass(frozen=True)
class ScopedEngine:
    """`budget` is the explorer's work for all scopes together. If `thorough`, it also searches wide, then deep.

    Given a `trail`, it searches along that alone. If `patient`, it keeps back a run that may not be a shortest one.
    """

    limits: Limits
    clock: Clock
    budget: int
    thorough: bool = False
    trace: GuidingTrace | None = None
    patient: bool = False

    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        return why_not_preserved(spec, statement) if reduction == "none" else None

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        with collector_paused():
            system, names = System(reduced, self.limits), {statement.name for statement in reduced.properties}
            for explorer in self._searches(system, names):
                smaller = abstraction_of(explorer)
                whole = beyond_scope(smaller)
                goals = [goal for goal in whole.goals if goal.name in names]
                for goal, answer in zip(goals, check_partial(whole.model, goals), strict=True):
                    if answer:
                        names.remove(goal.name)
                        yield from self._shortest(whole, goal, answer)
                if explorer.scope and smaller.model.complete and not isinstance(explorer, RandomWalker):
                    yield from _verdicts_in(explorer.scope, smaller, [goal for goal in goals if goal.name in names])

    def _searches(self, system: System, names: set[str]) -> Iterator[Explorer]:
        """`names` shrinks meanwhile."""

        def search(scope: Scope | None, budget: int) -> Generator[Explorer, None, Explorer]:
            """A large one is shown early too, since a short lasso may be there long before the budget is spent."""
            explorer = Explorer(system, self.limits, self.clock, scope, probes=False)
            for share in (4, 1) if budget > _LARGE_BUDGET else (1,):
                goals = [goal for goal in system.reduced.plan.goals if goal.name in names]
                explorer.run(settling(goals), budget // share)
                yield explorer
                if not names or not isinstance(explorer.stopped, Paused):
                    break
            return explorer

        if self.trace is not None:
            follower = GuidedExplorer(system, self.limits, self.clock, self.trace)
            follower.run(budget=self.budget)
            yield follower
            return
        left = self.budget
        for size in _SIZES:
            if not names or left <= 0 or not (scope := scope_of(system.reduced, size)).sorts:
                break
            explorer = yield from search(scope, left)
            if explorer.stopped or not explorer.cut:
                break
            left -= explorer.work
        if names and self.thorough:
            yield from search(None, self.budget // 4)
        if names and self.thorough and system.reduced.reduction != "none":
            wanderer = RandomWalker(
                system, self.limits, self.clock, scope_of(system.reduced, max(_WANDERED_SIZE, size))
            )
            wanderer.run(budget=self.budget // 4)
            yield wanderer

    def _shortest(self, found: Abstraction, goal: Goal, answer: Answer) -> Iterator[Decided | Declined]:
        """A step that was left out may be a short cut, so the runs with fewer steps are searched with no scope."""
        reduced, path, certain = found.system.reduced, answer.path, True
        statement = next(each for each in reduced.properties if each.name == goal.name)
        if path and promises_shortest(statement) and _may_have_short_cut(found, path):
            alone = System(replace(reduced, core=replace(reduced.core, jumps=())), self.limits)
            explorer = Explorer(alone, self.limits, self.clock, None, probes=False)
            # To see that a state is a deadlock, the search must try to go on from it.
            last = len(path.nodes) - (2 if found.model.is_deadlock(path.nodes[-1]) else 3)
            explorer.run(settling([goal]), _SHORTEST_BUDGET, depth=last)
            nearer = abstraction_of(explorer)
            same = next(each for each in nearer.goals if each.name == goal.name)
            if (other := next(check_partial(nearer.model, [same]))) and other.path:
                found, goal, answer = nearer, same, other
            else:
                certain = not explorer.stopped
        finding = finding_of(found, Answered(goal, answer, BuiltinBackend.name))
        if certain or not (isinstance(finding, Decided) and finding.run):
            yield finding
        elif not self.patient:
            yield replace(finding, run=replace(finding.run, shortest=False))


def _may_have_short_cut(found: Abstraction, path: Path) -> bool:
    model = found.model
    first = min((node for node in model.cut if not model.layer_of[node]), default=None)
    return first is not None and len(model.shortest_path(first)) + 1 < len(path.nodes)


def _verdicts_in(scope: Scope, smaller: Abstraction, goals: Sequence[Goal]) -> Iterator[Declined]:
    for goal, answer in zip(goals, check_partial(smaller.model, goals), strict=True):
        verdict = ScopeVerdict.of(scope, answer.holds) if answer else None
        yield Declined(goal.name, "", Obstacle.LARGE if answer else Obstacle.UNSURE, BuiltinBackend.name, verdict)
