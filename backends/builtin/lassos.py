"""Evaluates an LTL goal on one run, to confirm a counterexample, shorten it and say where it goes wrong."""

from collections.abc import Iterator, Sequence

from dcds2smv.translator.propositional.formulas import Formula, Op, subformulas
from dcds2smv.translator.propositional.model import Choice, Claim, Model, Path

# Past this length, only the loops that end where the run ends are tried.
_SHORTEN_UP_TO = 100


def path_formula(goal: Formula) -> tuple[Formula, int]:
    """The path formula inside a part of a linear goal, and the layer in which it is read."""
    inner = goal.parts[0] if goal.op is Op.AG else goal
    return (inner.parts[0], inner.index) if inner.op is Op.EVERY_JUMP else (inner, 0)


def counterexample(model: Model, goal: Formula, nodes: Sequence[int]) -> Path | None:
    """The shortest start of the nodes that closes a loop, or deadlocks, and violates the goal."""
    formula, layer = path_formula(goal)
    if model.layer_of[nodes[-1]] != layer:
        return None
    start = next(i for i, node in enumerate(nodes) if model.layer_of[node] == layer)
    for end, loop in _closings(model, nodes, start):
        period = nodes[start : end + (loop == end)]
        values = _evaluate(formula, [model.labels[node] for node in period], loop - start)
        if not values[formula][0]:
            remarks = _blame(formula, 0, values, loop - start)
            shifted = tuple(remark._replace(position=remark.position + start) for remark in remarks)
            return Path(tuple(nodes[: end + 1]), loop if loop < end else None, shifted)
    return None


def _closings(model: Model, nodes: Sequence[int], start: int) -> Iterator[tuple[int, int]]:
    """Pairs of an end and the earlier position that it repeats. A deadlock repeats itself."""
    visits: dict[int, list[int]] = {}
    for end in range(start, len(nodes)):
        if model.is_deadlock(nodes[end]):
            yield end, end
            return
        earlier = visits.setdefault(nodes[end], [])
        if end - start < _SHORTEN_UP_TO or end == len(nodes) - 1:
            yield from ((end, loop) for loop in reversed(earlier))
        earlier.append(end)


def _evaluate(formula: Formula, labels: Sequence[int], loop: int) -> dict[Formula, list[bool]]:
    """The truth of each subformula at each position, where the last is followed by `loop`."""
    values: dict[Formula, list[bool]] = {}
    for each in subformulas(formula):
        parts = [values[part] for part in each.parts]
        match each.op:
            case Op.TRUE | Op.FALSE:
                value = [each.op is Op.TRUE] * len(labels)
            case Op.PROPOSITION:
                value = [bool(label >> each.index & 1) for label in labels]
            case Op.NOT:
                value = [not a for a in parts[0]]
            case Op.AND | Op.OR | Op.INSTANCE:
                value = list(map(all if each.op is Op.AND else any, zip(*parts, strict=True)))
            case Op.IMPLIES | Op.IFF:
                value = [a == b or (b and each.op is Op.IMPLIES) for a, b in zip(*parts, strict=True)]
            case Op.X:
                value = [*parts[0][1:], parts[0][loop]]
            case _:
                value = _until(each.op, parts, loop)
        values[each] = value
    return values


def _until(op: Op, parts: list[list[bool]], loop: int) -> list[bool]:
    value, later = parts[-1].copy(), op is Op.G
    for _ in range(2):  # The first round settles the start of the loop.
        for i in reversed(range(len(value))):
            now = parts[-1][i]
            value[i] = later = now and later if op is Op.G else now or (later and (op is Op.F or parts[0][i]))
        later = value[loop]
    return value


def _blame(formula: Formula, at: int, values: dict[Formula, list[bool]], loop: int) -> list[Claim | Choice]:
    op, parts, truth = formula.op, formula.parts, values[formula][at]
    size = len(values[formula])
    remarks: list[Claim | Choice] = []
    if op is Op.INSTANCE:
        remarks.append(Choice(at, formula.binding))
    elif formula.source:
        remarks.append(Claim(at, formula.source, truth))
    if op is Op.X:
        return remarks + _blame(parts[0], at + 1 if at + 1 < size else loop, values, loop)
    if op in (Op.G, Op.F, Op.U):
        if (op is Op.G) != truth:
            decisive = next(i for i in (*range(at, size), *range(loop, at)) if values[parts[-1]][i] == truth)
            remarks += _blame(parts[-1], decisive, values, loop)
        return remarks
    if op in (Op.AND, Op.OR) and (op is Op.OR) == truth:
        parts = (next(part for part in parts if values[part][at] == truth),)
    elif op is Op.IMPLIES and truth:
        parts = parts[1:] if values[parts[0]][at] else parts[:1]
    return remarks + [remark for part in parts for remark in _blame(part, at, values, loop)]
