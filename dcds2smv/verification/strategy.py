"""What is tried, and in which order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from math import inf

from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.engines.panel import Panel
from dcds2smv.engines.protocol import Engine, Obstacle
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.docket import Docket, Listener, Request
from dcds2smv.verification.ends import unintended_deadlock

# Budgets count work and not time, so that every machine comes to the same verdicts.
_UNSETTLED = (Obstacle.PAUSED, Obstacle.LARGE, Obstacle.CROWDED, Obstacle.UNSURE)
_BEFORE_A_PAUSE, _FIRST_SCOPES, _LATER_SCOPES, _LAST_SCOPES = 2_000_000, 12_000, 200_000, 3_000_000
_FEW_GUESSES, _MANY_GUESSES = 60, 250


class Strategy:
    def __init__(self, request: Request, clock: Clock) -> None:
        self._request, self._clock = request, clock
        panel = Panel(request.backend, request.nusmv, request.cross_check, clock)
        self._explorer = ExplicitEngine(panel, request.limits, clock)
        self._may_prove = request.backend in ("auto", "z3") and not request.spec.scope
        lookout = ExplicitEngine(Panel("builtin", None, False, clock), request.limits, clock)
        self._unintended_deadlock = cache(partial(unintended_deadlock, request.spec, request.reduction, lookout, clock))

    def decide(self, groups: Sequence[Sequence[Property]], listener: Listener) -> None:
        """The properties of a group have the same slice. Each stage is done for all groups before the next."""
        dockets = [Docket(self._request, group, self._clock, listener, self._unintended_deadlock) for group in groups]
        for stage in (
            self._begin,
            partial(self._search_scopes, budget=_FIRST_SCOPES),
            partial(self._prove, effort=_FEW_GUESSES),
            self._finish_exploring,
            partial(self._search_scopes, budget=_LATER_SCOPES, thorough=True),
            partial(self._prove, effort=_MANY_GUESSES, hints=True),
            partial(self._search_scopes, budget=_LAST_SCOPES, thorough=True, only_refuted=True),
            Docket.close,
        ):
            for docket in dockets:
                stage(docket)

    def _begin(self, docket: Docket) -> None:
        """Most bounded specs end here. The explorer gives up on one that is seen to grow, and pauses on a large one."""
        if self._request.backend == "z3":
            docket.pass_on(self._prover(0))
            return
        explorer = replace(self._explorer, budget=_BEFORE_A_PAUSE if self._may_prove else inf)
        self._explore(explorer, docket, docket.open())

    def _finish_exploring(self, docket: Docket) -> None:
        self._explore(self._explorer, docket, docket.paused())

    def _explore(self, engine: Engine, docket: Docket, properties: Sequence[Property]) -> None:
        """Together, and then each alone if the others may have used up its states. Unsliced only if need be."""
        for exact in (False, True):
            docket.attempt(engine, properties, exact=exact)
            for statement in docket.open(Obstacle.CROWDED):
                docket.attempt(engine, [statement], exact=exact)
            properties = [each for each in properties if each in docket.open(Obstacle.UNSURE)]

    def _search_scopes(self, docket: Docket, budget: int, thorough: bool = False, only_refuted: bool = False) -> None:
        if not self._request.spec.scope:
            engine = ScopedEngine(self._request.limits, self._clock, budget, thorough)
            properties = docket.open(Obstacle.REFUTED, *(() if only_refuted else _UNSETTLED))
            docket.attempt(engine, properties)
            docket.attempt(engine, [each for each in properties if each in docket.open(Obstacle.UNSURE)], exact=True)

    def _prove(self, docket: Docket, effort: int, hints: bool = False) -> None:
        if self._may_prove and (properties := docket.open(*_UNSETTLED)):
            docket.attempt(self._prover(effort, hints), properties, exact=hints)

    def _prover(self, effort: int, hints: bool = False) -> Engine:
        from dcds2smv.engines.inductive import InductiveEngine

        return InductiveEngine(self._clock, effort, hints)
