"""Sorts things into groups: by a key, or by links between them."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")


def grouped(pairs: Iterable[tuple[_Key, _Item]]) -> dict[_Key, list[_Item]]:
    """Returns the items of each key. Keys and items keep the order in which they come."""
    groups: dict[_Key, list[_Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


class UnionFind:
    """Classes of items, each named by one of its members. An item is alone until it is joined to another."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}

    def find(self, item: Hashable) -> Hashable:
        while (parent := self._parent.get(item, item)) != item:
            self._parent[item] = above = self._parent.get(parent, parent)
            item = above
        return item

    def union(self, first: Hashable, second: Hashable) -> None:
        self._parent[self.find(first)] = self.find(second)
