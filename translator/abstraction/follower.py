"""Follows a path of the abstract system with values that keep their names."""

from collections.abc import Hashable, Iterator
from itertools import count, islice, pairwise

from dcds2smv.translator.abstraction.actions import Outcome
from dcds2smv.translator.abstraction.encoding import UNSEEN
from dcds2smv.translator.abstraction.fairness import ExploredFairness
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.errors import InternalError, LimitError
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.graphs import system_nodes
from dcds2smv.translator.propositional.model import Choice, Model, Path
from dcds2smv.translator.reduction.core import layer_relation
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.witness.numbers import NumberSupply
from dcds2smv.translator.witness.sketch import Bound, Chosen, Event, Sketch, Stated, Taken

_MOST_ROUNDS = 120


class LoopTooLong(LimitError):
    pass


def sketch_of(abstraction: Abstraction, path: Path, goal: Goal | None = None, *, drawn: bool = False) -> Sketch:
    """Returns the run of a path. If the system is `drawn`, each step says where it leads in the `state_graph`."""
    follower, model = _Follower(abstraction, goal.name if goal else "", drawn), abstraction.model
    remarks: dict[int, list[Event]] = {}
    for remark in path.remarks:
        event = Chosen(remark.binding) if isinstance(remark, Choice) else Stated(remark.source, remark.truth)
        remarks.setdefault(remark.position, []).append(event)

    def move(position: int) -> list[Event]:
        return follower.move_to(path.nodes[position], path.via.get(position))

    events: list[Event] = []
    loop, starts = None, dict[Hashable, int]()
    for position in range(len(path.nodes)):
        events += move(position) if position else ()
        events += remarks.get(position, ())
        if position == path.loop:
            loop = starts[follower.symmetric_facts()] = follower.steps
    # A loop that only binds and drops variables is none.
    if path.loop is None or loop == follower.steps:
        stuck = model.is_deadlock(path.nodes[-1]) and path.nodes[-1] not in model.cut
        return Sketch(events, stuck, telling=path.telling)
    cycle = range(path.loop + 1, len(path.nodes))
    fair = cycle[-1] in path.via and not rests_on_scope(model, path)
    # A round may swap symmetric constants, and then only some later one puts them back.
    length = follower.steps - (loop or 0)
    while (facts := follower.symmetric_facts()) not in starts:
        if len(starts) == _MOST_ROUNDS:
            raise LoopTooLong("a loop takes too many rounds to bring its constants back")
        starts[facts] = follower.steps
        events += [event for position in cycle for event in move(position)]
    rounds = (follower.steps - starts[facts]) // length

    def lap() -> list[Event]:
        return [event for _ in range(rounds) for position in cycle for event in move(position)]

    return Sketch(events, loop=starts[facts], lap=lap, fair=fair)


def rests_on_scope(model: Model, path: Path) -> str | None:
    """Says what a reader must know if the path ends, or is fair, only thanks to the steps that the scope left out."""
    if path.loop is None:
        if path.nodes[-1] in model.cut and model.is_deadlock(path.nodes[-1]):
            return "no step can follow this run within the scope, but that is no deadlock: the spec itself goes on"
    elif path.via and not (model.cut - model.unsure).isdisjoint(path.nodes[path.loop :]):
        return "this loop is fair within the scope, but may neglect a duty that only the scope disables"
    return None


def left_out_by_scope(abstraction: Abstraction, path: Path | None) -> str | None:
    """Names the actions that the scope leaves out at the last such place on the path, or else nearest to its end."""
    model, system, nodes = abstraction.model, abstraction.system, list(path.nodes if path else [0])
    places = [position for position, node in enumerate(nodes) if node in model.cut]
    queue, seen = nodes[-1:], set(nodes[-1:])
    for node in queue if not places else ():
        if node in model.cut:
            break
        new = [each for each in dict.fromkeys([*model.steps(node), *model.jumps.get(node, ())]) if each not in seen]
        queue += new
        seen.update(new)
    if (node := nodes[places[-1]] if places else next((x for x in queue if x in model.cut), -1)) < 0:
        return None
    space, is_in_scope = system.space, system.scope_test(system.reduced.core.spec.scope)
    view, names = space.view(state := abstraction.states[node]), []
    for action in system.actions:
        after = map(space.view, space.successors(state, view, action, action.changes(view)))
        names += [action.name] if any(system.is_legal(each) and not is_in_scope(each) for each in after) else []
    where = "further on"
    if places:
        steps = sum(model.layer_of[a] == model.layer_of[b] for a, b in pairwise(nodes[: places[-1] + 1]))
        where = f"after step {steps}" if steps else "in the initial state"
    return f"this verdict may rest on the scope: {where}, it leaves out a step of {', '.join(names)}"


