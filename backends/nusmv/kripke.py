"""The total, unlabelled graph that NuSMV gets for a model, and the way back from its paths."""

from collections.abc import Sequence
from itertools import pairwise

from dcds2smv.translator.propositional.bisimulation import bisimulation_classes
from dcds2smv.translator.propositional.formulas import JUMPS, Formula, Op, subformulas
from dcds2smv.translator.propositional.model import Model, Path
from dcds2smv.translator.propositional.monitoring import Monitored

# Up to this size a model is written out for people to read. Above it, bisimilar nodes are merged.
READABLE_SIZE = 300


class Kripke:
    """A model as a total graph: a deadlock gets a self-loop, or NuSMV would not see it, and jumps become edges.

    Only the layers that the formulas enter are kept. State k stands for the nodes n with `state_of[n] == k`,
    of which the first is `nodes[k]`.
    """

    def __init__(self, model: Model, formulas: Sequence[Formula], monitored: Monitored | None) -> None:
        self.model, self.monitored = model, monitored
        parts = list(subformulas(*formulas, *(each.condition for each in model.justice)))
        self.layers = sorted({0, *(part.index for part in parts if part.op in JUMPS)})
        self._wanted = set(self.layers)
        nodes = [node for node, layer in enumerate(model.layer_of) if layer in self._wanted]
        self.readable = len(nodes) <= READABLE_SIZE
        self.propositions = sorted({part.index for part in parts if part.op is Op.PROPOSITION})
        if self.readable:
            self.state_of: Sequence[int] | dict[int, int] = {node: state for state, node in enumerate(nodes)}
            self.nodes = nodes
        else:
            classes = self._merge()
            self.nodes = sorted({classes[node]: node for node in reversed(nodes)}.values())
            renumber = {classes[node]: state for state, node in enumerate(self.nodes)}
            self.state_of = [renumber.get(number, -1) for number in classes]

    def _merge(self) -> list[int]:
        model, mask = self.model, sum(1 << index for index in self.propositions)
        wanted = [layer in self._wanted for layer in model.layer_of]
        labels = (
            (label & mask, layer, start == end) if keep else None
            for label, layer, (start, end), keep in zip(
                model.labels, model.layer_of, pairwise(model.offsets), wanted, strict=True
            )
        )
        edges = [self._edges(node) if keep else () for node, keep in enumerate(wanted)]
        return bisimulation_classes(labels, edges)

    def jumps(self, node: int) -> list[int]:
        """The jumps that bind. No CTL formula drops a variable, and confining its operators relies on that."""
        layer_of, targets = self.model.layer_of, self.model.jumps.get(node, ())
        return [target for target in targets if layer_of[node] < layer_of[target] and layer_of[target] in self._wanted]

    def _edges(self, node: int) -> Sequence[int]:
        steps = self.model.steps(node) or (node,)
        return [*steps, *self.jumps(node)] if node in self.model.jumps else steps

    def successors(self, state: int) -> list[int]:
        return sorted({self.state_of[target] for target in self._edges(self.nodes[state])})

    def path(self, nodes: Sequence[int], loop: int | None) -> Path:
        """Lifted nodes as a path of the model without its monitor, whose deadlocks do not loop."""
        dead = self.model.is_deadlock
        kept = [i for i, node in enumerate(nodes) if not (i and node == nodes[i - 1] and dead(node))]
        looping = loop is not None and not dead(nodes[-1])
        path = Path(tuple(nodes[i] for i in kept), kept.index(loop) if looping and loop in kept else None)
        return self.monitored.project(path) if self.monitored else path

    def lift(self, states: Sequence[int], start: int = 0) -> list[int] | None:
        """Nodes that follow the states from the start node, or None if the states are no path from there."""
        nodes = [start]
        for state in states[1:]:
            if (target := next((t for t in self._edges(nodes[-1]) if self.state_of[t] == state), None)) is None:
                return None
            nodes.append(target)
        return nodes if self.state_of[start] == states[0] else None

    def lift_lasso(self, states: Sequence[int], loop: int) -> tuple[list[int], int] | None:
        """Like `lift`, but goes round the loop until a node repeats, which merged states may hide."""
        if not loop < len(states) - 1 or states[loop] != states[-1] or not (nodes := self.lift(states)):
            return None
        rounds = {nodes[loop]: loop}
        while nodes[-1] not in rounds:
            rounds[nodes[-1]] = len(nodes) - 1
            nodes += (self.lift(states[loop:], nodes[-1]) or [])[1:]
        return nodes, rounds[nodes[-1]]
