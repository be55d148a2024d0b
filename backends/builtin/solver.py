"""Computes where equations hold.

Fixpoints of one sign are solved together, by spreading truth (μ) or falsity (ν) backwards along the edges, each
edge once for each subformula. So an alternation-free formula takes linear time. A nested fixpoint of the other
sign that depends on them is solved again after each round, as Emerson and Lei do.

On a partial model, a box is false at a node that may have more edges. What still holds then holds whatever those
edges are.
"""

from array import array
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import chain, compress, count, pairwise
from operator import and_, or_
from typing import assert_never

from dcds2smv.backends.builtin.equations import BOXES, DIAMONDS, FAIR, FIXPOINTS, Equation, Equations
from dcds2smv.backends.builtin.fairness import FairCycles
from dcds2smv.backends.builtin.search import accepting_components
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.bisimulation import predecessors
from dcds2smv.translator.propositional.formulas import Op
from dcds2smv.translator.propositional.model import Model

# A set of nodes has one byte for each node, 1 for a member.
NodeSet = bytes | bytearray

_COMPLEMENT = bytes.maketrans(b"\0\1", b"\1\0")
_NEVER = 2**31 - 1


def _members(nodes: NodeSet) -> list[int]:
    return list(compress(range(len(nodes)), nodes))


class Solver:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.equations = Equations()
        # After solving, this has every subformula, under the final values of the variables.
        self.values: dict[Equation, NodeSet] = {}

    def holds_initially(self, equation: Equation) -> bool:
        if equation.sought:
            return self.nearest(equation.sought) is not None
        return bool(self.solve(equation)[0])

    def nearest(self, equation: Equation) -> int | None:
        """The first node of layer 0 at which it holds. All of them are reachable, so this spares a fixpoint."""
        return next((node for node in compress(count(), self.solve(equation)) if not self.model.layer_of[node]), None)

    def solve(self, equation: Equation) -> NodeSet:
        if equation.free or equation not in self.values:
            self.values[equation] = self._compute(equation)
        return self.values[equation]

    def _compute(self, equation: Equation) -> NodeSet:
        size = self.model.size
        match equation.op:
            case Op.TRUE | Op.FALSE:
                return bytes([equation.op is Op.TRUE]) * size
            case Op.PROPOSITION:
                truth = self.model.truth(equation.formula.index)
                return truth if equation.truth else truth.translate(_COMPLEMENT)
            case Op.VARIABLE:
                assert equation.binder
                return self.values[equation.binder]
            case Op.AND | Op.OR | Op.INSTANCE:
                parts = map(int.from_bytes, map(self.solve, equation.parts))
                return reduce(and_ if equation.op is Op.AND else or_, parts).to_bytes(size)
            case Op.MU | Op.NU:
                return _Block(self, equation).solve()
            case Op.EG:
                return self._fair_runs(self.solve(equation.parts[0]), equation.formula.index, ())
            case Op.AF:
                avoiding = self.solve(equation.parts[0]).translate(_COMPLEMENT)
                return self._fair_runs(avoiding, equation.formula.index, self._open_nodes()).translate(_COMPLEMENT)
            case Op.EX | Op.AX | Op.SOME_JUMP | Op.EVERY_JUMP:
                return self._modality(equation, self.solve(equation.parts[0]))
            case Op.NOT | Op.IMPLIES | Op.IFF | Op.EF | Op.AG | Op.EU | Op.AU | Op.X | Op.F | Op.G | Op.U | Op.W | Op.R:
                raise InternalError(f"{equation.op.name} stands in an equation")
            case _:
                assert_never(equation.op)

    def _fair_runs(self, allowed: NodeSet, layer: int, granted: Iterable[int]) -> NodeSet:
        """The nodes that start a fair run of allowed nodes. One is assumed from each allowed node that is `granted`."""
        model = self.model
        nodes = [node for node in _members(allowed) if model.layer_of[node] == layer]
        edges = {node: list(model.steps(node)) for node in nodes}
        cycles = accepting_components(edges, nodes, [FairCycles[int](model, int, model.steps)])
        reached, found = bytearray(model.size), [*filter(model.is_deadlock, nodes), *granted, *chain(*cycles)]
        for node in found:
            if allowed[node] and not reached[node]:
                reached[node] = 1
                found += self._step_sources[node]
        return reached

    def _open_nodes(self) -> list[int]:
        return [*range(self.model.expanded, self.model.size), *self.model.unsure]

    def _modality(self, equation: Equation, part: NodeSet) -> NodeSet:
        model, diamond = self.model, equation.op in DIAMONDS
        if (not diamond) not in part:
            # The part is constant, as in `<> true` and `[] false`, so only the presence of an edge matters.
            result = bytearray((degree > 0) == diamond for degree in self.degrees(equation))
        else:
            test, member = any if diamond else all, part.__getitem__
            result = bytearray([not diamond]) * model.size
            for node in range(model.size) if equation.op in (Op.EX, Op.AX) else model.jumps:
                result[node] = test(map(member, self.targets(equation, node)))
        for node in self.unknown(equation):
            result[node] = 0
        return result

    def unknown(self, modality: Equation) -> list[int]:
        """The nodes at which a box must be false, since they may have edges that the model does not list."""
        unexpanded = range(self.model.expanded, self.model.size) if modality.op in BOXES else ()
        return [*unexpanded, *(self.model.unsure if modality.op is Op.AX else ())]

    def targets(self, modality: Equation, node: int) -> Sequence[int]:
        if modality.op in (Op.EX, Op.AX):
            return self.model.steps(node)
        return self.model.jumps_into(modality.formula.index, node)

    def degrees(self, modality: Equation) -> Iterable[int]:
        if modality.op in (Op.EX, Op.AX):
            return (end - start for start, end in pairwise(self.model.offsets))
        jumps = self.model.jumps
        return (len(self.targets(modality, node)) if node in jumps else 0 for node in range(self.model.size))

    def sources(self, modality: Equation, nodes: list[int]) -> Iterable[Sequence[int]]:
        if modality.op in (Op.EX, Op.AX):
            return map(self._step_sources.__getitem__, nodes)
        layer, layer_of = modality.formula.index, self.model.layer_of
        return (self._jump_sources[node] for node in nodes if layer_of[node] == layer)

    @cached_property
    def _step_sources(self) -> list[list[int]]:
        targets = self.model.targets
        return predecessors(self.model.size, (targets[start:end] for start, end in pairwise(self.model.offsets)))

    @cached_property
    def _jump_sources(self) -> list[list[int]]:
        return predecessors(self.model.size, (self.model.jumps.get(node, ()) for node in range(self.model.size)))


