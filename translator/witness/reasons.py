"""Names the values and the parts that make a first-order formula true or false."""

from collections.abc import Iterator
from itertools import islice
from typing import assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import bound_by, polarities
from dcds2smv.translator.semantics.queries import Binding, Queries

_TUPLES_NAMED = 8


def deciding_parts(
    queries: Queries, formula: s.Formula, truth: bool, binding: Binding
) -> Iterator[tuple[s.Formula, bool, Binding]]:
    """Yields the instances of the formula's children that give it this truth value, each with its own."""
    match formula:
        case s.Quantifier(universal, _, body):
            if universal != truth:
                example = queries.deciding(formula, binding)
                assert example is not None
                yield body, truth, example
        case s.AtLeast(_, variables, body):
            for row in queries.counted(formula, binding) if truth else ():
                yield body, True, {**binding, **dict(zip(variables, row, strict=True))}
        case s.Iff(left, right):
            yield from ((part, queries.holds(part, binding), binding) for part in (left, right))
        case s.Not() | s.And() | s.Or() | s.Implies():
            parts = ((part, truth == (polarity > 0), binding) for part, polarity in polarities(formula))
            if isinstance(formula, s.Not) or isinstance(formula, s.And) == truth:
                yield from parts
            else:
                yield next(each for each in parts if queries.holds(each[0], binding) == each[1])
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth():
            return
        case s.Temporal() | s.Fixpoint() | s.FixpointVariable():
            return
        case _:
            assert_never(formula)


def deciding_values(queries: Queries, formula: s.Formula, truth: bool, binding: Binding) -> Iterator[Binding]:
    """Yields an example for each `exists` that the truth value rests on, and a counterexample for each `forall`."""
    parts = () if isinstance(formula, s.Use) else deciding_parts(queries, formula, truth, binding)
    if isinstance(formula, s.AtLeast):
        yield from ({name: inner[name] for name in formula.variables} for *_, inner in islice(parts, _TUPLES_NAMED))
        return
    for part, holds, inner in parts:
        if names := bound_by(formula):
            yield {name: inner[name] for name in names}
        yield from deciding_values(queries, part, holds, inner)


def findings(queries: Queries, formula: s.Formula, truth: bool, binding: Binding) -> Iterator[tuple[s.Formula, bool]]:
    """Yields what to say of the formula once those values are named. Of a false `&`, that is its false part."""
    worth_saying = True
    while True:
        match formula, truth:
            case s.Quantifier(universal), _ if universal != truth:
                formula, _, binding = next(deciding_parts(queries, formula, truth, binding))
                continue
            case s.And(parts), False if not isinstance(formula, s.Use):
                formula, worth_saying = next(part for part in parts if not queries.holds(part, binding)), True
                continue
        if worth_saying:
            yield formula, truth
        worth_saying = False
        match formula, truth:
            case s.Not(body), _:
                formula, truth = body, not truth
            case s.Implies(_, right), False:
                formula = right
            case _:
                return
