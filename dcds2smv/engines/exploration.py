"""One exploration for some properties. It can be paused, and stops as soon as all their verdicts are settled."""

from math import inf

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.protocol import Answer
from dcds2smv.engines.survey import minds_deadlocks, temporal_premises
from dcds2smv.translator.abstraction.explorer import Explorer, Paused
from dcds2smv.translator.abstraction.pipeline import Abstraction, abstraction_of
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.reduction.reduce import Reduced, reduce_spec
from dcds2smv.translator.reduction.scalarsets import with_scalarsets
from dcds2smv.translator.reduction.sharing import with_shared_layers

# In units of the explorer's work. A small system is explored as it is, since that reads better.
_SMALL, _FIRST_LOOK, _LAST_RESTART = 8_000, 32_000, 600_000
# Renaming values costs more than flipping the bits of constants, so it must save this many states for each.
_LEAST_GAIN = 6


class Exploration:
    """`settled` has the answers that a part of the system gave, if it `may_stop_early`. `open` names the others."""

    def __init__(self, reduced: Reduced, limits: Limits, clock: Clock, *, may_stop_early: bool) -> None:
        self.reduced, self._limits, self._clock = reduced, limits, clock
        self.open = {statement.name for statement in reduced.properties}
        self.settled: list[tuple[Abstraction, Goal, Answer]] = []
        self._next_look = _FIRST_LOOK if may_stop_early and reduced.reduction != "none" else inf
        self.explorer, self._is_plain = self._explorer(reduced), True
        self.is_paused = True

    def advance(self, budget: float) -> None:
        """Until it is done, or the explorer's work reaches the budget."""
        while self.is_paused and self.explorer.work < budget:
            explorer = self.explorer
            explorer.run(budget=min(budget, _SMALL if self._is_plain else self._next_look))
            self.is_paused = isinstance(explorer.stopped, Paused)
            if self._is_plain and explorer.stopped and (explorer.work >= _SMALL or not self.is_paused):
                self._is_plain = False
                self._start_again(self.reduced)
            elif self.is_paused and explorer.work >= self._next_look:
                self._next_look *= 4 if self._next_look < _LAST_RESTART else 8
                self._look()

    def _explorer(self, reduced: Reduced) -> Explorer:
        system = self._clock.run(lambda: System(reduced, self._limits))
        return Explorer(system, self._limits, self._clock, reduced.core.spec.scope)

    def _start_again(self, reduced: Reduced) -> None:
        """With the reductions that an export does not have, if they change anything."""
        if self._clock.remaining() > 0:
            smaller = with_shared_layers(reduced if reduced.exact else with_scalarsets(reduced, _LEAST_GAIN))
            if smaller is not self.explorer.system.reduced:
                self.explorer, self.is_paused = self._explorer(smaller), True
            self.explorer.go_by_components()

    def _may_be_doubted(self, goal: Goal) -> bool:
        """Whether it may hold for a wrong reason, which only the whole system can show."""
        reduced = self.explorer.system.reduced
        unmet = {reduced.premises[number].property for number in self.explorer.uncovered}
        statement = next(each for each in reduced.properties if each.name == goal.name)
        return goal.name in unmet or any(temporal_premises(goal)) or minds_deadlocks(reduced.core.spec, statement)

    def _look(self) -> None:
        part = abstraction_of(self.explorer)
        goals = [goal for goal in part.goals if goal.name in self.open]
        for goal, answer in zip(goals, check_partial(part.model, goals), strict=True):
            if answer and not (answer.holds and self._may_be_doubted(goal)):
                self.open.remove(goal.name)
                self.settled.append((part, goal, answer))
        self.is_paused = bool(self.open)
        if self.open and len(self.open) < len(goals) and self.explorer.work < _LAST_RESTART:
            begun = self.reduced
            rest = [statement for statement in begun.properties if statement.name in self.open]
            reduced = reduce_spec(begun.core.spec, rest, begun.reduction, allow_unsure=not begun.exact)
            if len(reduced.plan.layers) < len(part.system.reduced.plan.layers):
                self._start_again(reduced)
