"""Dives towards states with more values, which breadth-first search might take hours to reach."""

import heapq
from collections.abc import Sequence
from itertools import count

from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System


def find_large_state(system: System, starts: Sequence[State], max_values: int, budget: int) -> State | None:
    """A state with more than `max_values` values that the starts lead to, if `budget` transitions find one."""
    space, order = system.space, count()

    def size(state: State) -> int:
        return 0 if isinstance(state, int) else space.value_count(state)

    queue, seen = sorted((-size(state), next(order), state) for state in starts), set(starts)
    while queue and budget > 0:
        state = heapq.heappop(queue)[2]
        view = space.view(state)
        for action in system.actions:
            try:
                changes = action.growing_changes(view)
            except TooManyCommitments:
                continue
            budget -= len(changes)
            for target in space.successors(state, view, action, changes):
                if target not in seen and all(test.holds(space.view(target)) for test in system.constraints):
                    if size(target) > max_values:
                        return target
                    seen.add(target)
                    heapq.heappush(queue, (-size(target), next(order), target))
    return None
