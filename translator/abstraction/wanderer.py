"""A search that goes deep instead of wide: many random runs side by side."""

import random

from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.syntax import Scope
from dcds2smv.translator.limits import Clock, Limits

_RUNS = 150


class Wanderer(Explorer):
    """Every node is `cut`, and has the steps of a few random moves. The same system always gives the same model."""

    def __init__(self, system: System, limits: Limits, clock: Clock, scope: Scope) -> None:
        super().__init__(system, limits, clock, scope, probes=False)
        self._random = random.Random(0)

    def _expand(self, node: int, state: State) -> None:
        space, layer, size = self._space, self._layer_of[node], len(self.states)
        view, wanted = space.view(state), size + (size - node < _RUNS) + (size - node < 4 * _RUNS)
        self.cut.add(node)
        for number, action in self._random.sample(list(enumerate(self.system.actions)), len(self.system.actions)):
            try:
                changes = action.changes(view) if len(self.states) < wanted else ()
            except TooManyCommitments:
                continue
            if changes:
                for successor in space.successors(state, view, action, [self._random.choice(changes)]):
                    if (target := self._number.get(successor)) is None:
                        target = self._add(successor, layer)
                    if target >= 0:
                        self._targets.append(target)
                        self._actions.append(number)
        self._jump(node, state, view)
        self._finish(node)
