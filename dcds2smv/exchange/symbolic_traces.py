"""Reads the traces of a symbolic model. Its states are not enumerated, so only what a trace shows can be confirmed."""

from dataclasses import replace
from functools import cached_property

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.parsing import Parsed
from dcds2smv.backends.nusmv.symbolic_traces import Run, as_model, as_path, cut_at_violation, run_of
from dcds2smv.backends.nusmv.traces import ForeignTrace
from dcds2smv.exchange import own_formulas
from dcds2smv.exchange.own_formulas import LASTING_DID, NO_FAIRNESS, SELF_LOOP, Reading, doubted
from dcds2smv.exchange.translation import SymbolicTranslation
from dcds2smv.translator.abstraction.pipeline import build_abstraction
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op
from dcds2smv.translator.propositional.model import Claim, Path
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.symbolic.conditions import leaves
from dcds2smv.translator.symbolic.runs import NoSuchStep, sketch_of

_MOST_STATES_SEARCHED = 20_000


class SymbolicReader:
    def __init__(self, translation: SymbolicTranslation, clock: Clock) -> None:
        self.translation, self._symbolic, self.smv = translation, translation.symbolic, translation.smv_model()
        self.reduced, self._clock = translation.symbolic.reduced, clock
        # Set for the trace of a released export that has a wrong step.
        self.is_faulty = False

    def read(self, goal: Goal | None, section: Section) -> Reading:
        """The reading of a property's verdict, or of a trace by itself."""
        if not section.trace:
            return Reading(section.holds, None, None)
        if len(section.trace.states) == 1 and not self.smv.is_whole(section.trace.states[0]):
            caveat = "NuSMV's trace leaves out the state, as -coi does if the formula has one value in all states"
            return Reading(section.holds, None, caveat)
        try:
            run = run_of(self.smv, section.trace, self._symbolic.model.initial)
            sketch_of(self._symbolic, run.states, as_path(None, run, None))
        except (ForeignTrace, NoSuchStep) as error:
            raise UsageError(f"this trace does not fit the spec's model: {error}") from error
        if run.loops and next(run.loop_starts(self._symbolic.model), None) is None:
            # Nothing else confirms the verdict, so it falls with its loop.
            sketch = sketch_of(self._symbolic, run.states, as_path(None, run, run.states.index(run.states[-1])))
            return Reading(None, sketch, "this loop is not fair; were the JUSTICE lines of the model changed?")
        path, remark = self._path(goal if section.holds is False else None, run)
        return Reading(section.holds, sketch_of(self._symbolic, run.states, path), remark)

    def read_own(self, section: Section, parsed: Parsed | None) -> Reading:
        """The reading of a verdict on the user's own formula, which stands only if it is the spec's too."""
        plain = self.read(None, section)
        if plain.holds is None or own_formulas.is_refuted_by_trace(section, parsed, repeating=False):
            return plain
        if self._rests_on_lasting_did(section, parsed):
            return doubted(section, plain.sketch, LASTING_DID)
        if own_formulas.is_refuted_by_trace(section, parsed):
            return plain
        if self.translation.lacks_fairness and own_formulas.rests_on_unfair_run(section, parsed):
            return doubted(section, plain.sketch, NO_FAIRNESS)
        if own_formulas.rests_on_self_loop(section, parsed) and self._may_deadlock:
            return doubted(section, plain.sketch, SELF_LOOP)
        return plain

    def _rests_on_lasting_did(self, section: Section, parsed: Parsed | None) -> bool:
        model, steps = self._symbolic.model, self.reduced.core.step_relations
        if not steps:
            return False
        free_of_did = {self.smv.expression(fact) for fact in model.names if fact.relation not in steps}
        for index, (_, meaning) in enumerate(model.propositions):
            if not any(isinstance(leaf, Fact) and leaf.relation in steps for leaf in leaves(meaning or False)):
                free_of_did.add(self.smv.writer.ctl(Formula(Op.PROPOSITION, index=index)))
        return own_formulas.rests_on_lasting_did(section, parsed, free_of_did) and self._may_deadlock

    @cached_property
    def _may_deadlock(self) -> bool:
        """Whether a short exploration fails to rule it out."""
        sliced = self.translation.reduced
        model = build_abstraction(sliced, Limits(max_states=_MOST_STATES_SEARCHED), self._clock).model
        return not model.complete or any(map(model.is_deadlock, range(model.size)))

    def _path(self, refuted: Goal | None, run: Run) -> tuple[Path, str | None]:
        model = self._symbolic.model
        loops = list(run.loop_starts(model))
        plain = as_path(refuted, run, loops[0] if loops else None)
        if not refuted:
            return plain, None
        if refuted.linear:
            found = cut_at_violation(model, refuted, run)
            return (found[1], None) if found else (plain, "the trace does not violate the property; was it cut off?")
        for loop in [*loops, None]:
            whole = as_path(refuted, run, loop)
            answer = next(check_partial(as_model(model, refuted, run.states, whole), [refuted]))
            if answer and not answer.holds and (path := answer.path):
                return replace(path, via={len(path.nodes) - 1: 0} if path.loop is not None and whole.via else {}), None
        if len(run.states) == 1:
            return plain, "NuSMV prints only where it began to look; dcds2smv check shows a run, if there is one"
        # NuSMV stops where the rest is false, if no run can show why.
        body = refuted.formula.parts[0] if refuted.formula.op is Op.AG else refuted.formula
        if body is not refuted.formula and body.op in (Op.EX, Op.EF, Op.EG, Op.EU) and body.source and not loops:
            return replace(plain, remarks=(Claim(len(plain.nodes) - 1, body.source, False),)), None
        return plain, "the trace alone does not show what is false; dcds2smv check says that too"
