"""The parts of properties that one state can break, and the values that break them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, is_temporal
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.planning.steps import with_ranges
from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.queries import Binding, Queries
from dcds2smv.translator.witness.reasons import deciding_parts


@dataclass(frozen=True)
class Violation:
    """A broken invariant: its false part, the `values` of that part's variables, and the `facts` at fault."""

    property: str
    formula: s.Formula
    values: tuple[tuple[str, Value], ...]
    facts: tuple[Fact, ...]


def invariants(formula: s.Formula, positive: bool = True, *, always: bool = False) -> Iterator[s.Formula]:
    """Yields the first-order formulas that it plainly demands of every state: q in `AG q`, `G q` and `!EF !q`."""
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
        """Yields one violation for each broken property."""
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
    """Yields the facts that give the formula this truth value. Adds to `values` those chosen on the way."""
    if isinstance(formula, s.Atom) and truth:
        yield Fact(formula.relation, queries.matching_rows(formula, binding)[0])
    for part, holds, inner in deciding_parts(queries, formula, truth, binding):
        if isinstance(formula, s.Quantifier):
            values += [(written_name(name), inner[name]) for name in formula.variables if written_name(name) != "_"]
        yield from _causes(queries, part, holds, inner, [] if isinstance(formula, s.AtLeast) else values)
