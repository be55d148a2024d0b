"""The parts of properties that one state can break, and the values that break them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, conjuncts, is_temporal
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.planning.steps import with_ranges
from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.queries import Binding, Queries


@dataclass(frozen=True)
class Violation:
    """`formula` is the false part of the property, `values` those of its variables, and `facts` the rows at fault."""

    property: str
    formula: s.Formula
    values: tuple[tuple[str, Value], ...]
    facts: tuple[Fact, ...]


def invariants(formula: s.Formula, positive: bool = True, *, always: bool = False) -> Iterator[s.Formula]:
    """The first-order formulas that it plainly demands of every state: q in `AG q`, `G q` and `!EF !q`."""
    for part in conjuncts(formula, positive):
        match part:
            case s.Temporal("AG" | "G", (body,)):
                yield from invariants(body, always=True)
            case s.Not(s.Temporal("EF" | "F", (body,))):
                yield from invariants(body, False, always=True)
            case _ if always and not is_temporal(part):
                yield part


class Watch:
    def __init__(self, spec: s.Spec, properties: Iterable[s.Property]) -> None:
        # Each is there as it was written, and as it is evaluated.
        self._demands = {
            each.name: [(part, with_ranges(spec, part)) for part in invariants(each.formula)] for each in properties
        }

    def violations(self, queries: Queries) -> Iterator[Violation]:
        """One for each broken property."""
        for name, demands in self._demands.items():
            for written, formula in demands:
                if not queries.holds(formula, {}):
                    values: list[tuple[str, Value]] = []
                    facts = tuple(dict.fromkeys(_causes(queries, formula, False, {}, values)))
                    yield Violation(name, written, tuple(values), facts)
                    break


def _causes(
    queries: Queries, formula: s.Formula, truth: bool, binding: Binding, values: list[tuple[str, Value]]
) -> Iterator[Fact]:
    """The facts that give the formula this truth value. Adds to `values` those chosen on the way."""
    match formula:
        case s.Atom(relation) if truth:
            yield Fact(relation, queries.matching_rows(formula, binding)[0])
        case s.Not(body):
            yield from _causes(queries, body, not truth, binding, values)
        case s.Quantifier(universal, variables, body) if universal != truth:
            example = queries.deciding(formula, binding)
            assert example is not None
            values += [(written_name(name), example[name]) for name in variables if written_name(name) != "_"]
            yield from _causes(queries, body, truth, example, values)
        case s.AtLeast(_, variables, body) if truth:
            for row in queries.counted(formula, binding):
                yield from _causes(queries, body, True, {**binding, **dict(zip(variables, row, strict=True))}, [])
        case s.And() | s.Or() | s.Implies() | s.Iff():
            one_is_enough = not isinstance(formula, s.Iff) and isinstance(formula, s.And) != truth
            for position, part in enumerate(children(formula)):
                holds = queries.holds(part, binding)
                decides = holds == (truth != (isinstance(formula, s.Implies) and position == 0))
                if decides or not one_is_enough:
                    yield from _causes(queries, part, holds, binding, values)
                    if one_is_enough:
                        return
