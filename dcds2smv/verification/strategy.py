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
_BEFORE_A_PROOF, _FIRST_SCOPES, _LATER_SCOPES = 4_000_000, 20_000, 400_000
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
            self._enumerate,
            partial(self._search_scopes, budget=_FIRST_SCOPES),
            partial(self._prove, effort=_FEW_GUESSES),
            partial(self._search_scopes, budget=_LATER_SCOPES, thorough=True),
            partial(self._prove, effort=_MANY_GUESSES, hints=True),
            Docket.close,
        ):
            for docket in dockets:
                stage(docket)

    def _enumerate(self, docket: Docket) -> None:
        """A system that is seen to grow stops this at once. If it is merely large, a proof may be quicker."""
        if self._request.backend == "z3":
            docket.pass_on(self._prover(0))
            return
        docket.attempt(replace(self._explorer, budget=_BEFORE_A_PROOF if self._may_prove else inf), docket.open())
        if paused := docket.open(Obstacle.PAUSED):
            docket.attempt(self._prover(_FEW_GUESSES), paused)
        self._explore(docket, [statement for statement in paused if statement in docket.open()], exact=False)
        self._explore(docket, docket.open(Obstacle.UNSURE), exact=True)

    def _explore(self, docket: Docket, properties: Sequence[Property], *, exact: bool) -> None:
        """Together, and then each alone if the others may have used up its states."""
        docket.attempt(self._explorer, properties, exact=exact)
        for statement in docket.open(Obstacle.CROWDED):
            docket.attempt(self._explorer, [statement], exact=exact)

    def _search_scopes(self, docket: Docket, budget: int, thorough: bool = False) -> None:
        if not self._request.spec.scope:
            engine = ScopedEngine(self._request.limits, self._clock, budget, thorough)
            docket.attempt(engine, docket.open(Obstacle.LARGE))
            docket.attempt(engine, docket.open(Obstacle.UNSURE), exact=True)

    def _prove(self, docket: Docket, effort: int, hints: bool = False) -> None:
        if self._may_prove and (properties := docket.open(Obstacle.LARGE, Obstacle.UNSURE)):
            docket.attempt(self._prover(effort, hints), properties, exact=hints)

    def _prover(self, effort: int, hints: bool = False) -> Engine:
        from dcds2smv.engines.inductive import InductiveEngine

        return InductiveEngine(self._clock, effort, hints)
