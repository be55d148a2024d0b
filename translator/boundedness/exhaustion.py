"""Finds the writes that use up what they need, and so happen only boundedly often."""

from collections.abc import Collection
from functools import cache

from dcds2smv.translator.boundedness.flows import Flows, Write
from dcds2smv.translator.boundedness.patterns import disjoint, pattern_of
from dcds2smv.translator.language import syntax as s


def lasting_writes(flows: Flows, writes: Collection[Write], *, row_by_row: bool = False) -> set[Write]:
    """Returns those of the writes that may happen again and again in a run that has no others.

    A write is exhaustible if it needs a fact of some shape, its step drops all facts of that shape (with
    `row_by_row`, at least one), and only exhaustible writes produce them.
    """
    lasting = set(writes)

    @cache
    def producers(pattern: s.Atom) -> list[Write]:
        return [w for w in flows.writes_to[pattern.relation] if not w.keeps and _may_produce(flows.spec, w, pattern)]

    def used_up(pattern: s.Atom, action: s.Action) -> bool:
        dropped = flows.footprints[action.name].drops(pattern if row_by_row else pattern_of(pattern, {}))
        return dropped and lasting.isdisjoint(producers(pattern))

    def exhaustible(write: Write) -> bool:
        action = write.action
        parameters = {name: name for name in action.parameters}
        return any(used_up(pattern_of(atom, parameters), action) for atom in write.required) or all(
            any(used_up(pattern, action) for pattern in case) for case in flows.footprints[action.name].cases
        )

    while True:
        size = len(lasting)
        for write in writes:
            if write in lasting and exhaustible(write):
                lasting.remove(write)
        if len(lasting) == size:
            return lasting


def _may_produce(spec: s.Spec, write: Write, pattern: s.Atom) -> bool:
    for term, wanted in zip(write.fact.terms, pattern.terms, strict=True):
        if isinstance(term, s.Call) and isinstance(wanted, s.Constant):
            answers = spec.services[term.service].range
            if answers is not None and wanted.text not in answers:
                return False
    return not disjoint(write.fact, pattern)
