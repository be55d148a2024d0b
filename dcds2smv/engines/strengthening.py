"""Adds clauses to an invariant until no step breaks it. `docs/proofs.md` has the method.

Nothing here is trusted: what it finds counts only once the proof file has been checked.
"""

from collections import Counter
from collections.abc import Generator, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from dcds2smv.backends.process import Waiting
from dcds2smv.backends.z3.backend import Prover
from dcds2smv.backends.z3.writer import Support
from dcds2smv.translator.abstraction.guiding_traces import GuidingTrace
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Transition
from dcds2smv.translator.induction.cubes import Cube, CubeSearch, cube_key, showing, siblings, widened
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.induction.literals import literals_of
from dcds2smv.translator.induction.monitoring import may_break
from dcds2smv.translator.induction.predicates import joins_of, predicates_of
from dcds2smv.translator.induction.samples import Samples
from dcds2smv.translator.induction.shrinking import CounterexampleToInduction
from dcds2smv.translator.induction.wording import clause_text, excluded
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.planning.safety import Safety
from dcds2smv.translator.reduction.core import Core

# After every few guesses more samples are taken, and the more the more guesses have been refuted.
_GUESSES_BETWEEN, _SAMPLING, _SAMPLING_FOR_A_MISS = 8, 10_000, 8_000
_STATES_FOLLOWED, _MOST_PRUNED, _PRUNING_TRIES = 4, 60, 2
# Once so many guesses differ in one relation only, all their siblings are guessed too.
_A_SERIES = 5
# What one guess costs is weighed against so many units of Z3's work, of the search for cubes, or of sampling.
_SOLVER_WORK, _CUBE_WORK, _SAMPLE_WORK = 70_000, 8_000, 10_000
_WORK_PER_GUESS = 5_000


class Counterexample(NamedTuple):
    """A step that breaks a goal, from a state that satisfies all the clauses."""

    state: Structures
    step: Transition


@dataclass
class _Guess:
    """What is known of a clause: the `steps` that may break it, and for some the clauses that `support` it there."""

    key: Hashable
    formula: s.Formula
    support: dict[Transition, list[Clause]]
    steps: list[Transition] | None = None
    true_in: int = 0  # The samples that it has been tried on.


