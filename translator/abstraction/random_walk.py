"""A search that goes deep instead of wide: many random runs side by side."""

import random
from collections.abc import Iterable

from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.syntax import Scope
from dcds2smv.translator.limits import Clock, Limits

_RUNS = 25


class RandomWalker(Explorer):
    """An explorer that takes a few seeded random steps from each node, and so leaves every node `cut`."""

    def __init__(self, system: System, limits: Limits, clock: Clock, scope: Scope) -> None:
        super().__init__(system, limits, clock, scope, probes=False)
        self._random = random.Random(0)
        self._turns = [1] * len(system.actions)

    def _delay(self, action: int) -> float:
        return self._random.random() * self._turns[action]

    def _expand(self, node: int, state: State) -> Iterable[None]:
        space, layer, size = self._space, self._layer_of[node], len(self.states)
        view, wanted = space.view(state), size + (size - node < _RUNS) + (size - node < 4 * _RUNS)
        self.cut.add(node)
        # An action that has seldom been possible gets its turn first, and so the runs go far into a process.
        for number, action in sorted(enumerate(self.system.actions), key=lambda pair: self._delay(pair[0])):
            try:
                changes = action.changes(view) if len(self.states) < wanted else ()
            except TooManyCommitments:
                continue
            if changes:
                self._turns[number] += 1
                for successor in space.successors(state, view, action, [self._random.choice(changes)]):
                    if (target := self._number.get(successor)) is None:
                        target = self._add(successor, layer)
                    if target >= 0:
                        self._targets.append(target)
                        self.actions.append(number)
        self._jump(node, state, view)
        self._finish(node)
        return ()
