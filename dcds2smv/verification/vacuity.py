"""Warnings about properties that may hold for the wrong reason.

Slicing keeps every guard and every constraint that can refuse a step, so the sliced system fires the same actions
and has the same deadlocks as the spec.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from dcds2smv.engines.protocol import Coverage
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.planning.premises import opening_premises
from dcds2smv.translator.semantics.interpreter import initial_state
from dcds2smv.translator.semantics.queries import Queries, TooMuchWork

_MOST_WORK = 200_000


class Kind(Enum):
    FALSE_PREMISE = auto()
    IDLE_ACTION = auto()
    DEADLOCK = auto()


class Vacuity(NamedTuple):
    """A warning. Two of the same kind about the same subject say the same."""

    kind: Kind
    subject: Hashable
    warning: Diagnostic


def vacuities(spec: s.Spec, holding: Sequence[s.Property], coverage: Sequence[Coverage]) -> Iterator[Vacuity]:
    for statement in holding:
        spans = [span for each in coverage for span in each.false_premises.get(statement.name, ())]
        message = f"{statement.name} holds, but this premise is never true in a reachable state"
        if statement.linear:
            message = f"{statement.name} holds, but this premise is never true on any run"
        for span in spans:
            hint = "check its constants, and what should make it true"
            yield Vacuity(Kind.FALSE_PREMISE, span, spec.source.warning(span, message, hint))
        if not spans:
            yield from _false_at_the_start(spec, statement)
    for name, action in spec.actions.items():
        if holding and any(name in each.idle_actions for each in coverage):
            message = f"the action {name} never fires, so no property says anything about it"
            hint = "its guard is never true, or a constraint refuses every outcome"
            yield Vacuity(Kind.IDLE_ACTION, name, spec.source.warning(action.rules[0].guard.span, message, hint))


def without_repeats(found: Iterable[Vacuity]) -> tuple[Diagnostic, ...]:
    """Drops the repeats, which arise since each slice has the same idle actions and the same deadlock."""
    first: dict[tuple[Kind, Hashable], Diagnostic] = {}
    for kind, subject, warning in sorted(found, key=lambda each: (each.warning.line, each.warning.column)):
        first.setdefault((kind, subject), warning)
    return tuple(first.values())


def _false_at_the_start(spec: s.Spec, statement: s.Property) -> Iterator[Vacuity]:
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
        yield Vacuity(Kind.FALSE_PREMISE, span, spec.source.warning(span, f"{statement.name} holds, but {what}", hint))
        return
