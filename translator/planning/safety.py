"""Turns a safety property into an invariant of a larger system.

A temporal operator beneath a premise is an obligation on later states. A monitor relation holds the values for which it
is pending, and each step passes it on. So `AG forall x. a -> AX b` becomes "b holds for each x in the monitor".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.planning.blocks import block_of
from dcds2smv.translator.planning.steps import mentions_steps, with_ranges

# Given what is claimed at some place in the property, the whole property with that claim there.
Context: TypeAlias = Callable[[s.Formula], s.Formula]

# True in the initial state only. Like the names of monitors, no spec can write it.
START = "at the start"
_MONITOR = "owed "


class Monitor(NamedTuple):
    """A relation that holds of its variables after each step from a state in which `arises` does."""

    relation: str
    variables: tuple[str, ...]
    arises: s.Formula
    context: Context


@dataclass(frozen=True)
class Safety:
    """A property as an invariant: its verdict is `holds` if the closed `goals` are true in each reachable state.

    If it `repeats`, a deadlock must be able to take a step that changes nothing.
    """

    holds: bool
    monitors: tuple[Monitor, ...]
    goals: tuple[s.Formula, ...]
    repeats: bool

    @property
    def invariants(self) -> list[s.Formula]:
        """The goals that speak of the spec's own relations only."""
        added = {START, *(monitor.relation for monitor in self.monitors)}
        return [goal for goal in self.goals if added.isdisjoint(atom.relation for atom in fm.atoms(goal))]


class _NotSafety(Exception):
    pass


def is_monitor(relation: str) -> bool:
    return relation.startswith(_MONITOR)


def safety_of(spec: s.Spec, statement: s.Property) -> Safety | None:
    """Lowers a safety property, or one that is not `ltl` and whose negation is one. Returns None for any other."""
    formula = rename_apart(with_ranges(spec, statement.formula))
    for holds in (True,) if statement.linear else (True, False):
        lowering = _Lowering(statement.linear)
        try:
            lowering.require(formula if holds else fm.negation(formula), s.Atom(START, ()), lambda claim: claim)
        except _NotSafety:
            continue
        repeats = statement.linear and (lowering.looks_ahead or mentions_steps(formula))
        return Safety(holds, tuple(lowering.monitors), tuple(lowering.goals), repeats)
    return None


class _Lowering:
    def __init__(self, linear: bool) -> None:
        self._linear = linear
        self.monitors: list[Monitor] = []
        self.goals: list[s.Formula] = []
        self.looks_ahead = False

    def require(self, formula: s.Formula, when: s.Formula, context: Context) -> None:
        """Demands that the formula be true for all values that satisfy `when`."""
        if not fm.is_temporal(formula):
            broken = fm.conjunction([when, fm.negation(formula)])
            self.goals.append(fm.negation(fm.exists(fm.free_variables(broken), broken, any_value=True)))
        elif len(parts := fm.conjuncts(formula)) > 1:
            for part in parts:
                self.require(part, when, context)
        elif len(options := fm.disjuncts(formula)) > 1:
            if len(temporal := [option for option in options if fm.is_temporal(option)]) > 1:
                raise _NotSafety
            premise = fm.conjunction(fm.negation(option) for option in options if not fm.is_temporal(option))
            self.require(temporal[0], fm.conjunction([when, premise]), lambda claim: context(s.Implies(premise, claim)))
        else:
            self._operator(parts[0], when, context)

    def _operator(self, formula: s.Formula, when: s.Formula, context: Context) -> None:
        match formula:
            case s.Quantifier(True) as quantifier:
                self._forall(quantifier, when, context)
            case s.Not(s.Quantifier(False, _, body) as quantifier):
                self._forall(replace(quantifier, universal=True, body=fm.negation(body)), when, context)
            case s.Temporal("AX" | "X", (body,)):
                self._next(body, when, context)
            case s.Not(s.Temporal("EX" | "X", (body,))):
                self._next(fm.negation(body), when, context)
            case s.Temporal("AG" | "G", (body,)):
                self._release(fm.FALSE, body, when, context)
            case s.Not(s.Temporal("EF" | "F", (body,))):
                self._release(fm.FALSE, fm.negation(body), when, context)
            case s.Temporal("R", (end, body)):
                self._release(end, body, when, context)
            case s.Temporal("W", (body, end)):
                self._release(end, fm.disjunction([end, body]), when, context)
            case s.Not(s.Temporal("EU" | "U", (meanwhile, body))):
                self._release(fm.negation(meanwhile), fm.negation(body), when, context)
            case _:
                raise _NotSafety

    def _forall(self, quantifier: s.Quantifier, when: s.Formula, context: Context) -> None:
        variables, guard, rest = block_of(quantifier)

        def inner(claim: s.Formula) -> s.Formula:
            body = claim if guard == fm.TRUE else s.Implies(guard, claim)
            return context(s.Quantifier(True, variables, body, any_value=True))

        self.require(rest, fm.conjunction([when, guard]), inner)

    def _next(self, body: s.Formula, when: s.Formula, context: Context) -> None:
        self.looks_ahead = True

        def inner(claim: s.Formula) -> s.Formula:
            return context(self._temporal("X", claim))

        self.require(body, self._monitor(fm.free_variables(body), lambda _: when, inner), inner)

    def _release(self, end: s.Formula, body: s.Formula, when: s.Formula, context: Context) -> None:
        """Demands the body up to and including the first state in which `end` holds."""
        if fm.is_temporal(end):
            raise _NotSafety

        def throughout(claim: s.Formula) -> s.Formula:
            if end == fm.FALSE:
                return self._temporal("G", claim)
            if self._linear:
                return s.Temporal("R", (end, claim))
            return s.Not(s.Temporal("EU", (fm.negation(end), fm.negation(claim))))

        def later(claim: s.Formula) -> s.Formula:
            return context(fm.disjunction([end, self._temporal("X", throughout(claim))]))

        if end == fm.FALSE and when in (fm.TRUE, s.Atom(START, ())):
            now: s.Formula = fm.TRUE
        else:
            variables = fm.free_variables(s.And((end, body)))
            goes_on = fm.negation(end)
            pending = self._monitor(variables, lambda r: fm.conjunction([fm.disjunction([when, r]), goes_on]), later)
            now = fm.disjunction([when, pending])
        self.require(body, now, lambda claim: context(throughout(claim)))

    def _monitor(self, variables: tuple[str, ...], arises: Callable[[s.Atom], s.Formula], context: Context) -> s.Atom:
        atom = s.Atom(f"{_MONITOR}{len(self.monitors) + 1}", tuple(map(s.Variable, variables)))
        self.monitors.append(Monitor(atom.relation, variables, arises(atom), context))
        return atom

    def _temporal(self, operator: str, body: s.Formula) -> s.Formula:
        return s.Temporal(operator if self._linear else f"A{operator}", (body,))
