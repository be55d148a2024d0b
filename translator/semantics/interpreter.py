"""One step of a spec, exactly as the language reference defines it."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, assert_never

from dcds2smv.translator.errors import Error
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, free_variables, variables_in
from dcds2smv.translator.language.numerals import in_each_gap, is_number
from dcds2smv.translator.language.printer import as_written, written_name
from dcds2smv.translator.semantics.database import Database, Fact, Row, Value, row_order, show_applied, show_value
from dcds2smv.translator.semantics.queries import Binding, Queries


class GroundCall(NamedTuple):
    service: str
    arguments: Row

    def __str__(self) -> str:
        return show_applied(self.service, self.arguments)


class Move(NamedTuple):
    action: str
    arguments: Row

    def __str__(self) -> str:
        return show_applied(self.action, self.arguments)


@dataclass(frozen=True)
class State:
    """A database, and the answers that deterministic services have given so far."""

    database: Database
    history: frozenset[tuple[GroundCall, Value]] = frozenset()

    def values(self) -> set[Value]:
        remembered = (value for call, answer in self.history for value in (*call.arguments, answer))
        return {*self.database.live, *remembered}


class Refused(Error):
    """The error for a step that the spec does not allow. The message says why."""


def initial_state(spec: s.Spec) -> State:
    rows = ((atom.relation, tuple(_value(term, {}, {}) for term in atom.terms)) for atom in spec.initial)
    return State(Database(Fact(*row) for row in rows))


def moves_of(spec: s.Spec, state: State, action: s.Action, first_new: int | None = None) -> list[Move]:
    """Returns the action's moves, with each input that makes a difference. New values count up from `first_new`."""
    queries = Queries(state.database, spec.constants)
    arguments = set()
    for inputs in input_choices(spec, state, action.inputs, first_new):
        for rule in action.rules:
            given = dict(zip(action.inputs_of(rule), inputs, strict=True))
            others = [name for name in free_variables(rule.guard) if name not in given]
            for answer in queries.answers(rule.guard, others, given, distinct_on=rule.arguments):
                arguments.add(tuple(answer[name] for name in rule.arguments))
    return [Move(action.name, row) for row in sorted(arguments, key=row_order)]


def input_choices(spec: s.Spec, state: State, inputs: Sequence[s.Input], first_new: int | None) -> Iterator[Row]:
    """Yields the values that the inputs can take, up to a renaming of the new ones, which come first."""
    present = state.values() if inputs else set()
    start = first_new or 1 + max((value for value in present if isinstance(value, int)), default=0)

    def extended(chosen: Row, new: int) -> Iterator[Row]:
        if len(chosen) == len(inputs):
            yield chosen
            return
        earlier = dict(zip(inputs, chosen, strict=False))
        for value in input_options(spec, present, earlier, inputs[len(chosen)], new, ordered=spec.numeric):
            yield from extended((*chosen, value), new + (value == new))

    return extended((), start)


def input_options(
    spec: s.Spec, present: Set[Value], chosen: Mapping[s.Input, Value], demand: s.Input, new: int, *, ordered: bool
) -> list[Value]:
    """Returns what one input may be, given the values of the state and those of some other inputs."""
    options = value_options(spec, {*present, *chosen.values()}, new, numeric=demand.numeric, ordered=ordered)
    taken = {*present, *spec.constants, *(v for each, v in chosen.items() if each.fresh)} if demand.fresh else ()
    return [value for value in options if value not in taken]


def value_options(spec: s.Spec, in_use: Set[Value], new: int, *, numeric: bool, ordered: bool) -> list[Value]:
    """Returns one value for each way to relate to those in use and to the constants. New ones come first."""
    old = sorted(in_use - {*spec.constants}, key=lambda value: row_order([value]))
    options = [new, *(in_each_gap([*in_use, *spec.constants]) if ordered else ()), *old, *spec.constants]
    return [value for value in options if not numeric or is_number(value)]


def move_with(spec: s.Spec, state: State, action: s.Action, given: Binding) -> Move | None:
    """Returns some move that a rule allows, in which the given parameters have these values."""
    queries = Queries(state.database, spec.constants)
    for rule in action.rules:
        known = {name: given[p] for name, p in zip(rule.arguments, action.parameters, strict=True) if p in given}
        others = [name for name in free_variables(rule.guard) if name not in known]
        for answer in queries.answers(rule.guard, others, known):
            return Move(action.name, tuple(answer[name] for name in rule.arguments))
    return None


def calls_of(spec: s.Spec, state: State, move: Move, max_work: float = inf) -> list[GroundCall]:
    """Returns the distinct calls among the produced facts, remembered ones included."""
    instances = _instances(spec, state, move, deletes=False, max_work=max_work)
    return list(dict.fromkeys(_ground_call(call, binding) for atom, binding in instances for call in calls([atom])))


