"""Dives towards states with more values, which breadth-first search might take hours to reach."""

import heapq
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import count, islice

from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System

# Of the many ways to run one action in a large state, a few are enough to go on from.
_WAYS = 8


def find_large_state(
    system: System, starts: Sequence[State], is_allowed: Callable[[State], bool], max_values: int, patience: int
) -> Generator[None, None, State | None]:
    """Returns a reachable state with over `max_values` values, or gives up after so many idle steps.

    It yields after each step, where the search may pause.
    """
    space, order = system.space, count()
    actions = sorted(system.actions, key=lambda action: not action.makes_values)

    def successors(state: State) -> Iterator[State]:
        view = space.view(state)
        for action in actions:
            try:
                changes = list(islice(action.growing_changes(view), _WAYS))
            except TooManyCommitments:
                continue
            yield from space.successors(state, view, action, changes)

    queue = sorted((-space.value_count(state), next(order), successors(state)) for state in starts)
    seen, most, idle = set(starts), -queue[0][0], 0
    while queue and idle < patience:
        idle += 1
        yield
        if (target := next(queue[0][2], None)) is None:
            heapq.heappop(queue)
        elif target not in seen and is_allowed(target):
            if (size := space.value_count(target)) > max_values:
                return target
            if size > most:
                most, idle = size, 0
            seen.add(target)
            heapq.heappush(queue, (-size, next(order), successors(target)))
    return None
