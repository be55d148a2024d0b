"""The engine that proves safety for tables of any size, by an inductive invariant that Z3 checks."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import PurePath

from dcds2smv.backends.z3.backend import NAME, Prover
from dcds2smv.backends.z3.session import Session, find_library
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request, Signal, until_decided
from dcds2smv.engines.protocol import Coverage, Decided, Declined, Obstacle, Proof, reason_of
from dcds2smv.engines.strengthening import Strengthener
from dcds2smv.translator.errors import Error
from dcds2smv.translator.firstorder.system import Clause
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.monitoring import monitored_core, never_enabled
from dcds2smv.translator.induction.wording import is_about_start, unproved_step
from dcds2smv.translator.language.formulas import negation
from dcds2smv.translator.language.printer import as_written
from dcds2smv.translator.language.syntax import Formula, Property, Spec
from dcds2smv.translator.planning.premises import premises_of
from dcds2smv.translator.planning.safety import Safety, safety_of
from dcds2smv.translator.reduction.reduce import Reduced

_NO_PROOF = "no proof was found"
_MOST_COVERED = 60


@dataclass(frozen=True)
class InductiveEngine:
    """The prover, which makes about so many `guesses` for each property.

    With `hints`, the file's other invariants are the first guesses, and the slice is as wide as they need.
    `fired` gathers the actions that some sample has shown not to be idle.
    """

    request: Request
    guesses: int
    hints: bool = False
    fired: set[str] = field(default_factory=set)
    name = NAME

    def refusal(self, statement: Property) -> str | None:
        advice = "; use --backend auto" if self.request.backend == "z3" else ""
        if not safety_of(self.request.spec, statement):
            return f"Z3 proves safety only, and this property is not of that form{advice}"
        return None if find_library() else f"Z3 is not installed; run 'pip install z3-solver'{advice}"

    def start(self, goals: Sequence[GoalLog]) -> Job:
        library = find_library()
        assert library
        reduced, proved, session = self.request.reduced(goals, exact=self.hints), [], None
        with ExitStack() as sessions:
            for goal in (each for each in goals if each.needs_verdict):
                self.request.clock.report(f"proving {goal.name}")
                try:
                    session = session or sessions.enter_context(Session(library))
                    attempt = _Attempt(reduced, goal.statement, session, self.hints)
                    outcome = yield from until_decided([goal], attempt.prove(self.guesses))
                except (Error, RecursionError) as error:
                    reason = reason_of(error) if isinstance(error, Error) else "a formula is nested too deeply"
                    outcome, session = Declined(goal.name, f"{_NO_PROOF}: {reason}", Obstacle.LARGE, NAME), None
                proved += [attempt] if isinstance(outcome, Decided) and outcome.holds else []
                yield from [outcome] if outcome else []
            yield Signal.DONE
            for attempt in proved:
                yield from attempt.coverage(
                    self.request.budgets.guesses_for_a_warning, self.fired, attempt is proved[0]
                )


class _Attempt:
    def __init__(self, reduced: Reduced, statement: Property, session: Session, with_hints: bool) -> None:
        spec, safety = reduced.core.spec, safety_of(reduced.core.spec, statement)
        assert safety
        self._statement, self._safety = statement, safety
        self._premises = list(premises_of(spec, statement))[:_MOST_COVERED]
        hints = _hints(spec, statement) if with_hints else []
        claims = [*hints, *(negation(premise.possible) for premise in self._premises)]
        self._core = monitored_core(spec, safety, claims, keep_all=with_hints and bool(reduced.why_whole))
        self._goals, claimed = self._core.cover_goals[: len(safety.goals)], self._core.cover_goals[len(safety.goals) :]
        self._unmet_premises = claimed[len(hints) :]
        self._idle = {each.name: never_enabled(each) for each in self._core.actions[:_MOST_COVERED]}
        self._encoder = encoder = Encoder(self._core, list(self._idle.values()))
        self._prover = Prover(session, encoder.system)
        self._search = Strengthener(self._core, safety, encoder, self._prover, claimed[: len(hints)])

    def prove(self, guesses: int) -> Generator[int, None, Decided | Declined]:
        name, search, safety = self._statement.name, self._search, self._safety
        if support := (yield from search.search(self._goals, guesses)):
            script = self._prover.writer.proof(_header(self._core.spec, self._statement, safety), support)
            if self._has_the_goals(support) and self._prover.confirms(script):
                extra = tuple(each.text for each in support if each not in search.goals and not is_about_start(each))
                return Decided(name, safety.holds, NAME, proof=Proof(extra, script))
        if search.refuted:
            return Declined(name, _NO_PROOF, Obstacle.REFUTED, NAME, trace=search.trace())
        step = search.counterexample and unproved_step(self._core, safety, self._encoder.system, *search.counterexample)
        return Declined(name, _NO_PROOF, Obstacle.LARGE, NAME, unproved_step=step)

    def _has_the_goals(self, clauses: Iterable[Clause]) -> bool:
        """Tells whether the clauses include the goals, since the search is not trusted even with that."""
        text = self._prover.writer.text
        return {text(self._encoder.query(goal).body) for goal in self._goals} <= {text(c.formula) for c in clauses}

    def coverage(self, guesses: int, fired: set[str], with_actions: bool) -> Job:
        yield Coverage(frozenset(), {}, None, misses_deadlocks=True)
        for premise, unmet in zip(self._premises, self._unmet_premises, strict=True):
            if (yield from self._is_invariant(unmet, guesses)):
                yield Coverage(frozenset(), {self._statement.name: (premise.written.span,)}, None)
        for name, claim in self._idle.items() if with_actions else ():
            if name in fired:
                continue
            if (yield from self._is_invariant(claim, guesses)):
                yield Coverage(frozenset([name]), {}, None)
            elif self._search.refuted:
                fired.add(name)

    def _is_invariant(self, claim: Formula, guesses: int) -> Generator[int, None, bool]:
        support = yield from self._search.search([claim], guesses)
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
