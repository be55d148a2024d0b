"""The engine that describes a system of constants by its facts, and leaves its states to NuSMV."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from dcds2smv.backends.nusmv.backend import NuSMVBackend
from dcds2smv.backends.nusmv.symbolic_checker import SymbolicChecker
from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.backends.process import CannotRun, CheckerFailure
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, Survey, reason_of
from dcds2smv.engines.survey import minds_deadlocks, temporal_premises
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Goal, Op
from dcds2smv.translator.reduction.reduce import Reduced, Reduction, with_layers
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.building import MOST_WORK, Symbolic, build_symbolic, unfit
from dcds2smv.translator.symbolic.expansion import NotSymbolic
from dcds2smv.translator.symbolic.runs import NoSuchStep, sketch_of, some_states, taken


class _Overtaken(Exception):
    pass


@dataclass(frozen=True)
class SymbolicEngine:
    """NuSMV gets so many `seconds` in all. An `optional` engine says nothing of a spec that it cannot take.

    A `rival` does a little other work each time that it is called, and says whether that has made NuSMV's needless.
    """

    executable: str | None
    clock: Clock
    seconds: float
    max_work: float = MOST_WORK
    optional: bool = False
    rival: Callable[[], bool] | None = None

    @cached_property
    def backend(self) -> NuSMVBackend:
        return NuSMVBackend(self.executable)

    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        shape = shape_of(spec, statement, expanded=False)
        if obstacle := self.backend.obstacle(shape):
            return f"{obstacle}; use --encoding explicit"
        return unfit(spec, shape) or self.backend.absence()

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        reduced, waiting = with_layers(reduced), {statement.name: None for statement in reduced.properties}
        try:
            for finding in self._findings(reduced):
                waiting.pop(finding.name if isinstance(finding, Decided) else "", None)
                yield finding
        except NotSymbolic as error:
            yield from (Declined(name, str(error)) for name in waiting if not self.optional)
        except (CheckerFailure, NoSuchStep, OutOfTime) as error:
            obstacle = Obstacle.STALLED if isinstance(error, OutOfTime) else Obstacle.FAILED
            checker = "" if isinstance(error, CannotRun) else self.backend.name
            yield from (Declined(name, reason_of(error), obstacle, checker) for name in waiting)
        except _Overtaken:
            pass

    def _meanwhile(self, started: float) -> None:
        """The turn ends here and not by `within`, which could break into the rival's work and spoil it."""
        if self.clock.remaining() <= 0:
            raise OutOfTime(f"the time limit of {self.clock.timeout:g} s ran out; raise --timeout")
        if self.clock.elapsed() - started > self.seconds:
            raise OutOfTime(f"NuSMV did not finish within {self.seconds:g} s")
        if self.rival and self.rival():
            raise _Overtaken

    def _findings(self, reduced: Reduced) -> Iterator[Finding]:
        self.clock.report("writing a symbolic model")
        premises = [(goal.name, *each) for goal in reduced.plan.goals for each in temporal_premises(goal)]
        symbolic = build_symbolic(reduced, self.max_work, [never for _, _, never in premises])
        goals, unmet = symbolic.goals[: len(reduced.properties)], symbolic.goals[len(reduced.properties) :]
        surveyor = _Surveyor(symbolic, [(name, span, x) for (name, span, _), x in zip(premises, unmet, strict=True)])
        meanwhile = partial(self._meanwhile, self.clock.elapsed())
        checker = SymbolicChecker(self.backend.nusmv(), SymbolicSmv(surveyor.model, (), 1), meanwhile)
        self.clock.report(f"running NuSMV on {len(symbolic.model.layout):,} variables")
        checker.prepare([*goals, *surveyor.questions])
        # It comes first, since NuSMV may yet fail or be overtaken on a witness.
        yield surveyor.survey(checker)
        for goal in goals:
            holds, states, path = checker.shown(goal)
            run = sketch_of(symbolic, states, path) if path else None
            yield Decided(goal.name, holds, self.backend.name, run)


class _Surveyor:
    """NuSMV is asked only about what a few random runs do not show."""

    def __init__(self, symbolic: Symbolic, unmet_premises: Sequence[tuple[str, Span, Goal]]) -> None:
        model, reduced, self._symbolic = symbolic.model, symbolic.reduced, symbolic
        unseen: dict[str | int, c.Condition] = dict(enumerate(symbolic.cover_goals))
        unseen |= {
            name: c.any_of(move.enabled for move in model.moves if move.action == name) for name in model.sources
        }
        for state in some_states(model):
            if not (unseen := {key: each for key, each in unseen.items() if not c.holds(each, state)}):
                break
        self.model = replace(model, propositions=[*model.propositions, *(("", each) for each in unseen.values())])
        self._never = {
            key: _always(p.negate(p.Formula(Op.PROPOSITION, index=index)))
            for index, key in enumerate(unseen, len(model.propositions))
        }
        self._unmet_premises = unmet_premises
        minded = any(minds_deadlocks(reduced.core.spec, statement) for statement in reduced.properties)
        self._goes_on = _always(p.apply(Op.EX, p.TRUE)) if minded else None
        self.questions = [*self._never.values(), *(x for _, _, x in unmet_premises), *filter(None, [self._goes_on])]

    def survey(self, checker: SymbolicChecker) -> Survey:
        never, spans = [key for key, goal in self._never.items() if checker.holds(goal)], dict[str, tuple[Span, ...]]()
        for premise in (self._symbolic.reduced.premises[key] for key in never if isinstance(key, int)):
            spans[premise.property] = (*spans.get(premise.property, ()), premise.written.span)
        for name, span, goal in self._unmet_premises:
            if name not in spans and checker.holds(goal):
                spans[name] = (span,)
        deadlock = None
        if self._goes_on and not (found := checker.shown(self._goes_on)).holds:
            steps = zip(found.states, found.states[1:], strict=False)
            deadlock = tuple(taken(self._symbolic, *step).action for step in steps)
        return Survey(frozenset(key for key in never if isinstance(key, str)), spans, deadlock)


def _always(formula: p.Formula) -> Goal:
    return Goal("", p.apply(Op.AG, formula), False, ())
