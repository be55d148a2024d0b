"""Reads off a complete model what may make a property hold vacuously."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, pairwise
from operator import eq
from typing import NamedTuple

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.builtin.equations import Equation, Equations
from dcds2smv.backends.builtin.ltl import holds_linear
from dcds2smv.engines.jobs import Job
from dcds2smv.engines.protocol import Coverage, FalsePremise
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import is_temporal
from dcds2smv.translator.language.source import NOWHERE, Span
from dcds2smv.translator.planning.tracking import shape_of
from dcds2smv.translator.propositional.formulas import (
    CONNECTIVES,
    Formula,
    Goal,
    Op,
    all_of,
    apply,
    implies,
    negate,
    subformulas,
)
from dcds2smv.translator.propositional.model import Model


class TemporalPremise(NamedTuple):
    """A premise with goals that say that it is false `where_read`, and `everywhere` unless a quantifier is above it."""

    property: str
    span: Span
    where_read: Goal
    everywhere: Goal | None


def coverage_of(abstraction: Abstraction, holding: Sequence[Goal]) -> Job:
    model = abstraction.model
    if model.cut:
        # What never happens within a scope may happen beyond it.
        yield Coverage(deadlock=_nearest_deadlock(model), saw_all_states=True)
        return
    idle = frozenset(model.action_names).difference(model.action_names[number] for number in set(model.actions))
    false = tuple(FalsePremise(each.property, each.written.span) for each in abstraction.false_premises)
    yield Coverage(idle, false, _nearest_deadlock(model), saw_all_states=True)
    for goal in (each for each in holding if all(x.property != each.name for x in false)):
        for name, span, where_read, everywhere in temporal_premises(goal):
            yield model.size
            if _holds(model, where_read):
                yield Coverage(
                    false_premises=(FalsePremise(name, span, bool(everywhere and _holds(model, everywhere)), True),)
                )
                break


def temporal_premises(goal: Goal) -> Iterator[TemporalPremise]:
    for premise, false, is_closed in _premises(goal.formula, lambda formula: formula, True):
        if _has_implication(premise):
            continue
        spans, never = _temporal_spans(premise), apply(Op.G if goal.linear else Op.AG, negate(premise))
        span = Span(min(each.start for each in spans), max(each.end for each in spans))
        yield TemporalPremise(
            goal.name, span, replace(goal, formula=false), replace(goal, formula=never) if is_closed else None
        )


def minds_deadlocks(spec: s.Spec, statement: s.Property) -> bool:
    """Tells whether the property can be true for want of a next step."""
    if statement.linear:
        return is_temporal(statement.formula)
    seen, stack = set[Equation](), [Equations().of(shape_of(spec, statement, expanded=False).formula, True)]
    while stack:
        if (equation := stack.pop()).op in (Op.AX, Op.AF):
            return True
        stack += [part for part in equation.parts if part not in seen]
        seen.update(equation.parts)
    return False


def _holds(model: Model, goal: Goal) -> bool:
    if goal.linear:
        return holds_linear(model, goal.formula)
    answer = next(check_partial(model, [goal]))
    return answer is not None and answer.holds


def _has_implication(formula: Formula) -> bool:
    """Tells whether one stands outside its temporal operators, which a warning could mistake for the outer one."""
    return formula.op is Op.IMPLIES or (formula.op in CONNECTIVES and any(map(_has_implication, formula.parts)))


def _temporal_spans(formula: Formula) -> list[Span]:
    sources = (part.source for part in subformulas(formula))
    return [each.span for each in sources if isinstance(each, s.Temporal | s.Fixpoint) and each.span != NOWHERE]


def _premises(
    formula: Formula, context: Callable[[Formula], Formula], is_closed: bool
) -> Iterator[tuple[Formula, Formula, bool]]:
    """Yields each temporal premise, the claim that it is false where it is read, and whether it is in layer 0."""
    op, parts = formula.op, formula.parts
    if op is Op.IMPLIES:
        if _temporal_spans(parts[0]):
            yield parts[0], context(negate(parts[0])), is_closed
        yield from _premises(parts[1], lambda inner: context(implies(parts[0], inner)), is_closed)
    elif op is Op.AND:
        for part in parts:
            yield from _premises(part, context, is_closed)
    elif op in (Op.AG, Op.AX, Op.G, Op.X, Op.EVERY_JUMP):
        body = parts[0]
        if op is Op.EVERY_JUMP and body.op is Op.OR and all(part.op is Op.NOT for part in body.parts[:-1]):
            # Planning has turned the quantifier's implication into a disjunction.
            body = implies(all_of(map(negate, body.parts[:-1])), body.parts[-1])
        yield from _premises(
            body, lambda inner: context(replace(formula, parts=(inner,))), is_closed and op is not Op.EVERY_JUMP
        )


def _nearest_deadlock(model: Model) -> tuple[str, ...] | None:
    dead = compress(count(), map(eq, model.offsets, model.offsets[1:]))
    if (nearest := next((node for node in dead if not model.layer_of[node] and node not in model.cut), None)) is None:
        return None
    return tuple(
        next(model.action_names[action] for action, node in model.named_steps(source) if node == target)
        for source, target in pairwise(model.shortest_path(nearest))
    )