def step(spec: s.Spec, state: State, move: Move, answers: Mapping[GroundCall, Value]) -> State:
    """Returns the next state, given one answer for each call. Raises `Refused` if there is none."""
    action = spec.actions[move.action]
    queries = Queries(state.database, spec.constants)
    if not move_with(spec, state, action, dict(zip(action.parameters, move.arguments, strict=True))):
        raise Refused(f"no rule allows {move}")
    check_inputs(spec, state, action, move.arguments)
    if set(answers) != set(calls_of(spec, state, move)):
        raise Refused(f"the answers are not those of the calls of {move}")
    check_answers(spec, state, answers, move.arguments)

    deleted = {
        Fact(atom.relation, row)
        for atom, binding in _instances(spec, state, move, deletes=True)
        for row in queries.matching_rows(atom, binding)
    }
    produced = {
        Fact(atom.relation, tuple(_value(term, binding, answers) for term in atom.terms))
        for atom, binding in _instances(spec, state, move, deletes=False)
    }
    database = state.database.changed(action.kept, deleted, produced)

    after = Queries(database, spec.constants)
    for constraint in spec.constraints:
        if (culprits := violation(spec, constraint, after)) is not None:
            line = spec.source.line_of(constraint.span.start)
            raise Refused(f"the result breaks line {line}, {' '.join(as_written(spec, constraint))}{culprits}")
    learned = {pair for pair in answers.items() if spec.services[pair[0].service].kind is s.ServiceKind.DETERMINISTIC}
    return State(database, state.history | learned)


def check_inputs(spec: s.Spec, state: State, action: s.Action, arguments: Sequence[Value | None]) -> None:
    """Raises `Refused` unless each fresh input is new, and each numeric one a number. None is not chosen yet."""
    taken = {*state.values(), *spec.constants} if any(each.fresh for each in action.inputs) else set()
    for each in action.inputs:
        if (value := arguments[action.parameters.index(each.name)]) is None:
            continue
        subject = f"the input {each.name} of {action.name}"
        if each.numeric and not is_number(value):
            raise Refused(f"{subject} is a number, and {show_value(value)} is none")
        if each.fresh:
            if value in taken:
                raise Refused(f"{subject} is fresh, and {show_value(value)} is a constant or in use")
            taken.add(value)


def check_answers(spec: s.Spec, state: State, answers: Mapping[GroundCall, Value], arguments: Row = ()) -> None:
    """Raises `Refused` unless each answer is one that its kind of service may give."""
    remembered = dict(state.history)
    taken = state.values().union(arguments) if answers else set()
    for call, answer in answers.items():
        service = spec.services[call.service]
        if service.range is not None and answer not in service.range:
            raise Refused(f"{call} answers one of {', '.join(map(show_value, service.range))}")
        if service.numeric and not is_number(answer):
            raise Refused(f"{call} answers with a number, and {show_value(answer)} is none")
        if remembered.get(call, answer) != answer:
            raise Refused(f"{call} is deterministic, and has answered {show_value(remembered[call])} before")
        if service.kind is s.ServiceKind.FRESH:
            if answer in taken or (isinstance(answer, str) and answer in spec.constants):
                raise Refused(f"{call} is fresh, and {show_value(answer)} is a constant or in use")
            taken.add(answer)


def violation(spec: s.Spec, constraint: s.Constraint, queries: Queries) -> str | None:
    """Returns None if the constraint holds, and otherwise a clause, perhaps empty, that names the values at fault."""
    formula = constraint.formula
    if not (isinstance(formula, s.Quantifier) and formula.universal):
        return None if queries.holds(formula, {}) else ""
    if (example := queries.deciding(formula, {})) is None:
        return None
    if constraint.key_of:
        columns = spec.relations[constraint.key_of].columns
        other = {written_name(name): example[name] for name in formula.variables}
        rows = (show_applied(constraint.key_of, (row[c] for c in columns)) for row in (example, other))
        return ", with " + " and ".join(rows)
    return ", with " + ", ".join(f"{x} = {show_value(example[x])}" for x in formula.variables)


def _instances(
    spec: s.Spec, state: State, move: Move, *, deletes: bool, max_work: float = inf
) -> Iterator[tuple[s.Atom, Binding]]:
    """Yields each deleted or produced fact of the action, once for each answer of its query."""
    action = spec.actions[move.action]
    parameters = dict(zip(action.parameters, move.arguments, strict=True))
    queries = Queries(state.database, spec.constants, max_work)
    for effect in action.effects:
        if effect.deletes == deletes:
            variables = [name for name in free_variables(effect.query) if name not in parameters]
            used = [
                {variable.name for variable in variables_in(atom.terms)} - parameters.keys() for atom in effect.facts
            ]
            # Facts that share out the variables need not go through every combination of them.
            together = (every := set[str]().union(*used)) in used or len(every) < 3
            groups = (
                [(effect.facts, every)] if together else [((a,), u) for a, u in zip(effect.facts, used, strict=True)]
            )
            for facts, wanted in groups:
                for binding in queries.answers(effect.query, variables, parameters, distinct_on=wanted):
                    yield from ((atom, binding) for atom in facts)


def _ground_call(call: s.Call, binding: Binding) -> GroundCall:
    return GroundCall(call.service, tuple(_value(term, binding, {}) for term in call.arguments))


def _value(term: s.Term, binding: Binding, answers: Mapping[GroundCall, Value]) -> Value:
    match term:
        case s.Constant(text):
            return text
        case s.Variable(name):
            return binding[name]
        case s.Call():
            return answers[_ground_call(term, binding)]
        case s.Wildcard():
            raise ValueError("_ has no value")
    assert_never(term)
