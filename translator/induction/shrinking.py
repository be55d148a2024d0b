"""Finds out which rows a counterexample to induction needs to have, and which it needs to lack."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Transition, TransitionSystem
from dcds2smv.translator.semantics.database import Row

Fact: TypeAlias = tuple[f.Relation, Row]

# A value that no state holds.
STRANGER = 0
_MOST_AT_ONCE = 60


@dataclass(frozen=True)
class CounterexampleToInduction:
    """A state from which the step breaks the clause."""

    system: TransitionSystem
    state: Structures
    step: Transition
    broken: Clause

    def shrunk(self, assumed: Sequence[Clause]) -> "CounterexampleToInduction | None":
        """Shrinks the state within the assumed clauses and the constraints. None if it does not satisfy them."""
        whole = replace(self, state=self.state.updated(self.system.fixed))
        before = [*self.system.constraints, *(clause.formula for clause in assumed)]
        return whole._least(before, self.system.constraints) if whole._survives([()], before, ()) else None

    def essence(self) -> "CounterexampleToInduction":
        """Shrinks the state to just the rows that it takes to break the clause."""
        return self._least((), ())

    def spoilt_by(self, additions: Sequence[Fact]) -> list[bool]:
        """Tells for each row whether the step would not break the clause if the state had that too."""
        state = self.state
        domains = {sort: [STRANGER, *values] for sort, values in state.domains.items()}
        functions = {each: defaultdict(lambda: STRANGER, answers) for each, answers in state.functions.items()}
        wider = replace(self, state=replace(state, domains=domains, functions=functions))
        found = wider._survives([[fact] for fact in additions], (), ())
        return [not found >> number & 1 for number in range(len(additions))]

    def _survives(
        self, changes: Sequence[Sequence[Fact]], before: Sequence[f.Formula], after: Sequence[f.Formula]
    ) -> int:
        """Returns a bit for each change after which the clause still breaks. A change toggles its rows."""
        everyone = (1 << len(changes)) - 1
        tables = {relation: dict.fromkeys(rows, everyone) for relation, rows in self.state.tables.items()}
        for number, change in enumerate(changes):
            for relation, row in dict.fromkeys(change):
                tables[relation][row] = tables[relation].get(row, 0) ^ 1 << number
        changed = replace(self.state, everyone=everyone, tables=tables)
        found = changed.truth(self.step.condition)
        found = changed.updated(self.step.updates).truth(f.all_of([f.negate(self.broken.formula), *after]), found)
        return changed.truth(f.all_of(before), found)

    def _least(self, before: Sequence[f.Formula], after: Sequence[f.Formula]) -> "CounterexampleToInduction":
        cti = self
        while True:
            tables = cti.state.tables
            facts = [(relation, row) for relation in self.system.relations for row in tables[relation]]
            # Rows that need each other can go only together.
            groups: dict[object, list[Fact]] = {}
            for relation, row in facts:
                for key in (relation, *dict.fromkeys(zip(relation.sorts, row, strict=True))):
                    groups.setdefault(key, []).append((relation, row))
            options = [*sorted(groups.values(), key=len, reverse=True), *([fact] for fact in facts)]
            if not (found := cti._survives(options, before, after)):
                return cti
            possible = [group for number, group in enumerate(options) if found >> number & 1][:_MOST_AT_ONCE]
            ever_more = [[fact for group in possible[: end + 1] for fact in group] for end in range(len(possible))]
            gone = set(ever_more[cti._survives(ever_more, before, after).bit_length() - 1])
            tables = {r: {row: 1 for row in rows if (r, row) not in gone} for r, rows in tables.items()}
            cti = replace(cti, state=replace(cti.state, tables=tables))
