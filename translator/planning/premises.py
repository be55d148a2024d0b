"""The premises of a property's implications, as questions about single states."""

from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import (
    TRUE,
    conjunction,
    conjuncts,
    disjunction,
    exists,
    free_variables,
    walk,
)
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.source import NOWHERE, Span
from dcds2smv.translator.planning.blocks import necessary
from dcds2smv.translator.planning.steps import mentions_steps, with_ranges


class Premise(NamedTuple):
    """The premise of an implication, or the range of a `forall`.

    `possible` is closed and first-order. If no reachable state satisfies it, none does the premise.
    """

    property: str
    written: s.Formula
    possible: s.Formula
    is_range: bool = False


def premises_of(spec: s.Spec, statement: s.Property) -> Iterator[Premise]:
    """Yields one premise for each place in the file. That of a definition stands for all its uses in the property."""
    found: dict[Span, tuple[s.Formula, list[s.Formula]]] = {}
    for node in walk(rename_apart(with_ranges(spec, statement.formula))):
        if isinstance(node, s.Implies):
            condition = _sometime(node.left)
            # No state of the model stands for the repetition of a deadlock, where a negated did may first be true.
            needs_a_step = any(isinstance(x, s.Did) for x in conjuncts(condition))
            if statement.linear and mentions_steps(condition) and not needs_a_step:
                condition = TRUE
            closed = exists(free_variables(condition), condition, any_value=True)
            found.setdefault(node.left.span, (node.left, []))[1].append(closed)
    for written, uses in found.values():
        if written.span != NOWHERE and TRUE not in uses:
            yield Premise(statement.name, written, disjunction(uses))


def opening_premises(statement: s.Property) -> Iterator[Premise]:
    """Yields those that are read in the initial state only, outer ones first. `possible` speaks of that state."""

    def visit(formula: s.Formula, known: list[s.Formula]) -> Iterator[Premise]:
        def premise(written: s.Formula, conditions: list[s.Formula]) -> Premise:
            body = conjunction(conditions)
            closed = exists(free_variables(body), body, any_value=True)
            return Premise(statement.name, written, closed, is_range=written is formula)

        # A definition may have other uses, and the other kinds of formula have no premise that is read here alone.
        if isinstance(formula, s.And) and not isinstance(formula, s.Use):
            yield from (each for part in formula.parts for each in visit(part, known))
        elif isinstance(formula, s.Implies):
            yield premise(formula.left, known := [*known, necessary(formula.left)])
            yield from visit(formula.right, known)
        elif isinstance(formula, s.Quantifier) and formula.universal:
            if not formula.any_value:
                yield premise(formula, known := [*known, s.Live(tuple(map(s.Variable, formula.variables)))])
            yield from visit(formula.body, known)

    return visit(rename_apart(statement.formula), [])


def _sometime(formula: s.Formula) -> s.Formula:
    """Returns a first-order formula that is true now or later wherever this one is true."""
    if (now := necessary(formula)) != TRUE:
        return now
    for part in conjuncts(formula):
        # These two can be true although their last operand never is.
        if not isinstance(part, s.Temporal) or part.operator in ("AX", "W"):
            continue
        if (later := _sometime(part.parts[-1])) != TRUE:
            return later
    return TRUE
