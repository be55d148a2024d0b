"""GR-acyclicity and its relaxations: finds the columns that hold boundedly many values in each state.

Each rule is sound for any group of columns or relations. The components only say which groups to try.
"""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field

from dcds2smv.translator.boundedness.capacities import Capacities
from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.exhaustion import lasting_writes
from dcds2smv.translator.boundedness.flows import Flow, Flows, Write, arcs
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.boundedness.keys import declared_keys
from dcds2smv.translator.boundedness.rows import carriers, conserved, is_single_row
from dcds2smv.translator.boundedness.settling import settled_columns


def open_flows(flows: Flows, writes: set[Write], good: set[Place], *, over_run: bool) -> dict[Place, list[Flow]]:
    """Returns, for each column that is not `good`, the flows into it that the good ones do not account for."""
    return {
        column: [f for f in flows.into[column] if f.write in writes and not f.is_confined(good, over_run=over_run)]
        for column in flows.columns
        if column not in good
    }


@dataclass
class BoundSearch:
    """Extends the `bounded` columns by those that stay small in runs with only these writes."""

    flows: Flows
    writes: set[Write]
    bounded: set[Place]
    flushing: bool
    counting: bool
    capacities: Capacities | None
    _small: dict[tuple[str, int], Set[Place]] = field(default_factory=dict)
    _lasting: dict[frozenset[str], set[Write]] = field(default_factory=dict)

    def run(self) -> set[Place]:
        while True:
            size = len(self.bounded)
            if self.capacities:
                self.bounded = self.capacities.small_with(self.bounded)
            # Values that circulate through parameters may have to be one group, or may do better apart.
            for over_run in (False, True):
                into = open_flows(self.flows, self.writes, self.bounded, over_run=over_run)
                for columns in components(into, arcs(into)):
                    if self._values_are_bounded(columns):
                        self.bounded.update(columns)
            for relations in self._relation_groups():
                columns = [column for name in relations for column in self.flows.columns_of[name]]
                if not self.bounded.issuperset(columns) and self._rows_are_bounded(relations, columns):
                    self.bounded.update(columns)
            for relation, key in declared_keys(self.flows) if self.counting else ():
                if self.bounded.issuperset(key):
                    self.bounded.update(self.flows.columns_of[relation])
            if len(self.bounded) in (size, len(self.flows.columns)):
                return self.bounded

    def _recalling_actions(self, columns: list[Place]) -> frozenset[str] | None:
        """Returns the actions that fill the columns from themselves; any other flushes them.

        None if they are also filled from a column that is not known to be bounded.
        """
        entering = (flow for column in columns for flow in self.flows.into[column] if flow.write in self.writes)
        recalls = [flow for flow in entering if not flow.is_confined(self._small_for(flow), over_run=False)]
        if not recalls:
            return frozenset()
        allowed = self.bounded.union(columns)
        if not all(flow.is_confined(allowed, over_run=False) for flow in recalls):
            return None
        return frozenset((flow.write.action.name for flow in recalls) if self.flushing else self.flows.spec.actions)

    def _small_for(self, flow: Flow) -> Set[Place]:
        """Returns the columns that are small whenever the flow's action runs."""
        if not self.capacities:
            return self.bounded
        # The bounded columns only get more, so their number tells them apart.
        if (key := (flow.write.action.name, len(self.bounded))) not in self._small:
            self._small[key] = self.capacities.small_before(key[0], self.bounded)
        return self._small[key]

    def _between_flushes(self, actions: frozenset[str]) -> set[Write]:
        if actions not in self._lasting:
            writes = [w for w in self.flows.writes if w in self.writes and w.action.name in actions]
            self._lasting[actions] = lasting_writes(self.flows, writes)
        return self._lasting[actions]

    def _values_are_bounded(self, columns: list[Place]) -> bool:
        actions = self._recalling_actions(columns)
        if actions is None:
            return False
        if not actions:
            return True
        writes = self._between_flushes(actions)
        return settled_columns(self.flows, writes, self._with_feeders(columns, writes)).issuperset(columns)

    def _with_feeders(self, columns: list[Place], writes: set[Write]) -> list[Place]:
        """Returns the columns, and the bounded ones that their values come from."""
        found, seen = list(columns), set(columns)
        for column in found:
            for flow in self.flows.into[column]:
                if flow.write in writes:
                    new = [source for source in flow.sources if source in self.bounded and source not in seen]
                    found += new
                    seen.update(new)
        return found

    def _rows_are_bounded(self, relations: list[str], columns: list[Place]) -> bool:
        actions = self._recalling_actions(columns)
        if actions is None:
            return False
        return conserved(self.flows, self._between_flushes(actions), relations, self.bounded, trading=self.counting)

    def _relation_groups(self) -> Iterator[list[str]]:
        columns_of = self.flows.columns_of
        growing = [name for name, columns in columns_of.items() if not self.bounded.issuperset(columns)]
        if not growing:
            return
        writes = [write for write in self.flows.writes if write in self.writes]
        carried = [(atom.relation, write.fact.relation) for write in writes for atom in carriers(write)]
        yield from components(growing, carried)
        yield from components(columns_of, carried)
        if self.counting:
            yield from components(growing, carried + list(self._trades(writes)))

    def _trades(self, writes: Iterable[Write]) -> Iterator[tuple[str, str]]:
        for write in filter(is_single_row, writes):
            footprint = self.flows.footprints[write.action.name]
            yield from ((p.relation, write.fact.relation) for c in footprint.cases for p in c if footprint.drops(p))
