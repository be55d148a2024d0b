"""The engine that proves safety for tables of any size, by an inductive invariant that Z3 checks."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

from dcds2smv.backends.z3.backend import NAME, Prover
from dcds2smv.backends.z3.session import Session, find_library
from dcds2smv.engines.protocol import Decided, Declined, Finding, Obstacle, Proof, Survey, reason_of
from dcds2smv.engines.strengthening import Strengthener
from dcds2smv.translator.errors import Error
from dcds2smv.translator.firstorder.system import Clause
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.monitoring import monitored_core, never_enabled
from dcds2smv.translator.induction.wording import is_about_start, unproved_step
from dcds2smv.translator.language.formulas import negation
from dcds2smv.translator.language.printer import as_written
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import Formula, Property, Spec
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.planning.premises import premises_of
from dcds2smv.translator.planning.safety import Safety, safety_of
from dcds2smv.translator.reduction.reduce import Reduced, Reduction

_NO_PROOF = "no proof was found"
# A warning is worth a few guesses only.
_SURVEY_EFFORT, _MOST_SURVEYED = 4, 60


@dataclass(frozen=True)
class InductiveEngine:
    """`effort` is about the number of guesses for each property.

    With `hints`, the file's other invariants are the first guesses, and the slice is as wide as they need.
    `fired` gathers the actions that some sample has shown not to be idle.
    """

    clock: Clock
    effort: int
    hints: bool = False
    fired: set[str] = field(default_factory=set)

    def refusal(self, spec: Spec, statement: Property, reduction: Reduction) -> str | None:
        if not safety_of(spec, statement):
            return "Z3 proves safety only, and this property is not of that form"
        return None if find_library() else "Z3 is not installed; run 'pip install z3-solver'"

    def decide(self, reduced: Reduced) -> Iterator[Finding]:
        library, idle, false_premises = find_library(), set[str](), dict[str, tuple[Span, ...]]()
        assert library
        for statement in reduced.properties:
            self.clock.report(f"proving {statement.name}")
            try:
                with Session(library) as session:
                    attempt = _Attempt(reduced, statement, session, self.hints)
                    yield (outcome := attempt.prove(self.effort))
                    with suppress(Error):
                        if isinstance(outcome, Decided) and outcome.holds:
                            idle.update(attempt.idle_actions(self.fired) if not false_premises else ())
                            false_premises[statement.name] = attempt.false_premises()
            except (Error, RecursionError) as error:
                reason = reason_of(error) if isinstance(error, Error) else "a formula is nested too deeply"
                yield Declined(statement.name, f"{_NO_PROOF}: {reason}", Obstacle.LARGE, NAME)
        yield Survey(frozenset(idle), false_premises, None, blind_to_deadlocks=True)


class _Attempt:
    def __init__(self, reduced: Reduced, statement: Property, session: Session, with_hints: bool) -> None:
        spec, safety = reduced.core.spec, safety_of(reduced.core.spec, statement)
        assert safety
        self._statement, self._safety = statement, safety
        self._premises = list(premises_of(spec, statement))[:_MOST_SURVEYED]
        hints = _hints(spec, statement) if with_hints else []
        claims = [*hints, *(negation(premise.possible) for premise in self._premises)]
        self._core = monitored_core(spec, safety, claims, keep_all=with_hints and bool(reduced.why_whole))
        self._goals, claimed = self._core.cover_goals[: len(safety.goals)], self._core.cover_goals[len(safety.goals) :]
        self._unmet_premises = claimed[len(hints) :]
        self._idle = {each.name: never_enabled(each) for each in self._core.actions[:_MOST_SURVEYED]}
        self._encoder = encoder = Encoder(self._core, list(self._idle.values()))
        self._prover = Prover(session, encoder.system)
        self._search = Strengthener(self._core, safety, encoder, self._prover, claimed[: len(hints)])

    def prove(self, effort: int) -> Decided | Declined:
        name, search, safety = self._statement.name, self._search, self._safety
        if support := search.search(self._goals, effort):
            script = self._prover.writer.proof(_header(self._core.spec, self._statement, safety), support)
            if self._has_the_goals(support) and self._prover.confirms(script):
                extra = tuple(each.text for each in support if each not in search.goals and not is_about_start(each))
                return Decided(name, safety.holds, NAME, proof=Proof(extra, script))
        if search.refuted:
            return Declined(name, _NO_PROOF, Obstacle.REFUTED, NAME, trace=search.trace())
        step = search.counterexample and unproved_step(self._core, safety, self._encoder.system, *search.counterexample)
        return Declined(name, _NO_PROOF, Obstacle.LARGE, NAME, unproved_step=step)

    def _has_the_goals(self, clauses: Iterable[Clause]) -> bool:
        """The search is not trusted even to have proved what it was asked to."""
        text = self._prover.writer.text
        return {text(self._encoder.query(goal).body) for goal in self._goals} <= {text(c.formula) for c in clauses}

    def idle_actions(self, fired: set[str]) -> Iterator[str]:
        for name, claim in self._idle.items():
            if name in fired:
                continue
            if self._is_invariant(claim):
                yield name
            elif self._search.refuted:
                fired.add(name)

    def false_premises(self) -> tuple[Span, ...]:
        pairs = zip(self._premises, self._unmet_premises, strict=True)
        return tuple(premise.written.span for premise, unmet in pairs if self._is_invariant(unmet))

    def _is_invariant(self, claim: Formula) -> bool:
        support = self._search.search([claim], _SURVEY_EFFORT)
        return support is not None and self._prover.confirms(self._prover.writer.proof((), support))


def _hints(spec: Spec, statement: Property) -> Sequence[Formula]:
    others = (safety_of(spec, other) for other in spec.properties.values() if other is not statement)
    return [goal for other in others if other for goal in other.invariants]


def _header(spec: Spec, statement: Property, safety: Safety) -> list[str]:
    verdict = "holds" if safety.holds else "fails"
    return [
        f"Generated by dcds2smv from {PurePath(spec.source.name).name}: a proof that {statement.name} {verdict}.",
        *(f"  {line}" for line in as_written(spec, statement.formula)),
    ]
