"""Where a net's nodes and arcs go on a page: as the file has them, or else in columns from left to right."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import combinations, pairwise
from math import dist
from statistics import fmean, median
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.nets.net import Arc, ArcKind, Net, Point

_COLUMN, _ROW, _LANE = 78, 68, 22
_SWEEPS = 6
# A file's drawing is of no use if its nodes lie on top of each other, or some lie this many steps apart.
_CLOSEST, _WIDEST = 0.1, 400

# A node's id, or the number of an arc and a column that it passes through.
_Spot: TypeAlias = str | tuple[int, int]


class Route(NamedTuple):
    """The course of an arc. `bends` run from `source` to `target`, without those two."""

    arc: Arc
    transition: str
    source: str
    target: str
    bends: Sequence[Point]


class NetLayout(NamedTuple):
    centres: Mapping[str, Point]
    routes: Sequence[Route]


def lay_out_net(net: Net) -> NetLayout:
    routes = [
        Route(arc, each.id, *((each.id, arc.place) if arc.kind is ArcKind.PUTS else (arc.place, each.id)), arc.bends)
        for each in net.transitions.values()
        for arc in each.arcs
    ]
    return _as_saved(net, routes) or _in_columns(net, routes)


def _as_saved(net: Net, routes: Sequence[Route]) -> NetLayout | None:
    """Returns the file's own layout, scaled to leave room for labels, or None if it is unusable."""
    given = {id_: node.position for nodes in (net.places, net.transitions) for id_, node in nodes.items()}
    centres = {id_: point for id_, point in given.items() if point}
    if len(centres) < len(given) or not routes:
        return None
    step = median(dist(centres[route.source], centres[route.target]) for route in routes)
    distances = [dist(*pair) for pair in combinations(centres.values(), 2)]
    if min(distances) <= _CLOSEST * step or max(distances) > _WIDEST * step:
        return None
    scale = min(max(1.15 * _COLUMN / step, 0.75 * _COLUMN / min(distances)), 3 * _COLUMN / step)

    def scaled(point: Point) -> Point:
        return point[0] * scale, point[1] * scale

    return NetLayout(
        {id_: scaled(point) for id_, point in centres.items()},
        [route._replace(bends=list(map(scaled, route.bends))) for route in routes],
    )


def _in_columns(net: Net, routes: Sequence[Route]) -> NetLayout:
    column_of: dict[_Spot, int] = dict(_columns(net, routes))
    passes: list[list[_Spot]] = []
    neighbours: dict[_Spot, list[_Spot]] = defaultdict(list)
    for number, route in enumerate(routes):
        first, last = column_of[route.source], column_of[route.target]
        between = range(first + 1, last) if first < last else range(first - 1, last, -1)
        passes.append([(number, column) for column in between])
        column_of.update(zip(passes[-1], between, strict=True))
        for one, other in pairwise([route.source, *passes[-1], route.target]):
            neighbours[one].append(other)
            neighbours[other].append(one)
    columns: list[list[_Spot]] = [[] for _ in range(max(column_of.values(), default=0) + 1)]
    for spot, column in column_of.items():
        columns[column].append(spot)
    heights = dict.fromkeys(column_of, 0.0)
    for sweep in range(_SWEEPS + 1):
        side = 1 if sweep % 2 else -1
        for number, spots in list(enumerate(columns))[::-side]:
            near = {spot: [heights[n] for n in neighbours[spot] if column_of[n] == number + side] for spot in spots}
            heights |= _stacked({spot: fmean(near[spot] or [heights[spot]]) for spot in spots})
    points = {spot: (float(column * _COLUMN), heights[spot]) for spot, column in column_of.items()}
    return NetLayout(
        {spot: point for spot, point in points.items() if isinstance(spot, str)},
        [route._replace(bends=[points[spot] for spot in spots]) for route, spots in zip(routes, passes, strict=True)],
    )


def _columns(net: Net, routes: Sequence[Route]) -> Iterator[tuple[str, int]]:
    """Yields a column for each node, right of all that lead to it by arcs that close no cycle."""
    following: dict[str, list[str]] = defaultdict(list)
    for route in routes:
        following[route.source].append(route.target)
    before: dict[str, list[str]] = {}
    for root in [*sorted(net.places, key=lambda place: not net.places[place].initial), *net.transitions]:
        path = {} if root in before else {root: iter(following[root])}
        before.setdefault(root, [])
        while path:
            node = next(reversed(path))
            if (target := next(path[node], None)) is None:
                del path[node]
            elif target not in path:
                if target not in before:
                    path[target] = iter(following[target])
                before.setdefault(target, []).append(node)
    column: dict[str, int] = {}
    for node in TopologicalSorter(before).static_order():
        column[node] = max((column[each] + 1 for each in before[node]), default=int(node in net.transitions))
        yield node, column[node]


def _stacked(wanted: Mapping[_Spot, float]) -> dict[_Spot, float]:
    """Returns heights as near to the wanted ones as the room allows. Spots that crowd move as one block."""
    spots = sorted(wanted, key=wanted.__getitem__)
    offsets = [0.0]
    for pair in pairwise(spots):
        offsets.append(offsets[-1] + sum(_ROW if isinstance(spot, str) else _LANE for spot in pair) / 2)
    blocks: list[tuple[float, int]] = []
    for spot, offset in zip(spots, offsets, strict=False):
        top, size = wanted[spot] - offset, 1
        while blocks and blocks[-1][0] > top:
            above, count = blocks.pop()
            top, size = (above * count + top * size) / (count + size), count + size
        blocks.append((top, size))
    tops = (top for top, size in blocks for _ in range(size))
    return {spot: top + offset for spot, top, offset in zip(spots, tops, offsets, strict=False)}
