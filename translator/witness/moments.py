"""A run under construction, and how it becomes the steps that people see."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from dcds2smv.translator.language.numerals import is_number
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.semantics.database import Database, Fact, Row, Table, Value, reading_order
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, State
from dcds2smv.translator.witness.runs import ServiceCall, Step


@dataclass
class Moment:
    """A state, and the move and the answers that led to it."""

    state: State
    move: Move | None = None
    answers: Mapping[GroundCall, Value] = field(default_factory=dict)
    bindings: list[tuple[str, Value]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def shown_values(moments: Iterable[Moment]) -> Iterator[Value]:
    """Yields each value that the run brings in, in the order in which a reader meets them."""
    for moment in moments:
        yield from moment.move.arguments if moment.move else ()
        yield from (value for call, answer in moment.answers.items() for value in (*call.arguments, answer))
        yield from (value for _, value in moment.bindings)


def steps_of(moments: list[Moment], names: Mapping[Value, Value]) -> tuple[Step, ...]:
    """Turns moments into steps. `names` has the values that are shown as others."""

    def shown(values: Iterable[Value]) -> Row:
        return tuple(names.get(value, value) for value in values)

    steps = []
    tables: dict[Table, Table] = {}
    before = Database()
    for moment in moments:
        action, arguments = moment.move or (None, ())
        arguments = shown(arguments)
        calls = tuple(
            ServiceCall(call.service, shown(call.arguments), *shown([answer]))
            for call, answer in moment.answers.items()
        )
        named = ((written_name(name), shown([value])[0]) for name, value in moment.bindings)
        bindings = tuple(dict.fromkeys(pair for pair in named if pair[0] != "_"))
        for table in moment.state.database.tables.values():
            if table not in tables:
                differs = any(v in names or (is_number(v) and not v.isdigit()) for v in table.values)
                facts = (Fact(name, shown(row)) for name, row in table.facts)
                tables[table] = Table(facts, reading_order) if differs else table
        after = Database((), {name: tables[table] for name, table in moment.state.database.tables.items()})
        added, removed = after.beyond(before) if action else (), before.beyond(after)
        notes = tuple(dict.fromkeys(moment.notes))
        steps.append(Step(action, arguments, calls, after, added, removed, bindings, notes))
        before = after
    return tuple(steps)
