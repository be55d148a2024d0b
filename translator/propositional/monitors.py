"""A monitor follows a run and keeps account of its duties, so that fairness becomes "this holds again and again"."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from dcds2smv.translator.propositional.fairness import FairnessConstraint, FairnessConstraints, FairnessEdge, is_ground

_NONE: frozenset[FairnessConstraint] = frozenset()


class Account(NamedTuple):
    """A round ends when nothing is `owed`. The next one then owes all that is enabled or `waiting`.

    A strong duty waits from when it is enabled until it is discharged or lapses. The run may instead give it up,
    which is a promise never to enable it again; a `broken` promise spoils the run. `taken` are the duties of the last
    step that have a condition of their own.
    """

    owed: frozenset[FairnessConstraint] = _NONE
    waiting: frozenset[FairnessConstraint] = _NONE
    given_up: frozenset[FairnessConstraint] = _NONE
    taken: frozenset[FairnessConstraint] = _NONE
    broken: bool = False


class Monitor:
    """With `each_ground_duty`, a weak duty about constants needs no account: it is disabled or taken now and then."""

    def __init__(self, fairness: FairnessConstraints, *, each_ground_constraint: bool) -> None:
        self._fairness, self._each_ground_constraint = fairness, each_ground_constraint

    def stands_alone(self, constraint: FairnessConstraint) -> bool:
        return self._each_ground_constraint and is_ground(constraint) and not self._fairness.strong[constraint[0]]

    def after(self, account: Account, node: int, step: FairnessEdge) -> Iterator[Account]:
        """There is a choice only under strong fairness."""
        strong, enabled = self._fairness.strong, self._fairness.enabled(node)
        if account.broken or not account.given_up.isdisjoint(enabled):
            yield Account(broken=True)
            return

        def carried(fairness: Set[FairnessConstraint]) -> frozenset[FairnessConstraint]:
            return frozenset(filter(None, map(step.carried, fairness - step.discharges)))

        waiting = account.waiting.union(constraint for constraint in enabled if strong[constraint[0]])
        owed = account.owed or waiting.union(constraint for constraint in enabled if not self.stands_alone(constraint))
        there = self._fairness.enabled(step.target)
        owed = frozenset(constraint for constraint in carried(owed) if strong[constraint[0]] or constraint in there)
        taken = frozenset(filter(self.stands_alone, step.discharges & there))
        yield (plain := Account(owed, carried(waiting), carried(account.given_up), taken))
        for constraint in sorted(
            constraint for constraint in owed if strong[constraint[0]] and constraint not in there
        ):
            yield Account(owed - {constraint}, plain.waiting - {constraint}, plain.given_up | {constraint}, taken)
