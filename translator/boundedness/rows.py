"""Shows that the number of rows in a group of relations never goes up."""

from collections.abc import Container, Iterable, Iterator

from dcds2smv.translator.boundedness.flows import Flows, Write
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.boundedness.patterns import Footprint, covers, disjoint, pattern_of
from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import variables_in


def _row_variables(write: Write) -> set[str]:
    return {variable.name for variable in variables_in(write.fact.terms)}.difference(write.action.parameters)


def is_single_row(write: Write) -> bool:
    return not write.keeps and not _row_variables(write)


def carriers(write: Write) -> Iterator[s.Atom]:
    """Yields the atoms of the query whose row fixes the produced row, so that no join multiplies it."""
    needed = _row_variables(write)
    return (atom for atom in write.required if needed <= {variable.name for variable in variables_in(atom.terms)})


def conserved(
    flows: Flows, writes: Container[Write], relations: Iterable[str], bounded: set[Place], *, trading: bool
) -> bool:
    """Tells whether these writes give each row of the relations an old row of its own to take the place of.

    With `trading`, a single new row may replace one that the guard finds and the action drops. Such facts of
    `bounded` relations, say a free slot or an idle status, are then counted together with the group.
    """
    group = _Group({name: [s.Atom(name, (s.Wildcard(),) * len(flows.columns_of[name]))] for name in relations})
    while True:
        filling = (write for name in group.patterns for write in flows.writes_to[name] if write in writes)
        by_action = grouped((write.action.name, write) for write in filling if group.meets(write.fact))
        footprints = ((flows.footprints[action], its_writes) for action, its_writes in by_action.items())
        adding = next((f for f, its_writes in footprints if not _conserves(its_writes, f, group, trading)), None)
        if adding is None:
            return True
        spent = (pattern_of(pattern, {}) for case in adding.cases for pattern in case if adding.drops(pattern))
        ticket = next((p for p in spent if not group.has(p) and bounded.issuperset(flows.columns_of[p.relation])), None)
        if ticket is None or not trading:
            return False
        group.patterns.setdefault(ticket.relation, []).append(ticket)


class _Group:
    """The facts that are counted."""

    def __init__(self, patterns: dict[str, list[s.Atom]]) -> None:
        self.patterns = patterns

    def has(self, atom: s.Atom) -> bool:
        return any(covers(pattern, atom) for pattern in self.patterns.get(atom.relation, ()))

    def meets(self, atom: s.Atom) -> bool:
        return not all(disjoint(pattern, atom) for pattern in self.patterns.get(atom.relation, ()))


def _conserves(writes: Iterable[Write], footprint: Footprint, group: _Group, trading: bool) -> bool:
    taken: list[tuple[s.Atom, Write]] = []
    owed = 0
    for write in sorted(writes, key=is_single_row):
        # A kept fact is its own predecessor, even where only part of its relation is counted.
        counted = (atom for atom in carriers(write) if write.keeps or group.has(atom))
        if carrier := next((atom for atom in counted if all(disjoint(atom, other) for other, _ in taken)), None):
            taken.append((carrier, write))
        elif trading and is_single_row(write):
            owed += 1
        else:
            return False

    def released(case: list[s.Atom]) -> int:
        found: list[s.Atom] = []
        for pattern in filter(group.has, case):
            unused = all(disjoint(pattern, atom) or (w.keeps and footprint.drops(pattern)) for atom, w in taken)
            if unused and all(disjoint(pattern, other) for other in found):
                found.append(pattern)
        return len(found)

    return not owed or all(released(case) >= owed for case in footprint.cases)
