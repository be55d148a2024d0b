"""Layer 0 of an explored system, in words, for drawing."""

from dataclasses import dataclass

from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.propositional.model import Model


@dataclass(frozen=True)
class StateGraph:
    """States, of which 0 is the initial one, and transitions: a source, a target and the actions between them.

    `states` has each state's database as text, without the relations that never change, and with `_` in the
    columns that were sliced away.
    """

    states: tuple[str, ...]
    transitions: tuple[tuple[int, int, tuple[str, ...]], ...]


def system_nodes(model: Model) -> list[int]:
    return [node for node, layer in enumerate(model.layer_of) if not layer]


def state_graph(model: Model) -> StateGraph:
    """The graph of a complete model. State k is the node `system_nodes(model)[k]`."""
    number = {node: state for state, node in enumerate(system_nodes(model))}
    steps = ((state, *step) for node, state in number.items() for step in model.named_steps(node))
    actions = grouped(((state, number[target]), model.action_names[action]) for state, action, target in steps)
    transitions = tuple((source, target, tuple(names)) for (source, target), names in actions.items())
    return StateGraph(tuple(map(model.describe, number)), transitions)
