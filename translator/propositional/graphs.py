"""Layer 0 of an explored system, in words, for drawing."""

from dataclasses import dataclass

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
    actions: dict[tuple[int, int], list[str]] = {}
    for node, state in number.items():
        for action, target in model.named_steps(node):
            actions.setdefault((state, number[target]), []).append(model.action_names[action])
    transitions = tuple((source, target, tuple(names)) for (source, target), names in actions.items())
    return StateGraph(tuple(map(model.describe, number)), transitions)
