"""Runs of a symbolic model: stepping it, and telling which moves lead from one state to the next."""

import random
from collections.abc import Iterator, Mapping, Sequence

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.propositional.model import Choice, Path
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.building import Symbolic
from dcds2smv.translator.symbolic.model import GroundAction, State, SymbolicModel
from dcds2smv.translator.witness.sketch import Bound, Event, Sketch, Stated, Taken

_GUARDS_TRIED = 30_000
_WALK_LENGTH = 60


class NoSuchStep(UsageError):
    pass


def sketch_of(symbolic: Symbolic, states: Sequence[State], path: Path) -> Sketch:
    """Turns a path, whose nodes are positions among the states, into a sketch. Raises `NoSuchStep` if it is no run."""
    model, layers = symbolic.model, symbolic.reduced.plan.layers
    remarks: dict[int, list[Event]] = {}
    for remark in path.remarks:
        if isinstance(remark, Choice):
            layer = layers[remark.layer]
            event: Event = Bound(layer.bound, dict(remark.binding), layer.guard, layer.prophecies)
        else:
            event = Stated(remark.source, remark.truth)
        remarks.setdefault(remark.position, []).append(event)
    visited = [states[node] for node in path.nodes]
    steps = [taken(symbolic, *visited[position : position + 2]) for position in range(len(visited) - 1)]
    events = [*remarks.get(0, ())]
    for position, step in enumerate(steps, 1):
        events += [step, *remarks.get(position, ())]
    if (loop := path.loop) is None:
        return Sketch(events, model.is_deadlock(visited[-1]), telling=path.telling)
    return Sketch(events, loop=loop, lap=lambda: steps[loop:], fair=bool(path.via))


def taken(symbolic: Symbolic, before: State, after: State) -> Taken:
    relations, differing = symbolic.reduced.core.spec.relations, before ^ after
    for move in symbolic.model.moves:
        if c.holds(move.enabled, before) and differing.issubset(move.changes):
            results = (move.after(fact) if fact in after else c.negate(move.after(fact)) for fact in move.changes)
            wanted = c.all_of([move.allowed, *results])
            now = c.substituted(wanted, lambda leaf: leaf if isinstance(leaf, c.Answers) else leaf in before)
            if (answers := _satisfying(now, move.calls)) is not None:
                data = {fact for fact in after if fact.relation in relations}
                return Taken(move.action, move.arguments, {**move.answers, **answers}, data)
    raise NoSuchStep("no action leads from one of its states to the next")


def _satisfying(condition: c.Condition, ranges: Mapping[GroundCall, Sequence[str]]) -> dict[GroundCall, str] | None:
    """Returns answers that make the condition true, if there are any."""
    stack: list[tuple[c.Condition, dict[GroundCall, str]]] = [(condition, {})]
    while stack:
        rest, answers = stack.pop()
        if rest is True:
            return {call: values[0] for call, values in ranges.items()} | answers
        if rest is not False:
            call = next(leaf.call for leaf in c.leaves(rest) if isinstance(leaf, c.Answers))
            stack += [(c.answered(rest, {call: value}), {**answers, call: value}) for value in reversed(ranges[call])]
    return None


def some_states(model: SymbolicModel) -> Iterator[State]:
    """Yields the states of a few random runs, which are always the same."""
    generator, state = random.Random(0), model.initial
    for number in range(1, 2 + _GUARDS_TRIED // (10 + len(model.moves))):
        yield state
        enabled = [move for move in model.moves if c.holds(move.enabled, state)]
        state = (
            _after(generator.choice(enabled), state, generator) if enabled and number % _WALK_LENGTH else model.initial
        )


def _after(move: GroundAction, state: State, generator: random.Random) -> State:
    known: set[c.Leaf] = {*state, *(c.Answers(call, generator.choice(values)) for call, values in move.calls.items())}
    if not c.holds(move.allowed, known):
        return state
    return state.difference(move.changes).union(fact for fact in move.changes if c.holds(move.after(fact), known))
