"""Reads the traces of a symbolic model. Its states are not enumerated, so only what a trace shows can be confirmed."""

from dataclasses import replace

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.symbolic_traces import Run, as_model, as_path, cut_at_violation, run_of
from dcds2smv.backends.nusmv.traces import ForeignTrace
from dcds2smv.exchange.translation import SymbolicTranslation
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.propositional.formulas import Goal, Op
from dcds2smv.translator.propositional.model import Claim, Path
from dcds2smv.translator.symbolic.runs import NoSuchStep, sketch_of
from dcds2smv.translator.witness.sketch import Sketch


class SymbolicReader:
    def __init__(self, translation: SymbolicTranslation) -> None:
        self.translation, self._symbolic, self.smv = translation, translation.symbolic, translation.smv_model()
        self.reduced = translation.symbolic.reduced

    def read(self, goal: Goal | None, section: Section) -> tuple[Sketch | None, str | None]:
        """The section's run, and what a reader must know about it."""
        if not section.trace:
            return None, None
        if len(section.trace.states) == 1 and not self.smv.is_whole(section.trace.states[0]):
            return None, "NuSMV's trace leaves out the state, as -coi does if the formula has one value in all states"
        try:
            run = run_of(self.smv, section.trace, self._symbolic.model.initial)
            sketch_of(self._symbolic, run.states, as_path(None, run, None))
        except (ForeignTrace, NoSuchStep) as error:
            raise UsageError(f"this trace does not fit the spec's model: {error}") from error
        path, caveat = self._path(goal if section.holds is False else None, run)
        return sketch_of(self._symbolic, run.states, path), caveat

    def _path(self, refuted: Goal | None, run: Run) -> tuple[Path, str | None]:
        model = self._symbolic.model
        loops = list(run.loop_starts(model))
        if run.loops and not loops:
            start = run.states.index(run.states[-1])
            return as_path(None, run, start), "this loop is not fair; were the JUSTICE lines of the model changed?"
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
