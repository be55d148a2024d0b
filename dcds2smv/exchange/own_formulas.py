"""Tells where NuSMV's verdict on a user's own formula may rest on what every export adds or leaves out.

A deadlock has a step to itself in the file, and none in the spec, so `did` stays true there. And a file has the spec's
fairness only if one of its properties depends on that. Each matters only to some formulas, and to some verdicts.
"""

import re
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from dcds2smv.backends.builtin.backend import check_partial
from dcds2smv.backends.nusmv.output import Section
from dcds2smv.backends.nusmv.parsing import Parsed
from dcds2smv.backends.nusmv.symbolic_traces import path_model
from dcds2smv.translator.propositional.formulas import CONNECTIVES, Formula, Goal, Op
from dcds2smv.translator.propositional.model import Path
from dcds2smv.translator.witness.sketch import Sketch

ADVICE = "to get the spec's verdict, make the formula a property of the spec"
SELF_LOOP = (
    "in the file a deadlock has a step to itself, which the spec does not have; "
    "write !deadlock & EX f for EX f, and deadlock | AX f for AX f"
)
LASTING_DID = f"in the file did stays true while a deadlock repeats, and in the spec it is false there; {ADVICE}"
NO_FAIRNESS = f"the file lacks the spec's fairness, since no exported property depends on it; {ADVICE}"

# The operators that claim a step, or an infinite run, when they have this value.
_CLAIM_A_STEP = {(Op.EX, True), (Op.AX, False)}
_CLAIM_A_RUN = {(Op.EG, True), (Op.AF, False), (Op.AU, False)}


class Reading(NamedTuple):
    """A section in the spec's terms: its verdict, unless that is in doubt, its run, and what a reader must know."""

    holds: bool | None
    sketch: Sketch | None
    caveat: str | None


def joined(*caveats: str | None) -> str | None:
    return "; ".join(filter(None, caveats)) or None


def doubted(section: Section, sketch: Sketch | None, why: str) -> Reading:
    return Reading(None, sketch, f"NuSMV calls this {str(section.holds).lower()}, but {why}")


def rests_on_self_loop(section: Section, parsed: Parsed | None) -> bool:
    if not parsed:
        return _may_have(section, "[AE]X|[AE]B[FG]|BU|next")
    claims = _claims(parsed, bool(section.holds))
    return any((op, truth) in _CLAIM_A_STEP and not guarded for op, truth, guarded in claims)


def rests_on_lasting_did(section: Section, parsed: Parsed | None, free_of_did: Container[str]) -> bool:
    """Whether the formula may be linear and read `did`. Any name that is not known to be `free_of_did` may."""
    if not parsed:
        return _may_have(section, "[XFGUV]")
    names = {name for atom in parsed.atoms for name in (atom.name, *atom.values)} - {"TRUE", "FALSE", "deadlock"}
    return parsed.linear and any(name not in free_of_did for name in names)


def rests_on_unfair_run(section: Section, parsed: Parsed | None) -> bool:
    if not parsed:
        return _may_have(section, "[AE]|AF|EG") or (not section.holds and _may_have(section, "[FGUV]"))
    if parsed.linear:
        return not section.holds
    claims = _claims(parsed, bool(section.holds))
    return any((op, truth) in _CLAIM_A_RUN for op, truth, _ in claims)


def is_refuted_by(goal: Goal, labels: Sequence[int], *, is_stuck: bool) -> bool:
    """Whether a run with these labels shows the goal to be false, whatever other steps there are."""
    model = path_model(labels, Path(tuple(range(len(labels)))), is_stuck=is_stuck)
    answer = next(check_partial(model, [goal]))
    return answer is not None and not answer.holds


def is_refuted_by_trace(section: Section, parsed: Parsed | None, *, repeating: bool = True) -> bool:
    """The same for the section's trace, up to its first deadlock. The trace must be a run of the system itself.

    Unless it is `repeating`, nothing is assumed of what follows the deadlock.
    """
    if not parsed or not section.trace or section.holds:
        return False
    states = section.trace.states
    if any(atom.name not in states[0] and atom.name not in ("TRUE", "FALSE") for atom in parsed.atoms):
        return False
    end = next((end for end, state in enumerate(states, 1) if state.get("deadlock") == "TRUE"), None)
    goal = Goal("", parsed.formula, parsed.linear, ())
    labels = [_label(parsed, state) for state in states[:end]]
    return is_refuted_by(goal, labels, is_stuck=repeating and end is not None)


def _label(parsed: Parsed, state: Mapping[str, str]) -> int:
    return parsed.label(lambda name: state.get(name, name))


def _may_have(section: Section, operators: str) -> bool:
    """Whether the text has one of the operators, or is only a formula's name in quotes."""
    return bool(re.search(rf"^'|\b(?:{operators})\b", section.formula or ""))


def _claims(parsed: Parsed, holds: bool) -> set[tuple[Op, bool, bool]]:
    """Each operator, a value that the verdict may need of it, and whether `deadlock` beside it settles a deadlock."""
    seen, waiting = set[tuple[Formula, bool, bool]](), [(parsed.formula, holds, False)]
    while waiting:
        if (claim := waiting.pop()) in seen:
            continue
        seen.add(claim)
        formula, truth, guarded = claim
        op, parts = formula.op, enumerate(formula.parts)
        signed = [(part, truth != (op is Op.NOT or (op is Op.IMPLIES and not i))) for i, part in parts]
        if op is Op.IFF:
            signed += [(part, not sign) for part, sign in signed]
        elif op in (Op.AND, Op.OR, Op.IMPLIES):
            needs_all = (op is Op.AND) == truth
            literals = ((part.parts[0], not sign) if part.op is Op.NOT else (part, sign) for part, sign in signed)
            guarded |= any(parsed.name_of(part) == "deadlock" and sign != needs_all for part, sign in literals)
        waiting += [(part, sign, guarded and op in CONNECTIVES) for part, sign in signed]
    return {(formula.op, truth, guarded) for formula, truth, guarded in seen}
