"""Expands first-order formulas over the facts that can ever hold, as the paper's prop() does."""

from collections.abc import Container, Iterator, Sequence
from math import prod

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, conjuncts, negation
from dcds2smv.translator.reduction.core import assert_never_in_core
from dcds2smv.translator.reduction.ranges import open_ranges
from dcds2smv.translator.semantics.database import Database, Fact, Row, Value
from dcds2smv.translator.semantics.queries import Binding, value_of
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.conditions import Condition
from dcds2smv.translator.symbolic.instances import Instantiator


class NotSymbolic(LimitError):
    """A refusal, whose message says why the symbolic encoding cannot take the spec."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason}; use --encoding explicit")


class Expander(Instantiator):
    """Turns formulas in core form into conditions on the facts of the `changing` relations. The other facts hold."""

    def __init__(self, spec: s.Spec, universe: Database, changing: Container[str], max_work: float) -> None:
        super().__init__(universe, spec.constants, max_work)
        self._steps, self._compares = universe, spec.numeric
        self._data, self._changing = spec.relations, changing

    def condition(self, formula: s.Formula, binding: Binding) -> Condition:
        self.spend(2)
        match formula:
            case s.Atom(relation):
                return c.any_of(self._fact(relation, row) for row in self.matching_rows(formula, binding))
            case s.Live(terms):
                return c.all_of(self._live(value_of(term, binding)) for term in terms)
            case s.Not(body):
                return c.negate(self.condition(body, binding))
            case s.And(parts) | s.Or(parts):
                return (c.all_of if isinstance(formula, s.And) else c.any_of)(self.condition(x, binding) for x in parts)
            case s.Implies(left, right):
                return self.condition(s.Or((s.Not(left), right)), binding)
            case s.Iff(left, right):
                first, second = self.condition(left, binding), self.condition(right, binding)
                self.spend(sum(1 for each in (first, second) for _ in c.leaves(each)))
                return c.any_of([c.all_of([first, second]), c.all_of([c.negate(first), c.negate(second)])])
            case s.Quantifier(universal, variables, body):
                deciding = negation(body) if universal else body
                found = c.any_of(each for _, each in self.instances(deciding, variables, binding))
                return c.negate(found) if universal else found
            case s.AtLeast(count, variables, body):
                return c.at_least(count, [each for _, each in self.instances(body, variables, binding)])
            case s.Truth() | s.Equal() | s.Compare():
                return self.holds(formula, binding)
        return assert_never_in_core(formula)

    def instances(
        self, formula: s.Formula, variables: Sequence[str], binding: Binding
    ) -> Iterator[tuple[Binding, Condition]]:
        """Yields each choice of values for the variables that can satisfy the formula, and when it does."""
        for full in self.assignments(formula, variables, binding, live_only=False):
            if (condition := self.condition(formula, full)) is not False:
                yield full, condition

    def foresee(self, work: int) -> None:
        """Raises `TooMuchWork` now if so much more work, which is yet to be spent, would raise it later."""
        if work > self._work_left:
            self.spend(work)

    def foresee_ranges(self, guard: s.Formula) -> None:
        """Foresees that each combination of the guard's ranges is listed, and looked up in each of those ranges."""
        sizes = open_ranges(guard).values()
        work, rows = prod(sizes) * sum(sizes), [part for part in conjuncts(guard) if isinstance(part, s.Atom)]
        if len(sizes) > 1 and work > self._work_left and self.candidates(conjunction(rows), {}):
            self.spend(work)

    def replace_universe(self, universe: Database) -> None:
        self._database = self._steps = universe

    def _fact(self, relation: str, row: Row) -> Condition:
        return Fact(relation, row) if relation in self._changing else True

    def _live(self, value: Value | None) -> Condition:
        self.spend(len(self._database) // 10)
        return c.any_of(self._fact(name, row) for name, row in self._database if name in self._data and value in row)
