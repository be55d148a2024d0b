"""The result of the boundedness analysis as text, JSON and DOT."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dcds2smv.reports.drawing import dot_string
from dcds2smv.templates import render
from dcds2smv.translator.boundedness import analysis
from dcds2smv.translator.boundedness.advice import Advice
from dcds2smv.translator.boundedness.analysis import Boundedness
from dcds2smv.translator.boundedness.graphs import STEP, Edge, Graph
from dcds2smv.translator.boundedness.obstacles import Obstacle
from dcds2smv.translator.language.printer import show_formula, show_service
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.syntax import Spec

_MEANINGS = {
    analysis.WEAK_ACYCLICITY: "Services and inputs bring only boundedly many values into a run.",
    analysis.GR_ACYCLICITY: "No cycle that generates values feeds a cycle that keeps them.",
    analysis.GR_PLUS_ACYCLICITY: "Wherever new values are kept, the old ones are dropped before they can pile up.",
    analysis.ROW_COUNTING: "Where new values are kept, a key limits the rows or each new row uses up an old one.",
    analysis.CAPACITIES: "Where new values are kept, a count in a constraint or a guard limits them.",
}
_EXCERPT_WIDTH = 110
_NAMES_IN_LABEL = 3


def boundedness_text(spec: Spec, result: Boundedness) -> str:
    """Returns the report, without a final newline."""
    if result.obstacle is None:
        return f"Certified bounded by {result.criterion}.\n{_MEANINGS[str(result.criterion)]}"
    obstacle = result.obstacle
    subject = f"the {obstacle.grows}" if obstacle.grows.kind == "history" else obstacle.grows.name
    lines = [f"Not certified: {subject} may grow without bound."]
    for title, edges in (
        ("This cycle generates new values:", obstacle.generates),
        ("They travel along:", obstacle.carries),
        ("This cycle keeps them:", obstacle.keeps),
    ):
        if edges:
            lines += ["", title, *(line for edge in edges for line in _edge_lines(spec, edge))]
    lines += [
        "",
        "The spec may still be bounded: the criteria are sufficient, not necessary.",
        "check needs no bound to find a bug or to prove safety. Other verdicts and exports need one, or --scope N.",
    ]
    return "\n".join([*lines, *(_advice_lines(spec, result.advice) if result.advice else ())])


def _advice_lines(spec: Spec, advice: Advice) -> Iterator[str]:
    yield from ("", "To get a certificate:")
    for service in advice.services:
        line = spec.source.line_of(service.span.start)
        yield f"  If {service.name} need not repeat its answers, replace its declaration on line {line} with"
        yield f"    {show_service(service)}"
    if advice.constraints:
        yield "  Add a capacity, with a number that suits you. A step that would exceed it is then left out."
        yield from (f"    {line}" for line in _added_lines(advice))


def _added_lines(advice: Advice) -> list[str]:
    return [f"constraint {show_formula(formula)};" for formula in advice.constraints]


def _makers(edge: Edge) -> list[str]:
    return ([f"input {edge.input}"] if edge.input else []) + ([f"{edge.service}()"] if edge.service else [])


def _edge_lines(spec: Spec, edge: Edge) -> Iterator[str]:
    if edge.target == STEP:
        yield f"  {edge.action} may run again and again"
    elif edge.source.kind == "history":
        yield f"  every call of {edge.source.name} is remembered, because the service is deterministic"
    elif edge.source == STEP:
        yield f"  {' -> '.join(_makers(edge))} -> {edge.target}, in {edge.action}"
    else:
        yield f"  {edge.source} -> {f'{edge.service}() -> ' if edge.special else ''}{edge.target}, in {edge.action}"
    text = printable(spec.source.line_text(edge.line).replace("\t", " ").strip())
    excerpt = text if len(text) <= _EXCERPT_WIDTH else text[:_EXCERPT_WIDTH] + "..."
    yield f"    {printable(spec.source.name)}:{edge.line}: {excerpt}"


def boundedness_json(result: Boundedness) -> dict[str, object]:
    obstacle: dict[str, object] | None = None
    if result.obstacle:
        obstacle = {"grows": str(result.obstacle.grows)}
        obstacle |= {role: list(map(_edge_json, edges)) for role, edges in _roles(result.obstacle).items()}
    return {
        "certified": result.certified,
        "criterion": result.criterion,
        "obstacle": obstacle,
        "advice": result.advice and _advice_json(result.advice),
        "dependency": _graph_json(result.dependency),
        "dataflow": _graph_json(result.dataflow),
    }


def _advice_json(advice: Advice) -> dict[str, object]:
    replaced = [{"service": service.name, "with": show_service(service)} for service in advice.services]
    return {"add": _added_lines(advice), "replace": replaced}


def _roles(obstacle: Obstacle) -> dict[str, tuple[Edge, ...]]:
    return {"generates": obstacle.generates, "carries": obstacle.carries, "keeps": obstacle.keeps}


def _graph_json(graph: Graph) -> dict[str, object]:
    return {"nodes": list(map(str, graph.nodes)), "edges": list(map(_edge_json, graph.edges))}


def _edge_json(edge: Edge) -> dict[str, object]:
    return {
        "source": str(edge.source),
        "target": str(edge.target),
        "action": edge.action,
        "line": edge.line,
        "special": edge.special,
        "service": edge.service,
        "input": edge.input,
    }


class _Arrow(NamedTuple):
    source: int
    target: int
    special: bool
    role: str
    label: str


def boundedness_dot(spec: Spec, result: Boundedness) -> str:
    """Draws the dependency graph and the dataflow graph in one picture."""
    roles: dict[Edge, str] = {}
    for role, edges in _roles(result.obstacle).items() if result.obstacle else ():
        for edge in edges:
            roles.setdefault(edge, role)
            roles.setdefault(edge.widened(), role)
    graphs = [
        ("dependency", "Dependency graph: columns", result.dependency),
        ("dataflow", "Dataflow graph: relations", result.dataflow),
    ]
    return render(
        "boundedness.dot.j2",
        quote=dot_string,
        title=f"{spec.source.name}: " + (f"bounded by {result.criterion}" if result.certified else "not certified"),
        certified=result.certified,
        graphs=[(name, title, graph.nodes, list(_arrows(graph, roles))) for name, title, graph in graphs],
    )


def _arrows(graph: Graph, roles: Mapping[Edge, str]) -> Iterator[_Arrow]:
    """Yields one arrow for all parallel edges that look alike, since `keep *` makes very many."""
    number = {place: i for i, place in enumerate(graph.nodes)}
    parallel: dict[tuple[int, int, bool, str], dict[str, None]] = {}
    for edge in graph.edges:
        role = roles.get(edge, "")
        makers = f": {', '.join(_makers(edge))}" if edge.special else ""
        name = edge.action + makers + (f", line {edge.line}" if role else "")
        names = parallel.setdefault((number[edge.source], number[edge.target], edge.special, role), {})
        names["remembered" if edge.source.kind == "history" else name] = None
    for key, names in parallel.items():
        shown = list(names)
        if len(shown) > _NAMES_IN_LABEL + 1:
            shown[_NAMES_IN_LABEL:] = [f"and {len(shown) - _NAMES_IN_LABEL} more"]
        yield _Arrow(*key, "\n".join(shown))
