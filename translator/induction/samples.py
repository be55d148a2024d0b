"""Reachable states of a core, against which a guess at an invariant is tried before a solver is asked."""

import heapq
import random
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from dcds2smv.translator.abstraction.actions import Change, CompiledAction
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.guiding_traces import GuidingTrace, guiding_trace_of, shortened
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.abstraction.views import View
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.monitoring import finite_part
from dcds2smv.translator.induction.novelty import News, Novelty
from dcds2smv.translator.limits import DEFAULT_MAX_COMMITMENTS, Limits
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import Core
from dcds2smv.translator.reduction.reduce import Reduced, Reduction
from dcds2smv.translator.reduction.sorts import infer_sorts
from dcds2smv.translator.semantics.database import Row, Value

_Path: TypeAlias = tuple[tuple[str, State], ...]

_MOST_SUCCESSORS, _WALK_LENGTH, _CHANGES_TRIED, _RIVALS = 200, 30, 2, 20
# The successors of one action have about so many facts at most, between them.
_MOST_FACTS = 10_000
# How many values of one sort a walk may gather.
_SIZES = (2, 2, 3, 3, 4)
_LIMITS = Limits(max_commitments=2000)


class Samples:
    """A reproducible sample of states. `structures` has one bit for each, the initial one lowest."""

    def __init__(self, core: Core, encoder: Encoder) -> None:
        # A renamed state is no news, so canonical forms are worth their cost only for the order of numbers.
        reduction: Reduction = "full" if core.spec.numeric else "none"
        reduced = Reduced(reduction, (), Plan(), (), finite_part(core), infer_sorts(core))
        self._system = System(reduced, _LIMITS, max_ranged=DEFAULT_MAX_COMMITMENTS)
        self._formulas, self._novelty, self._random = encoder.system, Novelty(), random.Random(0)
        self._relations = [encoder.relations[name] for name in self._system.encoding.relation_names]
        self._states: list[State] = []
        self._numbers: dict[State, int] = {}
        self._paths: dict[State, _Path] = {}
        # The same states wait in both queues: one has the smallest first, the other those that took the most actions.
        self._queues: tuple[list[tuple[tuple[int, ...], State]], ...] = ([], [])
        self._expanded: set[State] = set()
        self._tables: dict[f.Relation, dict[Row, int]] = {
            relation: {} for relation in (*encoder.system.relations, *encoder.system.orders)
        }
        self._most = dict.fromkeys(encoder.system.constants, 0)
        self._constants = {sort: set(texts) for sort, texts in encoder.system.constants.items()}
        self._tried = 0
        self._meet(self._system.initial, (), wanted=True)
        self.structures = self._structures()

    @property
    def work(self) -> int:
        """The work so far, in units of about one fact that is looked at."""
        return self._novelty.work + 3 * (self._tried + self._system.space.work)

    def explore(self, work: int) -> None:
        """Goes on from the states that had the greatest news. Those are small, so random runs add some busy ones."""
        end, before = self.work + work, len(self._states)
        for queue, left in zip(self._queues, (work * 3 // 5, work // 4), strict=True):
            while queue and self.work < end - left:
                if (state := heapq.heappop(queue)[1]) not in self._expanded:
                    self._expanded.add(state)
                    self._expand(state)
        while all(self._queues) and self.work < end:
            self._walk(self._random.choice(self._states))
            self._repeat(self._advanced(), self._advanced())
        if len(self._states) > before:
            self.structures = self._structures()

    def go_on_from(self, chosen: int, action: str, most: int) -> None:
        """Adds all that the action leads to from the first few of these states."""
        before = len(self._states)
        for state in self._chosen(chosen)[:most]:
            self._expand(state, action)
        if len(self._states) > before:
            self.structures = self._structures()

    def trace_to(self, chosen: int, claims: Sequence[int]) -> GuidingTrace:
        """Returns a short way to break one of the cover goals with these numbers, as the chosen states do."""
        system = self._system

        def is_end(state: State) -> bool:
            return not all(system.cover_goals[number].holds(system.space.view(state)) for number in claims)

        return shortened(system, guiding_trace_of(system, self._paths[self._chosen(chosen)[0]]), is_end)

    def _chosen(self, mask: int) -> list[State]:
        """Returns the states of the mask, the nearest first."""
        states = (state for state, digit in zip(self._states, bin(mask)[:1:-1], strict=False) if digit == "1")
        return sorted(states, key=lambda state: len(self._paths[state]))

    def _walk(self, state: State) -> None:
        # Each run neglects some actions, so that it gets far with the others.
        weights = {action: self._random.choice((1, 1, 4)) for action in self._system.actions}
        size = self._random.choice(_SIZES)
        self._tried += 1
        for _ in range(_WALK_LENGTH):
            actions = sorted(weights, key=lambda action: self._random.expovariate(weights[action]))
            state = self._step(state, actions, size)

    def _repeat(self, state: State, model: State) -> None:
        """Takes the actions that led to the model once more, so that two cases are far along at the same time."""
        for name, _ in self._paths[model][:_WALK_LENGTH]:
            state = self._step(state, [each for each in self._system.actions if each.name == name], 2 * max(_SIZES))

    def _advanced(self) -> State:
        return max(self._random.choices(self._states, k=_RIVALS), key=lambda state: _progress(self._paths[state]))

    def _step(self, state: State, actions: Sequence[CompiledAction], size: int) -> State:
        """Takes a random step of the first action that changes anything."""
        space = self._system.space
        view = space.view(state)
        for action in actions:
            changes = self._changes(action, view)
            for change in self._random.sample(changes, min(len(changes), _CHANGES_TRIED)):
                (target,) = space.successors(state, view, action, [change])
                if target != state and (not action.makes_values or self._size(target) <= size):
                    self._meet(target, (*self._paths[state], (action.name, target)), wanted=True)
                    if target in self._paths:
                        return target
        return state

    def _size(self, state: State) -> int:
        """Returns the most values that one sort has."""
        facts = ((self._relations[fact[0]].sorts, fact[1:]) for fact in self._system.space.facts(state))
        values = {(sort, x) for sorts, row in facts for sort, x in zip(sorts, row, strict=True) if x >= 0}
        return max(Counter(sort for sort, _ in values).values(), default=0)

    def _changes(self, action: CompiledAction, view: View) -> list[Change]:
        try:
            changes = action.changes(view)
        except TooManyCommitments:
            changes = []
        self._tried += 1 + len(changes)
        return changes

    def _expand(self, state: State, only: str | None = None) -> None:
        space = self._system.space
        view = space.view(state)
        self._add(state)
        most = min(_MOST_SUCCESSORS, 1 + _MOST_FACTS // (1 + len(space.facts(state))))
        for action in (each for each in self._system.actions if only in (None, each.name)):
            for target in space.successors(state, view, action, self._changes(action, view)[:most]):
                self._meet(target, (*self._paths[state], (action.name, target)), wanted=bool(only))

    def _meet(self, state: State, path: _Path, wanted: bool) -> None:
        if state not in self._paths:
            space = self._system.space
            if self._system.constraints and not self._system.is_legal(space.view(state)):
                return
            self._paths[state] = path
            news = self._novelty.of(facts := space.facts(state))
            if wanted or news < News.NONE:
                order = news, len(facts), len(self._paths)
                heapq.heappush(self._queues[0], (order, state))
                heapq.heappush(self._queues[1], ((news > News.PAIR_IN_A_ROW, -_progress(path), *order), state))
            wanted |= news < News.STATE
        if wanted:
            self._add(state)

    def _add(self, state: State) -> None:
        if state in self._numbers:
            return
        names: dict[f.Sort, dict[Value, Value]] = {sort: {} for sort in self._most}

        def named(code: int, sort: f.Sort) -> Value:
            if (value := self._system.encoding.value(code)) in self._constants[sort]:
                return value
            return names[sort].setdefault(value, len(names[sort]) + 1)

        facts = [(self._relations[fact[0]], fact[1:]) for fact in sorted(self._system.space.facts(state))]
        rows = [(r, tuple([named(x, sort) for x, sort in zip(row, r.sorts, strict=True)])) for r, row in facts]
        for order in self._formulas.orders:
            keys, constant, sort = self._system.keys(state), self._system.encoding.constant, order.sorts[0]
            codes = {constant[v] if isinstance(v, str) else v: name for v, name in names[sort].items()}
            codes |= {constant[text]: text for text in self._formulas.constants[sort]}
            numbers = [(keys[code], name) for code, name in codes.items() if keys[code]]
            rows += [(order, (a, b)) for low, a in numbers for high, b in numbers if low <= high]
        bit = 1 << len(self._states)
        for relation, row in rows:
            self._tables[relation][row] = self._tables[relation].get(row, 0) | bit
        self._most = {sort: max(count, len(names[sort])) for sort, count in self._most.items()}
        self._numbers[state] = len(self._states)
        self._states.append(state)
        self._tried += len(rows)

    def _structures(self) -> Structures:
        domains = {sort: [*range(1, most + 2), *self._formulas.constants[sort]] for sort, most in self._most.items()}
        return Structures((1 << len(self._states)) - 1, domains, self._tables).updated(self._formulas.fixed)


def _progress(path: _Path) -> int:
    return len({name for name, _ in path})
