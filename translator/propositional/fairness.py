"""The duties of fairness, as a checker sees them.

A node stands for all renamings of a state, so a duty names its values as its own node does, and each step says what
becomes of those names.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

# The number of a pattern, then the values of its variables. Constants are negative, and keep their names.
FairnessConstraint: TypeAlias = tuple[int, ...]


class FairnessEdge(NamedTuple):
    """`names` has the name in the target of each value that stays live."""

    action: int
    target: int
    discharges: frozenset[FairnessConstraint]
    names: Mapping[int, int]

    def carried(self, constraint: FairnessConstraint) -> FairnessConstraint | None:
        """The same duty in the target, or None if one of its values is gone."""
        if is_ground(constraint):
            return constraint
        if any(value >= 0 and value not in self.names for value in constraint[1:]):
            return None
        return (constraint[0], *map(self.names.get, constraint[1:], constraint[1:]))


class FairnessConstraints(Protocol):
    """For nodes that were expanded."""

    @property
    def strong(self) -> Sequence[bool]:
        """For each pattern."""

    def enabled(self, node: int) -> frozenset[FairnessConstraint]: ...

    def steps(self, node: int) -> Sequence[FairnessEdge]:
        """One for each way in which a step can differ in its action, its target or its effect on duties."""

    def describe(self, constraint: FairnessConstraint, node: int) -> str: ...


def is_ground(constraint: FairnessConstraint) -> bool:
    return max(constraint[1:], default=-1) < 0
