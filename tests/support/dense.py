"""The concrete system of a spec with numbers. No fixed pool is dense, so new values are made beside those in use."""

import re
from decimal import Decimal
from functools import lru_cache
from itertools import count, pairwise

from dcds2smv.translator.language import syntax as s
from support.concrete import Concrete, state_values


class Number(str):
    """A number that is no constant."""

    __slots__ = ()


@lru_cache(maxsize=4096)
def size(value):
    """None unless the value is a number."""
    if not isinstance(value, str) or not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", value):
        return None
    needless_zero = re.match(r"-?0[0-9]|-0$|.*\..*0$", value)
    return None if needless_zero else Decimal(value)


def spelt(number):
    return Number(f"{number.normalize() + 0:f}")


def in_order(values):
    return sorted({value for value in values if size(value) is not None}, key=size)


class Dense(Concrete):
    """Wherever a pool is asked for, it lists values outside the state that new ones must be placed among."""

    def __init__(self, spec, budget):
        super().__init__(spec, budget)
        self._options = {}

    def options(self, in_use):
        """Those in use, the constants, one other value that is no number, and a number in each gap."""
        if (known := frozenset([*self.spec.constants, *in_use])) not in self._options:
            sizes = list(map(size, in_order(known))) or [Decimal(0)]
            middles = ((low + high) / 2 for low, high in pairwise([sizes[0] - 2, *sizes, sizes[-1] + 2]))
            other = next(value for value in count(1) if value not in known)
            self._options[known] = [other, *map(spelt, middles), *sorted(known, key=repr)]
        return self._options[known]

    def rows(self, in_use, demands, row=()):
        """Each way to choose values one after the other. A demand picks those that will do from the options."""
        if len(row) == len(demands):
            yield row
            return
        for value in demands[len(row)](self.options([*in_use, *row])):
            self.budget.spend()
            yield from self.rows(in_use, demands, (*row, value))

    def holds(self, formula, database, env, last=None):
        if isinstance(formula, s.Compare):
            sizes = [size(env[term.name] if isinstance(term, s.Variable) else term.text) for term in formula.terms]
            if None in sizes or formula.operator == "in number":
                return None not in sizes
            a, b = sizes
            return {"<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b}[formula.operator]
        if isinstance(formula, s.Quantifier) and formula.any_value:
            in_use = [*self.live(database), *env.values(), *(last[1] if last else ())]
            rows = self.rows(in_use, [list] * len(formula.variables))
            envs = (env | dict(zip(formula.variables, row, strict=True)) for row in rows)
            return (all if formula.universal else any)(self.holds(formula.body, database, e, last) for e in envs)
        return super().holds(formula, database, env, last)

    def moves(self, state, pool=(), actions=None):
        for name in self.spec.actions if actions is None else actions:
            action = self.spec.actions[name]
            for inputs in self.rows([*state_values(state), *pool], [list] * len(action.inputs)):
                yield from ((name, arguments) for arguments in self.arguments(state, action, inputs))

    def arguments(self, state, action, inputs):
        if any(each.numeric and size(value) is None for each, value in zip(action.inputs, inputs, strict=True)):
            return []
        return super().arguments(state, action, inputs)

    def _answer_rows(self, state, move, calls, pool):
        def demand(call):
            numeric = self.spec.services[call[0]].numeric
            return lambda values: self._allowed(state, move, call, in_order(values) if numeric else values)

        return self.rows([*state_values(state), *move[1], *pool], list(map(demand, calls)))
