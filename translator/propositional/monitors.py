"""The monitor that follows a run and turns its fairness constraints into conditions that must recur."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from dcds2smv.translator.propositional.fairness import FairnessConstraint, FairnessConstraints, FairnessEdge, is_ground

_NONE: frozenset[FairnessConstraint] = frozenset()


class Account(NamedTuple):
    """A state of the monitor. A round ends when nothing is `owed`; the next owes all that is enabled or `waiting`.

    A strong constraint waits from when it is enabled until it is discharged or lapses. The run may instead give it
    up, which is a promise never to enable it again; a `broken` promise makes the run unfair. `taken` are the
    constraints of the last step that have a condition of their own.
    """

    owed: frozenset[FairnessConstraint] = _NONE
    waiting: frozenset[FairnessConstraint] = _NONE
    given_up: frozenset[FairnessConstraint] = _NONE
    taken: frozenset[FairnessConstraint] = _NONE
    broken: bool = False


class Monitor:
    """Steps an `Account`. With `split_ground`, each weak constraint on constants has a justice condition instead."""

    def __init__(self, fairness: FairnessConstraints, *, split_ground: bool) -> None:
        self._fairness, self._split_ground = fairness, split_ground

    def stands_alone(self, constraint: FairnessConstraint) -> bool:
        return self._split_ground and is_ground(constraint) and not self._fairness.strong[constraint[0]]

    def after(self, account: Account, node: int, step: FairnessEdge) -> Iterator[Account]:
        """The accounts that can follow the step. There are several only under strong fairness."""
        strong, enabled = self._fairness.strong, self._fairness.enabled(node)
        if account.broken or not account.given_up.isdisjoint(enabled):
            yield Account(broken=True)
            return

        def carried(constraints: Set[FairnessConstraint]) -> frozenset[FairnessConstraint]:
            return frozenset(filter(None, map(step.carried, constraints - step.discharges)))

        waiting = account.waiting.union(constraint for constraint in enabled if strong[constraint[0]])
        owed = account.owed or waiting.union(constraint for constraint in enabled if not self.stands_alone(constraint))
        there = self._fairness.enabled(step.target)
        owed = frozenset(constraint for constraint in carried(owed) if strong[constraint[0]] or constraint in there)
        taken = frozenset(filter(self.stands_alone, step.discharges & there))
        yield (plain := Account(owed, carried(waiting), carried(account.given_up), taken))
        for constraint in sorted(each for each in owed - there if strong[each[0]]):
            yield Account(owed - {constraint}, plain.waiting - {constraint}, plain.given_up | {constraint}, taken)
