"""Follows a path of the abstract system with values that keep their names."""

from itertools import count

from dcds2smv.translator.abstraction.actions import CompiledAction
from dcds2smv.translator.abstraction.encoding import UNSEEN, values_in
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.canonical import renamed
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.graphs import system_nodes
from dcds2smv.translator.propositional.model import Choice, Path
from dcds2smv.translator.reduction.core import layer_relation
from dcds2smv.translator.semantics.database import Row, Value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.witness.sketch import Bound, Chosen, Event, Sketch, Stated, Taken


def sketch_of(abstraction: Abstraction, path: Path, *, drawn: bool = False) -> Sketch:
    """If the system is `drawn`, each step says where it leads in the `state_graph`."""
    follower = _Follower(abstraction, drawn)
    remarks: dict[int, list[Event]] = {}
    for remark in path.remarks:
        event = Chosen(remark.binding) if isinstance(remark, Choice) else Stated(remark.source, remark.truth)
        remarks.setdefault(remark.position, []).append(event)
    events: list[Event] = []
    loop = None
    for position, node in enumerate(path.nodes):
        events += follower.move_to(node) if position else ()
        events += remarks.get(position, ())
        if position == path.loop:
            loop = follower.steps
    # A loop that only binds and drops variables is none.
    if path.loop is None or loop == follower.steps:
        return Sketch(events, abstraction.model.is_deadlock(path.nodes[-1]), telling=path.telling)
    cycle = path.nodes[path.loop + 1 :]
    return Sketch(events, loop=loop, lap=lambda: [event for node in cycle for event in follower.move_to(node)])


class _Follower:
    """Abstract states forget their values' names, so each edge is found again among the outcomes of named facts."""

    def __init__(self, abstraction: Abstraction, drawn: bool) -> None:
        self._abstraction, self._system, self._unused = abstraction, abstraction.system, count(1)
        self._facts = frozenset(self._system.encoding.initial)
        self._services = list(self._system.reduced.core.spec.services)
        nodes = system_nodes(abstraction.model) if drawn else ()
        self._places = {abstraction.states[node]: place for place, node in enumerate(nodes)}
        self._node = self.steps = 0

    def move_to(self, target: int) -> list[Event]:
        model, system = self._abstraction.model, self._system
        source_layer, target_layer = model.layer_of[self._node], model.layer_of[target]
        if source_layer == target_layer:
            options = [(n, system.actions[n]) for n, node in model.named_steps(self._node) if node == target]
        else:
            options = [(0, jump) for layer, jump in system.jumps[source_layer] if layer == target_layer]
        for number, action in options:
            if found := self._try(action, self._abstraction.states[target]):
                self._node = target
                if source_layer == target_layer:
                    return [self._taken(number, *found)]
                layer = system.reduced.plan.layers[target_layer]
                values = dict(zip(layer.variables, found[0], strict=True))
                bound = Bound(layer.bound, values, layer.guard, layer.blind)
                return [bound] if source_layer < target_layer else []
        raise InternalError("a path of the abstract system has a step that the spec does not")

    def _taken(self, number: int, arguments: Row, answers: dict[GroundCall, Value]) -> Taken:
        self.steps += 1
        action, encoding = self._system.reduced.core.actions[number], self._system.encoding
        data = {encoding.decode(fact) for fact in self._facts if fact[0] in encoding.data}
        place = self._places[self._untracked_state()] if self._places else None
        return Taken(action.name, dict(zip(action.parameters, arguments, strict=True)), answers, data, place)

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

    def _untracked_state(self) -> State:
        """The state of layer 0 that the current node is a copy of."""
        marker = self._system.encoding.relation.get(layer_relation(self._abstraction.model.layer_of[self._node]))
        return self._system.space.state_of([fact for fact in self._facts if fact[0] != marker])
