"""Lifts a path of a propositional model to a run of the spec as written, replaying each step on the way."""

from collections.abc import Callable, Iterable
from itertools import count

from dcds2smv.translator.abstraction.spaces import State as AbstractState
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.language.formulas import TRUE
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.language.syntax import Quantifier
from dcds2smv.translator.pipeline import Abstraction
from dcds2smv.translator.propositional.model import Choice, Claim, Path
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Fact, Row, Value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.semantics.queries import Binding, Queries
from dcds2smv.translator.witness.follower import Follower, SlicedMove
from dcds2smv.translator.witness.loops import drifting, isomorphic
from dcds2smv.translator.witness.moments import Moment, steps_of
from dcds2smv.translator.witness.reasons import deciding_values
from dcds2smv.translator.witness.runs import Witness

# Data that was sliced away may take a few more rounds of a loop to repeat, if it ever does.
_EXTRA_ROUNDS = 3


def lift(
    abstraction: Abstraction, path: Path, check_deadline: Callable[[], None]
) -> tuple[Witness, list[AbstractState]]:
    """The witness, and for each of its steps the state of layer 0 that it passes through."""
    lifter = _Lifter(abstraction, check_deadline)
    remarks: dict[int, list[Claim | Choice]] = {}
    for remark in path.remarks:
        remarks.setdefault(remark.position, []).append(remark)
    loop = None
    for position, node in enumerate(path.nodes):
        if position:
            lifter.go(node)
        for remark in remarks.get(position, ()):
            lifter.note(remark)
        if position == path.loop:
            loop = len(lifter.moments) - 1
    drift: tuple[str, ...] = ()
    if loop == len(lifter.moments) - 1:
        loop = None  # It only binds and drops variables.
    if loop is not None and path.loop is not None:
        loop, drift = lifter.close_loop(loop, path.nodes[path.loop + 1 :])
    moments = lifter.moments
    stuck = loop is None and abstraction.model.is_deadlock(path.nodes[-1])
    steps = steps_of(moments, renumber=abstraction.system.reduced.reduction != "none")
    return Witness(steps, loop, stuck, drift), lifter.passed[: len(moments)]


class _Lifter:
    def __init__(self, abstraction: Abstraction, check_deadline: Callable[[], None]) -> None:
        self._model, self._reduced = abstraction.model, abstraction.system.reduced
        self._spec = self._reduced.core.spec
        self._check_deadline = check_deadline
        self._unused = count(1)
        self._follower = Follower(abstraction, self._unused)
        self._changing = changing_relations(self._reduced.core) & self._spec.relations.keys()
        self._meanings = {(seen.proposition, seen.layer): seen.formula for seen in self._reduced.plan.observations}
        self._whole_properties = {show_formula(statement.formula) for statement in self._reduced.properties}
        self._scope: dict[str, Value] = {}
        self.moments = [Moment(interpreter.initial_state(self._spec))]
        self.passed = [self._follower.untracked_state()]

    def go(self, node: int) -> None:
        self._check_deadline()
        source, target = self._model.layer_of[self._follower.node], self._model.layer_of[node]
        move = self._follower.move_to(node)
        if source == target:
            self._step(move)
        elif source < target:
            self._bind(target, move.arguments)

    def _step(self, sliced: SlicedMove) -> None:
        spec, state = self._spec, self.moments[-1].state
        kept_action = self._reduced.core.actions[sliced.action]
        action = spec.actions[kept_action.name]
        positions = [action.parameters.index(name) for name in kept_action.parameters]
        moves = interpreter.moves_of(spec, state, action)
        if not (move := next((m for m in moves if tuple(m.arguments[i] for i in positions) == sliced.arguments), None)):
            raise InternalError(f"a witness does not replay: no rule allows {action.name}")
        known = dict(state.history) | sliced.answers
        answers = {
            call: known[call] if call in known else self._any_answer(call)
            for call in interpreter.calls_of(spec, state, move)
        }
        try:
            after = interpreter.step(spec, state, move, answers)
        except interpreter.Refused as refusal:
            raise InternalError(f"a witness does not replay: {refusal}") from refusal
        columns = self._reduced.core.columns
        seen = {
            Fact(name, tuple(row[i] for i in columns[name]))
            for name in self._changing
            for row in after.database.rows(name)
        }
        if seen != self._follower.data():
            raise InternalError(f"a witness does not replay: {move} has another result")
        self.moments.append(Moment(after, move, answers))
        self.passed.append(self._follower.untracked_state())

    def _any_answer(self, call: GroundCall) -> Value:
        answers = self._spec.services[call.service].range
        return answers[0] if answers else next(self._unused)

    def _queries(self) -> Queries:
        return Queries(self.moments[-1].state.database, self._spec.constants)

    def _bind(self, number: int, values: Row) -> None:
        layer = self._reduced.plan.layers[number]
        outer = {name: value for name, value in self._scope.items() if name not in layer.bound}
        self._scope = outer | dict(zip(layer.variables, values, strict=True))
        untracked = [name for name in layer.bound if name not in layer.variables]
        if (answer := next(self._queries().answers(layer.guard, untracked, self._scope), None)) is None:
            raise InternalError("a witness does not replay: its values do not satisfy their guard")
        self._record([{name: answer[name] for name in layer.bound}])
        if layer.guard != TRUE:
            self.moments[-1].notes.append(f"{show_formula(layer.guard)} is true")

    def note(self, remark: Claim | Choice) -> None:
        moment = self.moments[-1]
        if isinstance(remark, Choice):
            moment.bindings += remark.binding
            return
        text, truth = remark.text, remark.truth
        if remark.proposition is not None and self._meanings:
            meaning = self._meanings[remark.proposition, self._model.layer_of[self._follower.node]]
            queries = self._queries()
            if queries.holds(meaning, self._scope) != remark.truth:
                raise InternalError(f"a witness does not replay: {remark.text} has the other truth value")
            self._record(deciding_values(queries, meaning, truth, self._scope))
            while isinstance(meaning, Quantifier) and meaning.universal != truth:
                text = show_formula(meaning := meaning.body)
        if remark.position or text not in self._whole_properties:
            moment.notes.append(f"{text} is {str(truth).lower()}")

    def _record(self, bindings: Iterable[Binding]) -> None:
        """An `any` variable may have taken a made-up value, whose number the run must not use for another."""
        moment = self.moments[-1]
        names: dict[Value, Value] = {value: value for value in self._scope.values()}
        for binding in bindings:
            for variable, value in binding.items():
                if isinstance(value, int) and value not in names and value not in moment.state.database.live:
                    names[value] = next(self._unused)
                moment.bindings.append((variable, names.get(value, value)))

    def close_loop(self, start: int, nodes: tuple[int, ...]) -> tuple[int, tuple[str, ...]]:
        """Goes round again until the whole state repeats. Else gives the first round, with what drifts in it."""
        fixed = {value for moment in self.moments[: start + 1] for _, value in moment.bindings}
        marks, first_end = [start], len(self.moments)
        for _ in range(1 + _EXTRA_ROUNDS):
            for mark in reversed(marks):
                if isomorphic(self.moments[mark].state, self.moments[-1].state, fixed):
                    return mark, ()
            marks.append(len(self.moments) - 1)
            for node in nodes:
                self.go(node)
        del self.moments[first_end:]
        before, after = self.moments[start].state, self.moments[-1].state
        return start, () if isomorphic(before, after, ()) else drifting(before, after)
