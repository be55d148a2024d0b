"""A monitor follows a run and keeps account of its duties, so that fairness becomes "this holds again and again"."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from dcds2smv.translator.propositional.duties import Duties, Duty, DutyStep, is_ground

_NONE: frozenset[Duty] = frozenset()


class Account(NamedTuple):
    """A round ends when nothing is `owed`. The next one then owes all that is enabled or `waiting`.

    A strong duty waits from when it is enabled until it is discharged or lapses. The run may instead give it up,
    which is a promise never to enable it again; a `broken` promise spoils the run. `taken` are the duties of the last
    step that have a condition of their own.
    """

    owed: frozenset[Duty] = _NONE
    waiting: frozenset[Duty] = _NONE
    given_up: frozenset[Duty] = _NONE
    taken: frozenset[Duty] = _NONE
    broken: bool = False


class Monitor:
    """With `each_ground_duty`, a weak duty about constants needs no account: it is disabled or taken now and then."""

    def __init__(self, duties: Duties, *, each_ground_duty: bool) -> None:
        self._duties, self._each_ground_duty = duties, each_ground_duty

    def stands_alone(self, duty: Duty) -> bool:
        return self._each_ground_duty and is_ground(duty) and not self._duties.strong[duty[0]]

    def after(self, account: Account, node: int, step: DutyStep) -> Iterator[Account]:
        """There is a choice only under strong fairness."""
        strong, enabled = self._duties.strong, self._duties.enabled(node)
        if account.broken or not account.given_up.isdisjoint(enabled):
            yield Account(broken=True)
            return

        def carried(duties: Set[Duty]) -> frozenset[Duty]:
            return frozenset(filter(None, map(step.carried, duties - step.discharges)))

        waiting = account.waiting.union(duty for duty in enabled if strong[duty[0]])
        owed = account.owed or waiting.union(duty for duty in enabled if not self.stands_alone(duty))
        there = self._duties.enabled(step.target)
        owed = frozenset(duty for duty in carried(owed) if strong[duty[0]] or duty in there)
        taken = frozenset(filter(self.stands_alone, step.discharges & there))
        yield (plain := Account(owed, carried(waiting), carried(account.given_up), taken))
        for duty in sorted(duty for duty in owed if strong[duty[0]] and duty not in there):
            yield Account(owed - {duty}, plain.waiting - {duty}, plain.given_up | {duty}, taken)
