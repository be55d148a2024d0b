"""Tries the criteria from the simplest on. `docs/boundedness.md` has the proof that they are sound."""

from dataclasses import dataclass

from dcds2smv.translator.boundedness.exhaustion import lasting_writes
from dcds2smv.translator.boundedness.flows import Flows
from dcds2smv.translator.boundedness.graphs import Graph
from dcds2smv.translator.boundedness.obstacles import Explainer, Obstacle
from dcds2smv.translator.boundedness.recall import bounded_columns
from dcds2smv.translator.boundedness.settling import settled_columns
from dcds2smv.translator.language.syntax import Spec

WEAK_ACYCLICITY = "weak acyclicity"
GR_ACYCLICITY = "GR-acyclicity"
GR_PLUS_ACYCLICITY = "GR+-acyclicity"
ROW_COUNTING = "GR+-acyclicity with row counting"


@dataclass(frozen=True)
class Boundedness:
    """Has either the `criterion` that certifies the spec or the `obstacle` to a certificate."""

    criterion: str | None
    obstacle: Obstacle | None
    dependency: Graph
    dataflow: Graph

    @property
    def certified(self) -> bool:
        """Whether the states of the spec, call history included, are certainly of bounded size."""
        return self.criterion is not None


def analyze_boundedness(spec: Spec) -> Boundedness:
    flows = Flows(spec)
    outcome = _certify(flows)
    graph = flows.graph()
    if isinstance(outcome, Obstacle):
        return Boundedness(None, outcome, graph, graph.widened())
    return Boundedness(outcome, None, graph, graph.widened())


def _certify(flows: Flows) -> str | Obstacle:
    if len(settled_columns(flows, set(flows.writes), flows.columns)) == len(flows.columns):
        return WEAK_ACYCLICITY
    for criterion in (GR_ACYCLICITY, GR_PLUS_ACYCLICITY, ROW_COUNTING):
        counting = criterion == ROW_COUNTING
        writes = lasting_writes(flows, flows.writes, row_by_row=counting)
        settled = settled_columns(flows, writes, flows.columns)
        growing = [f for f in flows.remembered if f.write in writes and not f.is_confined(settled, over_run=True)]
        if not growing:
            bounded = bounded_columns(flows, writes, settled, flushing=criterion != GR_ACYCLICITY, counting=counting)
            if len(bounded) == len(flows.columns):
                return criterion
    explainer = Explainer(flows, writes, settled)
    return explainer.history(growing[0]) if growing else explainer.database(bounded)
