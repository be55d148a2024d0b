"""Each step of a witness as tables of bounded size."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import Literal, NamedTuple

from dcds2smv.reports.net_text import firing_heading
from dcds2smv.translator.language.syntax import Relation, Spec
from dcds2smv.translator.nets.legend import NetStep
from dcds2smv.translator.semantics.database import Fact, Row, Value, reading_order, show_applied
from dcds2smv.translator.witness.runs import Step, Witness

_UNCHANGED_ROWS = 15
# Changed rows are what the reader came for, but one step can forget a whole database.
_CHANGED_ROWS = 250

Change = Literal["removed", "added", "unchanged"]


class Table(NamedTuple):
    """A relation at one step. `size` counts its rows, and `left_out` those of each kind that are not shown."""

    relation: Relation
    size: int
    rows: list[tuple[Change, Row]]
    left_out: dict[Change, int]


class Frame(NamedTuple):
    """One step, ready to show. `variables` has each quantified variable's latest value and the step that chose it."""

    step: Step
    heading: str
    variables: dict[str, tuple[Value, int]]
    tables: list[Table]
    empty: list[str]

    def names_of(self, value: Value) -> list[str]:
        return [name for name, (taken, _) in self.variables.items() if taken == value]


def step_heading(step: Step) -> str:
    if isinstance(step, NetStep):
        return firing_heading(step) if step.action else "Initial marking"
    return show_applied(step.action, step.arguments) if step.action else "Initial database"


def frames(spec: Spec, witness: Witness) -> Iterator[Frame]:
    variables: dict[str, tuple[Value, int]] = {}
    for number, step in enumerate(witness.steps):
        variables = variables | {name: (value, number) for name, value in step.bindings}
        in_play = {*step.arguments, *(call.result for call in step.calls), *(value for value, _ in variables.values())}
        tables = [_table(relation, step, in_play) for relation in spec.relations.values()]
        empty = [table.relation.name for table in tables if not table.rows]
        yield Frame(step, step_heading(step), variables, [table for table in tables if table.rows], empty)


def _table(relation: Relation, step: Step, in_play: set[Value]) -> Table:
    """Picks the rows to show. Of the unchanged ones, those that mention a value in play go first."""
    present = step.facts.rows(relation.name)
    added, removed = _facts_of(relation.name, step.added), _facts_of(relation.name, step.removed)
    new = {row for _, row in added}
    relevant = (row for row in present if not in_play.isdisjoint(row)) if in_play else ()
    others = (row for row in present if in_play.isdisjoint(row))
    unchanged = list(islice((row for row in chain(relevant, others) if row not in new), _UNCHANGED_ROWS))
    kinds: list[tuple[Change, list[Row], int]] = [
        ("removed", [row for _, row in removed[:_CHANGED_ROWS]], len(removed)),
        ("added", [row for _, row in added[:_CHANGED_ROWS]], len(added)),
        ("unchanged", sorted(unchanged, key=reading_order), len(present) - len(added)),
    ]
    rows = [(change, row) for change, shown, _ in kinds for row in shown]
    left_out = {change: total - len(shown) for change, shown, total in kinds if total > len(shown)}
    return Table(relation, len(present), rows, left_out)


def _facts_of(relation: str, facts: Sequence[Fact]) -> Sequence[Fact]:
    """Returns the relation's facts from a sequence that is sorted by relation."""
    key = attrgetter("relation")
    return facts[bisect_left(facts, relation, key=key) : bisect_right(facts, relation, key=key)]
