"""Finds the actions that fire. The edges say that as they are, whereas `did` would multiply the states."""

from typing import NamedTuple

from dcds2smv.translator.abstraction.explorer import Explorer, Paused
from dcds2smv.translator.abstraction.pipeline import collector_paused
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import reduce_spec

_FIRST_BUDGET = 1_000


class Unfired(NamedTuple):
    """The actions that were not seen to fire. If the search was `complete`, they never do."""

    actions: tuple[str, ...]
    complete: bool


def unfired_actions(spec: Spec, limits: Limits, clock: Clock) -> Unfired:
    """Stops as soon as all have fired. Slicing keeps every guard, so it changes nothing here."""
    system = clock.run(lambda: System(reduce_spec(spec, [], "full"), limits))
    explorer, budget = Explorer(system, limits, clock, spec.scope), _FIRST_BUDGET
    with collector_paused():
        while True:
            explorer.run(budget=budget)
            model = explorer.model()
            fired = {model.action_names[number] for number in set(model.actions)}
            unfired = tuple(name for name in spec.actions if name not in fired)
            if not unfired or not isinstance(explorer.stopped, Paused):
                return Unfired(unfired, not explorer.stopped)
            budget *= 3
