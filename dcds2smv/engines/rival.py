"""The explorer's part in a race with NuSMV."""

import os

from dcds2smv.engines.explicit import ExplicitEngine

# A search with a greater fan-out has most of its work before it.
_FAR_FROM_DONE = 2.5
_REST_FOR_EACH_SECOND = 4


class Rival:
    """Each call does a little `work` on the exploration that was paused last, and says whether that is done.

    On a single core it rests most of the time while it is far from done, since NuSMV is then the better bet.
    """

    def __init__(self, engine: ExplicitEngine, work: int) -> None:
        self._engine, self._work = engine, work
        self._shares_a_core = _usable_cores() == 1
        self._rests_until = 0.0

    def __call__(self) -> bool:
        engine = self._engine
        if (started := engine.clock.elapsed()) < self._rests_until:
            return False
        is_done = engine.go_on(self._work)
        if self._shares_a_core and engine.paused[-1].explorer.fan_out > _FAR_FROM_DONE:
            now = engine.clock.elapsed()
            self._rests_until = now + _REST_FOR_EACH_SECOND * (now - started)
        return is_done


def _usable_cores() -> int | None:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
