"""NuSMV as a back end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from dcds2smv.backends.builtin.explanation import explain, has_witness
from dcds2smv.backends.builtin.ltl import bad_prefix
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.nusmv import traces, writer
from dcds2smv.backends.nusmv.locate import NuSMV, find_nusmv
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.session import check_properties
from dcds2smv.backends.process import CheckerFailure
from dcds2smv.backends.protocol import Answer, Answers, Progress
from dcds2smv.backends.witnesses import with_own_witness
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model


class NuSMVBackend:
    name = "nusmv"

    def __init__(self, executable: str | None = None) -> None:
        self._executable = executable

    @cached_property
    def _nusmv(self) -> NuSMV | None:
        return find_nusmv(self._executable)

    def absence(self) -> str | None:
        try:
            if self._nusmv is None:
                return "NuSMV is not installed; run 'dcds2smv install-nusmv', or use --backend builtin"
        except CheckerFailure:
            pass  # The user named one that is not there. `check` says so, rather than quietly use another.
        return None

    def nusmv(self) -> NuSMV:
        """Returns the NuSMV to run, given that there is no `absence`."""
        assert self._nusmv
        return self._nusmv

    def obstacle(self, goal: Goal) -> str | None:
        return writer.obstacle(goal)

    def check(self, model: Model, goals: Sequence[Goal], report: Progress) -> Answers:
        nusmv = self.nusmv()
        report(f"writing {model.size:,} states for NuSMV")
        model = replace(model, describe=lambda _: "")  # Nobody reads this file's comments.
        smv, solver = writer.SmvModel(model, goals), Solver(model)
        with_examples = [
            each.identifier
            for each in smv.specifications
            if not each.goal.linear and not smv.kripke.monitored and has_witness(solver, each.goal.formula, True)
        ]
        names = [each.identifier for each in smv.specifications] + [f"not_{name}" for name in with_examples]

        def text() -> Iterator[str]:
            yield from smv.text(negations=with_examples)
            report(f"running NuSMV on {len(smv.kripke.nodes):,} states")

        sections = yield from check_properties(nusmv, text(), names)
        for goal, name, *_ in smv.specifications:
            holds = bool(sections[name].holds)
            negation = sections.get(f"not_{name}")
            if negation and negation.holds == holds:
                raise CheckerFailure("NuSMV gave a property and its negation the same verdict")
            yield _answer(smv, solver, goal, holds, negation if holds else sections[name])


def _answer(smv: writer.SmvModel, solver: Solver, goal: Goal, holds: bool, refuted: Section | None) -> Answer:
    if smv.kripke.monitored:
        return with_own_witness(solver.model, goal, holds)
    if not refuted:
        return Answer(holds)
    if not refuted.trace:
        raise CheckerFailure("NuSMV found a specification false, but printed no trace")
    try:
        states = traces.states_of(smv, refuted.trace)
    except traces.ForeignTrace as error:
        raise CheckerFailure(f"NuSMV printed a trace that does not fit the model: {error}") from error
    if not goal.linear:
        return Answer(holds, explain(solver, goal.formula, holds, traces.as_evidence(smv, states)))
    if not (path := traces.violation(smv, goal, states)):
        raise CheckerFailure("NuSMV printed a counterexample that does not violate the property")
    # NuSMV's lasso need not pass the nearest violation.
    return Answer(False, bad_prefix(smv.kripke.model, goal.formula) or path)
