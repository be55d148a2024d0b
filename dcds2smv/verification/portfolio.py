"""The portfolio: which engine takes which goal, from when, and with what share of the work."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import NamedTuple, TypeAlias

from dcds2smv.engines.checkers import CheckerEngine, Checkers
from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Engine, Request
from dcds2smv.engines.protocol import Obstacle
from dcds2smv.engines.scoped import GuidedEngine, ScopedEngine
from dcds2smv.engines.shortening import ShorteningEngine
from dcds2smv.translator.planning.safety import safety_of

NOW, NEVER = 0, inf
# Given a goal and all goals of its slice, the work after which an engine takes it.
Start: TypeAlias = Callable[[GoalLog, Sequence[GoalLog]], float]

# An exploration with a greater fan-out has most of its work before it.
_FAR_FROM_DONE = 2.5


class Entry(NamedTuple):
    """A row of the portfolio. Each of its jobs does `share` units of work for every unit of a round.

    A job is dropped once `start` is `NEVER` for all its goals. An engine that runs a process has a limit on its
    jobs `at_once`. Waiting for that process is charged as work, divided by the `patience`.
    """

    name: str
    engine: Callable[[], Engine]
    start: Start
    share: float = 1
    at_once: float = inf
    patience: Callable[[GoalLog], float] = lambda _: 1


def portfolio(request: Request) -> list[Entry]:
    """Returns the table. In each round, the jobs on one slice advance in its order."""
    budgets, checkers, when = request.budgets, Checkers(request), _When(request)
    explicit, scoped = partial(ExplicitEngine, request, checkers), partial(ScopedEngine, request)
    symbolic, prover, few = partial(_symbolic, request), partial(_prover, request, set()), budgets.jobs_at_once
    if request.encoding == "symbolic":
        return [Entry("BDD", partial(symbolic, budgets.full_expansion), always, 1, few)]
    return [
        Entry("explicit", explicit, when.exploring),
        Entry("unsliced", partial(explicit, exact=True), when.unsure),
        *(
            Entry(x.name, partial(CheckerEngine, checkers, x), partial(when.its_turn, checkers, x.name), 1, few)
            for x in checkers.backends
        ),
        Entry("BDD", partial(symbolic, budgets.quick_expansion), when.large, 1, few, _patience_with_bdds),
        Entry("small scopes", partial(scoped, budgets.small_scopes), when.too_large, 4),
        Entry("induction", partial(prover, budgets.guesses), when.worth_a_proof, 1 / 2, few),
        Entry("guided", partial(GuidedEngine, request, budgets.guided_search), when.refuted),
        Entry("larger scopes", partial(scoped, budgets.larger_scopes, thorough=True), when.still_too_large, 1 / 32),
        Entry(
            "larger BDD",
            partial(symbolic, budgets.full_expansion),
            when.too_large_to_explore,
            1,
            few,
            _patience_with_bdds,
        ),
        Entry("hints", partial(prover, budgets.guesses_with_hints, hints=True), when.unproved, 1 / 2, few),
        Entry("each alone", partial(prover, budgets.guesses, retries=True), when.unproved_together, 1 / 2, few),
        Entry("longest search", partial(scoped, budgets.longest_search, thorough=True), when.still_refuted, 1 / 2),
        Entry("shortening", partial(ShorteningEngine, request, budgets.shortening), when.not_shortest),
    ]


def always(goal: GoalLog, peers: Sequence[GoalLog]) -> float:
    return NOW


class _When:
    """The `Start` of each entry."""

    def __init__(self, request: Request) -> None:
        self._request, self._budgets = request, request.budgets
        is_free = request.encoding == "auto" and request.backend in ("auto", "nusmv") and not request.cross_check
        self._may_use_bdds = is_free and request.reduction != "none"
        self._safety: dict[str, bool] = {}

    def exploring(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return NEVER if self._request.backend == "z3" else NOW

    def unsure(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return NOW if goal.met(Obstacle.UNSURE) else NEVER

    def its_turn(self, checkers: Checkers, name: str, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        """A checker starts once the better ones have stalled or failed, or in a cross-check once they are done."""
        if name not in (ranking := checkers.ranking(goal)):
            return NEVER
        better = ranking[: ranking.index(name)]
        if self._request.cross_check:
            return NOW if goal.ended.issuperset(better) else NEVER
        return NOW if all(goal.obstacle(each) in (Obstacle.STALLED, Obstacle.FAILED) for each in better) else NEVER

    def large(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        """Nothing cheap tells whether BDDs will suit a system, so they race the explorer once that is not small."""
        is_racing = "BDD" in goal.started or goal.obstacle("explicit") is None
        return self._budgets.first_round if self._may_use_bdds and is_racing and not goal.model else NEVER

    def too_large_to_explore(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        """A large expansion cannot pause, so it waits for the cheap engines. No run may pass `--max-states`."""
        if "larger BDD" in goal.started:
            return NOW
        is_untried = "BDD" not in goal.started or goal.obstacle("the symbolic encoding") is Obstacle.LARGE
        is_ruled_out = self._budgets.limits.max_states and goal.met(Obstacle.REFUTED)
        is_due = (
            goal.obstacle("explicit") is Obstacle.LARGE and goal.started & {"small scopes", "induction"} <= goal.ended
        )
        return NOW if self._may_use_bdds and is_untried and is_due and not is_ruled_out else NEVER

    def too_large(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        if not goal.needs_verdict or self._request.spec.scope:
            return NEVER
        if self._request.backend == "z3":
            return NOW if self._is_safety(goal) else NEVER
        return self._beside_explorer(goal, self._budgets.before_the_rest)

    def still_too_large(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        """Most proofs are quick, and need no search beside them."""
        return max(self.too_large(goal, peers), self._budgets.before_larger_scopes)

    def worth_a_proof(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        """A proof saves an exploration only if all the goals of the slice can be proved."""
        if not goal.needs_verdict or self._request.spec.scope or self._request.backend not in ("auto", "z3"):
            return NEVER
        if self._request.backend == "z3":
            return NOW
        saves = all(self._is_safety(each) for each in peers if each.needs_verdict)
        return self._beside_explorer(goal, self._budgets.before_a_proof if saves else self._budgets.before_the_rest)

    def refuted(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return NOW if goal.needs_verdict and goal.met(Obstacle.REFUTED) else NEVER

    def unproved(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        is_due = goal.needs_verdict and goal.obstacle("z3") is Obstacle.LARGE
        return NOW if is_due and goal.ended >= {"induction", "larger scopes"} else NEVER

    def unproved_together(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return (
            self.unproved(goal, peers)
            if "hints" in goal.ended and any(each.was_shared for each in goal.met(Obstacle.LARGE))
            else NEVER
        )

    def still_refuted(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return self.refuted(goal, peers) if goal.ended >= {"guided", "larger scopes"} else NEVER

    def not_shortest(self, goal: GoalLog, peers: Sequence[GoalLog]) -> float:
        return NOW if any(each.run and not each.run.shortest for each in goal.verdicts) else NEVER

    def _is_safety(self, goal: GoalLog) -> bool:
        if goal.name not in self._safety:
            self._safety[goal.name] = bool(safety_of(self._request.spec, goal.statement))
        return self._safety[goal.name]

    def _beside_explorer(self, goal: GoalLog, head_start: int) -> float:
        """The explorer has a head start unless it has given up, and needs no help once it has a whole model."""
        if (obstacle := goal.obstacle("explicit")) is Obstacle.LARGE:
            return NOW
        return head_start if obstacle in (None, Obstacle.UNSURE) and not goal.model else NEVER


def _patience_with_bdds(goal: GoalLog) -> float:
    """NuSMV runs on between its turns. On a single core, waiting for it pays while the explorer is far from done."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return 8 if cores == 1 and goal.fan_out > _FAR_FROM_DONE else 1 / 64


# These two are slow to import, and most checks need neither.
def _symbolic(request: Request, expansion: int) -> Engine:
    from dcds2smv.engines.symbolic import SymbolicEngine

    return SymbolicEngine(request, expansion)


def _prover(request: Request, fired: set[str], guesses: int, hints: bool = False, retries: bool = False) -> Engine:
    from dcds2smv.engines.inductive import InductiveEngine

    return InductiveEngine(request, guesses, hints, retries, fired)