class Strengthener:
    """The search for clauses. After a failure, `counterexample` is the last for a goal, which may be `refuted`.

    One search builds on the samples and the guesses of those before.
    """

    def __init__(
        self, core: Core, safety: Safety, encoder: Encoder, prover: Prover, hints: Sequence[s.Formula]
    ) -> None:
        self._core, self._safety, self._encoder, self._prover = core, safety, encoder, prover
        self._system = encoder.system
        self._samples = Samples(core, encoder)
        self._predicates = predicates_of(core, encoder)
        self._described: tuple[Structures, Structures] | None = None
        self._guesses: dict[Clause, _Guess] = {}
        self._banned: set[Hashable] = set()
        self._series, self._pruning_tries = Counter[Hashable](), Counter[Clause]()
        self._has_joins = False
        self._guessed = self._misses = self._cube_work = 0
        self.goals: list[Clause] = []
        self.counterexample: Counterexample | None = None
        self.refuted = False
        for hint in hints:
            with suppress(LimitError):
                self._add(hint, hint)

    def search(self, goals: Sequence[s.Formula], guesses: int) -> Generator[int | None, None, Support | None]:
        """Returns an inductive invariant with the goals, if about so many guesses find one. Yields its work."""
        samples, end = self._samples, (spent := self._spent()) + guesses
        self.goals, self.refuted, self.counterexample = [self._add(goal, goal) for goal in goals], False, None
        self._drop_refuted()
        while not self.refuted and self._spent() < end:
            yield _WORK_PER_GUESS * (self._spent() - spent)
            spent = self._spent()
            if not (obligation := next(self._obligations(), None)):
                yield from self._prune()
                return {clause: self._guesses[clause].support for clause in self._needed()}
            clause, step = obligation
            assumed = list(self._guesses)
            support, model = yield from self._prover.keeps(step, clause, assumed)
            if support is not None:
                self._guesses[clause].support[step] = support
                continue
            cti = model and CounterexampleToInduction(self._system, model, step, clause).shrunk(assumed)
            if cti and clause in self.goals:
                self.counterexample = Counterexample(cti.state, step)
            if not self._guessed % _GUESSES_BETWEEN:
                samples.explore(_SAMPLING * (1 if self._guessed else 2) + _SAMPLING_FOR_A_MISS * self._misses)
                self._misses = 0
                self._drop_refuted()
            self._guessed += 1
            if clause not in self._guesses or (cti and self._rule_out(cti)):
                continue
            if not (cti and self._look_closer(cti)) and not self._retreat(clause, bool(cti)):
                return None
        return None

    def lemmas(self) -> list[s.Formula]:
        """Returns the clauses of the last proof."""
        return [self._guesses[clause].formula for clause in self._needed()]

    def forget_goals(self) -> None:
        """Drops the goals of a search that failed, so that no later one rests on them."""
        for goal in (each for each in self.goals if each in self._guesses):
            self._drop(goal)

    def trace(self, claims: Sequence[int]) -> GuidingTrace:
        """Returns a run that refutes the last search, whose goals are the cover goals with these numbers."""
        samples = self._samples.structures
        kept = samples.truth(f.all_of(goal.formula for goal in self.goals))
        return self._samples.trace_to(samples.everyone ^ kept, claims)

    def _prune(self) -> Waiting[None]:
        """Does without each clause in turn, the longest first, if the others are enough."""
        spares = (each for each in self._needed()[len(self.goals) :] if self._pruning_tries[each] < _PRUNING_TRIES)
        for spare in sorted(spares, key=lambda clause: -len(clause.text))[:_MOST_PRUNED]:
            self._pruning_tries[spare] += 1
            rest = [clause for clause in self._needed() if clause is not spare]
            uses = [
                (each, step) for each in rest for step, used in self._guesses[each].support.items() if spare in used
            ]
            for clause, step in uses:
                if (support := (yield from self._prover.support(step, clause, rest))) is None:
                    break
                self._guesses[clause].support[step] = support

    def _spent(self) -> int:
        return (
            self._guessed
            + self._prover.work // _SOLVER_WORK
            + self._cube_work // _CUBE_WORK
            + self._samples.work // _SAMPLE_WORK
        )

    def _known(self) -> Structures:
        """Returns the samples, with a table for each predicate."""
        samples = self._samples.structures
        if not self._described or self._described[0] is not samples:
            tables = {predicate.relation: predicate.table(samples) for predicate in self._predicates}
            self._described = samples, replace(samples, tables=tables)
        return self._described[1]

    def _rule_out(self, cti: CounterexampleToInduction) -> bool:
        """Adds a clause that is false in its state, or refutes the broken one. False if neither can be done."""
        literals = literals_of(cti, self._predicates, self._known())
        for part in ([each for each in literals if each.matters], literals):
            if not (alike := showing(self._known(), part)):
                break
            # The step may well break the clause from these states, too.
            self._samples.go_on_from(alike, cti.step.name, _STATES_FOLLOWED)
            self._drop_refuted()
            if cti.broken not in self._guesses:
                return True
        else:
            return False
        search = CubeSearch(self._known(), literals, self._banned)
        cube = search.simplest()
        self._cube_work += search.work
        if cube is None:
            return False
        if cube_key(wider := widened(self._known(), cube)) not in self._banned:
            cube = wider
        self._add(excluded(cube), cube_key(cube))
        self._continue_series(cube)
        return True

    def _continue_series(self, cube: Cube) -> None:
        """Guesses at once what would take a guess for each stage of a long process."""
        for literal in cube:
            series = cube_key(tuple(each for each in cube if each is not literal)), literal.positive
            self._series[series] += 1
            for other in siblings(cube, literal, self._predicates) if self._series[series] == _A_SERIES else ():
                is_new = (key := cube_key(other)) not in self._banned
                if is_new and all(key != x.key for x in self._guesses.values()) and not showing(self._known(), other):
                    self._add(excluded(other), key)

    def _look_closer(self, cti: CounterexampleToInduction) -> bool:
        """Tries again with more samples and more words."""
        if self._has_joins:
            return False
        self._predicates += joins_of(self._core, self._encoder)
        self._has_joins, self._described = True, None
        self._samples.explore(_SAMPLING)
        self._drop_refuted()
        return cti.broken not in self._guesses or self._rule_out(cti)

    def _retreat(self, broken: Clause, answered: bool) -> bool:
        """Takes back a guess for good: the broken one, or the last if that may be what the solver chokes on."""
        guesses = [each for each in self._guesses if each not in self.goals]
        if broken not in guesses and (answered or not guesses):
            return False
        clause = broken if broken in guesses else guesses[-1]
        self._banned.add(self._guesses[clause].key)
        self._drop(clause)
        return True

    def _add(self, formula: s.Formula, key: Hashable) -> Clause:
        clause = Clause(self._encoder.query(formula).body, clause_text(self._core, self._safety, formula))
        self._guesses[clause] = _Guess(key, formula, {})
        return clause

    def _drop_refuted(self) -> None:
        samples = self._samples.structures
        for clause, guess in list(self._guesses.items()):
            untried, guess.true_in = samples.everyone & ~guess.true_in, samples.everyone
            if untried and samples.truth(clause.formula, untried) != untried:
                self.refuted |= clause in self.goals
                self._misses += 1
                self._drop(clause)

    def _drop(self, clause: Clause) -> None:
        del self._guesses[clause]
        for guess in self._guesses.values():
            guess.support = {step: used for step, used in guess.support.items() if clause not in used}

    def _needed(self) -> list[Clause]:
        """Returns the goals, and what their support has rested on so far."""
        needed, seen = list(self.goals), set(self.goals)
        for clause in needed:
            used = (each for clauses in self._guesses[clause].support.values() for each in clauses)
            needed += (new := [each for each in dict.fromkeys(used) if each not in seen])
            seen.update(new)
        return needed

    def _obligations(self) -> Iterator[tuple[Clause, Transition]]:
        for clause in self._needed():
            if (guess := self._guesses[clause]).steps is None:
                pairs = zip(self._system.steps, self._core.actions, strict=True)
                guess.steps = [step for step, action in pairs if may_break(self._core, action, guess.formula)]
            yield from ((clause, step) for step in guess.steps if step not in guess.support)
