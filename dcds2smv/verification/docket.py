"""Keeps track of the properties that are still open, and turns what engines find into results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from dcds2smv.engines.panel import BackendName
from dcds2smv.engines.protocol import Decided, Declined, Encoding, Engine, Obstacle, Survey, reason_of
from dcds2smv.engines.survey import minds_deadlocks
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.logic import classify, is_liveness
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import Reduced, Reduction, reduce_spec
from dcds2smv.translator.witness.replay import Replayed, replay
from dcds2smv.verification.doubts import Doubt, doubts
from dcds2smv.verification.results import Result, unknown


class Interim(NamedTuple):
    """What there is to say of an open property, should the time run out."""

    result: Result


_TROUBLES = (Obstacle.STALLED, Obstacle.FAILED)

Event: TypeAlias = Result | Interim | Doubt
Listener: TypeAlias = Callable[[Event], None]


@dataclass(frozen=True)
class Request:
    """What the user asked for, apart from the properties."""

    spec: Spec
    backend: BackendName
    reduction: Reduction
    limits: Limits
    nusmv: str | None
    cross_check: bool
    encoding: Encoding = "auto"

    @property
    def may_prove(self) -> bool:
        return self.backend in ("auto", "z3") and not self.spec.scope

    @property
    def may_go_symbolic(self) -> bool:
        is_free = self.encoding == "auto" and self.backend in ("auto", "nusmv")
        return is_free and not self.cross_check and self.reduction != "none"


class Docket:
    """The listener gets each verdict at once, and an `unknown` only on `close`."""

    def __init__(
        self,
        request: Request,
        properties: Sequence[Property],
        clock: Clock,
        listener: Listener,
        unintended_deadlock: Callable[[Engine, Survey], tuple[str, ...] | None],
    ) -> None:
        self._unintended_deadlock = unintended_deadlock
        self._spec, self._reduction = request.spec, request.reduction
        self._clock, self._listener = clock, listener
        self._open = {statement.name: statement for statement in properties}
        self._declined: dict[str, Declined] = {}
        # The last word of each kind of engine, in the order in which they first spoke.
        self._heard: dict[str, dict[type, Declined]] = {name: {} for name in self._open}

    def open(self, *obstacles: Obstacle) -> list[Property]:
        """Those without a verdict; given obstacles, only those that last met one of them."""
        met = {name for name, why in self._declined.items() if why.obstacle in obstacles}
        return [statement for name, statement in self._open.items() if name in met or not obstacles]

    def having_met(self, obstacle: Obstacle) -> list[Property]:
        """Those without a verdict for which this is the last word of some engine."""
        return [
            statement
            for name, statement in self._open.items()
            if any(why.obstacle is obstacle for why in self._heard[name].values())
        ]

    def last_word(self, statement: Property) -> Declined:
        return self._declined[statement.name]

    def pass_on(self, engine: Engine) -> None:
        """Leaves to the engines for large systems just the properties that this one would take."""
        for name, statement in self._open.items():
            refusal = engine.refusal(self._spec, statement, self._reduction)
            why = Declined(name, f"{refusal}; use --backend auto") if refusal else Declined(name, "", Obstacle.LARGE)
            self._note(engine, why)

    def attempt(self, engine: Engine, properties: Sequence[Property], *, exact: bool = False) -> None:
        """Unless `exact`, the slice may be one that leaves a verdict `UNSURE`."""
        taken = []
        for statement in properties:
            if not (refusal := engine.refusal(self._spec, statement, self._reduction)):
                taken.append(statement)
            else:
                self._note(engine, Declined(statement.name, refusal), is_refusal=True)
        if not taken:
            return
        reduced = reduce_spec(self._spec, taken, self._reduction, allow_unsure=not exact)
        try:
            self._hear(engine, reduced)
        except Error as error:
            for name in (statement.name for statement in taken if statement.name in self._open):
                self._note(engine, Declined(name, reason_of(error)))

    def close(self) -> None:
        for name in list(self._open):
            self._listener(unknown(self._open.pop(name), self._declined[name]))

    def _note(self, engine: Engine, why: Declined, *, is_refusal: bool = False) -> None:
        """Adds to what earlier engines have said. After a refusal, what they met still says what to try next."""
        before, heard = self._declined.get(why.name, why), self._heard[why.name]
        heard[type(engine)] = why
        scopes = [each for each in (why.scope, before.scope) if each]
        advises = not scopes or self._is_bounded
        reasons = (each.reason + each.advice * advises for each in heard.values() if each.reason)
        self._declined[why.name] = merged = replace(
            why,
            reason="; ".join(dict.fromkeys(reasons)),
            obstacle=before.obstacle if is_refusal else why.obstacle,
            checker=before.checker or why.checker,
            scope=max(scopes, key=lambda scope: scope.size, default=None),
            unproved_step=why.unproved_step or before.unproved_step,
        )
        if merged.scope or merged.unproved_step:
            self._listener(Interim(unknown(self._open[why.name], merged)))

    @cached_property
    def _is_bounded(self) -> bool:
        from dcds2smv.translator.boundedness.analysis import is_certified

        return is_certified(self._spec)

    def _hear(self, engine: Engine, reduced: Reduced) -> None:
        holding, survey = [], None
        for finding in engine.decide(reduced):
            if isinstance(finding, Survey):
                survey = finding
                continue
            if isinstance(finding, Decided):
                self._heard[finding.name].pop(type(engine), None)
            if isinstance(outcome := self._replayed(reduced, finding), Declined):
                self._note(engine, outcome)
            else:
                self._listener(outcome)
                holding += [self._open[outcome.name]] * (outcome.verdict == "holds")
                del self._open[outcome.name]
        if survey and self._leaves_deadlocks_open(survey, holding):
            survey = replace(survey, deadlock=self._unintended_deadlock(engine, survey))
        for doubt in doubts(self._spec, holding, survey):
            self._listener(doubt)

    def _leaves_deadlocks_open(self, survey: Survey, holding: Sequence[Property]) -> bool:
        may_be_intended = survey.deadlock is not None and bool(self._spec.finals)
        return (may_be_intended or survey.blind_to_deadlocks) and any(minds_deadlocks(self._spec, p) for p in holding)

    def _fallbacks(self, finding: Decided) -> list[str]:
        troubles = (why for why in self._heard[finding.name].values() if why.obstacle in _TROUBLES)
        return [f"fell back from the symbolic encoding: {why.reason}" for why in troubles]

    def _replayed(self, reduced: Reduced, finding: Decided | Declined) -> Result | Declined:
        if isinstance(finding, Declined):
            return finding
        replayed, statement = Replayed(None), self._open[finding.name]
        if finding.run:
            self._clock.report(f"replaying the witness of {finding.name}")
            try:
                replayed = replay(reduced, finding.run, advise=not finding.holds and is_liveness(statement))
            except Error as error:
                return Declined(finding.name, reason_of(error), checker=finding.checker)
        return Result(
            finding.name,
            "holds" if finding.holds else "fails",
            finding.checker,
            classify(statement).value,
            witness=replayed.witness,
            confirmed_by=finding.confirmed_by,
            graph=finding.graph,
            path=replayed.places,
            notes=(*self._fallbacks(finding), *finding.notes, *replayed.notes),
            outline=replayed.outline,
            scope=finding.scope,
            proof=finding.proof,
        )
