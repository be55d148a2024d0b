"""What the traces of formats 1 and 2 need: their fingerprint, and the numbers that those releases gave to states.

The numbers follow the order in which the explorer of those releases met states and components. This module repeats
that search, and must not be tuned: any change to its order makes saved traces unreadable.
"""

import heapq
from collections.abc import Iterator
from itertools import count, islice

from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.exchange.numbering import all_facts, renumbered
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.symbolic.model import GroundAction, Variable

_CHECKSUMS = 10**8


def kind_of(fingerprint: int) -> int | None:
    """The first of its nine digits, if it is a fingerprint of these formats."""
    return kind if 1 <= (kind := fingerprint // _CHECKSUMS) <= 6 else None


def matches(fingerprint: int, checksum: int) -> bool:
    return fingerprint % _CHECKSUMS == checksum % _CHECKSUMS


def faulty_fingerprint(smv: SymbolicSmv) -> int:
    """Returns the fingerprint that format 2 gave a symbolic model, whose writer could lose an effect."""
    return _FaultySmv(smv.model, (), smv.fingerprint // _CHECKSUMS).fingerprint


class _FaultySmv(SymbolicSmv):
    def _known(self, move: GroundAction, variable: Variable) -> dict[Fact, bool]:
        return dict.fromkeys(super()._known(move, variable), False)


def as_released(found: Abstraction, limits: Limits) -> Abstraction:
    """The same complete abstraction, with its nodes and edges in the order of formats 1 and 2."""
    search = _Search(found, System(found.system.reduced, limits), probes=limits.max_states is None)
    return renumbered(found, search.system, search.states, search.steps.__getitem__, search.jumps)


class _Search:
    """A breadth-first search in a new system. It knows each state by its node in the abstraction that was `found`."""

    def __init__(self, found: Abstraction, system: System, *, probes: bool) -> None:
        self.system, self._found = system, found
        self.states: dict[int, State] = {}
        self.steps: dict[int, tuple[list[int], list[int]]] = {}
        self.jumps: dict[int, list[int]] = {}
        self._explored = {state: node for node, state in enumerate(found.states)}
        self._met: dict[State, int | None] = {}
        self._queue: list[int] = []
        self._work, self._most_values = -system.space.work, 0
        self._meet(system.initial)
        checkpoint, probed_values = 8000, 0
        for node in self._queue:
            if (work := self._work + system.space.work) >= checkpoint:
                checkpoint *= 4
                if probes and self._most_values > probed_values:
                    probed_values = self._most_values
                    self._probe(work // 150)
            self._expand(node)

    def _node_of(self, state: State) -> int | None:
        """None if a constraint or the scope refuses the state."""
        return self._explored.get(self._found.system.space.state_of(all_facts(self.system, state)))

    def _meet(self, state: State) -> int | None:
        if state not in self._met:
            self._met[state] = node = self._node_of(state)
            self._work += 1
            if node is not None:
                self.states[node], values = state, self.system.space.value_count(state)
                self._queue.append(node)
                self._work, self._most_values = self._work + values, max(self._most_values, values)
        return self._met[state]

    def _expand(self, node: int) -> None:
        space, state = self.system.space, self.states[node]
        view, (actions, targets) = space.view(state), self.steps.setdefault(node, ([], []))
        for number, action in enumerate(self.system.actions):
            changes = action.changes(view)
            if view.loose or action.makes_values:
                successors = space.successors(state, view, action, changes)
                self._work += len(changes) // 2
            else:
                successors = [view.ground & action.kept.mask & change.keep | change.add for change in changes]
            targets += [target for target in map(self._meet, successors) if target is not None]
            actions += [number] * (len(targets) - len(actions))
        self._work += len(targets)
        for _, jump in self.system.jumps[self._found.model.layer_of[node]]:
            entered = map(self._meet, space.successors(state, view, jump, jump.changes(view)))
            self.jumps.setdefault(node, []).extend(target for target in entered if target is not None)

    def _probe(self, patience: int) -> None:
        """The look ahead for growth. It finds none here, but the components that it meets get their numbers early."""
        nodes = [node for node in self._queue[:: 1 + len(self._queue) // 200] if not self._found.model.layer_of[node]]
        for chosen in ([0], nodes[-20:], nodes[len(nodes) // 8 :][:20]):
            size, order, starts = self.system.space.value_count, count(), [self.states[node] for node in chosen]
            queue = sorted((-size(state), next(order), self._growing(state)) for state in starts)
            seen, most, idle = set(starts), -queue[0][0], 0
            while queue and idle < patience:
                idle += 1
                if (target := next(queue[0][2], None)) is None:
                    heapq.heappop(queue)
                elif target not in seen and self._node_of(target) is not None:
                    if size(target) > most:
                        most, idle = size(target), 0
                    seen.add(target)
                    heapq.heappush(queue, (-size(target), next(order), self._growing(target)))

    def _growing(self, state: State) -> Iterator[State]:
        view = self.system.space.view(state)
        for action in sorted(self.system.actions, key=lambda action: not action.makes_values):
            try:
                changes = list(islice(action.growing_changes(view), 8))
            except TooManyCommitments:
                continue
            yield from self.system.space.successors(state, view, action, changes)
