"""Takes the rows out of a counterexample to induction that it does not need."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Step, TransitionSystem
from dcds2smv.translator.semantics.database import Row

_Fact: TypeAlias = tuple[f.Relation, Row]


def shrunk(
    state: Structures, system: TransitionSystem, step: Step, broken: Clause, assumed: Sequence[Clause]
) -> Structures | None:
    """A state that satisfies the assumed clauses, from which the step breaks one. None if the given one is not such."""
    fixed = state.updated(system.fixed)

    def without(omissions: Sequence[Sequence[_Fact]]) -> Structures:
        """One structure for each omission."""
        everyone = (1 << len(omissions)) - 1
        tables = {relation: dict.fromkeys(rows, everyone) for relation, rows in fixed.tables.items()}
        for number, omitted in enumerate(omissions):
            for relation, row in omitted:
                tables[relation][row] &= ~(1 << number)
        return replace(fixed, everyone=everyone, tables=tables)

    def still_break(omissions: Sequence[Sequence[_Fact]]) -> list[Sequence[_Fact]]:
        before = without(omissions)
        after = before.updated(step.updates)
        found = after.truth(f.all_of([f.negate(broken.formula), *system.constraints]), before.truth(step.condition))
        found = before.truth(f.all_of([*system.constraints, *(clause.formula for clause in assumed)]), found)
        return [omitted for number, omitted in enumerate(omissions) if found >> number & 1]

    if not still_break([()]):
        return None
    while True:
        facts = [(relation, row) for relation in system.relations for row in fixed.tables[relation]]
        # Rows that need each other can go only together.
        groups: dict[object, list[_Fact]] = {}
        for relation, row in facts:
            for key in (relation, *dict.fromkeys(zip((sort.root for sort in relation.sorts), row, strict=True))):
                groups.setdefault(key, []).append((relation, row))
        options = [*sorted(groups.values(), key=len, reverse=True), *([fact] for fact in facts)]
        if not (possible := still_break(options)):
            return fixed
        ever_more = [[fact for group in possible[: end + 1] for fact in group] for end in range(len(possible))]
        gone = set(still_break(ever_more)[-1])
        tables = {r: {row: 1 for row in rows if (r, row) not in gone} for r, rows in fixed.tables.items()}
        fixed = replace(fixed, tables=tables)
