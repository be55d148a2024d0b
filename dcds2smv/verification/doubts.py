"""Warnings about properties that may hold for the wrong reason.

Slicing keeps every guard and every constraint that can refuse a step, so the sliced system fires the same actions
and has the same deadlocks as the spec.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from dcds2smv.engines.protocol import Survey
from dcds2smv.engines.survey import minds_deadlocks
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.planning.premises import opening_premises
from dcds2smv.translator.semantics.interpreter import initial_state
from dcds2smv.translator.semantics.queries import Queries, TooMuchWork
from dcds2smv.verification.ends import intended_end

_ACTIONS_SHOWN = 12
_MOST_WORK = 200_000


class Kind(Enum):
    FALSE_PREMISE = auto()
    IDLE_ACTION = auto()
    DEADLOCK = auto()


class Doubt(NamedTuple):
    """Two of the same kind about the same subject say the same."""

    kind: Kind
    subject: Hashable
    warning: Diagnostic


def doubts(spec: s.Spec, holding: Sequence[s.Property], survey: Survey | None) -> Iterator[Doubt]:
    for statement in holding:
        spans = survey.false_premises.get(statement.name, ()) if survey else ()
        message = f"{statement.name} holds, but this premise is never true in a reachable state"
        if statement.linear:
            message = f"{statement.name} holds, but this premise is never true on any run"
        for span in spans:
            hint = "check its constants, and what should make it true"
            yield Doubt(Kind.FALSE_PREMISE, span, spec.source.warning(span, message, hint))
        if not spans:
            yield from _false_at_the_start(spec, statement)
    if not survey or not holding:
        return
    for name, action in spec.actions.items():
        if name in survey.idle_actions:
            message = f"the action {name} never fires, so no property says anything about it"
            hint = "its guard is never true, or a constraint refuses every outcome"
            yield Doubt(Kind.IDLE_ACTION, name, spec.source.warning(action.rules[0].guard.span, message, hint))
    if survey.deadlock is not None and (first := next((p for p in holding if minds_deadlocks(spec, p)), None)):
        message = f"{first.name} holds, but a deadlock cuts runs short {_after(survey.deadlock)}"
        hint = "to see it, check the property: AG EX true; if it is an intended end, say so with: final ...;"
        if spec.finals:
            hint = f"to see it, check the property: AG (EX true | {show_formula(intended_end(spec))})"
        yield Doubt(Kind.DEADLOCK, None, spec.source.warning(first.span, message, hint))


def without_repeats(found: Iterable[Doubt]) -> tuple[Diagnostic, ...]:
    """Each slice has the same idle actions and the same deadlock."""
    first: dict[tuple[Kind, Hashable], Diagnostic] = {}
    for kind, subject, warning in sorted(found, key=lambda each: (each.warning.line, each.warning.column)):
        first.setdefault((kind, subject), warning)
    return tuple(first.values())


def _false_at_the_start(spec: s.Spec, statement: s.Property) -> Iterator[Doubt]:
    if not (premises := list(opening_premises(statement))):
        return
    queries = Queries(initial_state(spec).database, spec.constants, _MOST_WORK)
    for premise in premises:
        try:
            if queries.holds(premise.possible, {}):
                continue
        except TooMuchWork:
            return
        what = "this quantifier ranges over the initial database, which has no values"
        if not premise.is_range:
            what = "this premise is read in the initial state only, and is false there"
        hint = f"to speak of every state, put {'G' if statement.linear else 'AG'} in front"
        span = premise.written.span
        yield Doubt(Kind.FALSE_PREMISE, span, spec.source.warning(span, f"{statement.name} holds, but {what}", hint))
        return


def _after(actions: Sequence[str]) -> str:
    if not actions:
        return "in the initial state"
    more = f", ... ({len(actions)} steps)" if len(actions) > _ACTIONS_SHOWN else ""
    return f"after {', '.join(actions[:_ACTIONS_SHOWN])}{more}"
