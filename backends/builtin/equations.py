"""A μ-calculus formula as a graph in negation normal form, with variables pointing at their binders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from dcds2smv.translator.propositional.formulas import CTL_FIXPOINTS, Formula, Op, as_fixpoint, without_fair_until

_PAIRS = (
    (Op.TRUE, Op.FALSE),
    (Op.AND, Op.OR),
    (Op.EX, Op.AX),
    (Op.SOME_JUMP, Op.EVERY_JUMP),
    (Op.MU, Op.NU),
    (Op.EG, Op.AF),
)
_DUAL = {a: b for pair in _PAIRS for a, b in (pair, pair[::-1])}

FIXPOINTS = (Op.MU, Op.NU)
# These remain only under fairness, where no fixpoint says the same.
FAIR = (Op.EG, Op.AF)
DIAMONDS = (Op.EX, Op.SOME_JUMP)
BOXES = (Op.AX, Op.EVERY_JUMP)


@dataclass(eq=False)
class Equation:
    """The claim that `formula` has the value `truth`. Outer binders have the lower `rank`."""

    op: Op
    formula: Formula
    truth: bool
    rank: int
    parts: list[Equation] = field(default_factory=list)
    binder: Equation | None = None
    free: frozenset[Equation] = frozenset()
    temporal: bool = False

    @cached_property
    def sought(self) -> Equation | None:
        """The closed q, if this is `mu Z. q | <> Z`."""
        if self.op is Op.MU and self.parts[0].op is Op.OR and len(self.parts[0].parts) == 2:
            goal, step = self.parts[0].parts
            if not goal.free and step.op is Op.EX and step.parts[0].binder is self:
                return goal
        return None

    @cached_property
    def existential(self) -> bool:
        """Whether a single path can show it."""
        if self.op in DIAMONDS:
            return self.op is Op.EX or not self.parts[0].temporal or self.parts[0].existential
        if self.op in FAIR:
            return self.op is Op.EG
        if self.op in BOXES or not self.temporal:
            return False
        if self.op is Op.AND:
            return all(part.existential for part in self.parts if (part.free if self.free else part.temporal))
        return any(part.existential for part in self.parts)


class Equations:
    """Builds equations. A closed subformula that is shared stays shared."""

    def __init__(self) -> None:
        self._closed: dict[tuple[Formula, bool], Equation] = {}
        self._ranks = count()

    def of(self, formula: Formula, truth: bool, binders: Mapping[str, Equation] | None = None) -> Equation:
        while formula.op is Op.NOT:
            formula, truth = formula.parts[0], not truth
        if equation := self._closed.get((formula, truth)):
            return equation
        key, binders = (formula, truth), binders or {}
        if formula.fair:
            formula = without_fair_until(formula)
        elif formula.op in CTL_FIXPOINTS:
            formula = as_fixpoint(formula, "")
        op, parts = formula.op, [(part, truth) for part in formula.parts]
        if op is Op.IMPLIES:
            op, parts[0] = Op.OR, (parts[0][0], not truth)
        elif op is Op.IFF:
            left, right = formula.parts
            both = Formula(Op.IMPLIES, (left, right)), Formula(Op.IMPLIES, (right, left))
            op, parts = Op.AND, [(part, truth) for part in both]
        # A drop has exactly one target, so it is its own dual, and a path can follow it either way.
        is_drop = op is Op.SOME_JUMP and formula.parts[0].op is Op.VARIABLE
        equation = Equation(op if truth or is_drop else _DUAL.get(op, op), formula, truth, next(self._ranks))
        if op in FIXPOINTS:
            binders = {**binders, formula.name: equation}
        for part, sign in parts:
            equation.parts.append(self.of(part, sign, binders))
        if op is Op.VARIABLE:
            equation.binder = binders[formula.name]
            equation.free = frozenset({equation.binder})
        else:
            equation.free = frozenset().union(*(part.free for part in equation.parts)) - {equation}
        is_modal = op in (*DIAMONDS, *BOXES, *FAIR, Op.VARIABLE)
        equation.temporal = is_modal or any(part.temporal for part in equation.parts)
        if not equation.free:
            self._closed[key] = equation
        return equation
