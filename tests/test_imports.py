"""Imports run one way: down the list of layers, and never in a circle between modules."""

import ast
from graphlib import TopologicalSorter

from support.corpus import ROOT

# From the bottom up. A module belongs to the first entry that its name starts with.
LAYERS = (
    "templates",
    "translator.errors",
    "translator.deadlines",
    "translator.memory",
    "translator.limits",
    "translator.grouping",
    "translator.canonical",
    "translator.language",
    "translator.semantics",
    "translator.loading",
    "translator.boundedness",
    "translator.propositional",
    "translator.firstorder",
    "translator.planning",
    "translator.reduction",
    "translator.witness",
    "translator.nets",
    "translator.simulation",
    "translator.symbolic",
    "translator.abstraction",
    "translator.induction",
    "backends",
    "engines",
    "verification",
    "exchange",
    "reports",
    "api",
    "commands",
    "__main__",
)
# A back end sees models only, and nothing after an engine sees the explorer.
FORBIDDEN = {
    "backends": tuple(
        f"translator.{name}" for name in ("planning", "reduction", "witness", "abstraction", "induction")
    ),
    "verification": ("translator.abstraction", "backends.nusmv", "backends.mcrl2"),
    "reports": ("translator.abstraction",),
}


def imports():
    """Those inside functions too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("dcds2smv.").removesuffix(".__init__"): path
        for folder in ("dcds2smv", "translator", "backends", "templates")
        for path in (ROOT / folder).rglob("*.py")
    }
    del paths["__init__"], paths["translator"]
    graph = {}
    for module, path in paths.items():
        graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                assert not getattr(node, "level", 0), f"{module} has a relative import"
                name = f"{getattr(node, 'module', '')}.{alias.name}".strip(".")
                if name.startswith("dcds2smv.") and name != "dcds2smv.__version__":
                    name = name.removeprefix("dcds2smv.")
                    graph[module].add(name if name in paths else name.rpartition(".")[0])
    return graph


def layer(module):
    return next(number for number, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def test_imports_run_down_the_layers():
    edges = [(module, other) for module, others in imports().items() for other in others]
    assert len(edges) > 300
    assert [edge for edge in edges if layer(edge[1]) > layer(edge[0])] == []
    assert [edge for edge in edges if edge[1].startswith(FORBIDDEN.get(edge[0].split(".")[0], ()))] == []


def test_no_circle():
    graph = imports()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)
