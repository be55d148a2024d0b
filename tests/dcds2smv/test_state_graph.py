from xml.etree import ElementTree

import pytest

import dcds2smv
from dcds2smv.reports.drawing import to_svg
from dcds2smv.reports.run_picture import lay_out, run_svg
from dcds2smv.reports.state_graph import state_graph_dot
from dcds2smv.translator.propositional.graphs import StateGraph
from support.corpus import CONFORMANCE

SMALL = StateGraph(
    ("empty", "R(#1, 'no. #1')", "Done()"),
    ((0, 1, ("Go", "Run")), (1, 0, ("Back",)), (1, 2, ("End",))),
)


@pytest.fixture
def graphviz():
    pytest.importorskip("pygraphviz")


def labels(graph):
    groups = ElementTree.fromstring(to_svg(state_graph_dot(graph)))[0].iterfind("{*}g")
    return {group.get("id"): [text.text.strip() for text in group.iterfind("{*}text")] for group in groups}


def test_states_and_transitions(graphviz):
    assert labels(SMALL) == {
        "start": [],
        "entry": [],
        "s0": ["empty"],
        "s1": ["R(#1, 'no. #1')"],
        "s2": ["Done()"],
        "t0_1": ["Go, Run"],
        "t1_0": ["Back"],
        "t1_2": ["End"],
    }


def test_only_a_deadlock_has_a_double_border():
    assert [line.split()[0] for line in state_graph_dot(SMALL).splitlines() if "peripheries" in line] == ["s2"]


def test_awkward_constants_stay_text(graphviz):
    graph = dcds2smv.explore(dcds2smv.load(CONFORMANCE / "pitfalls" / "awkward_names.dcds")).graph
    drawn = labels(graph)
    assert [" ".join(drawn[f"s{number}"]) for number in range(4)] == list(graph.states)


def test_lines_break_between_facts(graphviz):
    facts = ["First('a), b; c', #1, #2, #3),", 'Second("it\'s, (", #1, #2, #3);', "remembers f(#1, #2) = 'x, y'"]
    assert labels(StateGraph((" ".join(facts),), ()))["s0"] == facts


def test_a_huge_state_is_cut_short(graphviz):
    text = ", ".join(f"R({number}, '{'x' * 100}')" for number in range(1000))
    lines = labels(StateGraph((text,), ()))["s0"]
    assert lines[-1] == "... and 989 more lines"
    assert max(map(len, lines)) == 80


def test_a_run_is_marked(graphviz):
    svg = ElementTree.fromstring(run_svg(lay_out(SMALL).svg, [0, 1, 0, 1]))
    marked = {part.findtext("text").strip(): part.get("data-steps") for part in svg.iterfind(".//g[@data-steps]")}
    assert marked == {"empty": "0 2", "R(α, 'no. #1')": "1 3", "Go, Run": "1 3", "Back": "2"}


def test_a_tangle_is_not_laid_out():
    tangle = StateGraph(("R()",) * 60, tuple((a, b, ("Go",)) for a in range(60) for b in range(60)))
    layout = lay_out(tangle)
    assert layout.svg is None
    assert "transitions" in layout.obstacle
