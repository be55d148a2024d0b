"""Builds the core whose invariants say that a safety property holds: the spec, with the monitor relations added."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, exists, free_variables, negation, signed
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import restricted_at_least
from dcds2smv.translator.planning.safety import START, Safety, is_monitor
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import LIVE, Core, build_core, explicit, relation_read
from dcds2smv.translator.reduction.slicing import slice_core

REPEAT = "the repetition of a deadlock"


def monitored_core(spec: s.Spec, safety: Safety, hints: Sequence[s.Formula], *, keep_all: bool) -> Core:
    """Returns the slice of the spec with the property's monitors. Its cover goals are the goals and then the hints."""
    claims = [rename_apart(claim) for claim in (*safety.goals, *hints)]
    core = build_core(spec, Plan(), [*claims, *(monitor.arises for monitor in safety.monitors)])
    pending = [s.Atom(monitor.relation, tuple(map(s.Variable, monitor.variables))) for monitor in safety.monitors]
    passing_on = tuple(
        s.Effect(explicit(rename_apart(monitor.arises)), (atom,))
        for monitor, atom in zip(safety.monitors, pending, strict=True)
    )
    actions = [*core.actions, *([_repetition(core)] if safety.repeats else [])]
    monitored = replace(
        core,
        columns={**core.columns, START: (), **{atom.relation: tuple(range(len(atom.terms))) for atom in pending}},
        initial=(*core.initial, s.Atom(START, ())),
        actions=tuple(replace(action, effects=action.effects + passing_on) for action in actions),
        cover_goals=core.cover_goals[: len(claims)],
    )
    return slice_core(monitored, keep_all=keep_all)


def finite_part(core: Core) -> Core:
    """Leaves out, for the explorer, the effects that put infinitely many rows into the monitor of a `forall any`."""

    def finite(effect: s.Effect) -> Iterator[s.Effect]:
        written = set(free_variables(effect.facts[0]))
        if not is_monitor(effect.facts[0].relation):
            yield effect
        elif written <= (restricted := restricted_at_least(effect.query)):
            others = [name for name in free_variables(effect.query) if name not in restricted]
            yield replace(effect, query=exists(others, effect.query, any_value=True))

    actions = (replace(each, effects=tuple(x for e in each.effects for x in finite(e))) for each in core.actions)
    return replace(core, actions=tuple(actions))


def never_enabled(action: s.Action) -> s.Formula:
    guards = (exists(free_variables(rule.guard), rule.guard, any_value=True) for rule in action.rules)
    return rename_apart(conjunction(map(negation, guards)))


def may_break(core: Core, action: s.Action, formula: s.Formula) -> bool:
    """Tells whether some change of the action may turn the formula from true to false. It errs towards yes."""
    written = {(fact.relation, effect.deletes) for effect in action.effects for fact in effect.facts}
    return any(
        (name, needed) in written or (needed and name not in action.kept)
        for node, needed in signed(formula)
        if (read := relation_read(node))
        for name in (core.spec.relations if read == LIVE else [read])
    )


def _repetition(core: Core) -> s.Action:
    """Returns a step that changes nothing. It is enabled in each deadlock, and wherever one is hard to rule out."""
    disabled = []
    for action in core.actions:
        if not any(may_break(core, action, constraint) for constraint in core.constraints):
            for rule in action.rules:
                inputs = list(zip(action.inputs, action.inputs_of(rule), strict=True))
                fresh = (name for each, name in inputs if each.fresh)
                if (variables := set(free_variables(rule.guard))).isdisjoint(fresh):
                    numbers = (s.in_number(s.Variable(x)) for each, x in inputs if each.numeric and x in variables)
                    guard = conjunction([rule.guard, *numbers])
                    disabled.append(negation(exists(free_variables(guard), guard, any_value=True)))
    keeps = tuple(s.Keep(name) for name in core.columns if name not in core.step_relations)
    return s.Action(REPEAT, (), keeps, (), (s.Rule(rename_apart(conjunction(disabled)), REPEAT, ()),))
