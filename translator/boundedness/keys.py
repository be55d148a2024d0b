"""Finds the columns in which a value stands in few rows: by a `key`, or by the way that the rows are written."""

from collections.abc import Container, Iterator
from typing import assert_never

from dcds2smv.translator.boundedness.counts import counts_of
from dcds2smv.translator.boundedness.flows import Flows, Write
from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.boundedness.rows import is_single_row
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, conjuncts


def declared_keys(flows: Flows) -> Iterator[tuple[str, set[Place]]]:
    for constraint in flows.spec.constraints:
        # A key compares two rows, which share their variables in the key's columns.
        if constraint.key_of and len(rows := list(atoms(constraint.formula))) == 2:
            columns = zip(flows.columns_of[constraint.key_of], rows[0].terms, rows[1].terms, strict=True)
            yield constraint.key_of, {column for column, first, second in columns if first == second}


def acts_as_key(flows: Flows, writes: Container[Write], column: Place) -> bool:
    """Tells whether these writes never pile up rows that agree in the column."""
    position = flows.columns_of[column.name].index(column)
    replacing: set[str] = set()
    for write in flows.writes_to[column.name]:
        if write.keeps or write not in writes:
            continue
        if not is_single_row(write):
            return False
        term = write.fact.terms[position]
        if _joins_few(flows, write.action, column, term):
            continue
        footprint = flows.footprints[write.action.name]
        replaces = all(
            any(p.relation == column.name and p.terms[position] == term and footprint.drops(p) for p in case)
            for case in footprint.cases
        )
        # One old row makes room for one new row only.
        if not replaces or write.action.name in replacing:
            return False
        replacing.add(write.action.name)
    return True


def _joins_few(flows: Flows, action: s.Action, column: Place, term: s.Term) -> bool:
    """Tells whether the action keeps only few rows with the term's value in the column."""
    footprint = flows.footprints[action.name]
    if footprint.drops(flows.rows_with(column, term)):
        return True
    match term:
        case s.Call(service):
            return flows.spec.services[service].kind is s.ServiceKind.FRESH
        case s.Variable(name):
            position = action.parameters.index(name)
            return any(each.fresh and each.name == name for each in action.inputs) or all(
                _finds_few(flows, case, column, s.Variable(rule.arguments[position])) for rule, case in footprint.guards
            )
        case s.Constant() | s.Wildcard():
            return all(_finds_few(flows, case, column, term) for _, case in footprint.guards)
    assert_never(term)


def _finds_few(flows: Flows, guard: s.Formula, column: Place, term: s.Term) -> bool:
    others = len(flows.columns_of[column.name]) - 1
    return s.Not(flows.rows_with(column, term)) in conjuncts(guard) or any(
        count.fixed == {column: term} and len(count.counted) == others for count in counts_of(guard, flows.columns_of)
    )
