"""Keeps track of the properties that are still open, and turns what engines find into results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from dcds2smv.engines.panel import BackendName
from dcds2smv.engines.protocol import Decided, Declined, Engine, Obstacle, Survey, reason_of
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.logic import classify, is_liveness
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import Reduced, Reduction, reduce_spec
from dcds2smv.translator.witness.replay import Replayed, replay
from dcds2smv.verification.doubts import Doubt, doubts
from dcds2smv.verification.results import Result, unknown

Listener: TypeAlias = Callable[[Result | Doubt], None]


@dataclass(frozen=True)
class Request:
    """What the user asked for, apart from the properties."""

    spec: Spec
    backend: BackendName
    reduction: Reduction
    limits: Limits
    nusmv: str | None
    cross_check: bool


class Docket:
    """The listener gets each verdict at once, and an `unknown` only on `close`."""

    def __init__(
        self,
        request: Request,
        properties: Sequence[Property],
        clock: Clock,
        listener: Listener,
        unintended_deadlock: Callable[[], tuple[str, ...] | None],
    ) -> None:
        self._unintended_deadlock = unintended_deadlock
        self._spec, self._reduction = request.spec, request.reduction
        self._clock, self._listener = clock, listener
        self._open = {statement.name: statement for statement in properties}
        self._declined: dict[str, Declined] = {}

    def open(self, *obstacles: Obstacle) -> list[Property]:
        """Those without a verdict; given obstacles, only those that last met one of them."""
        met = {name for name, why in self._declined.items() if why.obstacle in obstacles}
        return [statement for name, statement in self._open.items() if name in met or not obstacles]

    def attempt(self, engine: Engine, properties: Sequence[Property], *, exact: bool = False) -> None:
        """Unless `exact`, the slice may be one that leaves a verdict `UNSURE`."""
        taken = []
        for statement in properties:
            if refusal := engine.refusal(self._spec, statement, self._reduction):
                self._declined[statement.name] = Declined(statement.name, refusal)
            else:
                taken.append(statement)
        if not taken:
            return
        reduced = reduce_spec(self._spec, taken, self._reduction, allow_unsure=not exact)
        try:
            self._hear(engine, reduced)
        except Error as error:
            self._declined |= {statement.name: Declined(statement.name, reason_of(error)) for statement in taken}

    def close(self, reason: str | None = None) -> None:
        """`reason` is for the properties that no engine got to decline."""
        for name in list(self._open):
            self._listener(unknown(self._open.pop(name), self._declined.get(name) or Declined(name, reason or "")))

    def _hear(self, engine: Engine, reduced: Reduced) -> None:
        holding, survey = [], None
        for finding in engine.decide(reduced):
            if isinstance(finding, Survey):
                survey = finding
            elif isinstance(outcome := self._replayed(reduced, finding), Declined):
                self._declined[outcome.name] = outcome
            else:
                self._listener(outcome)
                holding += [self._open[outcome.name]] * (outcome.verdict == "holds")
                del self._open[outcome.name]
        if survey and survey.deadlock is not None and self._spec.finals and holding:
            survey = replace(survey, deadlock=self._unintended_deadlock())
        for doubt in doubts(self._spec, holding, survey):
            self._listener(doubt)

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
            notes=finding.notes + replayed.notes,
            outline=replayed.outline,
        )
