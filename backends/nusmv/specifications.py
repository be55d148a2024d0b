"""Writes formulas in SMV, over a graph in which deadlocks loop and jumps are edges like any other."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.formulas import DEADLOCK, JUMPS, TRUE, Formula, Op, linear_parts

# A longer flat chain of operators overflows NuSMV's stack.
_LONGEST_CHAIN = 64
_INFIX = {Op.AND: "&", Op.OR: "|", Op.IMPLIES: "->", Op.IFF: "<->", Op.U: "U"}


def balanced(terms: Sequence[str], operator: str) -> str:
    while len(terms) > _LONGEST_CHAIN:
        chunks = (terms[i : i + _LONGEST_CHAIN] for i in range(0, len(terms), _LONGEST_CHAIN))
        terms = [f"({operator.join(chunk)})" for chunk in chunks]
    return operator.join(terms)


class SpecificationWriter:
    """Writes formulas, and confines each operator in a `branching` layer, out of which a jump leads, to that layer."""

    def __init__(self, propositions: Mapping[int, str], branching: set[int], has_deadlock: bool) -> None:
        self._propositions, self._branching, self._has_deadlock = propositions, branching, has_deadlock

    def ctl(self, formula: Formula) -> str:
        return _without_outer_parentheses(self._write(formula, 0))

    def ltl(self, formula: Formula) -> str:
        parts = list(map(self._linear_part, linear_parts(formula)))
        return parts[0] if len(parts) == 1 else balanced([f"({part})" for part in parts], " & ")

    def _linear_part(self, formula: Formula) -> str:
        if formula.op is Op.AG:
            jump = formula.parts[0]
            return f"G ((layer_0 & X layer_{jump.index}) -> X {self._after_jump(jump)})"
        if formula.op is Op.EVERY_JUMP:
            return f"X (layer_{formula.index} -> {self._after_jump(formula)})"
        text = self._write(formula, 0)
        return f"(G layer_0) -> {text}" if 0 in self._branching else _without_outer_parentheses(text)

    def _after_jump(self, jump: Formula) -> str:
        """The path formula after a jump, confined to its layer: under fairness, a CTL formula may jump on from it."""
        text = self._write(jump.parts[0], jump.index)
        return f"((G layer_{jump.index}) -> {text})" if jump.index in self._branching else text

    def _write(self, formula: Formula, layer: int) -> str:
        """The formula as an identifier, a negation or in brackets, so that it can stand anywhere."""
        op = formula.op
        if formula is DEADLOCK or (op is Op.EX and formula.parts[0] is TRUE):
            return "deadlock" if op is Op.AX else "!deadlock"
        parts = [self._write(part, formula.index if op in JUMPS else layer) for part in formula.parts]
        match op:
            case Op.TRUE | Op.FALSE:
                return op.name
            case Op.PROPOSITION:
                return self._propositions[formula.index]
            case Op.INSTANCE | Op.AND | Op.OR | Op.IMPLIES | Op.IFF | Op.U:
                return parts[0] if len(parts) == 1 else f"({balanced(parts, f' {_INFIX[op]} ')})"
            case Op.NOT:
                return f"!{parts[0]}"
            case Op.X | Op.F | Op.G:
                return f"({op.name} {parts[0]})"
            case Op.W:
                return _weak_until(*parts)
            case Op.R:
                return _release(*parts)
            case Op.SOME_JUMP:
                return f"(EX (layer_{formula.index} & {parts[0]}))"
            case Op.EVERY_JUMP:
                return f"(AX (layer_{formula.index} -> {parts[0]}))"
            case Op.EX | Op.AX | Op.EF | Op.AF | Op.EG | Op.AG | Op.EU | Op.AU:
                return self._quantified(op, parts, layer)
            case Op.MU | Op.NU | Op.VARIABLE:
                raise InternalError("SMV has no fixpoints")
            case _:
                assert_never(op)

    def _quantified(self, op: Op, parts: list[str], layer: int) -> str:
        """A CTL operator. A path that leaves the layer never returns, so it fails for E, and passes for A."""
        if layer in self._branching:
            if op.name[0] == "E":
                parts = [f"(layer_{layer} & {part})" for part in parts]
            else:
                parts[-1] = f"(layer_{layer} -> {parts[-1]})"
        if op in (Op.EU, Op.AU):
            return f"{op.name[0]} [ {parts[0]} U {parts[1]} ]"
        text = f"({op.name} {parts[0]})"
        if self._has_deadlock and op in (Op.EX, Op.AX):
            return f"(!deadlock & {text})" if op is Op.EX else f"(deadlock | {text})"
        return text


def _weak_until(left: str, right: str) -> str:
    """Writes W, which SMV lacks, with the shorter side twice. That keeps nested ones below quadratic size."""
    return f"(({left} U {right}) | (G {left}))" if len(left) <= len(right) else _release(right, f"({left} | {right})")


def _release(left: str, right: str) -> str:
    """Writes R as NuSMV prints its V back, because `explain` knows a property by what is printed."""
    left, right = (text[1:] if text.startswith("!") else f"!{text}" for text in (left, right))
    return f"!({left} U {right})"


def _without_outer_parentheses(text: str) -> str:
    return text[1:-1] if text.startswith("(") else text
