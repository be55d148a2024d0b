"""The propositional model that every reduction yields and every back end reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.propositional.fairness import FairnessConstraints
from dcds2smv.translator.propositional.formulas import Formula
from dcds2smv.translator.semantics.database import Fact, Value


class Justice(NamedTuple):
    """A condition that a fair run meets again and again, unless it ends."""

    condition: Formula
    meaning: str


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A graph whose nodes are numbered breadth first from the initial node, 0.

    A node is an abstract state in a layer. Layer 0 is the system itself; each other layer is a copy that tracks
    the values of some quantified variables. A *step* runs an action and stays in its layer. A *jump* keeps the
    state and changes layer: to a later layer to bind variables, to an earlier one to drop them.

    The steps of node n are `targets[offsets[n] : offsets[n + 1]]`, and `actions` runs parallel to `targets`.
    `parents[n]` is the node from which n was first reached.
    Bit p of `labels[n]` is the truth of proposition p. Nodes from `expanded` on have labels, but may have more
    steps and jumps than are listed: a limit stopped the exploration. The `unsure` nodes may have more steps too.
    At the `cut` nodes a scope has left steps out, which a checker does not mind unless they are also `unsure`.

    The fair runs are told by `fairness`, or in a model for an external checker by `justice`.
    """

    expanded: int
    offsets: Sequence[int]
    targets: Sequence[int]
    actions: Sequence[int]
    jumps: Mapping[int, Sequence[int]]
    parents: Sequence[int]
    layer_of: Sequence[int]
    labels: Sequence[int]
    action_names: Sequence[str]
    propositions: Sequence[str]
    layers: Sequence[str]
    describe: Callable[[int], str]
    unsure: frozenset[int] = frozenset()
    fairness: FairnessConstraints | None = None
    justice: tuple[Justice, ...] = ()
    cut: frozenset[int] = frozenset()

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def complete(self) -> bool:
        return self.expanded == self.size

    @property
    def exact(self) -> bool:
        return self.complete and not self.unsure

    def steps(self, node: int) -> Sequence[int]:
        return self.targets[self.offsets[node] : self.offsets[node + 1]]

    def named_steps(self, node: int) -> list[tuple[int, int]]:
        """The distinct pairs of an action's number and a target."""
        edges = slice(self.offsets[node], self.offsets[node + 1])
        return list(dict.fromkeys(zip(self.actions[edges], self.targets[edges], strict=True)))

    def jumps_into(self, layer: int, node: int) -> list[int]:
        return [target for target in self.jumps.get(node, ()) if self.layer_of[target] == layer]

    def is_deadlock(self, node: int) -> bool:
        return node < self.expanded and self.offsets[node] == self.offsets[node + 1] and node not in self.unsure

    def up_to(self, expanded: int) -> "Model":
        """The partial model that the search had after expanding this many nodes. There must be one layer only."""
        edges = self.offsets[expanded]
        size = 1 + max(self.targets[:edges], default=0)
        offsets = [*self.offsets[:expanded], *[edges] * (size + 1 - expanded)]
        return replace(self, expanded=expanded, offsets=offsets, layer_of=[0] * size, labels=self.labels[:size])

    def shortest_path(self, node: int) -> list[int]:
        """A shortest path from node 0. To a node of layer 0 it has steps only."""
        path = [node]
        while path[-1]:
            path.append(self.parents[path[-1]])
        return path[::-1]

    def truth(self, proposition: int) -> bytes:
        """The truth of the proposition, as one byte for each node."""
        value = {label: label >> proposition & 1 for label in self._distinct_labels}
        return bytes(map(value.__getitem__, self.labels))

    @cached_property
    def _distinct_labels(self) -> frozenset[int]:
        return frozenset(self.labels)


class Claim(NamedTuple):
    """The claim that a piece of the property has this truth value at a position of a path."""

    position: int
    source: s.Formula | Fact
    truth: bool


class Choice(NamedTuple):
    """The values of an expanded quantifier's variables, chosen at a position of a path.

    `layer` is the one that the quantifier leads into, if the expansion was made from a plan.
    """

    position: int
    binding: tuple[tuple[str, Value], ...]
    layer: int = 0


@dataclass(frozen=True)
class Path:
    """Nodes joined by steps and jumps. If `loop` is set, the last node is also `nodes[loop]`.

    One that is not `telling` shows nothing by itself, but its remarks say which part of the property is to blame.

    On a fair loop it matters which of several steps between two nodes is taken. `via` then has, for each position,
    the number of the step to it among the model's `fairness.steps`.
    """

    nodes: tuple[int, ...]
    loop: int | None = None
    remarks: tuple[Claim | Choice, ...] = ()
    telling: bool = True
    via: Mapping[int, int] = field(default_factory=dict, hash=False)
