"""The state graph as DOT."""

import re
from collections.abc import Iterable

from dcds2smv import templates
from dcds2smv.reports.drawing import dot_string
from dcds2smv.reports.listing import CONSTANT
from dcds2smv.translator.propositional.graphs import StateGraph

_WIDTH = 32
_LONGEST_LINE = 80
_MOST_LINES = 12
# A fact or a remembered call, with the comma after it. A constant may hold commas and brackets of its own.
_ITEM = re.compile(rf"(?:{CONSTANT}|\((?:{CONSTANT}|[^)])*+\)|[^,;])++[,;]?")


def state_graph_dot(graph: StateGraph) -> str:
    """Renders the graph. In an SVG of it, state k has the id `s<k>`, and a transition from j to k has `t<j>_<k>`."""
    moving = {source for source, _, _ in graph.transitions}
    return templates.render(
        "states.dot.j2",
        states=[(_label(_ITEM.findall(text)), number not in moving) for number, text in enumerate(graph.states)],
        transitions=[(source, target, _label(actions, ", ", " ")) for source, target, actions in graph.transitions],
    )


def _label(items: Iterable[str], separator: str = " ", indent: str = "") -> str:
    """Breaks lines between items only, and leaves out what would make a box unreadable.

    Graphviz sets a label right against its arrow; the indent leaves a gap.
    """
    lines: list[str] = []
    for item in dict.fromkeys(map(str.strip, items)):
        if lines and len(lines[-1]) + len(item) < _WIDTH:
            lines[-1] += separator + item
        else:
            lines.append(item if len(item) <= _LONGEST_LINE else item[: _LONGEST_LINE - 3] + "...")
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"... and {len(lines) - _MOST_LINES + 1:,} more lines"]
    return dot_string("\n".join(indent + line for line in lines))
