"""Warnings about properties that may hold for the wrong reason.

Slicing keeps every guard and every constraint that can refuse a step, so the sliced system fires the same actions
and has the same deadlocks as the spec.
"""

from collections.abc import Collection, Iterator

from dcds2smv.backends.builtin.equations import Equations
from dcds2smv.backends.builtin.search import find_run
from dcds2smv.translator.language.formulas import is_temporal
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.pipeline import Abstraction
from dcds2smv.translator.propositional.model import Model

_ACTIONS_SHOWN = 12


def doubts(abstraction: Abstraction, holding: Collection[str]) -> Iterator[Diagnostic]:
    model, spec = abstraction.model, abstraction.system.reduced.core.spec
    if not holding or not model.complete:
        return
    for premise in abstraction.false_premises:
        if premise.property in holding:
            message = f"{premise.property} holds, but this premise is never true in a reachable state"
            yield spec.source.warning(
                premise.written.span, message, "check its constants, and what should make it true"
            )
    fired = set(model.actions)
    for number, action in enumerate(spec.actions.values()):
        if number not in fired:
            message = f"the action {action.name} never fires, so no property says anything about it"
            hint = "its guard is never true, or a constraint refuses every outcome"
            yield spec.source.warning(action.rules[0].guard.span, message, hint)
    over_all_runs = (
        goal.name
        for goal in abstraction.goals
        if goal.name in holding
        and is_temporal(spec.properties[goal.name].formula)
        and (goal.linear or not Equations().of(goal.formula, True).existential)
    )
    if (name := next(over_all_runs, None)) and (where := _nearest_deadlock(model)):
        message = f"{name} holds, but a deadlock cuts runs short {where}"
        yield spec.source.warning(spec.properties[name].span, message, "to see it, check the property: AG EX true")


def without_repeats(warnings: list[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Each exploration finds the same idle actions and the same deadlock."""
    first: dict[object, Diagnostic] = {}
    for warning in sorted(warnings, key=lambda each: (each.line, each.column)):
        first.setdefault("deadlock" if "a deadlock cuts" in warning.message else warning, warning)
    return tuple(first.values())


def _nearest_deadlock(model: Model) -> str | None:
    if len(set(model.offsets)) == len(model.offsets) or not (run := find_run(0, model.steps, model.is_deadlock)):
        return None
    if not (edges := list(zip(run.positions, run.positions[1:], strict=False))):
        return "in the initial state"
    names = [
        next(model.action_names[action] for action, node in model.named_steps(source) if node == target)
        for source, target in edges[:_ACTIONS_SHOWN]
    ]
    return f"after {', '.join(names)}" + (f", ... ({len(edges)} steps)" if len(edges) > len(names) else "")
