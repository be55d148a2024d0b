"""Warnings about properties that may hold for the wrong reason.

Slicing keeps every guard and every constraint that can refuse a step, so the sliced system fires the same actions
and has the same deadlocks as the spec.
"""

from collections.abc import Collection, Iterator
from itertools import compress, count, pairwise
from operator import eq

from dcds2smv.backends.builtin.equations import Equation, Equations
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.pipeline import Abstraction
from dcds2smv.translator.propositional.formulas import Goal, Op, subformulas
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
    over_all_runs = (goal.name for goal in abstraction.goals if goal.name in holding and _minds_deadlocks(goal))
    if (name := next(over_all_runs, None)) and (where := _nearest_deadlock(model)):
        message = f"{name} holds, but a deadlock cuts runs short {where}"
        yield spec.source.warning(spec.properties[name].span, message, "to see it, check the property: AG EX true")


def _minds_deadlocks(goal: Goal) -> bool:
    """Whether it can be true for want of a next step."""
    if goal.linear:
        return any(part.op in (Op.X, Op.F, Op.G, Op.U) for part in subformulas(goal.formula))
    seen, stack = set[Equation](), [Equations().of(goal.formula, True)]
    while stack:
        if (equation := stack.pop()).op is Op.AX:
            return True
        stack += [part for part in equation.parts if part not in seen]
        seen.update(equation.parts)
    return False


def without_repeats(warnings: list[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Each exploration finds the same idle actions and the same deadlock."""
    first: dict[object, Diagnostic] = {}
    for warning in sorted(warnings, key=lambda each: (each.line, each.column)):
        first.setdefault("deadlock" if "a deadlock cuts" in warning.message else warning, warning)
    return tuple(first.values())


def _nearest_deadlock(model: Model) -> str | None:
    dead = compress(count(), map(eq, model.offsets, model.offsets[1:]))
    if (nearest := next((node for node in dead if not model.layer_of[node]), None)) is None:
        return None
    if not (edges := list(pairwise(model.shortest_path(nearest)))):
        return "in the initial state"
    names = [
        next(model.action_names[action] for action, node in model.named_steps(source) if node == target)
        for source, target in edges[:_ACTIONS_SHOWN]
    ]
    return f"after {', '.join(names)}" + (f", ... ({len(edges)} steps)" if len(edges) > len(names) else "")
