"""A run drawn on its state graph, as SVG to put inside a page."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dcds2smv.reports.drawing import to_svg
from dcds2smv.reports.listing import CONSTANT
from dcds2smv.reports.state_graph import state_graph_dot
from dcds2smv.translator.errors import Error
from dcds2smv.translator.propositional.graphs import StateGraph

# Past this, the layout takes long and the picture is a tangle.
_MOST_TRANSITIONS = 150
_MOST_STEP_NUMBERS = 4
_LETTERS = "αβγδεζηθκλπρστφψω"
# Colours and fonts are left to the page, which has a light and a dark scheme.
_GEOMETRY = ("d", "points", "x", "y", "cx", "cy", "rx", "ry", "text-anchor", "font-size")


class Layout(NamedTuple):
    """What Graphviz drew, or else the `obstacle`."""

    svg: Element | None
    obstacle: str | None = None


def lay_out(graph: StateGraph, seconds: float = inf) -> Layout:
    if len(graph.transitions) > _MOST_TRANSITIONS:
        return Layout(None, f"it has more than {_MOST_TRANSITIONS} transitions")
    try:
        return Layout(ElementTree.fromstring(to_svg(state_graph_dot(_with_letters(graph)), seconds)))
    except Error as error:
        return Layout(None, str(error))
    except ElementTree.ParseError:
        return Layout(None, "Graphviz did not answer with SVG")


def run_svg(layout: Element, path: Sequence[int]) -> str:
    """Draws the run. Its states and transitions have the class `run`, and list their steps in `data-steps`."""
    steps: dict[str, list[int]] = {}
    for number, state in enumerate(path):
        steps.setdefault(f"s{state}", []).append(number)
    for number, (source, target) in enumerate(pairwise(path), 1):
        steps.setdefault(f"t{source}_{target}", []).append(number)

    # The margin makes room for the step numbers.
    width, height = (round(float(size)) + 20 for size in layout.attrib["viewBox"].split()[2:])
    svg = Element("svg", viewBox=f"-10 -10 {width} {height}", style=f"--width: {width}px", role="img")
    svg.set("aria-label", "The state graph, with the states and transitions of the run in bold")
    canvas = ElementTree.SubElement(svg, "g", transform=layout[0].attrib["transform"])
    # The run comes last, so that nothing is drawn over it.
    for drawn in sorted(layout[0].iterfind("{*}g"), key=lambda group: group.get("id") in steps):
        group = ElementTree.SubElement(canvas, "g", {"class": drawn.attrib["class"]})
        group.extend(_bare(shape) for shape in drawn if not shape.tag.endswith("title"))
        if numbers := steps.get(drawn.attrib["id"]):
            group.attrib |= {"class": f"{drawn.get('class')} run", "data-steps": " ".join(map(str, numbers))}
            if drawn.get("class") == "node":
                group.append(_badge(group[0], numbers))
    return ElementTree.tostring(svg, encoding="unicode")


def _with_letters(graph: StateGraph) -> StateGraph:
    """Names values by letters, since each state numbers them afresh and its #1 is not the run's #1."""

    def letter(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        lap, index = divmod(int(match[1]) - 1, len(_LETTERS))
        return f"{_LETTERS[index]}{lap or ''}"

    return replace(graph, states=tuple(re.sub(rf"{CONSTANT}|#(\d+)", letter, text) for text in graph.states))


def _bare(shape: Element) -> Element:
    copy = Element(shape.tag.rpartition("}")[2], {name: shape.attrib[name] for name in _GEOMETRY if shape.get(name)})
    copy.text = shape.text
    return copy


def _badge(outline: Element, numbers: list[int]) -> Element:
    """Returns the numbers of the steps, on the top left corner of a state."""
    coordinates = [float(each) for each in re.findall(r"-?[\d.]+", outline.attrib["d"])]
    left, top = round(min(coordinates[::2])) - 7, round(min(coordinates[1::2])) - 10
    text = ", ".join(map(str, numbers[:_MOST_STEP_NUMBERS])) + (", …" if len(numbers) > _MOST_STEP_NUMBERS else "")
    width = 10 + 6 * len(text)
    badge = Element("g", {"class": "badge", "transform": f"translate({left} {top})"})
    ElementTree.SubElement(badge, "rect", width=str(width), height="16", rx="8")
    ElementTree.SubElement(badge, "text", x=str(width // 2), y="12").text = text
    return badge
