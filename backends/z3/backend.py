"""The questions about a transition system that Z3 is asked."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from dcds2smv.backends.process import CheckerFailure, Waiting, excerpt
from dcds2smv.backends.z3.models import structure_of
from dcds2smv.backends.z3.session import Session
from dcds2smv.backends.z3.writer import SmtWriter
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Transition, TransitionSystem

NAME = "z3"

# In Z3's own units of work, which do not depend on the machine. A million take about half a second.
_QUERY_BUDGET, _PROOF_BUDGET = 400_000, 20_000_000
_SMALL_SIZES, _MANY_ROWS = (2, 3, 4), 400
_OPTIONS = f"(reset)(set-option :rlimit {_QUERY_BUDGET})"


class Reply(NamedTuple):
    """The assumed clauses that show that the step keeps the clause, or a state from which it does not, or neither."""

    support: list[Clause] | None = None
    counterexample: Structures | None = None


class Prover:
    """Z3 on one transition system. `work` is what it has spent so far."""

    def __init__(self, session: Session, system: TransitionSystem) -> None:
        self._session, self._system, self.writer = session, system, SmtWriter(system)
        self._text = cache(self.writer.text)
        self._step = cache(lambda step: "".join(self.writer.step(step)))
        self.work = 0

    def keeps(self, step: Transition, clause: Clause, assumed: Sequence[Clause]) -> Waiting[Reply]:
        verdict, evidence = yield from self._check(query := self._query(step, clause, assumed))
        if verdict == "unsat":
            return Reply(_core(evidence, assumed))
        found = self._structure(verdict, evidence, step)
        # With quantifiers that alternate, Z3 may miss even a small model unless it is told how small.
        for size in _SMALL_SIZES:
            if found and sum(map(len, found.tables.values())) <= _MANY_ROWS:
                break
            verdict, evidence = yield from self._check(self._at_most(size) + query)
            if smaller := self._structure(verdict, evidence, step):
                return Reply(None, smaller)
        return Reply(None, found)

    def support(self, step: Transition, clause: Clause, assumed: Sequence[Clause]) -> Waiting[list[Clause] | None]:
        """Asks as `keeps` does, for when a counterexample is of no use."""
        verdict, evidence = yield from self._check(self._query(step, clause, assumed), with_model=False)
        return _core(evidence, assumed) if verdict == "unsat" else None

    def confirms(self, script: str) -> bool:
        """Tells whether every check of a proof file prints unsat, with all that Z3 was told before forgotten."""
        checks, self._session.subject = script.splitlines().count("(check-sat)"), None
        replies = self._session.ask(f"(reset)(set-option :rlimit {_PROOF_BUDGET})\n{script}").split()
        return checks > 0 and replies == ["unsat"] * checks

    def _structure(self, verdict: str, evidence: str, step: Transition) -> Structures | None:
        return structure_of(evidence, self._system, step, self.writer) if verdict == "sat" else None

    def _query(self, step: Transition, clause: Clause, assumed: Sequence[Clause]) -> str:
        named = (f"(assert (! {self._text(each.formula)} :named a{number}))" for number, each in enumerate(assumed))
        return f"{''.join(named)}{self._step(step)}(assert (not {self._text(clause.formula, step, to_deny=True)}))"

    def _check(self, query: str, *, with_model: bool = True) -> Waiting[tuple[str, str]]:
        # If this check is given up half way, Z3 must be told everything again.
        subject, self._session.subject = self._session.subject, None
        if subject is not self:
            yield from self._session.reply_to(
                "".join([_OPTIONS, *self.writer.vocabulary(), *self.writer.constraints()])
            )
        reply = yield from self._session.reply_to(f"(push 1){query}(get-info :rlimit)(check-sat)(get-info :rlimit)")
        self._session.subject = self
        if len(counts := re.findall(r"\d+", reply)) != 2:
            raise CheckerFailure(f"Z3 gave a reply that makes no sense: {excerpt(reply)}")
        before, after = map(int, counts)
        verdict = next((word for word in reply.split() if word in ("sat", "unsat")), "unknown")
        self.work += after - before
        follow_up = {"sat": "(get-model)" if with_model else "", "unsat": "(get-unsat-core)"}.get(verdict, "")
        return verdict, self._session.ask(f"{follow_up}(pop 1)")

    def _at_most(self, size: int) -> str:
        """Returns assertions that each sort has so many values beside its constants."""
        lines = []
        for sort, name in self.writer.sorts.items():
            others = [f"e{number}_{name}" for number in range(size)]
            members = [*others, *(self.writer.constants[sort, text] for text in self._system.constants[sort])]
            lines += [f"(declare-const {each} {name})" for each in others]
            lines.append(f"(assert (forall ((x {name})) (or {' '.join(f'(= x {each})' for each in members)})))")
        return "".join(lines)


def _core(reply: str, assumed: Sequence[Clause]) -> list[Clause]:
    return [assumed[number] for number in sorted(map(int, re.findall(r"a(\d+)", reply)))]
