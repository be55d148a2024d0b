"""The engine that proves safety for tables of any size, by an inductive invariant that Z3 checks."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import PurePath

from dcds2smv.backends.process import CheckerFailure
from dcds2smv.backends.z3.backend import NAME, Prover
from dcds2smv.backends.z3.locate import absence, find_library
from dcds2smv.backends.z3.session import Session
from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Job, Request, Signal, until_decided
from dcds2smv.engines.protocol import Coverage, Decided, Declined, FalsePremise, Obstacle, Proof, reason_of
from dcds2smv.engines.strengthening import Strengthener
from dcds2smv.translator.errors import Error
from dcds2smv.translator.firstorder.system import Clause
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.monitoring import monitored_core, never_enabled
from dcds2smv.translator.induction.wording import is_about_start, unproved_step
from dcds2smv.translator.language.formulas import atoms, negation
from dcds2smv.translator.language.printer import as_written
from dcds2smv.translator.language.syntax import Formula, Property, Spec
from dcds2smv.translator.planning.premises import premises_of
from dcds2smv.translator.planning.safety import Safety, safety_of
from dcds2smv.translator.reduction.core import Core

_NO_PROOF = "no proof was found"
_ONLY_SAFETY = "for tables of any size, only safety (that something never happens) can be proved, and this asks more"
_TOO_DEEP = "a formula is nested too deeply"
# The clauses of other proofs can also mislead the search, so only so many properties with monitors share them.
_MANY_PROPERTIES = 8
_MOST_COVERED, _ACTIONS_OF_A_LARGE_SPEC = 60, 25


@dataclass(frozen=True)
class InductiveEngine:
    """The prover, which makes about so many `guesses` for each property.

    With `hints`, the file's other invariants are the first guesses, and the slice is as wide as they need.
    If it `retries`, it takes each property alone, in case the clauses of the others were in its way.
    `fired` gathers the actions that some sample has shown not to be idle.
    """

    request: Request
    guesses: int
    hints: bool = False
    retries: bool = False
    fired: set[str] = field(default_factory=set)
    name, activity = NAME, "proving"

    def refusal(self, statement: Property) -> str | None:
        advice = "; use --backend auto" if self.request.backend == "z3" else ""
        if not safety_of(self.request.spec, statement):
            return f"{_ONLY_SAFETY}{advice}"
        return f"{missing}{advice}" if (missing := absence()) else None

    def start(self, goals: Sequence[GoalLog]) -> Job:
        """Proves the plain invariants together, since they often need the same clauses, and then the rest alone."""
        library, spec = find_library(), self.request.spec
        assert library
        keep_all = self.hints and bool(self.request.reduced(goals, exact=True).why_whole)
        plain = [] if self.hints else [each for each in goals if _is_invariant(spec, each.statement)]
        shares_lemmas = not (self.hints or self.retries) and len(goals) - len(plain) >= _MANY_PROPERTIES
        batches = [plain, *([each] for each in goals if each not in plain)]
        if self.retries:
            batches = [[each] for each in goals]
        attempts, session, lemmas = list[_Attempt](), None, dict[Formula, Core]()
        with ExitStack() as sessions:
            while batches:
                if not (batch := [each for each in batches.pop(0) if each.needs_verdict]):
                    continue
                try:
                    session = session or sessions.enter_context(Session(library))
                    attempt = _Attempt(
                        spec,
                        [each.statement for each in batch],
                        session,
                        self.hints,
                        keep_all,
                        lemmas if shares_lemmas else {},
                    )
                    attempts.append(attempt)
                    for goal in (each for each in batch if each.needs_verdict):
                        self.request.clock.report(f"proving {goal.name}")
                        # A proof may need a clause for each action.
                        guesses = self.guesses * max(1, len(spec.actions) // _ACTIONS_OF_A_LARGE_SPEC)
                        outcome = yield from until_decided([goal], attempt.prove(goal.name, guesses))
                        is_no_news = self.retries and isinstance(outcome, Declined) and not outcome.trace
                        yield from [outcome] if outcome and not is_no_news else []
                except (Error, RecursionError) as error:
                    reason = reason_of(error) if isinstance(error, Error) else _TOO_DEEP
                    if isinstance(error, CheckerFailure):
                        sessions.close()
                        attempts, session = [], None
                    if len(batch) > 1:
                        batches += ([each] for each in batch if not each.obstacle(NAME))
                    else:
                        yield Declined(batch[0].name, f"{_NO_PROOF}: {reason}", Obstacle.LARGE, NAME)
                attempts = [each for each in attempts if each.holding]
            yield Signal.DONE
            for attempt in attempts:
                yield from attempt.false_premises(self.request.budgets.guesses_for_a_warning)
            for attempt in attempts[:1]:
                yield from attempt.idle_actions(self.request.budgets.guesses_for_a_warning, self.fired)


class _Attempt:
    """One search, whose samples and clauses serve each of its properties. Only a single one may have monitors.

    It starts from the `lemmas` of earlier proofs, each with its slice, and adds its own. They are proved again.
    """

    def __init__(
        self,
        spec: Spec,
        statements: Sequence[Property],
        session: Session,
        with_hints: bool,
        keep_all: bool,
        lemmas: dict[Formula, Core],
    ) -> None:
        self._safety = {each.name: safety for each in statements if (safety := safety_of(spec, each))}
        self._statements = {each.name: each for each in statements}
        self._owners = [name for name, safety in self._safety.items() for _ in safety.goals]
        goals = tuple(goal for safety in self._safety.values() for goal in safety.goals)
        self._whole = replace(self._safety[statements[0].name], goals=goals)
        premises = [x for each in statements for x in islice(premises_of(spec, each), _MOST_COVERED)]
        hints = _hints(spec, statements[0]) if with_hints else []
        claims = [*hints, *(negation(premise.possible) for premise in premises)]
        self._core = core = monitored_core(spec, self._whole, claims, keep_all=keep_all)
        self._premises = list(zip(premises, core.cover_goals[len(goals) + len(hints) :], strict=True))
        self._idle = {each.name: never_enabled(each) for each in core.actions[:_MOST_COVERED]}
        self._encoder = encoder = Encoder(core, list(self._idle.values()))
        self._prover = Prover(session, encoder.system)
        first_guesses = [*core.cover_goals[len(goals) : len(goals) + len(hints)]]
        first_guesses += (lemma for lemma, origin in lemmas.items() if _means_the_same(lemma, origin, core))
        self._lemmas, self._is_shared = lemmas, len(statements) > 1 or bool(lemmas)
        self._search = Strengthener(core, self._whole, encoder, self._prover, first_guesses)
        self.holding: list[str] = []

    def prove(self, name: str, guesses: int) -> Generator[int | None, None, Decided | Declined]:
        search, safety = self._search, self._safety[name]
        numbers = [number for number, owner in enumerate(self._owners) if owner == name]
        goals = [self._core.cover_goals[number] for number in numbers]
        if support := (yield from search.search(goals, guesses)):
            script = self._prover.writer.proof(_header(self._core.spec, self._statements[name], safety), support)
            if self._includes(support, goals) and self._prover.confirms(script):
                extra = (each.text for each in support if each not in search.goals and not is_about_start(each))
                self._lemmas |= dict.fromkeys(search.lemmas(), self._core)
                self.holding += [name] if safety.holds else []
                return Decided(name, safety.holds, NAME, proof=Proof(tuple(dict.fromkeys(extra)), script))
        search.forget_goals()
        if search.refuted:
            return Declined(name, _NO_PROOF, Obstacle.REFUTED, NAME, trace=search.trace(numbers))
        step = search.counterexample and unproved_step(self._core, safety, self._encoder.system, *search.counterexample)
        return Declined(name, _NO_PROOF, Obstacle.LARGE, NAME, unproved_step=step, was_shared=self._is_shared)

    def _includes(self, clauses: Iterable[Clause], goals: Sequence[Formula]) -> bool:
        """Tells whether the clauses include the goals, since the search is not trusted even with that."""
        text = self._prover.writer.text
        return {text(self._encoder.query(goal).body) for goal in goals} <= {text(c.formula) for c in clauses}

    def false_premises(self, guesses: int) -> Job:
        for premise, unmet in self._premises:
            if premise.property in self.holding and (yield from self._is_invariant(unmet, guesses)):
                yield Coverage(false_premises=(FalsePremise(premise.property, premise.written.span),))

    def idle_actions(self, guesses: int, fired: set[str]) -> Job:
        for name, claim in self._idle.items():
            if name in fired:
                continue
            if (yield from self._is_invariant(claim, guesses)):
                yield Coverage(idle_actions=frozenset([name]))
            elif self._search.refuted:
                fired.add(name)

    def _is_invariant(self, claim: Formula, guesses: int) -> Generator[int | None, None, bool]:
        if (support := (yield from self._search.search([claim], guesses))) is None:
            self._search.forget_goals()
        return support is not None and self._prover.confirms(self._prover.writer.proof((), support))


def _means_the_same(formula: Formula, origin: Core, core: Core) -> bool:
    """Tells whether the formula reads only the spec's relations, and both slices have the same columns of them."""
    read = {atom.relation for atom in atoms(formula)}
    return all(name in core.spec.relations and core.columns.get(name) == origin.columns[name] for name in read)


def _is_invariant(spec: Spec, statement: Property) -> bool:
    safety = safety_of(spec, statement)
    return bool(safety and not safety.monitors and not safety.repeats)


def _hints(spec: Spec, statement: Property) -> Sequence[Formula]:
    others = (safety_of(spec, other) for other in spec.properties.values() if other is not statement)
    return [goal for other in others if other for goal in other.invariants]


def _header(spec: Spec, statement: Property, safety: Safety) -> list[str]:
    verdict = "holds" if safety.holds else "fails"
    return [
        f"Generated by dcds2smv from {PurePath(spec.source.name).name}: a proof that {statement.name} {verdict}.",
        *(f"  {line}" for line in as_written(spec, statement.formula)),
    ]
