"""Text in DOT, and DOT as SVG."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from dcds2smv.backends.process import run_tool
from dcds2smv.backends.reaper import scratch_folder
from dcds2smv.translator.deadlines import within
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.source import printable

# Old releases of Graphviz refuse a quoted string of 16 KB; an escaped character takes up to 11 bytes.
_PIECE = 1000
# Graphviz expands entities in plain labels too.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_PATIENCE = 30
_PYGRAPHVIZ = """
import sys, pygraphviz
try:
    graph = pygraphviz.AGraph(string=open(sys.argv[1], encoding="utf-8").read())
    sys.stdout.buffer.write(graph.draw(format="svg", prog="dot"))
except Exception as error:
    sys.exit(f"it could not draw the graph: {error}")
"""


class GraphvizMissing(Error):
    """The error raised when neither pygraphviz nor `dot` is installed."""


def dot_string(text: str) -> str:
    """Quotes the text so that a DOT label shows it as it is. Control characters are spelled out."""
    pieces = (text[start : start + _PIECE] for start in range(0, len(text) or 1, _PIECE))
    escaped = ("\\n".join(printable(line).translate(_ESCAPES) for line in piece.split("\n")) for piece in pieces)
    return " + ".join(f'"{piece}"' for piece in escaped)


def to_svg(dot: str, seconds: float = _PATIENCE) -> str:
    """Lays the graph out with pygraphviz, or else with a `dot` on PATH.

    Either runs in a process of its own: a layout can take minutes, and Graphviz aborts on some graphs.
    """
    patience = max(0, min(seconds, _PATIENCE))
    if find_spec("pygraphviz"):
        command = [sys.executable, "-P", "-c", _PYGRAPHVIZ]
    elif program := shutil.which("dot"):
        command = [str(Path(program).absolute()), "-Tsvg"]
    else:
        raise GraphvizMissing(
            'an SVG picture needs Graphviz: run `pip install ".[graphviz]"` in a checkout of dcds2smv, '
            "or install Graphviz so that `dot` is on PATH"
        )
    with scratch_folder() as folder:
        (folder / "graph.dot").write_text(dot, encoding="utf-8")
        late = f"Graphviz did not lay the graph out within {round(patience, 1):g} s; draw it as DOT instead"
        return within(patience, lambda: run_tool([*command, "graph.dot"], folder, name="Graphviz"), late)
