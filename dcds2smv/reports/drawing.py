"""Text in DOT, and DOT as SVG."""

import shutil
import subprocess

from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.source import printable

# Old releases of Graphviz refuse a quoted string of 16 KB; an escaped character takes up to 11 bytes.
_PIECE = 1000
# Graphviz expands entities in plain labels too.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


class GraphvizMissing(Error):
    """There is nothing to lay a picture out with."""


def dot_string(text: str) -> str:
    """A quoted DOT string that, as a label, shows the text as it is. Control characters are spelled out."""
    pieces = (text[start : start + _PIECE] for start in range(0, len(text) or 1, _PIECE))
    escaped = ("\\n".join(printable(line).translate(_ESCAPES) for line in piece.split("\n")) for piece in pieces)
    return " + ".join(f'"{piece}"' for piece in escaped)


def to_svg(dot: str) -> str:
    """Lays the graph out with pygraphviz, or else with a `dot` on PATH."""
    try:
        import pygraphviz
    except ImportError:
        return _run_dot(dot)
    try:
        svg: bytes = pygraphviz.AGraph(string=dot).draw(format="svg", prog="dot")
    except (ValueError, OSError) as error:
        raise Error(f"Graphviz could not draw the graph: {error}") from error
    return svg.decode()


def _run_dot(dot: str) -> str:
    program = shutil.which("dot")
    if program is None:
        raise GraphvizMissing(
            'an SVG picture needs Graphviz: run `pip install ".[graphviz]"` in a checkout of dcds2smv, '
            "or install Graphviz so that `dot` is on PATH"
        )
    try:
        result = subprocess.run([program, "-Tsvg"], input=dot.encode(), capture_output=True, check=False)
    except OSError as error:
        raise Error(f"could not run {program}: {error.strerror}") from error
    if result.returncode != 0:
        cause = printable(result.stderr.decode(errors="replace").strip()) or f"exit status {result.returncode}"
        raise Error(f"Graphviz could not draw the graph: {cause}")
    return result.stdout.decode(errors="replace")
