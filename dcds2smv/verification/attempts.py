"""The ways to attempt the open properties of a docket. `strategy.py` puts them in order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dcds2smv.engines.explicit import ExplicitEngine
from dcds2smv.engines.panel import Panel
from dcds2smv.engines.protocol import Engine, Obstacle, Survey
from dcds2smv.engines.rival import Rival
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.translator.language.syntax import Property
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.planning.safety import safety_of
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.reduction.sorts import has_only_constants
from dcds2smv.verification.docket import Docket, Request
from dcds2smv.verification.ends import unintended_deadlock

if TYPE_CHECKING:
    from dcds2smv.engines.symbolic import SymbolicEngine

_UNSETTLED = (Obstacle.PAUSED, Obstacle.LARGE, Obstacle.CROWDED, Obstacle.UNSURE, Obstacle.STALLED, Obstacle.FAILED)
_MEANWHILE, _QUICK_EXPANSION, _ALONG_A_TRAIL, _NEAR_THE_START = 10_000, 600_000, 200_000, 12_000
_DEADLOCK_SECONDS = 60


class Attempts:
    """Each does nothing if the request rules its engine out. Z3 and the symbolic encoding are imported when needed."""

    def __init__(self, request: Request, clock: Clock) -> None:
        self._request, self._clock = request, clock
        panel = Panel(request.backend, request.nusmv, request.cross_check, clock)
        self._explorer = ExplicitEngine(panel, request.limits, clock)
        self._fired: set[str] = set()
        self._deadlocks: dict[bool, tuple[str, ...] | None] = {}

    def explore(self, docket: Docket, budget: float) -> None:
        """The explorer gives up on a system that it sees grow, and pauses once it has done so much work."""
        self._explore(replace(self._explorer, budget=budget), docket, docket.open())

    def explore_further(self, docket: Docket, budget: float) -> None:
        self._explore(replace(self._explorer, budget=budget), docket, docket.having_met(Obstacle.PAUSED))

    def race(self, docket: Docket, seconds: float) -> None:
        """Nothing cheap tells whether BDDs will suit a system of constants, so the explorer goes on beside NuSMV."""
        if paused := docket.having_met(Obstacle.PAUSED):
            rival = Rival(self._explorer, _MEANWHILE) if self._request.backend == "auto" else None
            self._offer_to_nusmv(docket, paused, seconds, max_work=_QUICK_EXPANSION, rival=rival)

    def wait_for_nusmv(self, docket: Docket, seconds: float) -> None:
        """Once the explorer has failed, a model that is slow to write or to check is worth it."""
        if not docket.having_met(Obstacle.FAILED):
            self._offer_to_nusmv(docket, docket.open(*_UNSETTLED), seconds)

    def check_symbolically(self, docket: Docket, seconds: float) -> None:
        docket.attempt(self._symbolic(seconds), docket.open())

    def keep_to_safety(self, docket: Docket) -> None:
        docket.pass_on(self._prover(0))

    def search_scopes(self, docket: Docket, budget: int, *, thorough: bool = False, only_refuted: bool = False) -> None:
        if not self._request.spec.scope:
            engine = replace(self._scoped(docket, budget), thorough=thorough)
            properties = docket.open(Obstacle.REFUTED, *(() if only_refuted else _UNSETTLED))
            docket.attempt(engine, properties)
            docket.attempt(engine, [each for each in properties if each in docket.open(Obstacle.UNSURE)], exact=True)

    def prove(self, docket: Docket, effort: int, *, hints: bool = False) -> None:
        """Where the prover's samples refute a property, their trail leads to a witness."""
        if self._request.may_prove and (properties := docket.open(*_UNSETTLED)):
            docket.attempt(self._prover(effort, hints), properties, exact=hints)
            for statement in docket.open(Obstacle.REFUTED):
                if (trace := docket.last_word(statement).trace) is not None:
                    docket.attempt(replace(self._scoped(docket, _ALONG_A_TRAIL), trace=trace), [statement])

    def take_a_short_cut(self, docket: Docket, seconds: float, budget: int, effort: int) -> None:
        """A proof may be quicker than the rest of an exploration, but saves that only if it settles all properties.

        NuSMV and the explorer get a short turn first, since they may be nearly done.
        """
        spec, paused = self._request.spec, docket.having_met(Obstacle.PAUSED)
        if paused and self._request.may_prove and all(safety_of(spec, statement) for statement in paused):
            self.race(docket, seconds)
            self.explore_further(docket, budget)
            for statement in docket.having_met(Obstacle.PAUSED):
                docket.attempt(self._prover(effort), [statement])
                if statement in docket.open():
                    break

    def unintended_deadlock(self, engine: Engine, survey: Survey) -> tuple[str, ...] | None:
        """Each kind of search is made once."""
        request, is_blind = self._request, survey.blind_to_deadlocks
        if is_blind not in self._deadlocks:
            lookouts = self._lookouts(engine, is_blind)
            self._deadlocks[is_blind] = unintended_deadlock(request.spec, request.reduction, lookouts, self._clock)
        return self._deadlocks[is_blind]

    def _lookouts(self, engine: Engine, is_blind: bool) -> list[Engine]:
        """The kind of engine that has found some deadlock, or else a search near the start."""
        limits, clock = self._request.limits, self._clock
        if is_blind:
            return [ScopedEngine(limits, clock, _NEAR_THE_START, thorough=True)]
        # The explorer follows NuSMV, since `final` may read values that are not constants.
        explorer = ExplicitEngine(Panel("builtin", None, False, clock), limits, clock)
        return [explorer] if isinstance(engine, ExplicitEngine) else [self._symbolic(_DEADLOCK_SECONDS), explorer]

    def _explore(self, engine: Engine, docket: Docket, properties: Sequence[Property]) -> None:
        """Together, and then each alone if the others may have used up its states. Unsliced only if need be."""
        for exact in (False, True):
            docket.attempt(engine, properties, exact=exact)
            for statement in docket.open(Obstacle.CROWDED):
                docket.attempt(engine, [statement], exact=exact)
            properties = [each for each in properties if each in docket.open(Obstacle.UNSURE)]

    def _offer_to_nusmv(self, docket: Docket, properties: Sequence[Property], seconds: float, **options: Any) -> None:
        """Nobody asked for this encoding, so nothing is said of what it cannot take."""
        spec, reduction = self._request.spec, self._request.reduction
        if (
            properties
            and self._request.may_go_symbolic
            and has_only_constants(reduce_spec(spec, properties, reduction).core)
        ):
            engine = replace(self._symbolic(seconds), optional=True, **options)
            docket.attempt(engine, [each for each in properties if not engine.refusal(spec, each, reduction)])

    def _scoped(self, docket: Docket, budget: int) -> ScopedEngine:
        """An exploration that can go on will find a shortest run, which is promised unless the system grows."""
        is_paused = bool(docket.having_met(Obstacle.PAUSED))
        return ScopedEngine(self._request.limits, self._clock, budget, patient=is_paused)

    def _symbolic(self, seconds: float) -> "SymbolicEngine":
        from dcds2smv.engines.symbolic import SymbolicEngine

        return SymbolicEngine(self._request.nusmv, self._clock, seconds)

    def _prover(self, effort: int, hints: bool = False) -> Engine:
        from dcds2smv.engines.inductive import InductiveEngine

        return InductiveEngine(self._clock, effort, hints, self._fired)
