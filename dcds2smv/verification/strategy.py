"""What is tried, and in which order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.engines.panel import Panel
from dcds2smv.engines.protocol import Engine, Obstacle
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.reduction.sorts import has_only_constants
from dcds2smv.verification.docket import Docket, Listener, Request
from dcds2smv.verification.ends import unintended_deadlock

if TYPE_CHECKING:
    from dcds2smv.engines.symbolic import SymbolicEngine

_UNSETTLED = (Obstacle.PAUSED, Obstacle.LARGE, Obstacle.CROWDED, Obstacle.UNSURE, Obstacle.STALLED, Obstacle.FAILED)
# NuSMV has no measure of work, so its turns are in seconds.
_FIRST_TURN, _LAST_TURN = 60, 1800
# The other budgets count work and not time, so that every machine comes to the same verdicts.
_FIRST_LOOK, _MEANWHILE, _QUICK_EXPANSION = 40_000, 10_000, 600_000
_BEFORE_A_PAUSE, _FIRST_SCOPES, _LATER_SCOPES, _LAST_SCOPES = 2_000_000, 12_000, 200_000, 3_000_000
_FEW_GUESSES, _MANY_GUESSES = 120, 150


class Strategy:
    def __init__(self, request: Request, clock: Clock) -> None:
        self._request, self._clock = request, clock
        panel = Panel(request.backend, request.nusmv, request.cross_check, clock)
        self._explorer = ExplicitEngine(panel, request.limits, clock)
        self._may_prove = request.backend in ("auto", "z3") and not request.spec.scope
        self._deadlocks: list[tuple[str, ...] | None] = []

    def decide(self, groups: Sequence[Sequence[Property]], listener: Listener) -> None:
        """The properties of a group have the same slice. Each stage is done for all groups before the next."""
        dockets = [Docket(self._request, group, self._clock, listener, self._unintended_deadlock) for group in groups]
        for stage in (
            self._begin,
            partial(self._search_scopes, budget=_FIRST_SCOPES),
            partial(self._prove, effort=_FEW_GUESSES),
            self._finish_exploring,
            self._wait_for_nusmv,
            partial(self._search_scopes, budget=_LATER_SCOPES, thorough=True),
            partial(self._prove, effort=_MANY_GUESSES, hints=True),
            partial(self._search_scopes, budget=_LAST_SCOPES, thorough=True, only_refuted=True),
            Docket.close,
        ):
            for docket in dockets:
                stage(docket)

    def _begin(self, docket: Docket) -> None:
        """Most bounded specs end here. The explorer gives up on one that is seen to grow, and pauses on a large one."""
        request = self._request
        if request.backend == "z3":
            docket.pass_on(self._prover(0))
        elif request.encoding == "symbolic":
            docket.attempt(self._symbolic(_LAST_TURN), docket.open())
            docket.close()
        else:
            self._explore(replace(self._explorer, budget=_FIRST_LOOK), docket, docket.open())
            if request.encoding == "auto" and request.backend in ("auto", "nusmv") and not request.cross_check:
                self._race(docket)
            explorer = replace(self._explorer, budget=_BEFORE_A_PAUSE if self._may_prove else inf)
            self._explore(explorer, docket, docket.having_met(Obstacle.PAUSED))

    def _race(self, docket: Docket) -> None:
        """Nothing cheap tells whether BDDs will suit a system of constants, so the explorer goes on beside NuSMV."""
        paused = docket.having_met(Obstacle.PAUSED)
        if paused and self._request.reduction != "none" and has_only_constants(self._explorer.paused[-1].reduced.core):
            is_alone = self._request.backend == "nusmv"
            engine = self._symbolic(_LAST_TURN if is_alone else _FIRST_TURN)
            rival = None if is_alone else partial(self._explorer.go_on, _MEANWHILE)
            self._offer(replace(engine, max_work=_QUICK_EXPANSION, rival=rival), docket, paused)

    def _finish_exploring(self, docket: Docket) -> None:
        self._explore(self._explorer, docket, docket.having_met(Obstacle.PAUSED))

    def _wait_for_nusmv(self, docket: Docket) -> None:
        """The explorer has failed, so a model that is slow to write or to check is now worth it."""
        request, large = self._request, docket.open(*_UNSETTLED)
        if (
            large
            and request.encoding == "auto"
            and request.backend in ("auto", "nusmv")
            and request.reduction != "none"
        ):
            failed = docket.having_met(Obstacle.FAILED)
            if has_only_constants(reduce_spec(request.spec, large, request.reduction).core) and not failed:
                engine = self._symbolic(_FIRST_TURN if request.limits.max_states else _LAST_TURN)
                self._offer(engine, docket, large)

    def _offer(self, engine: "SymbolicEngine", docket: Docket, properties: Sequence[Property]) -> None:
        """Nobody asked for this encoding, so nothing is said of what it cannot take."""
        fit = [each for each in properties if not engine.refusal(self._request.spec, each, self._request.reduction)]
        docket.attempt(replace(engine, optional=True), fit)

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
            for statement in docket.open(Obstacle.REFUTED):
                if (trail := docket.last_word(statement).trail) is not None:
                    docket.attempt(
                        ScopedEngine(self._request.limits, self._clock, _LATER_SCOPES, trail=trail), [statement]
                    )

    def _unintended_deadlock(self, engine: Engine) -> tuple[str, ...] | None:
        """It is looked for once, first by the kind of engine that has found some deadlock."""
        if not self._deadlocks:
            request, clock = self._request, self._clock
            lookouts: list[Engine] = [] if isinstance(engine, ExplicitEngine) else [self._symbolic(_FIRST_TURN)]
            # `final` may read values that are not constants.
            lookouts.append(ExplicitEngine(Panel("builtin", None, False, clock), request.limits, clock))
            self._deadlocks.append(unintended_deadlock(request.spec, request.reduction, lookouts, clock))
        return self._deadlocks[0]

    def _symbolic(self, seconds: float) -> "SymbolicEngine":
        from dcds2smv.engines.symbolic import SymbolicEngine

        return SymbolicEngine(self._request.nusmv, self._clock, seconds)

    def _prover(self, effort: int, hints: bool = False) -> Engine:
        from dcds2smv.engines.inductive import InductiveEngine

        return InductiveEngine(self._clock, effort, hints)
