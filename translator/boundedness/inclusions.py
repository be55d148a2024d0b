"""Finds the columns that hold a value only while a host column does, as `Paid(o)` does beside `Order(o)`."""

from collections.abc import Container, Set
from functools import cache
from typing import NamedTuple

from dcds2smv.translator.boundedness.flows import Flow, Flows, Write
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE


class _Turnover(NamedTuple):
    """The terms that an action surely puts into the hosts, and the parameters that may leave them. None is anything."""

    arriving: set[s.Term]
    leaving: set[s.Term] | None


def included_columns(flows: Flows, writes: Container[Write], hosts: Set[Place]) -> set[Place]:
    """Returns the most columns in which these writes never add to the non-constant values that no host has."""
    found = set(flows.columns).union(hosts)

    @cache
    def turnover(action: str) -> _Turnover:
        return _turnover(flows, flows.spec.actions[action], hosts)

    def is_hosted(flow: Flow) -> bool:
        write, column = flow.write, flow.target
        term = write.fact.terms[flows.columns_of[column.name].index(column)]
        arriving, leaving = turnover(write.action.name)
        if isinstance(term, s.Constant) or term in arriving:
            return True
        if leaving is None or flow.service:
            return False
        if write.keeps:
            return all(flows.footprints[write.action.name].drops(flows.rows_with(column, each)) for each in leaving)
        return not leaving and flow.is_confined(found, over_run=True)

    while violating := [c for c in found - hosts if not all(is_hosted(f) for f in flows.into[c] if f.write in writes)]:
        found.difference_update(violating)
    return found - hosts


def _turnover(flows: Flows, action: s.Action, hosts: Set[Place]) -> _Turnover:
    arriving: set[s.Term] = set()
    deleted: set[s.Term] = set()
    for effect in action.effects:
        if effect.deletes or effect.query == TRUE:
            for fact in effect.facts:
                pairs = zip(fact.terms, flows.columns_of[fact.relation], strict=True)
                (deleted if effect.deletes else arriving).update(term for term, column in pairs if column in hosts)
    leaving: set[s.Term] = {term for term in deleted - arriving if not isinstance(term, s.Constant)}
    is_known = leaving <= set(map(s.Variable, action.parameters)) and all(host.name in action.kept for host in hosts)
    return _Turnover(arriving, leaving if is_known else None)
