"""Reachable states of a core, against which a guess at an invariant is tried before a solver is asked."""

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from dcds2smv.translator.abstraction.actions import CompiledAction
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.watching import finite_part
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import Core
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.reduction.sorts import infer_sorts
from dcds2smv.translator.semantics.database import Row, Value

_NEAREST = 100
_WALK_LENGTH = 40
# How many values of one sort a walk may gather.
_SIZES = (1, 2, 2, 3, 3, 4)
_MOST_SUCCESSORS = 200
_LIMITS = Limits(max_commitments=2000)


class Samples:
    """`structures` has one bit for each state, the initial one lowest. The same calls always give the same states."""

    def __init__(self, core: Core, encoder: Encoder) -> None:
        self._system = System(Reduced("full", (), Plan(), (), finite_part(core), infer_sorts(core)), _LIMITS)
        self._formulas, self._random = encoder.system, random.Random(0)
        self._relations = [encoder.relations[name] for name in self._system.encoding.relation_names]
        self._states: list[State] = []
        self._sizes: dict[State, int] = {}
        self._tables: dict[f.Relation, dict[Row, int]] = {
            relation: {} for relation in (*encoder.system.relations, *encoder.system.orders)
        }
        self._most = dict.fromkeys(encoder.system.constants, 0)
        self._add(self._system.initial)
        for state in self._states:
            for target in self._successors(state) if len(self._states) < _NEAREST else ():
                self._add(target)
        self.structures = self._structures()

    def __len__(self) -> int:
        return len(self._states)

    def walk(self, steps: int) -> None:
        """Adds the states of random runs, some of which begin where an earlier one has been."""
        while steps > 0:
            most = self._random.choice(_SIZES) * (1 + (len(self._most) < 3))
            state: State | None = self._random.choice([self._system.initial, self._random.choice(self._states)])
            # Each run neglects some actions, so that it gets far with the others.
            weights = {action: self._random.choice((1, 1, 4)) for action in self._system.actions}
            for _ in range(_WALK_LENGTH):
                steps -= 1
                if state is None:
                    break
                actions = sorted(weights, key=lambda action: self._random.expovariate(weights[action]))
                state = next(self._random_steps(state, actions, most), None)
        self.structures = self._structures()

    def go_on_from(self, chosen: int, most: int) -> None:
        """Adds all successors of the first few of these states."""
        numbers = (number for number in range(chosen.bit_length()) if chosen >> number & 1)
        for number in list(islice(numbers, most)):
            for target in self._successors(self._states[number]):
                self._add(target)
        self.structures = self._structures()

    def _random_steps(self, state: State, actions: Iterable[CompiledAction], most: int) -> Iterator[State]:
        space = self._system.space
        view = space.view(state)
        for action in actions:
            with suppress(TooManyCommitments):
                changes = action.changes(view)
                for change in self._random.sample(changes, min(3, len(changes))):
                    for target in space.successors(state, view, action, [change]):
                        if target != state and self._system.is_legal(space.view(target)) and self._add(target, most):
                            yield target

    def _successors(self, state: State) -> Iterator[State]:
        space = self._system.space
        view = space.view(state)
        for action in self._system.actions:
            with suppress(TooManyCommitments):
                targets = space.successors(state, view, action, action.changes(view)[:_MOST_SUCCESSORS])
                yield from (target for target in targets if self._system.is_legal(space.view(target)))

    def _add(self, state: State, most: float = float("inf")) -> bool:
        """Unless it has more values of one sort than that."""
        if state in self._sizes:
            return self._sizes[state] <= most
        names: dict[f.Sort, dict[Value, Value]] = {sort: {} for sort in self._most}

        def named(code: int, sort: f.Sort) -> Value:
            if (value := self._system.encoding.value(code)) in self._formulas.constants[sort]:
                return value
            return names[sort].setdefault(value, len(names[sort]) + 1)

        facts = [(self._relations[fact[0]], fact[1:]) for fact in sorted(self._system.space.facts(state))]
        rows = [(r, tuple([named(x, sort.root) for x, sort in zip(row, r.sorts, strict=True)])) for r, row in facts]
        if (size := max(map(len, names.values()))) > most:
            return False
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
        self._states.append(state)
        self._sizes[state] = size
        return True

    def _structures(self) -> Structures:
        domains = {sort: [*range(1, most + 2), *self._formulas.constants[sort]] for sort, most in self._most.items()}
        return Structures((1 << len(self._states)) - 1, domains, self._tables).updated(self._formulas.fixed)
