"""Finds the strongly connected components of a directed graph, without recursion."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def components(nodes: Iterable[N], arcs: Iterable[tuple[N, N]]) -> list[list[N]]:
    """Returns the strongly connected components, each before those it leads to. Arcs that leave `nodes` are ignored."""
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
