"""The duties of fairness, as a checker sees them.

A node stands for all renamings of a state, so a duty names its values as its own node does, and each step says what
becomes of those names.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

# The number of a pattern, then the values of its variables. Constants are negative, and keep their names.
Duty: TypeAlias = tuple[int, ...]


class DutyStep(NamedTuple):
    """`names` has the name in the target of each value that stays live."""

    action: int
    target: int
    discharges: frozenset[Duty]
    names: Mapping[int, int]

    def carried(self, duty: Duty) -> Duty | None:
        """The same duty in the target, or None if one of its values is gone."""
        if is_ground(duty):
            return duty
        if any(value >= 0 and value not in self.names for value in duty[1:]):
            return None
        return (duty[0], *map(self.names.get, duty[1:], duty[1:]))


class Duties(Protocol):
    """For nodes that were expanded."""

    @property
    def strong(self) -> Sequence[bool]:
        """For each pattern."""

    def enabled(self, node: int) -> frozenset[Duty]: ...

    def steps(self, node: int) -> Sequence[DutyStep]:
        """One for each way in which a step can differ in its action, its target or its effect on duties."""

    def describe(self, duty: Duty, node: int) -> str: ...


def is_ground(duty: Duty) -> bool:
    return max(duty[1:], default=-1) < 0
