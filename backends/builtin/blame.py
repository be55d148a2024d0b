"""Says which parts of a path formula decide its value, and where."""

from collections.abc import Iterator

from dcds2smv.backends.builtin.evaluation import Values, settled_by
from dcds2smv.translator.propositional.formulas import LTL_OPERATORS, Formula, Op
from dcds2smv.translator.propositional.model import Choice, Claim


def blame(formula: Formula, values: Values, loop: int | None) -> list[Claim | Choice]:
    """The remarks that explain the formula's value. A position past `values` lies in a later round of the loop."""
    size = len(values[formula])

    def value(part: Formula, at: int) -> bool | None:
        if at < size:
            return values[part][at]
        return None if loop is None else values[part][loop + (at - loop) % (size - loop)]

    def visit(each: Formula, at: int) -> Iterator[Claim | Choice]:
        op, parts = each.op, each.parts
        if (truth := value(each, at)) is None:
            return
        if op is Op.INSTANCE:
            yield Choice(at, each.binding, each.index)
        elif each.source:
            yield Claim(at, each.source, truth)
        if op is Op.X:
            at += 1
        elif op in LTL_OPERATORS:
            if truth == settled_by(op):
                parts = parts[-1:]
            elif len(parts) == 1:
                return
            # The last operand settles it alone, or else the first one ends the wait.
            if (decisive := next((i for i in range(at, at + size) if value(parts[0], i) == truth), None)) is None:
                return
            at = decisive
        elif op in (Op.AND, Op.OR) and (op is Op.OR) == truth:
            parts = (next(part for part in parts if value(part, at) == truth),)
        elif op is Op.IMPLIES and truth:
            parts = parts[:1] if value(parts[0], at) is False else parts[1:]
        for part in parts:
            yield from visit(part, at)

    return list(visit(formula, 0))
