"""Weak acyclicity: finds the columns that see boundedly many values in a whole run."""

from collections.abc import Container, Iterable

from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.flows import Flow, Flows, Write, arcs
from dcds2smv.translator.boundedness.graphs import Place


def settled_columns(flows: Flows, writes: Container[Write], columns: Iterable[Place]) -> set[Place]:
    """Returns those of the columns that settle in runs with only these writes, whatever the other columns hold."""
    into = {column: [flow for flow in flows.into[column] if flow.write in writes] for column in columns}
    settled: set[Place] = set()
    for component in components(into, arcs(into)):
        # A join may tie a call's argument to the part that has just settled, so the rest gets another try.
        while layer := _next_layer([column for column in component if column not in settled], into, settled):
            settled.update(layer)
    return settled


def _next_layer(columns: list[Place], into: dict[Place, list[Flow]], settled: set[Place]) -> list[Place]:
    """Returns the most columns that only copy from each other, and call deterministic services on settled values."""
    layer = [
        column
        for column in columns
        if all(not flow.invents and flow.is_confined(settled, over_run=True) for flow in into[column] if flow.service)
    ]
    allowed = settled.union(layer) if layer else settled
    while True:
        for column in layer:
            if not all(flow.is_confined(allowed, over_run=True) for flow in into[column]):
                allowed.remove(column)
        if allowed.issuperset(layer):
            return layer
        layer = [column for column in layer if column in allowed]
