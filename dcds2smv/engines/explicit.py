"""The engine that enumerates the states, and has NuSMV, mCRL2 or the built-in checker judge the graph."""

from collections.abc import Iterator
from dataclasses import replace

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.builtin.ltl import holds_linear
from dcds2smv.engines.panel import Answered, Panel
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, reason_of
from dcds2smv.engines.survey import survey
from dcds2smv.translator.abstraction.explorer import TooManyStates
from dcds2smv.translator.abstraction.follower import sketch_of
from dcds2smv.translator.abstraction.grounding import why_not_preserved
from dcds2smv.translator.abstraction.pipeline import Abstraction, build_abstraction, collector_paused
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.graphs import state_graph
from dcds2smv.translator.reduction.reduce import Reduced, Reduction

DRAWN_STATES = 60


class ExplicitEngine:
    def __init__(self, panel: Panel, limits: Limits, clock: Clock) -> None:
        self._panel, self._limits, self._clock = panel, limits, clock

    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        unpreserved = why_not_preserved(spec, statement) if reduction == "none" else None
        return self._panel.refusal(shape_of(spec, statement, expanded=reduction == "none")) or unpreserved

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        with collector_paused():
            early = self._panel.takes_partial_models
            abstraction = build_abstraction(reduced, self._limits, self._clock, stop_when_settled=early)
            model = abstraction.model
            graph = state_graph(model) if model.complete and model.layer_of.count(0) <= DRAWN_STATES else None
            holding = []
            for outcome in self._outcomes(abstraction):
                if isinstance(outcome, Declined):
                    yield outcome
                    continue
                goal, (holds, path), checker, notes, confirmed_by = outcome
                try:
                    run = sketch_of(abstraction, path, drawn=bool(graph)) if path else None
                except Error as error:
                    yield Declined(goal.name, reason_of(error), checker=checker)
                    continue
                holding += [goal] * holds
                yield Decided(goal.name, holds, checker, run, notes, confirmed_by, graph)
            if holding and model.complete:
                yield survey(abstraction, holding)

    def _outcomes(self, abstraction: Abstraction) -> Iterator[Answered | Declined]:
        model, goals = abstraction.model, abstraction.goals
        yield from (Declined(name, reason) for name, reason in abstraction.untranslated.items())
        if model.exact:
            yield from self._panel.answers(model, goals)
            return
        # No checker but the built-in one can be told which steps are missing.
        decided = []
        for goal, answer in zip(goals, check_partial(model, goals, self._clock.report), strict=True):
            if not answer:
                yield _undecided(abstraction, goal)
            elif model.complete:
                decided.append(goal)
            else:
                yield Answered(goal, answer, BuiltinBackend.name)
        yield from self._panel.answers(model, decided)


def _undecided(abstraction: Abstraction, goal: Goal) -> Declined:
    name, model, reduced, stopped = goal.name, abstraction.model, abstraction.system.reduced, abstraction.stopped
    if not stopped:
        return Declined(name, "the verdict depends on data outside the slice", Obstacle.UNSURE, BuiltinBackend.name)
    # A blindly chosen value makes the first nodes unsure, so an exact slice may decide even a system that grows.
    if goal.linear and model.unsure and holds_linear(replace(model, unsure=frozenset()), goal.formula):
        return Declined(name, str(stopped), Obstacle.UNSURE, BuiltinBackend.name)
    crowded = isinstance(stopped, TooManyStates) and min(len(reduced.plan.layers), len(reduced.properties)) > 1
    return Declined(name, str(stopped), Obstacle.CROWDED if crowded else Obstacle.OTHER, BuiltinBackend.name)
