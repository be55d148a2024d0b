"""A NuSMV trace, kept as the changes of each variable."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from dcds2smv.translator.errors import UsageError


@dataclass(frozen=True)
class Trace:
    """Complete states, and the index of each one at which NuSMV says that the loop may start."""

    states: tuple[Mapping[str, str], ...]
    loop_starts: tuple[int, ...]


class History:
    """The changes of each variable. A dictionary for each state would take states × variables of memory."""

    def __init__(self) -> None:
        self.length = 0
        self.loop_starts: list[int] = []
        self.changes: dict[str, tuple[list[int], list[str]]] = {}

    def value(self, name: str, index: int) -> str | None:
        indexes, values = self.changes.get(name, ((), ()))
        position = bisect_right(indexes, index)
        return values[position - 1] if position else None

    def assign(self, name: str, value: str) -> bool:
        """Sets a variable in the last state, and tells whether that changed it."""
        indexes, values = self.changes.setdefault(name, ([], []))
        if values and values[-1] == value:
            return False
        if indexes and indexes[-1] == self.length - 1:
            raise UsageError(f"one state gives {name[:80]!r} two values; a line is missing from the trace")
        indexes.append(self.length - 1)
        values.append(value)
        return True

    def check_loop(self) -> None:
        if self.loop_starts:
            first, last = min(self.loop_starts), self.length - 1
            if first >= last or _State(self, first) != _State(self, last):
                raise UsageError("the trace is cut off: its last state does not return to the start of its loop")

    def trace(self) -> Trace:
        self.check_loop()
        return Trace(tuple(_State(self, index) for index in range(self.length)), tuple(self.loop_starts))


class _State(Mapping[str, str]):
    __slots__ = ("_history", "_index")

    def __init__(self, history: History, index: int) -> None:
        self._history, self._index = history, index

    def __getitem__(self, name: str) -> str:
        if (value := self._history.value(name, self._index)) is None:
            raise KeyError(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return (name for name, (indexes, _) in self._history.changes.items() if indexes[0] <= self._index)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))
