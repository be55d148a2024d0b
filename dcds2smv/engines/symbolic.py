"""The engine that describes a system of constants by its facts, and leaves its states to NuSMV."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, takewhile

from dcds2smv.backends.nusmv.backend import NuSMVBackend
from dcds2smv.backends.nusmv.symbolic_checker import SymbolicChecker
from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.backends.process import CheckerFailure
from dcds2smv.engines.checkers import failure
from dcds2smv.engines.coverage import TemporalPremise, minds_deadlocks, temporal_premises
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request, Signal, until_decided
from dcds2smv.engines.protocol import Coverage, Decided, Declined, FalsePremise, Obstacle
from dcds2smv.translator.language.contents import produced_by
from dcds2smv.translator.language.formulas import free_variables, variables_in
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Goal, Op
from dcds2smv.translator.reduction.core import Core
from dcds2smv.translator.reduction.reduce import Reduced, with_layers
from dcds2smv.translator.reduction.sorts import has_only_constants
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.building import Symbolic, build_symbolic, unfit
from dcds2smv.translator.symbolic.expansion import NotSymbolic
from dcds2smv.translator.symbolic.runs import NoSuchStep, sketch_of, some_states, taken


@dataclass(frozen=True)
class SymbolicEngine:
    """NuSMV with BDDs. Unless the user asked for this encoding, it says nothing of a spec that it cannot take."""

    request: Request
    expansion: int
    name, activity = "the symbolic encoding", "running NuSMV"

    @cached_property
    def _backend(self) -> NuSMVBackend:
        return NuSMVBackend(self.request.nusmv)

    @property
    def _is_wanted(self) -> bool:
        return self.request.encoding == "symbolic"

    def refusal(self, statement: Property) -> str | None:
        shape = shape_of(self.request.spec, statement, expanded=False)
        obstacle = self._backend.obstacle(shape)
        reason = f"{obstacle}; use --encoding explicit" if obstacle else unfit(self.request.spec, shape)
        reason = reason or self._backend.absence()
        return reason if self._is_wanted or not reason else ""

    def start(self, goals: Sequence[GoalLog]) -> Job:
        reduced, budgets, clock = with_layers(self.request.reduced(goals)), self.request.budgets, self.request.clock
        if not (self._is_wanted or _may_have_only_constants(reduced.core)):
            return
        is_limited = budgets.limits.max_states and not self._is_wanted
        seconds = budgets.symbolic_seconds_with_max_states if is_limited else budgets.symbolic_seconds
        end = clock.elapsed() + seconds
        try:
            with closing(self._findings(reduced, goals)) as findings:
                for each in findings:
                    yield each
                    if each is None and clock.elapsed() > end:
                        late = f"NuSMV did not finish within {seconds:g} s"
                        yield from (Declined(goal.name, late, Obstacle.STALLED, self._backend.name) for goal in goals)
                        return
        except NotSymbolic as error:
            yield from (Declined(goal.name, str(error) if self._is_wanted else "", Obstacle.LARGE) for goal in goals)
        except (CheckerFailure, NoSuchStep) as error:
            yield from (failure(goal.name, self._backend.name, error) for goal in goals)

    def _findings(self, reduced: Reduced, logs: Sequence[GoalLog]) -> Job:
        premises = [each for goal in reduced.plan.goals for each in temporal_premises(goal)]
        self.request.clock.report("writing a symbolic model")
        questions = [goal for each in premises for goal in (each.where_read, each.everywhere or each.where_read)]
        symbolic = build_symbolic(reduced, self.expansion, questions)
        goals, asked = symbolic.goals[: len(logs)], symbolic.goals[len(logs) :]
        pairs = zip(premises, asked[::2], asked[1::2], strict=True)
        cover = _CoverGoals(symbolic, [x._replace(where_read=a, everywhere=x.everywhere and b) for x, a, b in pairs])
        checker = SymbolicChecker(self._backend.nusmv(), SymbolicSmv(cover.model, (), 1))
        self.request.clock.report(f"running NuSMV on {len(symbolic.model.layout):,} variables")
        end = self.request.clock.elapsed() + min(
            self.request.budgets.shared_session_seconds, self.request.clock.remaining() / 2
        )
        with closing(until_decided(logs, checker.prepare([*goals, *cover.questions]))) as session:
            yield from takewhile(lambda _: not cover.questions or self.request.clock.elapsed() < end, session)
        yield from until_decided(logs, checker.prepare(goals))
        for goal, log in zip(goals, logs, strict=True):
            if shown := (yield from until_decided([log], checker.shown(goal))):
                run = sketch_of(symbolic, shown.states, shown.path) if shown.path else None
                yield Decided(goal.name, shown.holds, self._backend.name, reduced, run)
        yield Signal.DONE
        yield from cover.coverage(checker) if any(each.holds for each in logs) else ()


class _CoverGoals:
    """The questions behind the warnings. NuSMV is asked only about what a few random runs do not show."""

    def __init__(self, symbolic: Symbolic, unmet_premises: Sequence[TemporalPremise]) -> None:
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
        temporal = (goal for each in unmet_premises for goal in (each.where_read, each.everywhere))
        self.questions = [*self._never.values(), *filter(None, [*temporal, self._goes_on])]

    def coverage(self, checker: SymbolicChecker) -> Job:
        yield from checker.prepare(self.questions)
        idle, false, deadlock = set[str](), list[FalsePremise](), None
        for key, goal in self._never.items():
            if not (yield from checker.holds(goal)):
                continue
            if isinstance(key, str):
                idle.add(key)
            else:
                premise = self._symbolic.reduced.premises[key]
                false.append(FalsePremise(premise.property, premise.written.span))
        for name, span, where_read, everywhere in self._unmet_premises:
            if all(each.property != name for each in false) and (yield from checker.holds(where_read)):
                false.append(
                    FalsePremise(name, span, bool(everywhere and (yield from checker.holds(everywhere))), True)
                )
        if self._goes_on and not (found := (yield from checker.shown(self._goes_on))).holds:
            deadlock = tuple(taken(self._symbolic, *step).action for step in pairwise(found.states))
        yield Coverage(frozenset(idle), tuple(false), deadlock, saw_all_states=bool(self._goes_on))


def _may_have_only_constants(core: Core) -> bool:
    """Tells cheaply whether expanding is worth it. An input that is stored and in no guard can be any value."""
    for action in core.actions:
        stored = {x.name for fact in produced_by(action) for x in variables_in(fact.terms)}
        for rule in action.rules:
            pairs = zip(action.inputs, action.inputs_of(rule), strict=True)
            if any(each.name in stored and name not in free_variables(rule.guard) for each, name in pairs):
                return False
    return has_only_constants(core)


def _always(formula: p.Formula) -> Goal:
    return Goal("", p.apply(Op.AG, formula), False, ())
