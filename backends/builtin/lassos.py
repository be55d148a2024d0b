"""Confirms that a run violates a part of a linear goal, shortens it and marks where it goes wrong."""

from collections.abc import Iterator, Mapping, Sequence

from dcds2smv.backends.builtin.blame import blame
from dcds2smv.backends.builtin.evaluation import Truth, evaluate
from dcds2smv.backends.builtin.search import Run
from dcds2smv.translator.propositional.formulas import Formula, Op
from dcds2smv.translator.propositional.model import Choice, Claim, Model, Path

# Past this length, only the loops that end where the run ends are tried.
_SHORTEN_UP_TO = 100


def path_formula(goal: Formula) -> tuple[Formula, int]:
    """The path formula inside a part of a linear goal, and the layer in which it is read."""
    inner = goal.parts[0] if goal.op is Op.AG else goal
    return (inner.parts[0], inner.index) if inner.op is Op.EVERY_JUMP else (inner, 0)


def entry(model: Model, nodes: Sequence[int]) -> int:
    """The position at which the nodes enter their last layer."""
    return next(i for i, node in enumerate(nodes) if model.layer_of[node] == model.layer_of[nodes[-1]])


def counterexample(model: Model, goal: Formula, nodes: Sequence[int], found: Run[int] | None = None) -> Path | None:
    """The shortest start of the nodes that closes a loop, or deadlocks, and violates the goal.

    If they were `found` as a fair lasso, its loop stays whole.
    """
    formula, layer = path_formula(goal)
    if model.layer_of[nodes[-1]] != layer:
        return None
    start = entry(model, nodes)
    via = dict(found.via) if found else {}
    for end, loop in [(len(nodes) - 1, found.loop or 0)] if found and via else _closings(model, nodes, start):
        period = nodes[start : end + (loop == end)]
        values = evaluate(formula, [model.labels[node] for node in period], loop - start)
        if values[formula][0]:
            continue
        remarks, run = _placed(goal, blame(formula, values, loop - start), start), list(nodes[: end + 1])
        if loop == end:
            return Path(tuple(run), None, tuple(each._replace(position=min(each.position, end)) for each in remarks))
        # Each remark needs a step of its own to stand at, so the loop starts as much later as that takes.
        while any(remark.position >= len(run) for remark in remarks):
            for _ in range(len(run) - 1 - loop if via else 1):
                loop += 1
                via |= {len(run): via[loop]} if loop in via else {}
                run.append(run[loop])
        return Path(tuple(run), loop, remarks, via=via)
    return None


def finite_counterexample(
    model: Model, goal: Formula, nodes: Sequence[int], premises: Mapping[Formula, Truth]
) -> Path | None:
    """The nodes, if they violate the goal on every way onward that gives the premises these values."""
    if model.is_deadlock(nodes[-1]):
        return counterexample(model, goal, nodes)
    formula, start = path_formula(goal)[0], entry(model, nodes)
    values = evaluate(formula, [model.labels[node] for node in nodes[start:]], None, premises)
    if values[formula][0] is not False:
        return None
    return Path(tuple(nodes), None, _placed(goal, blame(formula, values, None), start))


def _placed(goal: Formula, remarks: list[Claim | Choice], start: int) -> tuple[Claim | Choice, ...]:
    """Moves the remarks on the path formula to after the jump, and names what stands around the jump before it."""
    around = [Claim(0, goal.source, False)] if start and goal.source else []
    return (*around, *(remark._replace(position=remark.position + start) for remark in remarks))


def _closings(model: Model, nodes: Sequence[int], start: int) -> Iterator[tuple[int, int]]:
    """Pairs of an end and the earlier position that it repeats. A deadlock repeats itself."""
    visits: dict[int, list[int]] = {}
    # A run that ends is fair, but a loop on its way there need not be.
    may_loop = not (model.fairness and model.is_deadlock(nodes[-1]))
    for end in range(start, len(nodes)):
        if model.is_deadlock(nodes[end]):
            yield end, end
            return
        earlier = visits.setdefault(nodes[end], [])
        if may_loop and (end - start < _SHORTEN_UP_TO or end == len(nodes) - 1):
            yield from ((end, loop) for loop in reversed(earlier))
        earlier.append(end)
