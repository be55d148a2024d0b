"""What is tried, and in which order."""

from collections.abc import Sequence
from functools import cache, partial

from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.engines.panel import Panel
from dcds2smv.engines.protocol import Obstacle
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.docket import Docket, Listener, Request
from dcds2smv.verification.ends import unintended_deadlock


class Strategy:
    def __init__(self, request: Request, clock: Clock) -> None:
        self._request, self._clock = request, clock
        panel = Panel(request.backend, request.nusmv, request.cross_check, clock)
        self._explorer = ExplicitEngine(panel, request.limits, clock)
        lookout = ExplicitEngine(Panel("builtin", None, False, clock), request.limits, clock)
        self._unintended_deadlock = cache(partial(unintended_deadlock, request.spec, request.reduction, lookout, clock))

    def decide(self, properties: Sequence[Property], listener: Listener) -> None:
        """For properties that have the same slice."""
        docket = Docket(self._request, properties, self._clock, listener, self._unintended_deadlock)
        self._explore(docket, properties, exact=False)
        self._explore(docket, docket.open(Obstacle.UNSURE), exact=True)
        docket.close()

    def _explore(self, docket: Docket, properties: Sequence[Property], *, exact: bool) -> None:
        """Together, and then each alone if the others may have used up its states."""
        docket.attempt(self._explorer, properties, exact=exact)
        for statement in docket.open(Obstacle.CROWDED):
            docket.attempt(self._explorer, [statement], exact=exact)
