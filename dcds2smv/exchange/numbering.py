"""Numbers the states of an export by the system alone, whatever the order in which the explorer met them."""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, filterfalse, repeat
from operator import add, mul

from dcds2smv.translator.abstraction.fairness import ExploredFairness
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.abstraction.spaces import State, SymmetrySpace
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.limits import Limits


def canonical(found: Abstraction, limits: Limits) -> Abstraction:
    """Returns the same complete abstraction, with each node's steps sorted by their action and their target's facts.

    A system numbers ground facts and components as it meets them, and those numbers decide what each value is
    called. So the states move to a new system, which meets them in sorted order.
    """
    system, old, model = System(found.system.reduced, limits), found.system, found.model
    split = [(state,) if isinstance(state, int) else state for state in found.states]
    held = {mask: old.encoding.facts(mask) for mask in {state[0] for state in split}}
    system.encoding.mask(sorted(set[Code]().union(*held.values())))
    # A state's integer has no useful order once some facts lack a bit, so it is ranked as if each had one.
    places = {mask: sorted(map(system.encoding.met.__getitem__, facts), reverse=True) for mask, facts in held.items()}
    grounds = {mask: system.encoding.mask(held[mask]) for mask in sorted(held, key=places.__getitem__)}
    parts = {part: part for state in split for part in state[1:]}
    if isinstance(old.space, SymmetrySpace):
        facts = {part: sorted(all_facts(old, (0, part))) for part in parts}
        for part in sorted(parts, key=lambda part: (_places(old, facts[part]), facts[part])):
            alone = system.space.state_of(facts[part])
            assert isinstance(alone, tuple)
            parts[part] = alone[1]
    moved = [(grounds[mask], *sorted(map(parts.__getitem__, rest))) for mask, *rest in split]
    states = [state if len(state) > 1 else state[0] for state in moved]
    # More values come first, so that a shortest run tends to have no more coincidences than it needs.
    keys = [
        (-system.space.value_count(state), places[was[0]], now[1:])
        for state, was, now in zip(states, split, moved, strict=True)
    ]
    by_rank = sorted(range(model.size), key=keys.__getitem__)
    rank, size = sorted(range(model.size), key=by_rank.__getitem__), model.size
    # One number for each step, since those sort much faster than pairs.
    codes = array("Q", map(add, map(mul, model.actions, repeat(size)), map(rank.__getitem__, model.targets)))

    def steps(node: int) -> tuple[list[int], list[int]]:
        ordered = sorted(set(codes[model.offsets[node] : model.offsets[node + 1]]))
        return [code // size for code in ordered], [by_rank[code % size] for code in ordered]

    jumps = {node: sorted(set(targets), key=rank.__getitem__) for node, targets in model.jumps.items()}
    return renumbered(found, system, states, steps, jumps)


def _places(system: System, facts: Iterable[Code]) -> list[int]:
    """Says where the numbers among the facts lie. Sorting components by this tends to give #1 < #2."""
    return sorted(-fact[-1] for fact in facts if system.order and fact[0] == system.order.place)


def all_facts(system: System, state: State) -> list[Code]:
    """Returns the facts that `state_of` makes the state from, with the hidden ones for the order of its numbers."""
    view = system.space.view(state)
    return [*system.encoding.facts(view.ground), *chain(*(facts for piece in view.pieces for facts in piece.values()))]


def renumbered(
    found: Abstraction,
    system: System,
    states: Sequence[State] | Mapping[int, State],
    steps: Callable[[int], tuple[Sequence[int], Sequence[int]]],
    jumps: Mapping[int, Sequence[int]],
) -> Abstraction:
    """Numbers an abstraction breadth first, given each node's state in `system`, and its steps and jumps in order.

    The steps of a node are the list of their actions, and that of their targets.
    """
    model, order, number = found.model, [0], {0: 0}
    offsets, targets, actions, parents = array("Q", [0]), array("I"), array("I"), array("I", [0])
    for source, node in enumerate(order):
        taken, reached = steps(node)
        actions.extend(taken)
        targets.extend(reached)
        for target in filterfalse(number.__contains__, chain(reached, jumps.get(node, ()))):
            number[target] = len(order)
            order.append(target)
            parents.append(source)
        offsets.append(len(targets))
    targets = array("I", map(number.__getitem__, targets))
    placed, cut = [states[node] for node in order], frozenset(number[node] for node in model.cut)
    model = replace(
        model,
        offsets=offsets,
        targets=targets,
        actions=actions,
        jumps={number[node]: [number[target] for target in each] for node, each in jumps.items()},
        parents=parents,
        layer_of=[model.layer_of[node] for node in order],
        labels=[model.labels[node] for node in order],
        describe=lambda node: system.describe(placed[node]) + ("; the scope leaves steps out" if node in cut else ""),
        fairness=model.fairness and ExploredFairness(system, placed, offsets, targets),
        cut=cut,
    )
    return replace(found, system=system, states=placed, model=model)
