"""Turns the log of a closed goal into its result: replays the run, or sums up why there is no verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from dcds2smv.engines.goals import GoalLog
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import Decided, Declined, Obstacle, reason_of
from dcds2smv.translator.deadlines import within
from dcds2smv.translator.errors import Error, LimitError
from dcds2smv.translator.language.logic import classify, is_liveness
from dcds2smv.translator.witness.refusals import refusals, states_of
from dcds2smv.translator.witness.replay import Replayed, replay
from dcds2smv.translator.witness.runs import Witness
from dcds2smv.verification.results import Result, unknown


def result_of(request: Request, goal: GoalLog) -> Result:
    statement, verdicts = goal.statement, sorted(goal.verdicts, key=lambda each: each.provisional)
    troubles = {name: why for name, why in goal.declined.items() if why.obstacle in (Obstacle.STALLED, Obstacle.FAILED)}
    if not verdicts:
        return unknown(statement, _reasons(request, goal))
    if goal.is_disputed or (request.cross_check and troubles):
        return unknown(statement, _disagreement(goal, verdicts, troubles))
    found, replayed = verdicts[0], Replayed(None)
    is_starved = not found.holds and is_liveness(statement)
    if found.run and found.reduced:
        request.clock.report(f"replaying the witness of {goal.name}")
        try:
            replayed = replay(found.reduced, found.run, advise=statement if is_starved else None)
        except Error as error:
            return unknown(statement, Declined(goal.name, reason_of(error), checker=found.checker))
    engine = next(name for name, each in goal.entries if each is found)
    fallbacks = (f"fell back from {name}: {why.reason}" for name, why in troubles.items() if name != engine)
    return Result(
        goal.name,
        "holds" if found.holds else "fails",
        found.checker,
        classify(statement).value,
        witness=replayed.witness,
        confirmed_by=tuple(each.checker for each in verdicts[1:] if request.cross_check and not each.provisional),
        graph=found.graph,
        path=replayed.places,
        notes=(*fallbacks, *found.notes, *replayed.notes, *_why_stuck(request, replayed.witness)),
        outline=replayed.outline,
        scope=found.scope,
        proof=found.proof,
    )


def _why_stuck(request: Request, witness: Witness | None) -> list[str]:
    """Returns a note if the run is stuck although a guard is true."""
    spec, seconds = request.spec, request.budgets.note_seconds
    if witness and witness.stuck and spec.constraints:
        with suppress(LimitError):
            found = within(seconds, lambda: next(refusals(spec, states_of(spec, witness)[-1]), None), "")
            return [f"at the end of the run, {found.text(spec)}"] if found else []
    return []


def _disagreement(goal: GoalLog, verdicts: Sequence[Decided], troubles: dict[str, Declined]) -> Declined:
    said = [f"{each.checker} says {'holds' if each.holds else 'fails'}" for each in verdicts]
    said += (f"{name} says unknown ({why.reason})" for name, why in troubles.items())
    blame = "; this is an internal error, please report it" if goal.is_disputed else ""
    reason = f"the checkers disagree: {', '.join(said)}{blame}"
    return Declined(goal.name, reason, Obstacle.DISAGREEMENT, verdicts[0].checker)


def _reasons(request: Request, goal: GoalLog) -> Declined:
    """Sums up what all engines have said. Advice that helps only a bounded system yields to a verdict in a scope."""
    from dcds2smv.translator.boundedness.analysis import is_certified

    said = [each for _, each in goal.entries if isinstance(each, Declined)]
    scope = max((each.scope for each in said if each.scope), key=lambda each: each.size, default=None)
    advises = any(each.advice for each in said) and (not scope or is_certified(request.spec))
    reasons = (each.reason + (each.advice if advises else "") for each in goal.declined.values() if each.reason)
    return replace(
        said[-1] if said else Declined(goal.name, ""),
        reason="; ".join(dict.fromkeys([*reasons, *([_next_step(goal)] if scope and not advises else [])])),
        checker=next((each.checker for each in said if each.checker), ""),
        scope=scope,
        unproved_step=next((each.unproved_step for each in reversed(said) if each.unproved_step), None),
    )


def _next_step(goal: GoalLog) -> str:
    """Says what to do about a property that is known only in a scope."""
    bound = "give the growing tables a capacity (constraint atmost N ...), or settle for --scope N"
    if goal.obstacle("z3") is Obstacle.LARGE:
        return f"to get a verdict, state why it is true as a further property AG ..., {bound}"
    return f"to get a verdict, {bound}"
