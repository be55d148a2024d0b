"""Reads the traces of a model that lists its states."""

from collections.abc import Callable
from dataclasses import replace

from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.builtin.explanation import explain as explain_verdict
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.nusmv import traces, writer
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.exchange.translation import ExplicitTranslation
from dcds2smv.translator.abstraction.follower import rests_on_scope, sketch_of
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model, Path
from dcds2smv.translator.witness.sketch import Sketch


class ExplicitReader:
    def __init__(self, translation: ExplicitTranslation) -> None:
        self.translation, self._abstraction, self.smv = translation, translation.abstraction, translation.smv_model()
        self.reduced, self._solver = translation.reduced, Solver(translation.abstraction.model)

    def read(self, goal: Goal | None, section: Section) -> tuple[Sketch | None, str | None]:
        """The section's run, and what a reader must know about it."""
        model, path, caveat = self._abstraction.model, None, None
        own = _confirmed(model, goal, bool(section.holds)) if goal else None
        if section.trace and "state" in section.trace.states[0]:
            path, caveat = _path(self.smv, self._solver, goal, section, section.trace)
        elif section.trace:
            path = own if own and own.telling else None
            caveat = "NuSMV's trace leaves out the state, as -coi does if the formula has the same value in all states"
            caveat += "; this run is from the built-in checker" if path else ""
        return (sketch_of(self._abstraction, path), rests_on_scope(model, path) or caveat) if path else (None, caveat)


def _confirmed(model: Model, goal: Goal, holds: bool) -> Path | None:
    """The built-in checker's run for the verdict. Raises `UsageError` if the verdict is wrong."""
    answer = next(BuiltinBackend().check(model, [goal]))
    if answer.holds != holds:
        said, found = ("true", "false") if holds else ("false", "true")
        raise UsageError(
            f"this output does not fit: it calls {goal.name} {said}, but in this spec it is {found}. Either the spec "
            "has changed, or the model was edited: an added FAIRNESS, JUSTICE or COMPASSION leaves runs out. "
            "To assume fairness, declare it in the spec: fair Action(...);"
        )
    return answer.path


def _path(
    smv: writer.SmvModel, solver: Solver, goal: Goal | None, section: Section, trace: Trace
) -> tuple[Path, str | None]:
    try:
        states = traces.states_of(smv, trace)
    except traces.ForeignTrace as error:
        raise UsageError(f"this trace does not fit the spec's model: {error}") from error
    refuted = goal if section.holds is False else None
    if refuted and refuted.linear and (path := traces.violation(smv, refuted, states)):
        return path, None
    loops = [start for start in trace.loop_starts if start < len(states) - 1 and states[start] == states[-1]]
    if trace.loop_starts and not loops:
        raise UsageError("this trace is cut off: it starts a loop, but does not close it")
    just = [start for start in loops if traces.is_just(smv, states[start:])]
    loops = just or loops
    # The last mark is always inside the part of a CTL trace that loops.
    lasso = smv.kripke.lift_lasso(states, loops[-1 if goal else 0]) if loops else None
    path = smv.kripke.path(*(lasso or (smv.kripke.lift(states) or [0], None)))
    if loops and not just:
        return replace(path, via={}), "this loop is not fair; were the JUSTICE lines of the model changed?"
    if not refuted:
        return path, "NuSMV marks several starts of the loop; this is the first" if len(loops) > 1 else None
    if refuted.linear:
        return path, "the trace has no loop that violates the property; was it cut off?"
    return _annotated(path, solver, refuted, traces.as_evidence(smv, states))


def _annotated(path: Path, solver: Solver, goal: Goal, evidence: Callable[[int, int], bool]) -> tuple[Path, str | None]:
    """Adds what goes wrong where, as far as the trace agrees with this tool's own counterexample."""
    if not (own := explain_verdict(solver, goal.formula, False, evidence)) or not own.telling:
        return path, "no single run shows that this is false; NuSMV prints where it began to look"
    shared = next((i for i, (a, b) in enumerate(zip(path.nodes, own.nodes, strict=False)) if a != b), None)
    shared = min(len(path.nodes), len(own.nodes)) if shared is None else shared
    remarks = tuple(remark for remark in own.remarks if remark.position < shared)
    partial = shared == len(path.nodes) < len(own.nodes) and path.loop is None
    caveat = "the trace ends before the violation is complete; dcds2smv check shows a whole run" if partial else None
    return replace(path, remarks=remarks), caveat
