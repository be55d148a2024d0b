"""The product of a model with an automaton: its accepted lassos, and its shortest bad prefix."""

from collections.abc import Collection, Iterator, Set
from typing import NamedTuple, TypeAlias

from dcds2smv.backends.builtin.automaton import Automaton, Transition
from dcds2smv.backends.builtin.fairness import FairCycles
from dcds2smv.backends.builtin.lassos import path_formula
from dcds2smv.backends.builtin.search import Condition, Fairness, Run, Test, find_run
from dcds2smv.backends.builtin.terms import Kind, Term, Terms
from dcds2smv.translator.propositional.formulas import Formula, Op
from dcds2smv.translator.propositional.model import Model, Path

# A node, and the automaton's last move; None before the jump into the formula's layer.
Position: TypeAlias = tuple[int, Transition | None]


class BadPrefix(NamedTuple):
    """A finite violation. If it is one only under premises, `onward` is a lasso from its last node that meets them."""

    nodes: list[int]
    onward: Run[int] | None


class Product:
    """The product graph. It is `doubtful` once a search has met a position from which the model may lack edges."""

    def __init__(self, model: Model, goal: Formula, terms: Terms, root: Term) -> None:
        self._model, self._layer, self._waits = model, path_formula(goal)[1], goal.op is Op.AG
        self.automaton = automaton = Automaton(terms, root)
        self._start: Position = (0, None if self._layer else automaton.start)
        conditions: list[Condition[Position]] = [_Eventualities(automaton), _Pairs(model, automaton, terms)]
        fairness = (
            FairCycles[Position](model, lambda position: position[0], self._successors) if model.fairness else None
        )
        self._fairness = [Fairness[Position](lambda position: position[1] is not None, conditions, fairness)]
        self._hopeless: set[Position] = set()
        self._onward: Run[int] | None = None
        self.doubtful = False

    def lasso(self) -> Run[int] | None:
        return self._lasso_from(self._start)

    def bad_prefix(self, along: Path | None = None) -> BadPrefix | None:
        """A shortest bad prefix, of `along` if given. All have as many jumps, so it has the fewest steps too."""
        if self.automaton.start.owed & self.automaton.endless:
            return None
        if along:
            nodes = self._follow(along)
        else:
            run = find_run(self._start, self._toward_an_end, self._is_end)
            nodes = [node for node, _ in run.positions] if run else []
        return BadPrefix(nodes, self._onward) if nodes else None

    def _follow(self, path: Path) -> list[int]:
        def successors(place: tuple[int, Position]) -> list[tuple[int, Position]]:
            index, position = place
            if index == len(path.nodes) - 1:
                if path.loop is None:
                    return []
                index = path.loop
            return [(index + 1, each) for each in self._toward_an_end(position) if each[0] == path.nodes[index + 1]]

        run = find_run((0, self._start), successors, lambda place: self._is_end(place[1]))
        return [position[0] for _, position in run.positions] if run else []

    def _successors(self, position: Position) -> list[Position]:
        (node, move), model = position, self._model
        if move is None:
            self.doubtful |= node >= model.expanded or (self._waits and node in model.unsure)
            entering: list[Position] = [(to, self.automaton.start) for to in model.jumps_into(self._layer, node)]
            return entering + [(target, None) for target in (model.steps(node) if self._waits else ())]
        if not (moves := self.automaton.moves(move.owed, model.labels[node])):
            return []
        self.doubtful |= node >= model.expanded or node in model.unsure
        targets = model.steps(node) or ((node,) if model.is_deadlock(node) else ())
        return [(target, after) for after in moves for target in targets]

    def _toward_an_end(self, position: Position) -> list[Position]:
        successors, endless = self._successors(position), self.automaton.endless
        return [each for each in successors if not (each[1] and each[1].owed & endless)] if endless else successors

    def _is_end(self, position: Position) -> bool:
        """Whether nothing is owed after this node, or only premises that some run from here meets."""
        node, move = position
        if move is None:
            return False
        moves = self.automaton.moves(move.owed, self._model.labels[node])
        for after in self._repeating(node, moves) if self._model.is_deadlock(node) else moves:
            if not after.owed:
                self._onward = None
                return True
            if not after.owed & ~self.automaton.premises and (onward := self._lasso_from((node, after))):
                self._onward = onward
                return True
        return False

    def _repeating(self, node: int, first: list[Transition]) -> list[Transition]:
        """The moves that staying in a deadlock leads to, at no cost in steps."""
        moves, seen = list(first), set(first)
        for move in moves:
            for after in self.automaton.moves(move.owed, self._model.labels[node]):
                if after not in seen and not after.owed & self.automaton.endless:
                    seen.add(after)
                    moves.append(after)
        return moves

    def _lasso_from(self, start: Position) -> Run[int] | None:
        """An accepted lasso. Failures are remembered, so together they visit each position once."""
        hopeless, visited = self._hopeless, []

        def successors(position: Position) -> list[Position]:
            visited.append(position)
            return [] if position in hopeless else self._successors(position)

        if run := find_run(start, successors, lambda _: False, self._fairness):
            return Run([node for node, _ in run.positions], run.loop, run.via)
        hopeless.update(visited)
        return None


class _Eventualities:
    """The condition that no eventuality is put off for ever."""

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        always = -1
        for _, move in component:
            always &= move.postponed if move else -1
        return component if always else ()

    def to_visit(self, component: Set[Position]) -> Iterator[Test[Position]]:
        ever = 0
        for _, move in component:
            ever |= move.postponed if move else 0
        return map(self._is_met, self._automaton.members(ever))

    def _is_met(self, term: Term) -> Test[Position]:
        bit = self._automaton.bit(term)
        return lambda position: position[1] is not None and not position[1].postponed & bit


class _Pairs:
    """The condition that each owed `F G a | G F b` holds. All positions of a component owe the same pairs."""

    def __init__(self, model: Model, automaton: Automaton, terms: Terms) -> None:
        self._labels, self._automaton, self._holds = model.labels, automaton, terms.holds

    def to_remove(self, component: Set[Position]) -> Collection[Position]:
        pairs, labels = self._owed(component)
        needed = [stays for stays, recurs in pairs if not any(self._holds(recurs, *label) for label in labels)]
        bad = {label for label in labels if not all(self._holds(stays, *label) for stays in needed)}
        return [position for position in component if self._label(position) in bad] if bad else ()

    def to_visit(self, component: Set[Position]) -> Iterator[Test[Position]]:
        pairs, labels = self._owed(component)
        return (self._test(b) for a, b in pairs if not all(self._holds(a, *label) for label in labels))

    def _owed(self, component: Set[Position]) -> tuple[list[tuple[Term, ...]], set[tuple[int, int]]]:
        _, move = next(iter(component))
        pairs = [term.parts for term in self._automaton.members(move.owed if move else 0) if term.kind is Kind.PAIR]
        return pairs[::-1], set(map(self._label, component if pairs else ()))

    def _label(self, position: Position) -> tuple[int, int]:
        """The label of its node, and that of the node before."""
        node, move = position
        return self._labels[node] & self._automaton.relevant, move.before if move else 0

    def _test(self, state: Term) -> Test[Position]:
        return lambda position: self._holds(state, *self._label(position))
