"""Maps what a user's own NuSMV session printed back to runs of the spec."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.builtin.explanation import explain as explain_verdict
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.nusmv import traces, writer
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.matching import goals_of
from dcds2smv.backends.nusmv.output import Section, parse_output
from dcds2smv.engines.protocol import ScopeVerdict
from dcds2smv.exchange.translation import translate
from dcds2smv.translator.abstraction.follower import rests_on_scope, sketch_of
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import marked_encoding
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model, Path
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduction
from dcds2smv.translator.witness.replay import replay
from dcds2smv.translator.witness.runs import Witness

MAX_TRACE_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Explained:
    """One verdict or trace of the session. `name` is None for a simulation, or a formula of the user's own.

    `bound` is set where bounded model checking found nothing, and NuSMV then names no formula.
    """

    name: str | None
    formula: str | None
    holds: bool | None
    witness: Witness | None
    caveat: str | None = None
    bound: int | None = None
    scope: ScopeVerdict | None = None


def explain(
    spec: Spec,
    output: bytes,
    *,
    properties: Sequence[Property],
    reduce: Reduction,
    limits: Limits,
    progress: Callable[[str], None] | None = None,
) -> list[Explained]:
    sections = parse_output(output.decode(marked_encoding(output) or "utf-8", "replace"))
    if not sections:
        raise UsageError(
            "found no verdict and no trace in this; it should be what NuSMV printed for the exported model"
        )
    for section in sections:
        if section.trace:
            _require_same_reduction(section.trace, reduce)
    translation = translate(spec, properties, writer.obstacle, reduce, limits, limits.clock(progress))
    abstraction = translation.abstraction
    smv, solver = translation.smv_model(), Solver(abstraction.model)
    for section in sections:
        if section.trace:
            _require_same_model(section.trace, smv)
    explained = []
    for section, goal in zip(sections, goals_of(sections, smv.specifications), strict=True):
        path = witness = caveat = None
        own = _confirmed(abstraction.model, goal, bool(section.holds)) if goal else None
        if section.bound is not None:
            caveat = f"BMC found no counterexample with bound {section.bound}, which says nothing about longer runs"
        elif section.trace and "state" in section.trace.states[0]:
            path, caveat = _path(smv, solver, goal, section, section.trace)
        elif section.trace:
            path = own if own and own.telling else None
            caveat = "NuSMV's trace leaves out the state, as -coi does if the formula has the same value in all states"
            caveat += "; this run is from the built-in checker" * bool(path)
        if path:
            replayed = replay(abstraction.system.reduced, sketch_of(abstraction, path))
            witness, caveat = replayed.witness or replayed.outline, next(iter(replayed.notes), caveat)
            caveat = rests_on_scope(abstraction.model, path) or caveat
        name, formula = goal.name if goal else None, section.formula and printable(section.formula)
        scope = translation.scope if section.holds is not None else None
        within = ScopeVerdict.of(scope, bool(section.holds)) if scope else None
        explained.append(Explained(name, formula, section.holds, witness, caveat, section.bound, within))
    if not any(each.name or each.witness or each.caveat for each in explained):
        raise UsageError(
            f"no verdict here can be matched to a property of {spec.source.name}, and there is no trace to explain; "
            "give explain the flags of the export, and let NuSMV print whole formulas or their names"
        )
    return explained


def _confirmed(model: Model, goal: Goal, holds: bool) -> Path | None:
    """A verdict gets a property's name only if it is right. Returns the built-in checker's run for it."""
    answer = next(BuiltinBackend().check(model, [goal]))
    if answer.holds != holds:
        said, found = ("true", "false") if holds else ("false", "true")
        raise UsageError(
            f"this output does not fit: it calls {goal.name} {said}, but in this spec it is {found}. Either the spec "
            "has changed, or the model was edited: an added FAIRNESS, JUSTICE or COMPASSION leaves runs out. "
            "To assume fairness, declare it in the spec: fair Action(...);"
        )
    return answer.path


def _require_same_reduction(trace: Trace, reduce: Reduction) -> None:
    fingerprint = trace.states[0].get("fingerprint", "") if trace.states else ""
    if not re.fullmatch("[1-3][0-9]{8}", fingerprint):
        raise UsageError(
            "this trace has no fingerprint: its model was not exported by dcds2smv, or DEFINEs were hidden"
        )
    if (used := REDUCTIONS[int(fingerprint[0]) - 1]) != reduce:
        raise UsageError(f"this trace does not fit: its model was exported with --reduce {used}; give explain that too")


def _require_same_model(trace: Trace, smv: writer.SmvModel) -> None:
    if trace.states[0]["fingerprint"] != str(smv.fingerprint):
        raise UsageError(
            "this trace does not fit: it comes from another spec, from an earlier version of this one, or from an "
            "export with another -p or --scope; export again, or give explain the flags that the model's header shows"
        )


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
