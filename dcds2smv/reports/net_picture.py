"""The shapes of a net's picture, and the steps of a run at which each is shown."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import dist, hypot
from textwrap import wrap
from typing import NamedTuple

from dcds2smv.reports.net_layout import Route, lay_out_net
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.nets.legend import NetStep
from dcds2smv.translator.nets.net import Net, Point
from dcds2smv.verification.results import Result

MOST_DRAWN = 400

_RADIUS = 14
_BOW = 13
_MARGIN = 52


class Line(NamedTuple):
    """A drawn arc. `path` is in SVG's notation, and the arc's weight goes at `middle`."""

    route: Route
    path: str
    middle: Point


class NetPicture(NamedTuple):
    """The shapes of a net. `box` has the left, the top, the width and the height."""

    box: tuple[int, int, int, int]
    centres: dict[str, Point]
    captions: dict[str, list[str]]
    lines: list[Line]


class Moments(NamedTuple):
    """The steps at which each place has each number of tokens, and at which each transition has just fired."""

    tokens: dict[str, dict[int, list[int]]]
    fired: dict[str, list[int]]
    last: int


def net_picture(net: Net) -> NetPicture | None:
    """Lays the net out, or returns None if it is too large."""
    names = {id_: node.name for nodes in (net.places, net.transitions) for id_, node in nodes.items()}
    if not 0 < len(names) <= MOST_DRAWN or sum(len(each.arcs) for each in net.transitions.values()) > 4 * MOST_DRAWN:
        return None
    centres, routes = lay_out_net(net)
    lines, drawn = [], Counter[frozenset[str]]()
    parallel = Counter(frozenset([route.source, route.target]) for route in routes)
    for route in routes:
        ends = frozenset([route.source, route.target])
        start, end, bends = centres[route.source], centres[route.target], route.bends
        bends = [point for point in bends if min(dist(point, start), dist(point, end)) > 1.5 * _RADIUS]
        if not bends and parallel[ends] > 1:
            side = 2 * drawn[ends] + 1 - parallel[ends]
            bends = [_beside(centres[min(ends)], centres[max(ends)], side * _BOW)]
        drawn[ends] += 1
        lines.append(_line(route, [start, *bends, end]))
    xs, ys = zip(*centres.values(), *(point for route in routes for point in route.bends), strict=True)
    left, top = round(min(xs)) - _MARGIN, round(min(ys)) - _MARGIN // 2
    box = (left, top, round(max(xs)) + _MARGIN - left, round(max(ys)) + _MARGIN - top)
    captions = {id_: wrap(printable(name), 12, max_lines=3, placeholder="…") for id_, name in names.items()}
    return NetPicture(box, {id_: (round(x, 1), round(y, 1)) for id_, (x, y) in centres.items()}, captions, lines)


def moments(net: Net, result: Result) -> Moments:
    """Collects the markings and firings of the result's run, or the initial marking if it has none."""
    steps = [step for step in (result.witness.steps if result.witness else ()) if isinstance(step, NetStep)]
    markings = [step.marking for step in steps] or [{each.id: each.initial for each in net.places.values()}]
    found = Moments(defaultdict(dict), defaultdict(list), len(markings) - 1)
    for number, marking in enumerate(markings):
        for place in filter(marking.get, marking):
            found.tokens[place].setdefault(marking[place], []).append(number)
    for number, step in enumerate(steps):
        if step.transition:
            found.fired[step.transition.id].append(number)
    return found


def _beside(start: Point, end: Point, distance: float) -> Point:
    (x, y), share = _midpoint(start, end), distance / dist(start, end)
    return x - (end[1] - start[1]) * share, y + (end[0] - start[0]) * share


def _midpoint(start: Point, end: Point) -> Point:
    return (start[0] + end[0]) / 2, (start[1] + end[1]) / 2


def _rim(centre: Point, towards: Point, *, square: bool) -> Point:
    dx, dy = towards[0] - centre[0], towards[1] - centre[1]
    share = (_RADIUS + 1) / (max(abs(dx), abs(dy)) if square else hypot(dx, dy))
    return centre[0] + dx * share, centre[1] + dy * share


def _line(route: Route, points: Sequence[Point]) -> Line:
    """Draws an arc from rim to rim, with each bend rounded off."""
    start = _rim(points[0], points[1], square=route.source == route.transition)
    end = _rim(points[-1], points[-2], square=route.target == route.transition)
    middles = [_midpoint(*pair) for pair in pairwise([start, *points[1:-1], end])]
    curves = (f"Q{_xy(bend)} {_xy(middle)}" for bend, middle in zip(points[1:-1], middles[1:], strict=True))
    x, y = middles[len(middles) // 2]
    return Line(route, f"M{_xy(start)}L{_xy(middles[0])}{''.join(curves)}L{_xy(end)}", (round(x), round(y)))


def _xy(point: Point) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"
