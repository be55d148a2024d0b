"""Replays an engine's run on the plain interpreter, and fills in what the slice left out."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple, assert_never

from dcds2smv.translator.deadlines import OutOfTime, within
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, free_variables, is_temporal
from dcds2smv.translator.language.printer import show_fair, show_formula
from dcds2smv.translator.reduction.outline import outline
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Fact, Value, show_value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.semantics.queries import Binding, Queries, TooMuchWork
from dcds2smv.translator.witness.fairness import broken_pattern, fairness_hints
from dcds2smv.translator.witness.loops import drifting, isomorphic
from dcds2smv.translator.witness.moments import Moment, shown_values, steps_of
from dcds2smv.translator.witness.numbers import NumberSupply, plainest
from dcds2smv.translator.witness.quoting import Quoter
from dcds2smv.translator.witness.reasons import deciding_values, findings
from dcds2smv.translator.witness.runs import Step, Witness
from dcds2smv.translator.witness.sketch import FIRST_MADE_UP, Bound, Chosen, Event, Sketch, Stated, Taken

# Data that was sliced away may take a few more rounds of a loop to repeat, if it ever does.
_EXTRA_ROUNDS = 3
# A loop may serve one of its values in each round, or move its numbers on by one place.
_MOST_ROUNDS = 64
# The rows by which the data outside the slice may outgrow the initial database, and the work on each in one step.
_SPARE_ROWS = 3000
_WORK_PER_ROW = 60
# A hint is not worth a wait.
_ADVICE_SECONDS = 1.0


class Replayed(NamedTuple):
    """A replayed run: a `witness`, or if that is too large to show, an `outline` with the slice's data alone.

    `places` has the state of the engine's picture that each step is in.
    """

    witness: Witness | None
    outline: Witness | None = None
    places: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def replay(reduced: Reduced, sketch: Sketch, *, advise: s.Property | None = None) -> Replayed:
    """Replays a run. Raises `InternalError` unless the spec has it, and what is stated on the way is true.

    Given the property to `advise` on, the notes say which fairness would rule its loop out.
    """
    try:
        return _replay(reduced, sketch, advise=advise)
    except _Endless:
        note = f"there is no witness: its loop takes over {_MOST_ROUNDS} rounds to bring its numbers back in order"
        return Replayed(None, notes=(note,))


def _replay(reduced: Reduced, sketch: Sketch, *, advise: s.Property | None) -> Replayed:
    dropped = reduced.dropped()
    replayer = _Replayer(reduced, reduced.core.spec, capped=bool(dropped))
    try:
        witness, places = replayer.run(sketch)
    except TooMuchWork:
        note = (
            f"there is no full witness: the data that cannot affect the verdict ({', '.join(dropped)}) grows too "
            "large to show, so these steps leave it out"
        )
        return Replayed(None, _Replayer(reduced, outline(reduced.core), capped=False).run(sketch)[0], notes=(note,))
    if not sketch.telling:
        return Replayed(None, notes=tuple(_remarks(witness.steps[0])))
    return Replayed(
        witness, None, places, replayer.advice(witness.loop, advise) if advise and witness.loop is not None else ()
    )


def _remarks(first: Step) -> Iterator[str]:
    values = "".join(f"with {name} = {show_value(value)}, " for name, value in first.bindings)
    return (f"in the initial state, {values}{note}" for note in first.notes)


class _Replayer:
    def __init__(self, reduced: Reduced, spec: s.Spec, *, capped: bool) -> None:
        self._reduced, self._spec = reduced, spec
        self._spare_rows = _SPARE_ROWS + 2 * len(spec.initial) if capped else inf
        self._unused = count(FIRST_MADE_UP)
        self._changing = changing_relations(reduced.core) & spec.relations.keys()
        self._wholes = {statement.formula.span for statement in reduced.properties}
        self._quoter = Quoter(reduced.core.spec, reduced.properties)
        self._scope: dict[str, Value] = {}
        self._prophecies: dict[str, Value] = {}
        self._chosen_ahead: set[Value] = set()
        self._moments = [Moment(interpreter.initial_state(spec))]
        self._names: dict[Value, Value] = {}
        self._supply = NumberSupply(spec.constants)
        self._places: list[int | None] = [0]

    def run(self, sketch: Sketch) -> tuple[Witness, tuple[int, ...]]:
        self._follow(sketch.events)
        if sketch.fair and sketch.loop is not None:
            sketch = self._until_fair(sketch.loop, sketch)
        loop, drift = (None, ()) if sketch.loop is None else self._close_loop(sketch.loop, sketch)
        values = dict.fromkeys(shown_values(self._moments))
        self._names = plainest(values, self._spec.constants)
        if self._reduced.reduction != "none":
            self._names.update(zip((value for value in values if isinstance(value, int)), count(1)))
        steps = steps_of(self._moments, self._names)
        places = tuple(place for place in self._places[: len(steps)] if place is not None)
        up_to_order = loop is not None and self._changes_numbers(loop, drifts=bool(drift))
        return Witness(steps, loop, sketch.stuck, drift, sketch.shortest, up_to_order), places

    def _changes_numbers(self, loop: int, *, drifts: bool) -> bool:
        first, last = self._moments[loop].state, self._moments[-1].state
        columns = self._reduced.core.columns if drifts else None
        every = {value for value in (*first.values(), *last.values()) if isinstance(value, str)}
        return not every.issubset(self._spec.constants) and not isomorphic(first, last, every, columns)

    def advice(self, loop: int, statement: s.Property) -> tuple[str, ...]:
        try:
            return tuple(
                within(
                    _ADVICE_SECONDS,
                    lambda: fairness_hints(self._spec, self._moments, loop, self._names, [statement]),
                    "",
                )
            )
        except OutOfTime:
            return ()

    def _follow(self, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case Taken():
                    self._step(event)
                case Bound():
                    self._bind(event)
                case Chosen():
                    self._moments[-1].bindings += event.binding
                case Stated():
                    self._note(event)
                case _:
                    assert_never(event)

    def _step(self, taken: Taken) -> None:
        spec, state = self._spec, self._moments[-1].state
        action = spec.actions[taken.action]
        inputs = {each.name: self._made_up(each.numeric) for each in action.inputs if each.name not in taken.arguments}
        if not (move := interpreter.move_with(spec, state, action, {**inputs, **taken.arguments})):
            raise InternalError(f"a witness does not replay: no rule allows {action.name}")
        rows = self._spare_rows + 2 * len(taken.data)
        calls = interpreter.calls_of(spec, state, move, max_work=_WORK_PER_ROW * rows)
        known = {**dict(state.history), **taken.answers}
        answers = {call: known[call] if call in known else self._any_answer(call) for call in calls}
        try:
            after = interpreter.step(spec, state, move, answers)
        except interpreter.Refused as refusal:
            raise InternalError(f"a witness does not replay: {refusal}") from refusal
        if len(after.database) + len(after.history) > rows:
            raise TooMuchWork
        columns = self._reduced.core.columns
        seen = {
            Fact(name, tuple(row[i] for i in columns[name]))
            for name in self._changing
            for row in after.database.rows(name)
        }
        if seen != taken.data:
            raise InternalError(f"a witness does not replay: {move} has another result")
        self._moments.append(Moment(after, move, answers))
        self._places.append(taken.place)

    def _any_answer(self, call: GroundCall) -> Value:
        service = self._spec.services[call.service]
        return service.range[0] if service.range else self._made_up(service.numeric)

    def _made_up(self, numeric: bool) -> Value:
        return self._supply.take(None, None, None) if numeric else next(self._unused)

    def _queries(self) -> Queries:
        state, move = self._moments[-1].state, self._moments[-1].move
        step = Fact(s.step_relation(move.action), move.arguments) if move else None
        return Queries(state.database, self._spec.constants, last_step=step)

    def _bind(self, bound: Bound) -> None:
        outer = {name: value for name, value in self._scope.items() if name not in bound.variables}
        self._scope = {**outer, **bound.values}
        others = [name for name in bound.variables if name not in bound.values]
        if (answer := next(self._queries().answers(bound.guard, others, self._scope), None)) is None:
            raise InternalError("a witness does not replay: its values do not satisfy their guard")
        self._record([{name: answer[name] for name in bound.variables if name not in bound.prophecies}])
        self._prophecies = {name: answer[name] for name in bound.prophecies}
        self._chosen_ahead.update(self._prophecies.values())
        if bound.guard != TRUE:
            self._quote(bound.guard, True)

    def _note(self, stated: Stated) -> None:
        source, truth = stated
        if isinstance(source, Fact):
            self._say(str(source), truth)
            return
        self._record(
            [{name: self._prophecies.pop(name) for name in free_variables(source) if name in self._prophecies}]
        )
        found = [(source, truth)]
        if not is_temporal(source):
            queries = self._queries()
            if queries.holds(source, self._scope) != truth:
                raise InternalError(f"a witness does not replay: {show_formula(source)} has the other truth value")
            self._record(deciding_values(queries, source, truth, self._scope))
            found = list(findings(queries, source, truth, self._scope))
        for part, value in found:
            # The verdict has said as much of the whole property.
            if part is not source or source.span not in self._wholes or len(self._moments) > 1:
                self._quote(part, value)

    def _quote(self, formula: s.Formula, truth: bool) -> None:
        if written := self._quoter.as_written(formula, truth):
            self._say(show_formula(written), truth)

    def _say(self, text: str, truth: bool) -> None:
        self._moments[-1].notes.append(f"{text} is {str(truth).lower()}")

    def _record(self, bindings: Iterable[Binding]) -> None:
        """Notes the values that variables took. A made-up one gets a number that the run uses for no other."""
        moment = self._moments[-1]
        names: dict[Value, Value] = {
            value: value for value in (*self._scope.values(), *(moment.move.arguments if moment.move else ()))
        }
        for binding in bindings:
            for variable, value in binding.items():
                if isinstance(value, int) and value not in names and value not in moment.state.database.live:
                    names[value] = next(self._unused)
                moment.bindings.append((variable, names.get(value, value)))

    def _until_fair(self, start: int, sketch: Sketch) -> Sketch:
        """Goes round until every fairness constraint is met. All those rounds then count as one."""
        rounds = 1
        while pattern := broken_pattern(self._spec, self._moments[start:]):
            if rounds == _MOST_ROUNDS:
                raise InternalError(f"a witness does not replay: its loop breaks {show_fair(pattern)}")
            self._follow(sketch.lap())
            rounds += 1
        return _repeated(sketch, rounds)

    def _close_loop(self, start: int, sketch: Sketch) -> tuple[int, tuple[str, ...]]:
        """Goes round again until the whole state repeats. Else gives the first round, with what drifts in it."""
        moments = self._moments
        fixed = self._chosen_ahead | {value for moment in moments[: start + 1] for _, value in moment.bindings}
        fixed |= set(self._spec.constants)
        if self._spec.numeric:
            start, sketch = self._until_in_order(start, sketch, fixed)
        marks, first_end = [start], len(moments)
        for _ in range(1 + _EXTRA_ROUNDS):
            for mark in reversed(marks):
                if isomorphic(moments[mark].state, moments[-1].state, fixed):
                    return mark, ()
            marks.append(len(moments) - 1)
            try:
                self._follow(sketch.lap())
            except TooMuchWork:
                break
        del moments[first_end:]
        before, after = moments[start].state, moments[-1].state
        if isomorphic(before, after, set(self._spec.constants)):
            return start, ()
        differing, dropped = drifting(before, after), {name.partition(".")[0] for name in self._reduced.dropped()}
        return start, tuple(name for name in differing if name in dropped) or differing

    def _until_in_order(self, start: int, sketch: Sketch, fixed: set[Value]) -> tuple[int, Sketch]:
        """Goes round until the numbers are back in order, since an engine may ignore an order that nothing reads."""
        moments, marks = self._moments, [start]
        while len(marks) <= _MOST_ROUNDS:
            for rounds, mark in enumerate(reversed(marks), 1):
                if isomorphic(moments[mark].state, moments[-1].state, fixed, self._reduced.core.columns):
                    return mark, _repeated(sketch, rounds)
            marks.append(len(moments) - 1)
            self._follow(sketch.lap())
        raise _Endless


class _Endless(Exception):
    """A loop takes too many rounds to repeat."""


def _repeated(sketch: Sketch, rounds: int) -> Sketch:
    return replace(sketch, lap=lambda: [event for _ in range(rounds) for event in sketch.lap()])
