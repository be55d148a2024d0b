"""What the counts in constraints and guards say about the size of columns."""

from collections.abc import Container, Iterable, Iterator, Set
from functools import cached_property

from dcds2smv.translator.boundedness.counts import Count, counts_of, demanded_counts
from dcds2smv.translator.boundedness.flows import Flows, Write
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.boundedness.inclusions import included_columns
from dcds2smv.translator.boundedness.keys import acts_as_key, declared_keys
from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.renaming import rename_apart


class Capacities:
    """The bounds that counts put on columns, in runs with only these writes."""

    def __init__(self, flows: Flows, writes: Container[Write]) -> None:
        self._flows, self._writes = flows, writes
        columns = flows.columns_of
        written = (each.formula for each in flows.spec.constraints if not each.key_of)
        self._demanded = [list(demanded_counts(rename_apart(formula), columns)) for formula in written]
        self._guarded = {
            action: [list(counts_of(case, columns)) for _, case in footprint.guards]
            for action, footprint in flows.footprints.items()
        }
        self._by_formula = [*self._demanded, *(counts for cases in self._guarded.values() for counts in cases)]

    def __bool__(self) -> bool:
        return any(self._by_formula)

    def small_with(self, small: Iterable[Place]) -> set[Place]:
        """Returns these columns, and those that are small in any state in which these are."""
        found = set(small)
        while more := [then for given, then in self._implications if given <= found and not then <= found]:
            found.update(*more)
        return found

    def small_before(self, action: str, small: Set[Place]) -> Set[Place]:
        """Extends the small columns by those that are small in any state in which the action is enabled."""
        cases = [{c for count in counts if not count.fixed for c in count.counted} for counts in self._guarded[action]]
        if not cases or not all(cases):
            return small
        return set.intersection(*(self.small_with(small | case) for case in cases))

    @cached_property
    def _implications(self) -> list[tuple[Set[Place], Set[Place]]]:
        flows, writes = self._flows, self._writes
        keys = [*declared_keys(flows)]
        keys += [(c.name, {c}) for c in flows.columns if flows.columns_of[c.name][1:] and acts_as_key(flows, writes, c)]
        found: list[tuple[Set[Place], Set[Place]]] = [(key, set(flows.columns_of[name])) for name, key in keys]
        for count in (count for counts in self._demanded for count in counts):
            if not any(isinstance(term, s.Constant) for term in count.fixed.values()):
                found.append((set(count.fixed), set(count.counted)))
        hosts = {columns for counts in self._by_formula for columns in _columns_by_variable(counts)}
        return found + [(columns, included_columns(flows, writes, columns)) for columns in hosts]


def _columns_by_variable(counts: Iterable[Count]) -> Iterator[frozenset[Place]]:
    columns = grouped((variable, column) for count in counts for column, variable in count.counted.items())
    return map(frozenset, columns.values())
