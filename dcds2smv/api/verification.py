"""Verifies properties that share one exploration: explore, ask the checkers, lift the witnesses."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from dcds2smv.api.doubts import doubts
from dcds2smv.api.results import PropertyResult, Verdict
from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.protocol import Answer, Backend
from dcds2smv.translator.abstraction.explorer import TooManyStates
from dcds2smv.translator.abstraction.graphs import StateGraph, state_graph, system_nodes
from dcds2smv.translator.errors import Error, InternalError
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.pipeline import Abstraction, build_abstraction, collector_paused, grace
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.reduction.reduce import Reduced, reduce_spec
from dcds2smv.translator.witness.lifting import lift

DRAWN_STATES = 60
DISAGREEMENT = "the checkers disagree"


@dataclass(frozen=True)
class Job:
    """`checkers` runs parallel to the properties. The first of each list answers, and the others confirm."""

    reduced: Reduced
    checkers: tuple[tuple[Backend, ...], ...]
    limits: Limits


def unknown(statement: Property, backend: str, reason: str | Error) -> PropertyResult:
    if isinstance(reason, InternalError):
        reason = f"internal error, please report it: {reason}"
    return PropertyResult(statement.name, "unknown", backend, classify(statement).value, str(reason))


def verify(job: Job, clock: Clock) -> Generator[PropertyResult | Diagnostic, None, None]:
    reduced = job.reduced
    builtin_only = all(isinstance(checker, BuiltinBackend) for checkers in job.checkers for checker in checkers)
    holding, crowded_out = set(), []
    with collector_paused():
        abstraction = build_abstraction(reduced, job.limits, clock, stop_when_settled=builtin_only)
        unsure = _depending_on_unsure_steps(abstraction, clock)
        abstraction = replace(abstraction, goals=tuple(goal for goal in abstraction.goals if goal.name not in unsure))
        # The layers of other properties may have used up the states.
        crowded = (
            isinstance(abstraction.stopped, TooManyStates) and min(len(reduced.plan.layers), len(job.checkers)) > 1
        )
        for result in _Verifier(job, abstraction, clock).results():
            if crowded and result.verdict == "unknown":
                crowded_out.append(result.name)
                continue
            if result.verdict == "holds":
                holding.add(result.name)
            yield result
        yield from doubts(abstraction, holding)
        del abstraction
    for names in (*({name} for name in crowded_out), unsure):
        if retry := [pair for pair in zip(reduced.properties, job.checkers, strict=True) if pair[0].name in names]:
            properties, checkers = zip(*retry, strict=True)
            again = reduce_spec(reduced.core.spec, properties, reduced.reduction, allow_unsure=names is not unsure)
            yield from verify(Job(again, checkers, job.limits), clock)


def _depending_on_unsure_steps(abstraction: Abstraction, clock: Clock) -> set[str]:
    if not (abstraction.model.unsure and abstraction.model.complete):
        return set()
    answers = _attempt(abstraction.goals, check_partial(abstraction.model, abstraction.goals, clock))
    return {goal.name for goal, answer in answers if not isinstance(answer, Answer)}


class _Verifier:
    def __init__(self, job: Job, abstraction: Abstraction, clock: Clock) -> None:
        self._abstraction, self._model, self._clock = abstraction, abstraction.model, clock
        self._properties = {statement.name: statement for statement in job.reduced.properties}
        self._checkers = dict(zip(self._properties, job.checkers, strict=True))

    def results(self) -> Iterator[PropertyResult]:
        for name, reason in self._abstraction.untranslated.items():
            yield self._unknown(name, reason)
        yield from self._complete() if self._model.complete else self._partial()

    def _unknown(self, name: str, reason: str | Error) -> PropertyResult:
        return unknown(self._properties[name], self._checkers[name][0].name, reason)

    def _partial(self) -> Iterator[PropertyResult]:
        """No checker but the built-in one can be told which states are unexplored."""
        goals, stopped = self._abstraction.goals, self._abstraction.stopped or ""
        for goal, answer in _attempt(goals, check_partial(self._model, goals, grace(self._clock))):
            if isinstance(answer, Answer):
                yield self._result(goal, BuiltinBackend.name, answer)
            else:
                yield self._unknown(goal.name, answer if isinstance(answer, InternalError) else stopped)

    def _complete(self) -> Iterator[PropertyResult]:
        answers: dict[str, dict[str, Answer | Error | None]] = {goal.name: {} for goal in self._abstraction.goals}
        backends = {checker.name: checker for checkers in self._checkers.values() for checker in checkers}
        for name, backend in backends.items():
            goals = [goal for goal in self._abstraction.goals if name in (c.name for c in self._checkers[goal.name])]
            for goal, answer in _attempt(goals, backend.check(self._model, goals, self._clock)):
                answers[goal.name][name] = answer
                if len(answers[goal.name]) == len(self._checkers[goal.name]):
                    yield self._compared(goal, answers[goal.name])

    def _compared(self, goal: Goal, answers: dict[str, Answer | Error | None]) -> PropertyResult:
        results = []
        for checker in self._checkers[goal.name]:
            if isinstance(answer := answers[checker.name], Answer):
                results.append(self._result(goal, checker.name, answer))
            else:
                results.append(unknown(self._properties[goal.name], checker.name, answer or ""))
        first, *others = results
        if others and len({result.verdict for result in results}) > 1:
            said = ", ".join(f"{r.backend} says {r.verdict}" + (f" ({r.reason})" if r.reason else "") for r in results)
            return self._unknown(goal.name, f"{DISAGREEMENT}: {said}")
        return replace(first, confirmed_by=tuple(other.backend for other in others if other.verdict != "unknown"))

    def _result(self, goal: Goal, backend: str, answer: Answer) -> PropertyResult:
        statement = self._properties[goal.name]
        verdict: Verdict = "holds" if answer.holds else "fails"
        result = PropertyResult(goal.name, verdict, backend, classify(statement).value, graph=self._graph)
        if not answer.path:
            return result
        self._clock.report(f"replaying the witness of {goal.name}")
        try:
            witness, passed = lift(self._abstraction, answer.path, grace(self._clock).check)
        except Error as error:
            return unknown(statement, backend, error)
        if not self._graph:
            return replace(result, witness=witness)
        number = {self._abstraction.states[node]: state for state, node in enumerate(system_nodes(self._model))}
        return replace(result, witness=witness, path=tuple(number[state] for state in passed))

    @cached_property
    def _graph(self) -> StateGraph | None:
        small = self._model.complete and self._model.layer_of.count(0) <= DRAWN_STATES
        return state_graph(self._model) if small else None


def _attempt(goals: Sequence[Goal], answers: Iterator[Answer | None]) -> Iterator[tuple[Goal, Answer | Error | None]]:
    """Pairs the goals with their answers. Once a checker has failed, its error stands for the rest."""
    done = 0
    try:
        for goal, answer in zip(goals, answers if goals else (), strict=True):
            done += 1
            yield goal, answer
    except Error as error:
        yield from ((goal, error) for goal in goals[done:])
