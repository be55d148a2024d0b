"""The truth of each subformula of a path formula along one run, or along the start of one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from dcds2smv.translator.propositional.formulas import Formula, Op, not_in_path_formula, subformulas

# None where it depends on how the run goes on.
Truth: TypeAlias = bool | None
Values: TypeAlias = dict[Formula, list[Truth]]


def evaluate(
    formula: Formula, labels: Sequence[int], loop: int | None, given: Mapping[Formula, Truth] | None = None
) -> Values:
    """The values on a run that goes on to `loop`, or to anything. The `given` subformulas never change."""
    values: Values = {}
    for each in subformulas(formula):
        parts = [values[part] for part in each.parts]
        value: list[Truth]
        match each.op:
            case _ if given and each in given:
                value = [given[each]] * len(labels)
            case Op.TRUE | Op.FALSE:
                value = [each.op is Op.TRUE] * len(labels)
            case Op.PROPOSITION:
                value = [bool(label >> each.index & 1) for label in labels]
            case Op.NOT:
                value = list(map(_not, parts[0]))
            case Op.AND | Op.OR | Op.INSTANCE:
                value = [_junction(each.op is Op.OR, row) for row in zip(*parts, strict=True)]
            case Op.IMPLIES:
                value = [_junction(True, (_not(a), b)) for a, b in zip(*parts, strict=True)]
            case Op.IFF:
                value = [None if None in (a, b) else a == b for a, b in zip(*parts, strict=True)]
            case Op.X:
                value = [*parts[0][1:], None if loop is None else parts[0][loop]]
            case Op.F | Op.G | Op.U | Op.W | Op.R:
                value = _fixpoint(each.op, parts, loop)
            case _:
                raise not_in_path_formula(each.op)
        values[each] = value
    return values


def settled_by(op: Op) -> bool:
    """The value that F, G, U, W or R has wherever its last operand has it."""
    return op not in (Op.G, Op.R)


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


def _junction(deciding: bool, truths: Iterable[Truth]) -> Truth:
    found = set(truths)
    return deciding if deciding in found else None if None in found else not deciding


def _fixpoint(op: Op, parts: list[list[Truth]], loop: int | None) -> list[Truth]:
    value, deciding = parts[-1].copy(), settled_by(op)
    later: Truth = None if loop is None else op in (Op.G, Op.W, Op.R)
    for _ in range(2):  # The first round settles the start of the loop.
        for i in reversed(range(len(value))):
            if len(parts) > 1:
                later = _junction(not deciding, (parts[0][i], later))
            value[i] = later = _junction(deciding, (parts[-1][i], later))
        if loop is None:
            break
        later = value[loop]
    return value
