"""The coarsest bisimulation of a labelled graph."""

from collections.abc import Hashable, Iterable, Sequence


def predecessors(size: int, successors: Iterable[Iterable[int]]) -> list[list[int]]:
    sources: list[list[int]] = [[] for _ in range(size)]
    for node, targets in enumerate(successors):
        for target in targets:
            sources[target].append(node)
    return sources


def numbered(keys: Iterable[Hashable]) -> list[int]:
    """Numbers equal keys alike, in order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def bisimulation_classes(labels: Iterable[Hashable], successors: Sequence[Sequence[int]]) -> list[int]:
    """The class of each node, numbered in order of first appearance.

    When a block splits, its largest part keeps the number, and only the predecessors of the other parts are
    looked at again. So a node moves O(log n) times, and a long chain is not quadratic.
    """
    block = numbered(labels)
    members: list[set[int]] = [set() for _ in range(max(block) + 1)]
    for node, number in enumerate(block):
        members[number].add(node)
    sources = predecessors(len(block), successors)
    block_of = block.__getitem__
    unsettled: Iterable[int] = range(len(block))
    while unsettled:
        splits: dict[int, dict[frozenset[int], list[int]]] = {}
        for node in unsettled:
            signature = frozenset(map(block_of, successors[node]))
            splits.setdefault(block[node], {}).setdefault(signature, []).append(node)
        touched: set[int] = set()
        for number, by_signature in splits.items():
            parts = sorted(by_signature.values(), key=len)
            untouched = len(members[number]) - sum(map(len, parts))
            if untouched < len(parts[-1]):
                rest = members[number].difference(*parts)
                parts[-1:] = [list(rest)] if rest else []
            for part in parts:
                members[number].difference_update(part)
                for node in part:
                    block[node] = len(members)
                    touched.update(sources[node])
                members.append(set(part))
        unsettled = touched
    return numbered(block)