class _Follower:
    """A position on a path. Each abstract state has its own names for values, and `_values` has those of the run."""

    def __init__(self, abstraction: Abstraction, goal: str, drawn: bool) -> None:
        self._abstraction, self._system, self._unused = abstraction, abstraction.system, count(1)
        self._services = list(self._system.reduced.core.spec.services)
        nodes = system_nodes(abstraction.model) if drawn else ()
        self._places = {abstraction.states[node]: place for place, node in enumerate(nodes)}
        encoding, core = self._system.encoding, self._system.reduced.core
        names = self._system.space.names_in(encoding.initial) if encoding.scalarsets else {}
        self._values: dict[int, Value] = {name: encoding.scalarsets[value] for value, name in names.items()}
        self._goal, self._changing = goal, changing_relations(core)
        self._supply = NumberSupply(core.spec.constants)
        self._node = self.steps = 0

    def symmetric_facts(self) -> Hashable:
        """Returns the facts of the current state, with the symmetric constants by name."""
        encoding = self._system.encoding
        names = {name: text for name, text in self._values.items() if text in encoding.scalarsets}
        facts = self._system.space.facts(self._abstraction.states[self._node]) if names else ()
        return frozenset((fact[0], *(names.get(value, value) for value in fact[1:])) for fact in facts)

    def move_to(self, target: int, via: int | None) -> list[Event]:
        model, reduced = self._abstraction.model, self._system.reduced
        source_layer, target_layer = model.layer_of[self._node], model.layer_of[target]
        if not (found := next(self._ways(target, via), None)):
            raise InternalError("a path of the abstract system has a step that the spec does not")
        number, outcome, names = found
        values = self._values | self._new_numbers(outcome)
        values |= self._new_values([v for v in _new_in(outcome) if v not in values], names)
        self._node, self._values = target, {new: values[old] for old, new in names.items()}

        def value(code: int) -> Value:
            return values[code] if code >= 0 else self._system.encoding.value(code)

        arguments = list(map(value, outcome.arguments))
        if source_layer != target_layer:
            layer = reduced.plan.layers[reduced.plan.aliases.get((self._goal, target_layer), target_layer)]
            bound = Bound(
                layer.bound, dict(zip(layer.variables, arguments, strict=True)), layer.guard, layer.prophecies
            )
            return [bound] if source_layer < target_layer else []
        self.steps += 1
        action = reduced.core.actions[number]
        calls = {
            GroundCall(self._services[c[0]], tuple(map(value, c[1:]))): value(a) for c, a in outcome.answers.items()
        }
        place = self._places[self._untracked_state()] if self._places else None
        return [Taken(action.name, dict(zip(action.parameters, arguments, strict=True)), calls, self._data(), place)]

    def _ways(self, target: int, via: int | None) -> Iterator[tuple[int, Outcome, dict[int, int]]]:
        model, states, system = self._abstraction.model, self._abstraction.states, self._system
        source_layer, target_layer = model.layer_of[self._node], model.layer_of[target]
        if via is not None:
            assert isinstance(model.fairness, ExploredFairness)
            edges = islice(model.fairness.edges(self._node), via, via + 1)
            yield from ((step.action, outcome, names) for step, outcome, names in edges if step.target == target)
            return
        if source_layer == target_layer:
            options = [(n, system.actions[n]) for n, node in model.named_steps(self._node) if node == target]
        else:
            options = [(0, jump) for layer, jump in system.jumps[source_layer] if layer == target_layer]
        view = system.space.view(states[self._node])
        for number, action in options:
            for outcome in action.outcomes(view):
                state, names = system.space.after(view, action, outcome)
                if state == states[target]:
                    yield number, outcome, names

    def _new_numbers(self, outcome: Outcome) -> dict[int, Value]:
        """Chooses numbers that lie where their keys say, and differ from all that the run has had."""
        system, state = self._system, self._abstraction.states[self._node]
        if not (order := system.order):
            return {}
        keys = system.keys(state)
        stored, sorts = order.numbers_in(outcome.added, keys), order.numbers_in(system.space.facts(state), keys)
        new = {v: sort for v in _new_in(outcome) if (sort := stored.get(v, order.sort_of_new(v))) is not None}
        texts: dict[int, Value] = {}
        # From the lowest up, since each goes above those that were put in its gap before.
        for value in sorted(new, key=keys.__getitem__):
            constants = order.neighbours(value, {value: new[value]}, keys)
            low, high = (None if v is None else str(system.encoding.value(v)) for v in constants)
            above = order.neighbours(value, {**sorts, value: new[value]}, keys)[1]
            below = None if above is None or above in constants else str(self._values[above])
            texts[value] = self._supply.take(new[value], low, high, below)
        return texts

    def _new_values(self, new: list[int], names: dict[int, int]) -> dict[int, Value]:
        if self._system.reduced.reduction != "none":
            return {value: next(self._unused) for value in new}
        # The run shows the recycled names. An input that is not stored needs one that neither state holds.
        spare = (name for name in count(1) if name not in self._values and name not in names.values())
        return {value: names[value] if value in names else next(spare) for value in new}

    def _data(self) -> set[Fact]:
        """Returns the sliced database, without the relations that never change."""
        facts = (fact for fact in self._system.data(self._abstraction.states[self._node]) if fact[0] in self._changing)
        return {Fact(name, tuple([v if isinstance(v, str) else self._values[v] for v in row])) for name, row in facts}

    def _untracked_state(self) -> State:
        """Returns the state of layer 0 that the current node is a copy of."""
        system, state = self._system, self._abstraction.states[self._node]
        marker = system.encoding.relation.get(layer_relation(self._abstraction.model.layer_of[self._node]))
        return system.space.without(state, marker)


def _new_in(outcome: Outcome) -> list[int]:
    return sorted({value for value in (*outcome.arguments, *outcome.answers.values()) if value >= UNSEEN})
