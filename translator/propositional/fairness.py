"""Fairness constraints, as a checker sees them.

A node stands for all renamings of a state, so a constraint names its values as its own node does, and each step says
what becomes of those names.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

# The number of a pattern, then the values of its variables. Constants are negative, and keep their names.
FairnessConstraint: TypeAlias = tuple[int, ...]


class FairnessEdge(NamedTuple):
    """A step and the constraints that it discharges. `names` has the target's name for each value that stays live."""

    action: int
    target: int
    discharges: frozenset[FairnessConstraint]
    names: Mapping[int, int]

    def carried(self, constraint: FairnessConstraint) -> FairnessConstraint | None:
        """The same constraint in the target, or None if one of its values is gone."""
        if is_ground(constraint):
            return constraint
        if any(value >= 0 and value not in self.names for value in constraint[1:]):
            return None
        return (constraint[0], *map(self.names.get, constraint[1:], constraint[1:]))


class FairnessConstraints(Protocol):
    """The fairness constraints at the expanded nodes of a model."""

    @property
    def strong(self) -> Sequence[bool]:
        """Whether each pattern is strong."""

    def enabled(self, node: int) -> frozenset[FairnessConstraint]: ...

    def steps(self, node: int) -> Sequence[FairnessEdge]:
        """The steps that differ in their action, their target or their effect on the constraints."""

    def describe(self, constraint: FairnessConstraint, node: int) -> str: ...


def is_ground(constraint: FairnessConstraint) -> bool:
    return max(constraint[1:], default=-1) < 0
