"""What is tried, and in which order."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import TypeAlias

from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.attempts import Attempts
from dcds2smv.verification.docket import Docket, Listener, Request

Stage: TypeAlias = Sequence[Callable[[Docket], None]]

# Budgets count work and not time, so that every machine comes to the same verdicts.
_FIRST_LOOK, _BEFORE_A_PROOF, _BEFORE_A_PAUSE = 40_000, 250_000, 2_000_000
_FIRST_SCOPES, _LATER_SCOPES, _LAST_SCOPES = 12_000, 200_000, 3_000_000
_FIRST_GUESSES, _FEW_GUESSES, _MANY_GUESSES = 25, 120, 150
# NuSMV has no measure of work, so its turns are in seconds.
_SHORT_TURN, _FIRST_TURN, _LAST_TURN = 2, 60, 1800


def decide(request: Request, groups: Sequence[Sequence[Property]], clock: Clock, listener: Listener) -> None:
    """The properties of a group have the same slice. Each stage is done for all groups before the next."""
    attempts = Attempts(request, clock)
    dockets = [Docket(request, group, clock, listener, attempts.unintended_deadlock) for group in groups]
    for stage in (*_stages(request, attempts), [Docket.close]):
        for docket in dockets:
            for attempt in stage:
                attempt(docket)


def _stages(request: Request, try_to: Attempts) -> list[Stage]:
    if request.encoding == "symbolic":
        return [[partial(try_to.check_symbolically, seconds=_LAST_TURN)]]
    # Most bounded specs end here.
    opening: Stage = [
        partial(try_to.explore, budget=_FIRST_LOOK),
        partial(try_to.take_a_short_cut, seconds=_SHORT_TURN, budget=_BEFORE_A_PROOF, effort=_FIRST_GUESSES),
        partial(try_to.race, seconds=_FIRST_TURN),
        partial(try_to.explore_further, budget=_BEFORE_A_PAUSE if request.may_prove else inf),
    ]
    return [
        [try_to.keep_to_safety] if request.backend == "z3" else opening,
        [partial(try_to.search_scopes, budget=_FIRST_SCOPES)],
        [partial(try_to.prove, effort=_FEW_GUESSES)],
        [partial(try_to.explore_further, budget=inf)],
        [partial(try_to.wait_for_nusmv, seconds=_FIRST_TURN if request.limits.max_states else _LAST_TURN)],
        [partial(try_to.search_scopes, budget=_LATER_SCOPES, thorough=True)],
        [partial(try_to.prove, effort=_MANY_GUESSES, hints=True)],
        [partial(try_to.search_scopes, budget=_LAST_SCOPES, thorough=True, only_refuted=True)],
    ]