class _Block:
    """A fixpoint with all beneath it that depends on it, down to the fixpoints of the other sign.

    A node is *marked* in an equation once its value there is known to differ from the starting guess.
    """

    def __init__(self, solver: Solver, root: Equation) -> None:
        self._solver, self._root, self._least = solver, root, root.op is Op.MU
        self._users: dict[Equation, list[Equation]] = {root: []}
        self._members: list[Equation] = []
        self._inputs: list[Equation] = []
        self._alternating: list[Equation] = []
        self._collect()
        self._marked = {equation: bytearray(solver.model.size) for equation in self._users}
        self._missing: dict[Equation, array[int]] = {}
        self._pending: list[tuple[Equation, list[int]]] = []

    def _collect(self) -> None:
        binders, stack = {self._root}, [self._root]
        while stack:
            self._members.append(equation := stack.pop())
            for part in [equation.binder] if equation.binder else equation.parts:
                if part not in self._users:
                    if binders.isdisjoint(part.free):
                        self._inputs.append(part)
                    elif part.op in (*FIXPOINTS, *FAIR) and part.op is not self._root.op:
                        self._alternating.append(part)
                    else:
                        binders.update([part] if part.op in FIXPOINTS else [])
                        stack.append(part)
                self._users.setdefault(part, []).append(equation)

    def solve(self) -> NodeSet:
        for equation in self._members:
            if equation.op in DIAMONDS or equation.op in BOXES:
                self._start_modality(equation)
        for equation in self._inputs:
            self._feed(equation)
        while True:
            self._spread()
            for equation in self._members:
                self._solver.values[equation] = self._signed(self._marked[equation])
            for equation in self._alternating:
                self._feed(equation)
            if not self._pending:
                return self._solver.values[self._root]

    def _signed(self, nodes: NodeSet) -> NodeSet:
        """Turns marks into truth, and truth into marks."""
        return nodes if self._least else nodes.translate(_COMPLEMENT)

    def _needs_all(self, equation: Equation) -> bool:
        return equation.op in ((Op.AND, *BOXES) if self._least else (Op.OR, *DIAMONDS))

    def _start_modality(self, equation: Equation) -> None:
        unknown = self._solver.unknown(equation)
        if not self._needs_all(equation):
            self._mark(equation, unknown)
            return
        missing = self._missing[equation] = array("i", self._solver.degrees(equation))
        for node in unknown:
            missing[node] = _NEVER
        self._mark(equation, [node for node, edges in enumerate(missing) if not edges])

    def _feed(self, equation: Equation) -> None:
        self._mark(equation, _members(self._signed(self._solver.solve(equation))))

    def _mark(self, equation: Equation, nodes: Iterable[int]) -> None:
        marked, new = self._marked[equation], []
        for node in nodes:
            if not marked[node]:
                marked[node] = 1
                new.append(node)
        if new:
            self._pending.append((equation, new))

    def _spread(self) -> None:
        while self._pending:
            part, nodes = self._pending.pop()
            for user in self._users[part]:
                if user in self._missing:
                    self._mark(user, self._count_down(user, nodes))
                elif user.op in DIAMONDS or user.op in BOXES:
                    self._mark(user, chain.from_iterable(self._solver.sources(user, nodes)))
                else:
                    ready = nodes
                    for other in user.parts if self._needs_all(user) else ():
                        ready = list(filter(self._marked[other].__getitem__, ready))
                    self._mark(user, ready)

    def _count_down(self, modality: Equation, nodes: list[int]) -> list[int]:
        missing, ready = self._missing[modality], []
        for source in chain.from_iterable(self._solver.sources(modality, nodes)):
            missing[source] = left = missing[source] - 1
            if not left:
                ready.append(source)
        return ready
