"""Lets properties that follow values of the same sorts share one copy of the system.

The shared layer is entered under any of their guards, and each property asks there whether its own was the one.
"""

from collections.abc import Hashable
from dataclasses import replace

from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, exists, free_variables
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.planning.tracking import Observation
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Op
from dcds2smv.translator.reduction.core import Jump, layer_relation, map_atoms
from dcds2smv.translator.reduction.reduce import Reduced


def with_shared_layers(reduced: Reduced) -> Reduced:
    core, plan = reduced.core, reduced.plan
    if plan.aliases:
        raise InternalError("layers were shared twice")
    hosts, owners = _hosts(reduced)
    if not hosts:
        return reduced
    marks = {layer: len(plan.propositions) + number for number, layer in enumerate(hosts)}
    names = {layer_relation(layer): layer_relation(host) for layer, host in hosts.items()}

    def moved(atom: s.Atom) -> s.Atom:
        return replace(atom, relation=names.get(atom.relation, atom.relation))

    observations = [
        Observation(index, hosts.get(layer, layer), map_atoms(formula, moved))
        for index, layer, formula in core.observations
    ]
    jumps = []
    for source, target, action in core.jumps:
        if target in hosts:
            rule, marker = action.rules[0], action.effects[0]
            entered = conjunction([fact := moved(marker.facts[0]), rule.guard])
            closed = exists(free_variables(entered), entered, any_value=True)
            observations.append(Observation(marks[target], hosts[target], closed))
            target, action = hosts[target], replace(action, effects=(replace(marker, facts=(fact,)),))
        jumps.append(Jump(source, target, action))

    def redirected(formula: p.Formula) -> p.Formula:
        done: dict[p.Formula, p.Formula] = {}
        for node in p.subformulas(formula):
            parts = tuple(done[part] for part in node.parts)
            done[node] = replace(node, parts=parts) if parts != node.parts else node
            if node.op in p.JUMPS and node.index in hosts:
                body = _only_if(p.Formula(Op.PROPOSITION, index=marks[node.index]), parts[0], node.op)
                done[node] = replace(node, parts=(body,), index=hosts[node.index])
            elif node.fair and node.index in hosts:
                # A fair operator looks for its loops in the layer that it names.
                done[node] = replace(done[node], index=hosts[node.index])
        return done[formula]

    plan = replace(
        plan,
        goals=tuple(replace(goal, formula=redirected(goal.formula)) for goal in plan.goals),
        propositions=(*plan.propositions, *(show_formula(plan.layers[layer].guard) for layer in hosts)),
        aliases={(owners[layer], host): layer for layer, host in hosts.items()},
    )
    return replace(reduced, plan=plan, core=replace(core, jumps=tuple(jumps), observations=tuple(observations)))


def _only_if(own: p.Formula, body: p.Formula, jump: Op) -> p.Formula:
    """Guards the body of a jump. A disjunction stays flat, since the vacuity check looks for premises in its parts."""
    if jump is Op.SOME_JUMP:
        return p.all_of([own, body])
    return p.any_of([p.negate(own), body]) if body.op is Op.OR else p.implies(own, body)


def _hosts(reduced: Reduced) -> tuple[dict[int, int], dict[int, str]]:
    """Returns the layer that stands for each shared one, and the property that each layer belongs to."""
    core, plan = reduced.core, reduced.plan
    sort_of = {column: number for number, sort in enumerate(reduced.sorts) for column in sort.columns}
    owners = {x.index: goal.name for goal in plan.goals for x in p.subformulas(goal.formula) if x.op in p.JUMPS}
    with_exits = {jump.source for jump in core.jumps}
    groups: dict[Hashable, dict[str, int]] = {}
    for number, layer in enumerate(plan.layers):
        if number in owners and number not in with_exits and not layer.parent and not layer.prophecies:
            columns = [(layer_relation(number), position) for position in range(len(layer.variables))]
            key = tuple((sort_of[each], each in core.revivable, each in reduced.unsure) for each in columns)
            groups.setdefault(key, {}).setdefault(owners[number], number)
    shared = (list(group.values()) for group in groups.values() if len(group) > 1)
    return {layer: group[0] for group in shared for layer in group}, owners
