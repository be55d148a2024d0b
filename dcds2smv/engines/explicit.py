"""The engine that enumerates the states, and has NuSMV, mCRL2 or the built-in checker judge the graph."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.builtin.ltl import holds_linear
from dcds2smv.engines.exploration import Exploration
from dcds2smv.engines.panel import Answered, Panel
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, ScopeVerdict, reason_of
from dcds2smv.engines.survey import survey
from dcds2smv.translator.abstraction.explorer import Exceeded, TooManyStates
from dcds2smv.translator.abstraction.follower import LoopTooLong, rests_on_scope, sketch_of
from dcds2smv.translator.abstraction.grounding import why_not_preserved
from dcds2smv.translator.abstraction.pipeline import Abstraction, abstraction_of, collector_paused
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.graphs import StateGraph, state_graph
from dcds2smv.translator.reduction.reduce import Reduced, Reduction

DRAWN_STATES = 60


@dataclass(frozen=True)
class ExplicitEngine:
    """After the work of its `budget` it declines as `PAUSED`. A copy with a larger budget goes on from there."""

    panel: Panel
    limits: Limits
    clock: Clock
    budget: float = inf
    paused: list[Exploration] = field(default_factory=list)

    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        unpreserved = why_not_preserved(spec, statement) if reduction == "none" else None
        return self.panel.refusal(shape_of(spec, statement, expanded=reduction == "none")) or unpreserved

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        names = [statement.name for statement in reduced.properties]
        with collector_paused():
            exploration = self._exploration(reduced)
            exploration.open.intersection_update(names)
            exploration.advance(self.budget)
            while exploration.settled:
                part, goal, answer = exploration.settled.pop(0)
                yield from [finding_of(part, Answered(goal, answer, BuiltinBackend.name))] * (goal.name in names)
            names = [name for name in names if name in exploration.open]
            if exploration.is_paused:
                self.paused.append(exploration)
                yield from (Declined(name, "", Obstacle.PAUSED) for name in names)
            elif names:
                yield from self._judged(abstraction_of(exploration.explorer), names)

    def go_on(self, work: int) -> bool:
        """With the exploration that was paused last. True once that will give all its verdicts."""
        exploration = self.paused[-1]
        with collector_paused():
            exploration.advance(exploration.explorer.work + work)
        return not exploration.open or not (exploration.is_paused or exploration.explorer.stopped)

    def _exploration(self, reduced: Reduced) -> Exploration:
        for each in self.paused:
            if each.reduced.exact == reduced.exact and all(x in each.reduced.properties for x in reduced.properties):
                self.paused.remove(each)
                return each
        return Exploration(reduced, self.limits, self.clock, may_stop_early=self.panel.takes_partial_models)

    def _judged(self, abstraction: Abstraction, names: Sequence[str]) -> Iterator[Finding]:
        model, goals = abstraction.model, [goal for goal in abstraction.goals if goal.name in names]
        graph = state_graph(model) if model.complete and model.layer_of.count(0) <= DRAWN_STATES else None
        yield from (Declined(name, reason) for name, reason in abstraction.untranslated.items() if name in names)
        holding = []
        for outcome in self._outcomes(abstraction, goals):
            if isinstance(outcome, Answered):
                holding += [outcome.goal] * outcome.answer.holds
            yield finding_of(abstraction, outcome, graph) if isinstance(outcome, Answered) else outcome
        if holding and model.complete:
            yield survey(abstraction, holding)

    def _outcomes(self, abstraction: Abstraction, goals: Sequence[Goal]) -> Iterator[Answered | Declined]:
        model = abstraction.model
        if model.exact:
            yield from self.panel.answers(model, goals)
            return
        # No checker but the built-in one can be told which steps are missing.
        decided = []
        for goal, answer in zip(goals, check_partial(model, goals, self.clock.report), strict=True):
            if not answer:
                yield _undecided(abstraction, goal)
            elif model.complete:
                decided.append(goal)
            else:
                yield Answered(goal, answer, BuiltinBackend.name)
        yield from self.panel.answers(model, decided)


def finding_of(abstraction: Abstraction, answered: Answered, graph: StateGraph | None = None) -> Decided | Declined:
    goal, (holds, path), checker, notes, confirmed_by = answered
    model, scope = abstraction.model, abstraction.system.reduced.core.spec.scope
    try:
        run = sketch_of(abstraction, path, goal, drawn=bool(graph)) if path else None
    except LoopTooLong as error:
        return Declined(goal.name, str(error), Obstacle.UNSURE, checker)
    except Error as error:
        return Declined(goal.name, reason_of(error), checker=checker)
    if path and path.telling and (caveat := rests_on_scope(model, path)):
        notes += (caveat,)
    within = ScopeVerdict.of(scope, holds) if scope and model.cut else None
    return Decided(goal.name, holds, checker, run, notes, confirmed_by, graph, within)


def _undecided(abstraction: Abstraction, goal: Goal) -> Declined:
    name, model, reduced, stopped = goal.name, abstraction.model, abstraction.system.reduced, abstraction.stopped
    if not stopped:
        return Declined(name, "the verdict depends on data outside the slice", Obstacle.UNSURE, BuiltinBackend.name)
    # A blindly chosen value makes the first nodes unsure, so an exact slice may decide even a system that grows.
    if goal.linear and model.unsure and holds_linear(replace(model, unsure=frozenset()), goal.formula):
        return Declined(name, str(stopped), Obstacle.UNSURE, BuiltinBackend.name)
    crowded = isinstance(stopped, TooManyStates) and min(len(reduced.plan.layers), len(reduced.properties)) > 1
    reason, advice = (stopped.problem, stopped.advice) if isinstance(stopped, Exceeded) else (str(stopped), "")
    return Declined(name, reason, Obstacle.CROWDED if crowded else Obstacle.LARGE, BuiltinBackend.name, advice=advice)
