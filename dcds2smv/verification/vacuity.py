"""Warnings about properties that may hold for the wrong reason.

Slicing keeps every guard and every constraint that can refuse a step, so the sliced system fires the same actions
and has the same deadlocks as the spec.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from dcds2smv.engines.protocol import Coverage, FalsePremise
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, is_temporal, walk
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.language.source import Diagnostic, Span
from dcds2smv.translator.planning.premises import opening_premises
from dcds2smv.translator.planning.tracking import minds_fairness
from dcds2smv.translator.semantics.interpreter import initial_state
from dcds2smv.translator.semantics.queries import Queries, TooMuchWork

_MOST_WORK = 200_000


class Kind(Enum):
    FALSE_PREMISE = auto()
    IDLE_ACTION = auto()
    DEADLOCK = auto()
    REFUSED_STEP = auto()


class Vacuity(NamedTuple):
    """A warning. Two of the same kind about the same subject say the same."""

    kind: Kind
    subject: Hashable
    warning: Diagnostic


def vacuities(spec: s.Spec, holding: Sequence[s.Property], coverage: Sequence[Coverage]) -> Iterator[Vacuity]:
    for statement in holding:
        false = [x for each in coverage for x in each.false_premises if x.property == statement.name]
        yield from (_false_premise(spec, statement, each) for each in false)
        yield from () if false else _false_at_the_start(spec, statement)
    for name in spec.actions:
        if holding and any(name in each.idle_actions for each in coverage):
            yield idle_action(spec, name, "its guard is never true, or a constraint refuses every outcome")


def idle_action(spec: s.Spec, name: str, hint: str) -> Vacuity:
    message = f"the action {name} never fires, so no property says anything about it"
    return Vacuity(Kind.IDLE_ACTION, name, spec.source.warning(spec.actions[name].rules[0].guard.span, message, hint))


def without_repeats(found: Iterable[Vacuity]) -> tuple[Diagnostic, ...]:
    """Drops the repeats, which arise since each slice has the same idle actions and the same deadlock.

    Of two at one place, the one that says more stays.
    """
    first: dict[tuple[Kind, Hashable], Diagnostic] = {}
    for kind, subject, warning in sorted(
        found, key=lambda each: (each.warning.line, each.warning.column, -len(str(each.warning)))
    ):
        first.setdefault((kind, subject), warning)
    return tuple(first.values())


def _false_premise(spec: s.Spec, statement: s.Property, false: FalsePremise) -> Vacuity:
    """Says "never" only if that is so. The premise of a definition may be true for arguments that are not used."""
    written = _premise_around(statement, false.span, outermost=false.is_partial)
    is_own = statement.formula.span.start <= false.span.start < statement.formula.span.end
    what = f"is false wherever {statement.name} reads it"
    if false.everywhere and written and is_own:
        runs = "any fair run" if minds_fairness(spec, statement) else "any run"
        what = f"is never true on {runs}" if statement.linear else "is never true in a reachable state"
    hint = _parentheses(written) or "check its constants, and what should make it true"
    span, message = written.left.span if written else false.span, f"{statement.name} holds, but this premise {what}"
    return Vacuity(Kind.FALSE_PREMISE, span, spec.source.warning(span, message, hint))


def _premise_around(statement: s.Property, span: Span, *, outermost: bool = False) -> s.Implies | None:
    """Returns the innermost, or else the outermost, implication whose premise has the span in it."""
    implications = (node for node in walk(statement.formula) if isinstance(node, s.Implies))
    around = [x for x in implications if x.left.span.start <= span.start and span.end <= x.left.span.end]
    return (max if outermost else min)(around, key=lambda each: each.left.span.end - each.left.span.start, default=None)


def _parentheses(implication: s.Implies | None) -> str | None:
    """Returns a hint if the premise starts with an AG or G, which was probably meant for the whole implication."""
    if not implication:
        return None
    first, *others = implication.left.parts if type(implication.left) is s.And else (implication.left,)
    if not isinstance(first, s.Temporal) or first.operator not in ("AG", "G") or is_temporal(first.parts[0]):
        return None
    meant = s.Temporal(first.operator, (s.Implies(conjunction([*first.parts, *others]), implication.right),))
    return f"{first.operator} binds tighter than ->, so it may lack parentheses: {show_formula(meant)}"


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
        hint = _parentheses(None if premise.is_range else _premise_around(statement, span)) or hint
        yield Vacuity(Kind.FALSE_PREMISE, span, spec.source.warning(span, f"{statement.name} holds, but {what}", hint))
        return
