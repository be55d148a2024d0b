"""Text in DOT, and DOT as SVG."""

import shutil
import subprocess
import sys
from importlib.util import find_spec

from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.source import printable

# Old releases of Graphviz refuse a quoted string of 16 KB; an escaped character takes up to 11 bytes.
_PIECE = 1000
# Graphviz expands entities in plain labels too.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_PATIENCE = 30
_PYGRAPHVIZ = """
import sys, pygraphviz
sys.stdout.buffer.write(pygraphviz.AGraph(string=sys.stdin.buffer.read().decode()).draw(format="svg", prog="dot"))
"""


class GraphvizMissing(Error):
    """There is nothing to lay a picture out with."""


def dot_string(text: str) -> str:
    """A quoted DOT string that, as a label, shows the text as it is. Control characters are spelled out."""
    pieces = (text[start : start + _PIECE] for start in range(0, len(text) or 1, _PIECE))
    escaped = ("\\n".join(printable(line).translate(_ESCAPES) for line in piece.split("\n")) for piece in pieces)
    return " + ".join(f'"{piece}"' for piece in escaped)


def to_svg(dot: str) -> str:
    """Lays the graph out with pygraphviz, or else with a `dot` on PATH.

    Either runs in a process of its own: a layout can take minutes, and Graphviz aborts on some graphs.
    """
    if find_spec("pygraphviz"):
        command = [sys.executable, "-P", "-c", _PYGRAPHVIZ]
    elif program := shutil.which("dot"):
        command = [program, "-Tsvg"]
    else:
        raise GraphvizMissing(
            'an SVG picture needs Graphviz: run `pip install ".[graphviz]"` in a checkout of dcds2smv, '
            "or install Graphviz so that `dot` is on PATH"
        )
    try:
        result = subprocess.run(command, input=dot.encode(), capture_output=True, check=False, timeout=_PATIENCE)
    except subprocess.TimeoutExpired as error:
        raise Error(f"Graphviz did not lay the graph out within {_PATIENCE} s; draw it as DOT instead") from error
    except OSError as error:
        raise Error(f"could not run {command[0]}: {error.strerror}") from error
    if result.returncode != 0:
        last_words = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Error(f"Graphviz could not draw the graph: {printable(last_words) or f'exit status {result.returncode}'}")
    return result.stdout.decode(errors="replace")
