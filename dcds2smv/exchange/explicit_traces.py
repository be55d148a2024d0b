"""Reads the traces of a model that lists its states."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.builtin.explanation import explain as explain_verdict
from dcds2smv.backends.builtin.ltl import bad_prefix
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.nusmv import traces, writer
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.parsing import Parsed
from dcds2smv.exchange import own_formulas
from dcds2smv.exchange.explicit_formulas import OnlyInTheFile, Restated, restate
from dcds2smv.exchange.own_formulas import ADVICE, LASTING_DID, NO_FAIRNESS, SELF_LOOP, Reading, doubted, joined
from dcds2smv.exchange.translation import ExplicitTranslation
from dcds2smv.translator.abstraction.follower import rests_on_scope, sketch_of
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.planning.steps import mentions_steps
from dcds2smv.translator.propositional.formulas import Goal, Op, subformulas
from dcds2smv.translator.propositional.model import Model, Path


class ExplicitReader:
    """Reads sections. If they are not `numbered`, no fingerprint has said which numbers their states have."""

    def __init__(self, translation: ExplicitTranslation, *, numbered: bool) -> None:
        self.translation, self._abstraction, self.smv = translation, translation.abstraction, translation.smv_model()
        self.reduced, self._solver = translation.reduced, Solver(translation.abstraction.model)
        self._numbered = numbered

    def read(self, goal: Goal | None, section: Section) -> Reading:
        """The reading of a property's verdict, or of a trace by itself."""
        model, path, caveat = self._abstraction.model, None, None
        own = _confirmed(model, goal, bool(section.holds)) if goal else None
        if section.trace and (states := self._states(section)):
            path, caveat = _path(self.smv, self._solver, goal, section, section.trace, states)
            if section.holds is None and (layer := self._other_layer(states)):
                caveat = joined(caveat, f"the trace moves into layer_{layer}, which is no step of the spec")
        elif section.trace:
            path = own if own and own.telling else None
            caveat = "NuSMV's trace leaves out the state, as -coi does if the formula has the same value in all states"
            caveat += "; this run is from the built-in checker" if path else ""
        return self._reading(section, path, caveat)

    def read_own(self, section: Section, parsed: Parsed | None) -> Reading:
        """The reading of a verdict on the user's own formula, which stands only if it is the spec's too."""
        plain, kripke = self.read(None, section), self.smv.kripke
        try:
            restated = parsed and restate(parsed, self.smv, self.reduced.plan, numbered=self._numbered)
        except OnlyInTheFile as error:
            return doubted(section, plain.sketch, f"{error}; {ADVICE}")
        if self._rests_on_lasting_did(section, parsed):
            return doubted(section, plain.sketch, LASTING_DID)
        if parsed and restated:
            return self._checked(section, parsed, restated, plain)
        if self._is_layered or (not kripke.readable and re.search(r"^'|\bstate\b", section.formula or "")):
            why = f"it may also see {self._additions()}, and explain cannot check this formula on the spec; {ADVICE}"
        elif own_formulas.is_refuted_by_trace(section, parsed):
            return plain
        elif self._has_deadlock and own_formulas.rests_on_self_loop(section, parsed):
            why = SELF_LOOP
        elif self.translation.lacks_fairness and own_formulas.rests_on_unfair_run(section, parsed):
            why = NO_FAIRNESS
        else:
            return plain
        return doubted(section, plain.sketch, why)

    def _rests_on_lasting_did(self, section: Section, parsed: Parsed | None) -> bool:
        if not (self.reduced.core.step_relations and self._has_deadlock):
            return False
        with_did = {each.proposition for each in self.reduced.plan.observations if mentions_steps(each.formula)}
        free_of_did = {name for name, index in self.smv.propositions.items() if index not in with_did}
        free_of_did |= {f"layer_{layer}" for layer in self.smv.kripke.layers}
        if not own_formulas.rests_on_lasting_did(section, parsed, free_of_did):
            return False
        is_run = (states := self._states(section)) and not self._other_layer(states)
        return not (is_run and own_formulas.is_refuted_by_trace(section, parsed, repeating=False))

    def _checked(self, section: Section, parsed: Parsed, restated: Restated, plain: Reading) -> Reading:
        """The reading once the built-in checker has judged the formula."""
        goal, model = restated
        answer = next(BuiltinBackend().check(model, [goal]))
        sees_loop = self._has_deadlock and any(part.op in (Op.EX, Op.AX) for part in subformulas(goal.formula))
        if answer.holds != section.holds:
            return doubted(section, plain.sketch, self._disagreement(answer.holds, sees_loop=sees_loop))
        path, reading = None if answer.holds else answer.path, plain
        if path and section.trace and (goal.linear or sees_loop or self._is_layered or self.translation.lacks_fairness):
            path, is_theirs = _counterexample(self.smv, restated, self._states(section), path)
            caveat = "this run is from the built-in checker, as NuSMV's trace may rest on what only the file has"
            reading = self._reading(section, path, None if is_theirs else caveat)
            if not path.telling:
                reading = Reading(False, None, "no single run shows that this is false")
        if self.translation.lacks_fairness and own_formulas.rests_on_unfair_run(section, parsed):
            is_run = path and not any(model.layer_of[node] for node in path.nodes)
            nodes = path.nodes if path and is_run else (0,)
            labels, is_stuck = [model.labels[node] for node in nodes], model.is_deadlock(nodes[-1])
            if not (is_run and own_formulas.is_refuted_by(goal, labels, is_stuck=is_stuck)):
                return doubted(section, reading.sketch, NO_FAIRNESS)
        return reading

    def _disagreement(self, holds: bool, *, sees_loop: bool) -> str:
        if self._is_layered:
            why = f"the formula also sees {self._additions()}; {ADVICE}"
        else:
            why = SELF_LOOP if sees_loop else "was the model edited? An added FAIRNESS or JUSTICE leaves runs out"
        if self.translation.lacks_fairness:
            return f"without what the file adds to the system it is {str(holds).lower()}: {why}"
        return f"in the spec it is {str(holds).lower()}: {why}"

    def _additions(self) -> str:
        """What the file has and the spec has not, in words."""
        kripke = self.smv.kripke
        present = {
            "the file's other layers, which are copies of the system": len(kripke.layers) > 1,
            "the file's account of duties": kripke.monitored,
            "merged states": not kripke.readable,
            "the step from a deadlock to itself": self._has_deadlock,
        }
        return ", and ".join(words for words, is_there in present.items() if is_there)

    @property
    def _is_layered(self) -> bool:
        return len(self.smv.kripke.layers) > 1 or self.smv.kripke.monitored is not None

    @cached_property
    def _has_deadlock(self) -> bool:
        return any(map(self.smv.base.is_deadlock, range(self.smv.base.size)))

    def _other_layer(self, states: Sequence[int]) -> int:
        """The first layer of the file that the states enter, or 0."""
        kripke = self.smv.kripke
        return next(filter(None, (kripke.model.layer_of[kripke.nodes[state]] for state in states)), 0)

    def _states(self, section: Section) -> list[int]:
        """The states of the section's trace, or none if it does not print them."""
        if not section.trace or "state" not in section.trace.states[0]:
            return []
        try:
            return traces.states_of(self.smv, section.trace)
        except traces.ForeignTrace as error:
            raise UsageError(f"this trace does not fit the spec's model: {error}") from error

    def _reading(self, section: Section, path: Path | None, caveat: str | None) -> Reading:
        if not path:
            return Reading(section.holds, None, caveat)
        caveat = joined(rests_on_scope(self._abstraction.model, path), caveat)
        return Reading(section.holds, sketch_of(self._abstraction, path), caveat)


def _counterexample(smv: writer.SmvModel, restated: Restated, states: Sequence[int], own: Path) -> tuple[Path, bool]:
    """A run that refutes the goal in the spec, and whether it is the trace. Failing that, it is the checker's `own`."""
    (goal, model), kripke = restated, smv.kripke
    if not states:
        return own, False
    theirs = kripke.path(kripke.lift(states) or [0], None)
    if not goal.linear:
        path = explain_verdict(Solver(model), goal.formula, False, traces.as_evidence(smv, states)) or own
        return path, all(a == b for a, b in zip(path.nodes, theirs.nodes, strict=False))
    # The monitor may run in other layers only, so a loop in this one need not be fair.
    found = bad_prefix(model, goal.formula, theirs) if kripke.monitored else traces.violation(smv, goal, states, model)
    return found or own, found is not None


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
    smv: writer.SmvModel, solver: Solver, goal: Goal | None, section: Section, trace: Trace, states: Sequence[int]
) -> tuple[Path, str | None]:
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
