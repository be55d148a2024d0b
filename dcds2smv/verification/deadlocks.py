"""Warns of a deadlock that the spec does not call `final`: if it cuts runs short, or if a constraint causes it."""

from collections.abc import Iterator, Sequence

from dcds2smv.engines.coverage import minds_deadlocks
from dcds2smv.engines.protocol import Coverage
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, disjunction, exists, free_variables, negation, walk
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.witness.refusals import Refusal, refusals, states_of
from dcds2smv.translator.witness.runs import Witness
from dcds2smv.verification.questions import Questions
from dcds2smv.verification.vacuity import Kind, Vacuity, idle_action

_ACTIONS_SHOWN = 12


def deadlock_warnings(
    questions: Questions, holding: Sequence[s.Property], coverage: Sequence[Coverage]
) -> Iterator[Vacuity]:
    """Yields the warnings. Where no engine has seen all states, it looks only near the start."""
    spec, actions = questions.spec, next((each.deadlock for each in coverage if each.deadlock is not None), None)
    if (near := actions is None) and any(each.saw_all_states for each in coverage):
        return
    intended = disjunction(each.formula for each in spec.finals)
    minding = next((each for each in holding if minds_deadlocks(spec, each)), None)
    guards = (rule.guard for action in spec.actions.values() for rule in action.rules)
    enabled = disjunction(exists(free_variables(guard), guard, any_value=True) for guard in guards)
    # These are searches of their own, since `final` may read data that no property does.
    asked = [_goes_on("unintended", intended)] if minding and (spec.finals or near) else []
    asked += [_goes_on("refused", disjunction([intended, negation(enabled)]))] if spec.constraints else []
    found = questions.counterexamples(spec, asked, near=near) if asked else {}
    if spec.finals or near:
        actions = _actions(found["unintended"]) if "unintended" in found else None
    if minding and actions is not None:
        hint = "to see it, check the property: AG EX true; if it is an intended end, say so with: final ...;"
        if spec.finals:
            hint = f"to see it, check the property: AG (EX true | {show_formula(intended)})"
        message = f"{minding.name} holds, but a deadlock cuts runs short {_after(actions)}"
        yield Vacuity(Kind.DEADLOCK, None, spec.source.warning(minding.span, message, hint))
    if run := found.get("refused"):
        slips = (each for each in refusals(spec, states_of(spec, run)[-1]) if not _is_at_capacity(spec, each, run))
        if refusal := next(slips, None):
            name, text = refusal.move.action, f"there is a deadlock {_after(_actions(run))}, where {refusal.text(spec)}"
            hint = "if the step should be possible, delete the rows that it replaces; if not, say so in its guard"
            warning = spec.source.warning(spec.actions[name].rules[0].guard.span, text, hint)
            is_idle = holding and any(name in each.idle_actions for each in coverage)
            yield idle_action(spec, name, text) if is_idle else Vacuity(Kind.REFUSED_STEP, None, warning)


def _goes_on(name: str, unless: s.Formula) -> s.Property:
    return s.Property(name, s.Temporal("AG", (disjunction([s.Temporal("EX", (TRUE,)), unless]),)))


def _is_at_capacity(spec: s.Spec, refusal: Refusal, run: Witness) -> bool:
    """Tells whether the constraint is a bound above 1, or one that the action has reached or brings new values to."""
    nodes = list(walk(refusal.constraint.formula))
    counts = [node.count for node in nodes if isinstance(node, s.AtLeast)]
    # Without a count, "at most two" says that of three values some are equal.
    is_spelt_out = any(isinstance(x, s.Or) and sum(isinstance(part, s.Equal) for part in x.parts) > 2 for x in nodes)
    has_filled = refusal.move.action in _actions(run) or bool(spec.actions[refusal.move.action].inputs)
    return is_spelt_out or any(count > 2 or has_filled for count in counts)


def _actions(run: Witness) -> tuple[str, ...]:
    return tuple(step.action for step in run.steps if step.action)


def _after(actions: Sequence[str]) -> str:
    if not actions:
        return "in the initial state"
    more = f", ... ({len(actions)} steps)" if len(actions) > _ACTIONS_SHOWN else ""
    return f"after {', '.join(actions[:_ACTIONS_SHOWN])}{more}"
