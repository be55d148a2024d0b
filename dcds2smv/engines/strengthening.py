"""Adds clauses to an invariant until no step breaks it. `docs/proofs.md` has the method.

Nothing here is trusted: what it finds counts only once the proof file has been checked.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dcds2smv.backends.z3.backend import Prover
from dcds2smv.backends.z3.writer import Support
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Step
from dcds2smv.translator.induction.cubes import Describer, cube_key
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.predicates import predicates_of
from dcds2smv.translator.induction.samples import Samples
from dcds2smv.translator.induction.shrinking import shrunk
from dcds2smv.translator.induction.watching import may_break
from dcds2smv.translator.induction.wording import clause_text, excluded
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.planning.safety import Safety
from dcds2smv.translator.reduction.core import Core

_FIRST_STEPS, _MORE_STEPS = 500, 120
_STATES_FOLLOWED, _MOST_PRUNED = 4, 60
# What one guess costs is weighed against so many units of Z3's work, or so many cubes tried.
_SOLVER_WORK, _CUBE_WORK = 150_000, 400


class Counterexample(NamedTuple):
    """To induction: the step breaks a goal, from a state that satisfies all the clauses."""

    state: Structures
    step: Step


@dataclass
class _Guess:
    """`steps` may break it. `support` has those that were shown not to, each with the clauses that it took."""

    key: Hashable
    steps: list[Step]
    support: dict[Step, list[Clause]]


class Strengthener:
    """After a search that fails, `counterexample` is the last one for a goal, and `refuted` says if one is false.

    One search builds on the samples and the guesses of those before.
    """

    def __init__(
        self, core: Core, safety: Safety, encoder: Encoder, prover: Prover, hints: Sequence[s.Formula]
    ) -> None:
        self._core, self._safety, self._encoder, self._prover = core, safety, encoder, prover
        self._system = encoder.system
        self._samples = Samples(core, encoder)
        self._describer = Describer(predicates_of(core, encoder), self._system.relations)
        self._guesses: dict[Clause, _Guess] = {}
        self._banned: set[Hashable] = set()
        self._walked = False
        self.goals: list[Clause] = []
        self.counterexample: Counterexample | None = None
        self.refuted = False
        for hint in hints:
            self._add(hint, hint)

    def search(self, goals: Sequence[s.Formula], effort: int) -> Support | None:
        """`effort` is about the number of guesses that it may make."""
        samples, guesses = self._samples.structures, -self._other_work()
        self.refuted = any(samples.truth(self._encoder.query(goal).body) != samples.everyone for goal in goals)
        if self.refuted:
            return None
        self.goals = [self._add(goal, goal) for goal in goals]
        self._drop_refuted()
        while not self.refuted and guesses + self._other_work() < effort:
            if not (obligation := next(self._obligations(), None)):
                self._prune()
                return {clause: self._guesses[clause].support for clause in self._needed()}
            clause, step = obligation
            assumed = list(self._guesses)
            support, model = self._prover.keeps(step, clause, assumed)
            if support is not None:
                self._guesses[clause].support[step] = support
                continue
            if not self._walked:
                self._walked = True
                self._samples.walk(_FIRST_STEPS)
                self._drop_refuted()
            guesses += 1
            state = model and shrunk(model, self._system, step, clause, assumed)
            if state and clause in self.goals:
                self.counterexample = Counterexample(state, step)
            if assumed == list(self._guesses) and not self._rule_out(state, clause):
                return None
        return None

    def _prune(self) -> None:
        """Does without each clause in turn, the longest first, if the others are enough."""
        for spare in sorted(self._needed()[len(self.goals) :], key=lambda clause: -len(clause.text))[:_MOST_PRUNED]:
            rest = [clause for clause in self._needed() if clause is not spare]
            uses = [
                (each, step) for each in rest for step, used in self._guesses[each].support.items() if spare in used
            ]
            for clause, step in uses:
                if (support := self._prover.support(step, clause, rest)) is None:
                    break
                self._guesses[clause].support[step] = support

    def _other_work(self) -> int:
        return self._prover.work // _SOLVER_WORK + self._describer.work // _CUBE_WORK

    def _rule_out(self, state: Structures | None, broken: Clause) -> bool:
        """Adds a clause that is false in the state, or else takes back a guess. False if there is no way on."""
        cube = self._describer.simplest(state, self._samples.structures, self._banned) if state else 0
        if not isinstance(cube, int):
            self._add(excluded(cube), cube_key(cube))
            return True
        # The state may well be reachable, and then so is one in which the clause is false.
        before = len(self._guesses)
        self._samples.go_on_from(cube, _STATES_FOLLOWED)
        self._samples.walk(_MORE_STEPS)
        self._drop_refuted()
        if broken in self._guesses and broken not in self.goals:
            self._banned.add(self._guesses[broken].key)
            self._drop(broken)
        if len(self._guesses) == before and not state:
            # A guess may be what the solver chokes on.
            for clause in [each for each in self._guesses if each not in self.goals][-1:]:
                self._banned.add(self._guesses[clause].key)
                self._drop(clause)
        return len(self._guesses) < before

    def _add(self, formula: s.Formula, key: Hashable) -> Clause:
        core = self._core
        clause = Clause(self._encoder.query(formula).body, clause_text(core, self._safety, formula))
        pairs = zip(self._system.steps, core.actions, strict=True)
        self._guesses[clause] = _Guess(key, [step for step, action in pairs if may_break(core, action, formula)], {})
        return clause

    def _drop_refuted(self) -> None:
        samples = self._samples.structures
        for clause in list(self._guesses):
            if samples.truth(clause.formula) != samples.everyone:
                self.refuted |= clause in self.goals
                self._drop(clause)

    def _drop(self, clause: Clause) -> None:
        del self._guesses[clause]
        for guess in self._guesses.values():
            guess.support = {step: used for step, used in guess.support.items() if clause not in used}

    def _needed(self) -> list[Clause]:
        """The goals, and what their support has rested on so far."""
        needed = list(self.goals)
        for clause in needed:
            used = (each for clauses in self._guesses[clause].support.values() for each in clauses)
            needed += [each for each in dict.fromkeys(used) if each not in needed]
        return needed

    def _obligations(self) -> Iterator[tuple[Clause, Step]]:
        for clause in self._needed():
            guess = self._guesses[clause]
            yield from ((clause, step) for step in guess.steps if step not in guess.support)
