"""Finds the actions that fire. The edges say that as they are, whereas `did` would multiply the states."""

from itertools import chain
from typing import NamedTuple

from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import OVERRUN_SECONDS, Clock, Limits, collector_paused
from dcds2smv.translator.reduction.reduce import reduce_spec


class Unfired(NamedTuple):
    """The actions that were not seen to fire. If the search was `complete`, they never do."""

    actions: tuple[str, ...]
    complete: bool


def unfired_actions(spec: Spec, limits: Limits, clock: Clock) -> Unfired:
    """Explores until all have fired. Slicing keeps every guard, so it changes nothing here."""
    explorer = Explorer(clock.run(lambda: System(reduce_spec(spec, [], "full"), limits)), limits, clock, spec.scope)
    unfired = dict(enumerate(spec.actions))

    def search() -> None:
        edges = 0
        for _ in chain(explorer.search(), [0]):
            for number in set(explorer.actions[edges:]):
                unfired.pop(number, None)
            edges = len(explorer.actions)
            if not unfired:
                break

    with collector_paused():
        clock.guard(search, clock.remaining() + OVERRUN_SECONDS)
    return Unfired(tuple(unfired.values()), not explorer.stopped)
