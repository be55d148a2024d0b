import json

import pytest

from dcds2smv.reports.boundedness import boundedness_dot, boundedness_json, boundedness_text
from dcds2smv.translator.boundedness.analysis import analyze_boundedness
from dcds2smv.translator.loading import load_text

LOG = """relation Log(entry);
fresh service stamp();
action Tick() when true {
  keep Log;
  add Log(stamp());
}
"""


def analyzed(text, name="log.dcds"):
    spec = load_text(text, name)
    return spec, analyze_boundedness(spec)


def test_text_names_the_criterion():
    assert "bounded by GR-acyclicity" in boundedness_text(*analyzed(LOG.replace("keep Log;", "")))


def test_text_shows_the_cycles_with_their_lines():
    text = boundedness_text(*analyzed(LOG))
    assert text.startswith("Not certified: Log may grow")
    assert "stamp() -> Log.entry, in Tick\n    log.dcds:5: add Log(stamp());" in text
    assert "Log.entry -> Log.entry, in Tick\n    log.dcds:4: keep Log;" in text
    assert "may still be bounded" in text


def test_json():
    data = json.loads(json.dumps(boundedness_json(analyzed(LOG)[1])))
    assert (data["certified"], data["criterion"]) == (False, None)
    assert [(edge["action"], edge["line"]) for edge in data["obstacle"]["keeps"]] == [("Tick", 4)]
    assert data["dataflow"]["nodes"] == ["Log", "any step"]


def test_the_picture_marks_the_cycles_in_both_graphs():
    pygraphviz = pytest.importorskip("pygraphviz")
    picture = pygraphviz.AGraph(string=boundedness_dot(*analyzed(LOG, 'a "b" \\.dcds')))
    assert len(picture.subgraphs()) == 2
    for graph in picture.subgraphs():
        assert sum(edge.attr["penwidth"] == "2.5" for edge in graph.edges()) == 3
        assert [edge.attr["label"] for edge in graph.edges() if edge.attr["style"]] == ["Tick: stamp(), line 5"]
