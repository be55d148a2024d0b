"""From a NuSMV trace of a symbolic model to a path of its states."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dcds2smv.backends.builtin.lassos import counterexample
from dcds2smv.backends.builtin.ltl import bad_prefix
from dcds2smv.backends.builtin.search import Run as Lasso
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.backends.nusmv.traces import ForeignTrace
from dcds2smv.translator.propositional.formulas import Goal, Op, subformulas
from dcds2smv.translator.propositional.model import Model, Path
from dcds2smv.translator.symbolic.model import State, SymbolicModel


class Run(NamedTuple):
    """The states of a trace, up to a deadlock. If it `loops`, its last state is also an earlier one."""

    states: Sequence[State]
    loops: bool

    def loop_starts(self, model: SymbolicModel) -> Iterator[int]:
        """The starts of its fair loops, the shortest first. NuSMV's marks do not say which one it means."""
        states = self.states
        starts = (start for start in reversed(range(len(states) - 1)) if self.loops and states[start] == states[-1])
        return (start for start in starts if model.is_fair(states[start:]))

    def shortest_lasso(self, model: SymbolicModel) -> tuple[Sequence[State], int | None]:
        """Its first states up to a deadlock, or to where a fair loop closes."""
        seen: set[State] = set()
        for end, state in enumerate(self.states, 1):
            if state in seen and (loop := next(Run(self.states[:end], True).loop_starts(model), None)) is not None:
                return self.states[:end], loop
            seen.add(state)
        return self.states, None


def run_of(smv: SymbolicSmv, trace: Trace, start: State) -> Run:
    states = smv.states_of(trace)
    if not states or states[0] != start:
        raise ForeignTrace("it does not start in the initial state")
    for end, (before, after) in enumerate(pairwise(states), 1):
        if before == after and smv.model.is_deadlock(before):
            return Run(states[:end], False)
    return Run(states, bool(trace.loop_starts))


def cut_at_violation(model: SymbolicModel, goal: Goal, run: Run) -> tuple[Sequence[State], Path] | None:
    """The run, as far as it takes to violate a linear goal."""
    states = run.states
    for loop in [*run.loop_starts(model), None]:
        whole = as_path(goal, run, loop)
        part = as_model(model, goal, states, whole)
        if path := bad_prefix(part, goal.formula, whole):
            return states, path
        found = None if loop is None else Lasso(list(whole.nodes), loop, whole.via)
        if path := counterexample(part, goal.formula, whole.nodes, found):
            return states, path
    return None


def as_path(goal: Goal | None, run: Run, loop: int | None) -> Path:
    """The run as a path in which each position is a node of its own, apart from the one that closes the loop."""
    last = len(run.states) - 1
    if loop is None:
        return Path(tuple(range(last + 1)))
    return Path((*range(last), loop), loop, via={last: 0} if goal and goal.fair else {})


def as_model(model: SymbolicModel, goal: Goal, states: Sequence[State], path: Path) -> Model:
    """The part of the system that such a path shows, for the built-in checker to judge."""
    used = {part.index for part in subformulas(goal.formula) if part.op is Op.PROPOSITION}
    labels = [sum(model.truth(index, state) << index for index in used) for state in states[: max(path.nodes) + 1]]
    return path_model(labels, path, is_stuck=path.loop is None and model.is_deadlock(states[-1]))


def path_model(labels: Sequence[int], path: Path, *, is_stuck: bool) -> Model:
    """The model of a path with a node for each label. Each may have more steps, but for the last if it `is_stuck`."""
    size, targets = len(labels), path.nodes[1:]
    offsets, parents = [min(node, len(targets)) for node in range(size + 1)], [0, *range(size - 1)]
    graph = (offsets, targets, [0] * len(targets), dict[int, list[int]](), parents, [0] * size)
    return Model(size, *graph, labels, [""], [], [""], str, frozenset(range(size - is_stuck)))
