"""Follows a path of the abstract system with values that keep their names."""

from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.abstraction.actions import CompiledAction
from dcds2smv.translator.abstraction.encoding import UNSEEN, renamed, values_in
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.pipeline import Abstraction
from dcds2smv.translator.reduction.core import layer_relation
from dcds2smv.translator.semantics.database import Fact, Row, Value
from dcds2smv.translator.semantics.interpreter import GroundCall


class SlicedMove(NamedTuple):
    """A step or jump of the sliced spec: only the arguments and the calls that it kept."""

    action: int
    arguments: Row
    answers: dict[GroundCall, Value]


class Follower:
    """Abstract states forget their values' names, so each edge is found again among the outcomes of named facts."""

    def __init__(self, abstraction: Abstraction, unused: Iterator[int]) -> None:
        self._abstraction, self._system, self._unused = abstraction, abstraction.system, unused
        self._facts = frozenset(self._system.encoding.initial)
        self._services = list(self._system.reduced.core.spec.services)
        self.node = 0

    def move_to(self, target: int) -> SlicedMove:
        model, system = self._abstraction.model, self._system
        source_layer, target_layer = model.layer_of[self.node], model.layer_of[target]
        if source_layer == target_layer:
            options = [(n, system.actions[n]) for n, node in model.named_steps(self.node) if node == target]
        else:
            options = [(0, jump) for layer, jump in system.jumps[source_layer] if layer == target_layer]
        for number, action in options:
            if found := self._try(action, self._abstraction.states[target]):
                self.node = target
                return SlicedMove(number, *found)
        raise InternalError("a path of the abstract system has a step that the spec does not")

    def _try(self, action: CompiledAction, target: State) -> tuple[Row, dict[GroundCall, Value]] | None:
        space, encoding = self._system.space, self._system.encoding
        kept = {fact for fact in self._facts if fact[0] in action.kept_relations}
        for arguments, answers, deleted, added in action.outcomes(self._system.view_of(self._facts)):
            placeholders = sorted(value for value in values_in(added) if value >= UNSEEN)
            trial = dict(zip(placeholders, space.new_values(self._facts, iter(placeholders)), strict=False))
            if space.state_of((kept - deleted).union(renamed(added, trial))) != target:
                continue
            names = dict(zip(placeholders, space.new_values(self._facts, self._unused), strict=False))
            self._facts = frozenset((kept - deleted).union(renamed(added, names)))

            def value(code: int, names: dict[int, int] = names) -> Value:
                return encoding.value(names.get(code, code))

            calls = {GroundCall(self._services[c[0]], tuple(map(value, c[1:]))): value(a) for c, a in answers.items()}
            return tuple(map(value, arguments)), calls
        return None

    def data(self) -> set[Fact]:
        """The sliced database, without the relations that never change."""
        encoding = self._system.encoding
        return {encoding.decode(fact) for fact in self._facts if fact[0] in encoding.data}

    def untracked_state(self) -> State:
        """The state of layer 0 that the current node is a copy of."""
        marker = self._system.encoding.relation.get(layer_relation(self._abstraction.model.layer_of[self.node]))
        return self._system.space.state_of([fact for fact in self._facts if fact[0] != marker])
