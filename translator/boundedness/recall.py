"""GR-acyclicity and its relaxations: finds the columns that hold boundedly many values in each state.

Each rule is sound for any group of columns or relations. The components only say which groups to try.
"""

from collections.abc import Iterable, Iterator, Set

from dcds2smv.translator.boundedness.capacities import Capacities
from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.exhaustion import lasting_writes
from dcds2smv.translator.boundedness.flows import Flow, Flows, Write, arcs
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.boundedness.keys import declared_keys
from dcds2smv.translator.boundedness.rows import carriers, conserved, is_single_row
from dcds2smv.translator.boundedness.settling import settled_columns


def bounded_columns(
    flows: Flows,
    writes: set[Write],
    settled: set[Place],
    *,
    flushing: bool,
    counting: bool,
    capacities: Capacities | None,
) -> set[Place]:
    """The columns that stay small in runs with only these writes, given that the `settled` ones do."""
    return _Search(flows, writes, settled, flushing, counting, capacities).run()


def open_flows(flows: Flows, writes: set[Write], good: set[Place], *, over_run: bool) -> dict[Place, list[Flow]]:
    """For each other column, the flows into it that the `good` columns do not account for."""
    return {
        column: [f for f in flows.into[column] if f.write in writes and not f.is_confined(good, over_run=over_run)]
        for column in flows.columns
        if column not in good
    }


class _Search:
    def __init__(
        self,
        flows: Flows,
        writes: set[Write],
        settled: set[Place],
        flushing: bool,
        counting: bool,
        capacities: Capacities | None,
    ) -> None:
        self._flows = flows
        self._writes = writes
        self._bounded = set(settled)
        self._flushing = flushing
        self._counting = counting
        self._capacities = capacities
        self._small: dict[tuple[str, int], Set[Place]] = {}
        self._lasting: dict[frozenset[str], set[Write]] = {}

    def run(self) -> set[Place]:
        while True:
            size = len(self._bounded)
            if self._capacities:
                self._bounded = self._capacities.small_with(self._bounded)
            # Values that circulate through parameters may have to be one group, or may do better apart.
            for over_run in (False, True):
                into = open_flows(self._flows, self._writes, self._bounded, over_run=over_run)
                for columns in components(into, arcs(into)):
                    if self._values_are_bounded(columns):
                        self._bounded.update(columns)
            for relations in self._relation_groups():
                columns = [column for name in relations for column in self._flows.columns_of[name]]
                if not self._bounded.issuperset(columns) and self._rows_are_bounded(relations, columns):
                    self._bounded.update(columns)
            if self._counting:
                self._use_keys()
            if len(self._bounded) in (size, len(self._flows.columns)):
                return self._bounded

    def _recalling_actions(self, columns: list[Place]) -> frozenset[str] | None:
        """The actions that fill the columns from themselves; any other flushes them.

        None if they are also filled from a column that is not known to be bounded.
        """
        entering = (flow for column in columns for flow in self._flows.into[column] if flow.write in self._writes)
        recalls = [flow for flow in entering if not flow.is_confined(self._small_for(flow), over_run=False)]
        if not recalls:
            return frozenset()
        allowed = self._bounded.union(columns)
        if not all(flow.is_confined(allowed, over_run=False) for flow in recalls):
            return None
        return frozenset((flow.write.action.name for flow in recalls) if self._flushing else self._flows.spec.actions)

    def _small_for(self, flow: Flow) -> Set[Place]:
        """The columns that are small whenever the flow's action runs."""
        if not self._capacities:
            return self._bounded
        # The bounded columns only get more, so their number tells them apart.
        if (key := (flow.write.action.name, len(self._bounded))) not in self._small:
            self._small[key] = self._capacities.small_before(key[0], self._bounded)
        return self._small[key]

    def _between_flushes(self, actions: frozenset[str]) -> set[Write]:
        if actions not in self._lasting:
            writes = [w for w in self._flows.writes if w in self._writes and w.action.name in actions]
            self._lasting[actions] = lasting_writes(self._flows, writes)
        return self._lasting[actions]

    def _values_are_bounded(self, columns: list[Place]) -> bool:
        actions = self._recalling_actions(columns)
        if actions is None:
            return False
        if not actions:
            return True
        writes = self._between_flushes(actions)
        return settled_columns(self._flows, writes, self._with_feeders(columns, writes)).issuperset(columns)

    def _with_feeders(self, columns: list[Place], writes: set[Write]) -> list[Place]:
        """The columns, and the bounded ones that their values come from."""
        found, seen = list(columns), set(columns)
        for column in found:
            for flow in self._flows.into[column]:
                if flow.write in writes:
                    new = [source for source in flow.sources if source in self._bounded and source not in seen]
                    found += new
                    seen.update(new)
        return found

    def _rows_are_bounded(self, relations: list[str], columns: list[Place]) -> bool:
        actions = self._recalling_actions(columns)
        if actions is None:
            return False
        return conserved(self._flows, self._between_flushes(actions), relations, self._bounded, trading=self._counting)

    def _relation_groups(self) -> Iterator[list[str]]:
        columns_of = self._flows.columns_of
        growing = [name for name, columns in columns_of.items() if not self._bounded.issuperset(columns)]
        if not growing:
            return
        writes = [write for write in self._flows.writes if write in self._writes]
        carried = [(atom.relation, write.fact.relation) for write in writes for atom in carriers(write)]
        yield from components(growing, carried)
        yield from components(columns_of, carried)
        if self._counting:
            yield from components(growing, carried + list(self._trades(writes)))

    def _trades(self, writes: Iterable[Write]) -> Iterator[tuple[str, str]]:
        for write in filter(is_single_row, writes):
            footprint = self._flows.footprints[write.action.name]
            yield from ((p.relation, write.fact.relation) for c in footprint.cases for p in c if footprint.drops(p))

    def _use_keys(self) -> None:
        for relation, key in declared_keys(self._flows):
            if self._bounded.issuperset(key):
                self._bounded.update(self._flows.columns_of[relation])
