"""Tries the criteria from the simplest on. `docs/boundedness.md` has the proof that they are sound."""

from dataclasses import dataclass

from dcds2smv.translator.boundedness.advice import Advice, advise
from dcds2smv.translator.boundedness.capacities import Capacities
from dcds2smv.translator.boundedness.digraph import components
from dcds2smv.translator.boundedness.exhaustion import lasting_writes
from dcds2smv.translator.boundedness.flows import Flow, Flows, Write, arcs
from dcds2smv.translator.boundedness.graphs import Graph, Place
from dcds2smv.translator.boundedness.obstacles import Explainer, Obstacle
from dcds2smv.translator.boundedness.recall import BoundSearch, open_flows
from dcds2smv.translator.boundedness.settling import settled_columns
from dcds2smv.translator.language.syntax import Spec

WEAK_ACYCLICITY = "weak acyclicity"
GR_ACYCLICITY = "GR-acyclicity"
GR_PLUS_ACYCLICITY = "GR+-acyclicity"
ROW_COUNTING = "GR+-acyclicity with row counting"
CAPACITIES = "GR+-acyclicity with capacities"

_CRITERIA = (GR_ACYCLICITY, GR_PLUS_ACYCLICITY, ROW_COUNTING, CAPACITIES)


@dataclass(frozen=True)
class Boundedness:
    """Has either the `criterion` that certifies the spec or the `obstacle` to a certificate, and `advice` on it."""

    criterion: str | None
    obstacle: Obstacle | None
    dependency: Graph
    dataflow: Graph
    advice: Advice | None = None

    @property
    def certified(self) -> bool:
        """Whether the states of the spec, call history included, are certainly of bounded size."""
        return self.criterion is not None


@dataclass(frozen=True)
class _Refusal:
    """The state in which the last criterion failed. `bounded` is not computed while `calls` may fill the history."""

    flows: Flows
    writes: set[Write]
    settled: set[Place]
    calls: list[Flow]
    bounded: set[Place]

    def obstacle(self) -> Obstacle:
        explainer = Explainer(self.flows, self.writes, self.settled)
        return explainer.history(self.calls[0]) if self.calls else explainer.database(self.bounded)

    def growing(self) -> list[Place]:
        """Returns the places that may grow, each before those that it feeds."""
        if self.calls:
            return [call.target for call in self.calls]
        into = open_flows(self.flows, self.writes, self.bounded, over_run=True)
        return [column for group in components(into, arcs(into)) for column in group]


def analyze_boundedness(spec: Spec) -> Boundedness:
    flows = Flows(spec)
    outcome = _certify(flows, _CRITERIA)
    graph = flows.graph()
    if isinstance(outcome, _Refusal):
        return Boundedness(None, outcome.obstacle(), graph, graph.widened(), advise(spec, outcome.growing(), _growing))
    return Boundedness(outcome, None, graph, graph.widened())


def is_certified(spec: Spec) -> bool:
    return not isinstance(_certify(Flows(spec), _CRITERIA), _Refusal)


def _growing(spec: Spec) -> list[Place]:
    outcome = _certify(Flows(spec), (ROW_COUNTING, CAPACITIES))
    return outcome.growing() if isinstance(outcome, _Refusal) else []


def _certify(flows: Flows, criteria: tuple[str, ...]) -> str | _Refusal:
    all_settle = len(settled_columns(flows, set(flows.writes), flows.columns)) == len(flows.columns)
    # A call on an input fills the history even if its answer is a constant, and no column ever sees the input.
    if all_settle and not any(call.invents for call in flows.remembered):
        return WEAK_ACYCLICITY
    bounded: set[Place] = set()
    for criterion in criteria:
        counting = criterion in (ROW_COUNTING, CAPACITIES)
        writes = lasting_writes(flows, flows.writes, row_by_row=counting)
        capacities = Capacities(flows, writes) if criterion == CAPACITIES else None
        if criterion == CAPACITIES and not capacities:
            break
        settled = settled_columns(flows, writes, flows.columns)
        calls = [f for f in flows.remembered if f.write in writes and not f.is_confined(settled, over_run=True)]
        if not calls:
            bounded = BoundSearch(flows, writes, set(settled), criterion != GR_ACYCLICITY, counting, capacities).run()
            if len(bounded) == len(flows.columns):
                return criterion
    return _Refusal(flows, writes, settled, calls, bounded)
