"""Components and paths of directed graphs, without recursion."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)
E = TypeVar("E")


def components(nodes: Iterable[N], arcs: Iterable[tuple[N, N]]) -> list[list[N]]:
    """The strongly connected components, each before those it leads to. Arcs that leave `nodes` are ignored."""
    forward: dict[N, list[N]] = {node: [] for node in nodes}
    backward: dict[N, list[N]] = {node: [] for node in forward}
    for source, target in arcs:
        if source in forward and target in forward:
            forward[source].append(target)
            backward[target].append(source)
    visited: set[N] = set()
    finished = [node for root in reversed(forward) for node in _postorder(root, forward, visited)]
    visited.clear()
    return [_postorder(root, backward, visited) for root in reversed(finished) if root not in visited]


def _postorder(root: N, neighbours: dict[N, list[N]], visited: set[N]) -> list[N]:
    if root in visited:
        return []
    visited.add(root)
    order = []
    stack = [(root, iter(neighbours[root]))]
    while stack:
        for node in stack[-1][1]:
            if node not in visited:
                visited.add(node)
                stack.append((node, iter(neighbours[node])))
                break
        else:
            order.append(stack.pop()[0])
    return order


def path_back(
    ends: Iterable[N], into: Callable[[N], Iterable[tuple[N, E]]], is_first: Callable[[E], bool]
) -> list[E] | None:
    """A shortest path that starts with an edge that `is_first` accepts and stops at one of the `ends`."""
    onward: dict[N, tuple[E, N] | None] = dict.fromkeys(ends)
    queue = deque(onward)
    while queue:
        node = queue.popleft()
        for source, edge in into(node):
            if is_first(edge):
                path = [edge]
                while hop := onward[node]:
                    path.append(hop[0])
                    node = hop[1]
                return path
            if source not in onward:
                onward[source] = (edge, node)
                queue.append(source)
    return None
