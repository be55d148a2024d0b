"""Names the values and the parts that make a first-order formula true or false."""

from collections.abc import Iterator
from itertools import islice

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.semantics.queries import Binding, Queries

_TUPLES_NAMED = 8


def deciding_values(queries: Queries, formula: s.Formula, truth: bool, binding: Binding) -> Iterator[Binding]:
    """An example for each `exists` that the truth value rests on, and a counterexample for each such `forall`."""
    match formula:
        case s.Quantifier(universal, variables, body) if universal != truth:
            example = queries.deciding(formula, binding)
            assert example is not None
            yield {name: example[name] for name in variables}
            yield from deciding_values(queries, body, truth, example)
        case s.AtLeast(_, variables) if truth:
            for row in islice(queries.counted(formula, binding), _TUPLES_NAMED):
                yield dict(zip(variables, row, strict=True))
        case s.Use():
            return
        case s.Not(body):
            yield from deciding_values(queries, body, not truth, binding)
        case s.Implies(left, right):
            yield from deciding_values(queries, s.Or((s.Not(left), right)), truth, binding)
        case s.And(parts) | s.Or(parts):
            if isinstance(formula, s.Or) == truth:
                parts = (next(part for part in parts if queries.holds(part, binding) == truth),)
            for part in parts:
                yield from deciding_values(queries, part, truth, binding)
        case s.Iff(left, right):
            for part in (left, right):
                yield from deciding_values(queries, part, queries.holds(part, binding), binding)


def findings(queries: Queries, formula: s.Formula, truth: bool, binding: Binding) -> Iterator[tuple[s.Formula, bool]]:
    """What to say of the formula once those values are named. A false conjunction gives way to its false part."""
    worth_saying = True
    while True:
        match formula, truth:
            case s.Quantifier(universal, _, body) as quantifier, _ if universal != truth:
                example = queries.deciding(quantifier, binding)
                assert example is not None
                formula, binding = body, example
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
