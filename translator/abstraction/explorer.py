"""Breadth-first exploration of all layers of a system, within limits."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import repeat
from math import inf

from dcds2smv.translator.abstraction.actions import Change, CompiledAction
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.fairness import ExploredFairness
from dcds2smv.translator.abstraction.locality import Locality
from dcds2smv.translator.abstraction.probe import find_large_state
from dcds2smv.translator.abstraction.spaces import State, SymmetrySpace
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.abstraction.views import View
from dcds2smv.translator.deadlines import OutOfTime
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.syntax import Scope
from dcds2smv.translator.limits import DEFAULT_MAX_STATES, Clock, Limits
from dcds2smv.translator.propositional.model import Model

_REFUSED, _OUT_OF_SCOPE = -1, -2
_FIRST_PROBE = 8_000
# A search pauses after so much work, and within one state after so many changes.
_PIECE, _CHANGES_IN_A_PIECE = 1_000, 128
_PROBE_STARTS = 20
_PIECES_BETWEEN_MEASURES = 32
_ACTIONS_IN_A_UNIT, _VALUES_IN_A_UNIT = 16, 4
_DEFAULT_BITS_IN_STATES = 2**32


class Exceeded(LimitError):
    """A limit on the size of the system was reached. The `advice` helps only if the system is bounded."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem + advice)
        self.problem, self.advice = problem, advice


class TooManyStates(Exceeded):
    pass


class Explorer:
    """A breadth-first search. `stopped` is the limit that ended it, if one did.

    `cut` are the nodes at which the scope left a step out, and `labels_met` the labels of layer 0. Unless it
    `probes`, it does not look ahead for growth.
    """

    def __init__(self, system: System, limits: Limits, clock: Clock, scope: Scope | None, probes: bool = True) -> None:
        self.system, self.scope = system, scope
        self._space, self._limits, self._clock = system.space, limits, clock
        self._is_in_scope, self._probes = system.scope_test(scope), probes and limits.max_states is None
        self._next_probe, self._probed_values, self._earlier_work = _FIRST_PROBE, 0, system.space.work
        affordable = _DEFAULT_BITS_IN_STATES // (1 + len(system.encoding.initial))
        self._max_states = limits.max_states or min(DEFAULT_MAX_STATES, affordable)
        # A dead tracked value or argument is no part of the state proper.
        core, plan = system.reduced.core, system.reduced.plan
        arguments = max((len(core.columns[name]) for name in core.step_relations), default=0)
        scalarsets = len(system.encoding.scalarsets)
        self._max_values = [limits.max_values + len(layer.variables) + arguments + scalarsets for layer in plan.layers]
        self._deadlock = 0 if plan.deadlock is None else 1 << plan.deadlock
        self._local: Locality | None = None
        self._label_by_marks: dict[tuple[int, int], int] = {}
        self._every_action = list(enumerate(system.actions))
        self._most_values = 0
        self._other_work = 0
        self._has_news = False
        self._number: dict[State, int] = {}
        self._offsets, self._targets, self.actions = array("Q", [0]), array("I"), array("I")
        self._jumps: dict[int, list[int]] = {}
        self._expanded = 0
        self._parents = array("I")
        self._layer_of: list[int] = []
        self._labels: list[int] = []
        self.states: list[State] = []
        self.uncovered = dict(enumerate(system.cover_goals))
        self.stopped: LimitError | None = None
        self.cut: set[int] = set()
        self.labels_met: set[int] = set()

    @property
    def work(self) -> int:
        """The count of steps, states, values and renamings so far. Unlike time, it is the same on every machine."""
        return len(self._targets) + self._other_work + self._space.work - self._earlier_work

    @property
    def fan_out(self) -> float:
        """The states found for each one expanded. It falls to 1 as the search nears its end."""
        return len(self.states) / max(1, self._expanded)

    @property
    def is_complete(self) -> bool:
        return self._expanded == len(self.states) > 0

    def go_by_components(self) -> None:
        """Runs actions once for each distinct component from now on, which is quicker."""
        if type(self._space) is SymmetrySpace:
            self._local = Locality(self.system)

    def search(self, depth: float = inf) -> Iterator[int]:
        """Explores, and yields the work of each piece. Between two pieces, `model` has what was found so far.

        It expands no node beyond `depth`. A piece ends as soon as there is a new label. Raises `LimitError` if even
        the initial state is beyond a limit.
        """
        self._add(self.system.initial, 0)
        try:
            done = 0
            for number, _ in enumerate(self._pieces(depth)):
                self._clock.report(f"exploring: {len(self.states):,} states, {len(self._targets):,} transitions")
                self._has_news = False
                yield self.work - done
                done = self.work
                self._clock.check(memory=not number % _PIECES_BETWEEN_MEASURES)
        except LimitError as error:
            if isinstance(error, OutOfTime) and (growing := self.system.growing(self.states[-1])):
                error = OutOfTime(f"{error} (after {len(self.states):,} states, with growth in {growing})")
            self.stopped = error.with_traceback(None)
        self._number.clear()

    def model(self) -> Model:
        """Returns what has been found, with the scope taken for a part of the system."""
        system, states, cut = self.system, self.states, frozenset(self.cut)
        plan, offsets = system.reduced.plan, self._offsets
        if missing := len(states) + 1 - len(offsets):
            offsets = offsets + array("Q", repeat(len(self._targets), missing))
        return Model(
            self._expanded,
            offsets,
            self._targets,
            self.actions,
            self._jumps,
            self._parents,
            self._layer_of,
            self._labels,
            [action.name for action in self.system.actions],
            plan.propositions,
            [layer.description for layer in plan.layers],
            lambda node: system.describe(states[node]) + ("; the scope leaves steps out" if node in cut else ""),
            fairness=ExploredFairness(system, states, offsets, self._targets) if plan.fair else None,
            cut=cut,
        )

    def _pieces(self, depth: float) -> Iterator[None]:
        states, level, level_end, piece_end = self.states, 0, 1, 0
        while (node := self._expanded) < len(states):
            if node == level_end:
                level, level_end = level + 1, len(states)
            if level > depth:
                break
            if (work := self.work) >= piece_end or self._has_news:
                piece_end = work + _PIECE
                yield
                if self._probes and work >= self._next_probe:
                    self._next_probe *= 4
                    yield from self._probe(work // 150)
            yield from self._expand(node, states[node])
        yield

    def _expand(self, node: int, state: State) -> Iterable[None]:
        """Finds the node's steps and jumps. If a limit is met half way, those found so far are kept."""
        space, layer, known = self._space, self._layer_of[node], self._number.get
        add_target, add_action = self._targets.append, self.actions.append
        actions, jumps, crowded = self._every_action, bool(self.system.jumps[layer]), None
        if self._local and not isinstance(state, int) and len(state) > 2:
            actions = self._expand_components(node, state, self._local)
            jumps = jumps and (bool(layer) or self._local.jumps is None)
            if not actions and not jumps:
                self._finish(node)
                return
        view = space.view(state)
        self._other_work += len(actions) // _ACTIONS_IN_A_UNIT
        for number, action in actions:
            try:
                changes = action.changes(view)
            except TooManyCommitments:
                crowded = action.name
                continue
            if not changes:
                continue
            for some in (changes,) if len(changes) <= _CHANGES_IN_A_PIECE else _in_pieces(changes):
                if view.loose or action.makes_values:
                    successors = space.successors(state, view, action, some)
                    self._other_work += len(some) // 2
                else:
                    base = view.ground & action.kept.mask
                    successors = [base & change.keep | change.add for change in some]
                for successor in successors:
                    if (target := known(successor)) is None:
                        target = self._add(successor, layer)
                    if target >= 0:
                        add_target(target)
                        add_action(number)
                    elif target == _OUT_OF_SCOPE:
                        self.cut.add(node)
                if self._has_news or some is not changes:
                    yield
        if jumps:
            self._jump(node, state, view)
        if crowded:
            limit = self._limits.max_commitments
            problem = f"the inputs and calls of one {crowded} step can be chosen in more than {limit:,} ways"
            raise self._limit(problem, state, "--max-commitments")
        self._finish(node)

    def _expand_components(
        self, node: int, state: tuple[int, ...], local: Locality
    ) -> list[tuple[int, CompiledAction]]:
        """Returns the actions that are left to do on the whole state."""
        ground, *parts = state
        layer, known, wide, previous = self._layer_of[node], self._number.get, set(local.others), None
        add_target, add_action = self._targets.append, self.actions.append
        for slot, part in enumerate(parts):
            if part == previous:
                continue
            moves, more = local.moves[ground, previous := part]
            wide.update(more)
            rest = parts[:slot] + parts[slot + 1 :]
            for number, after, pieces in moves:
                successor = (after, *sorted([*rest, *pieces]))
                if (target := known(successor)) is None:
                    target = self._add(successor, layer)
                if target >= 0:
                    add_target(target)
                    add_action(number)
                elif target == _OUT_OF_SCOPE:
                    self.cut.add(node)
            for into, after, pieces in () if layer or local.jumps is None else local.jumps[ground, part]:
                target = known(successor := (after, *sorted([*rest, *pieces])))
                self._jumps.setdefault(node, []).append(self._add(successor, into) if target is None else target)
        return [self._every_action[number] for number in sorted(wide)]

    def _jump(self, node: int, state: State, view: View) -> None:
        for into, jump in self.system.jumps[self._layer_of[node]]:
            for successor in self._space.successors(state, view, jump, jump.changes(view)):
                target = self._number.get(successor)
                self._jumps.setdefault(node, []).append(self._add(successor, into) if target is None else target)

    def _finish(self, node: int) -> None:
        if self._deadlock and self._offsets[-1] == len(self._targets):
            self._labels[node] |= self._deadlock
        self._offsets.append(len(self._targets))
        self._expanded += 1

    def _add(self, state: State, layer: int) -> int:
        self._other_work += 1
        if self._local and (marks := self._local.marks) is not None and not isinstance(state, int):
            ground, seen = state[0], 0
            for part in state[1:]:
                seen |= marks[ground, part]
            if (label := self._label_by_marks.get((seen, layer))) is None:
                label = self._label_by_marks[seen, layer] = self._label(state, layer)
        else:
            label = self._label(state, layer)
        if label >= 0 and self.scope and not self._is_in_scope(self._space.view(state)):
            label = _OUT_OF_SCOPE
        if label < 0:
            self._number[state] = label
            return label
        if not isinstance(state, int):
            if (values := self._space.value_count(state)) > self._max_values[layer]:
                raise self._too_many_values(state)
            self._other_work += values
            if values > self._most_values:
                self._most_values = values
        if len(self.states) >= self._max_states:
            message = f"there are more than {self._max_states:,} states"
            raise self._limit(message, state, "--max-states", TooManyStates)
        number = self._number[state] = len(self.states)
        self.states.append(state)
        self._parents.append(self._expanded)
        self._layer_of.append(layer)
        self._labels.append(label)
        if not layer and label not in self.labels_met:
            self.labels_met.add(label)
            self._has_news = True
        return number

    def _label(self, state: State, layer: int) -> int:
        view, label = self._space.view(state), 0
        for constraint in self.system.constraints:
            if not constraint.holds(view):
                return _REFUSED
        for bit, test in self.system.observations[layer]:
            if test.holds(view):
                label |= bit
        if self.uncovered and not layer:
            self.uncovered = {number: test for number, test in self.uncovered.items() if not test.holds(view)}
        return label

    def _probe(self, patience: int) -> Iterator[None]:
        def is_allowed(state: State) -> bool:
            self._other_work += self._space.value_count(state) // _VALUES_IN_A_UNIT
            return self.system.is_legal(view := self._space.view(state)) and self._is_in_scope(view)

        if self._most_values <= self._probed_values:
            return
        self._probed_values = self._most_values
        # The newest states are nearest to the limit, but may have left the part of the system that grows.
        nodes = [node for node in range(0, len(self.states), 1 + len(self.states) // 200) if not self._layer_of[node]]
        for chosen in ([0], nodes[-_PROBE_STARTS:], nodes[len(nodes) // 8 :][:_PROBE_STARTS]):
            starts = [self.states[node] for node in chosen]
            large = yield from find_large_state(self.system, starts, is_allowed, self._max_values[0], patience)
            if large is not None:
                raise self._too_many_values(large)

    def _too_many_values(self, state: State) -> LimitError:
        problem = f"not all runs can be tried, as the data grows past {self._limits.max_values} different values"
        return self._limit(problem, state, "--max-values")

    def _limit(self, problem: str, state: State, flag: str, kind: type[Exceeded] = Exceeded) -> Exceeded:
        if growing := self.system.growing(state):
            return kind(
                f"{problem}, with growth in {growing}", f"; raise {flag} if it is bounded (see dcds2smv analyze)"
            )
        return kind(problem, f"; raise {flag}")


def _in_pieces(changes: list[Change]) -> Iterator[list[Change]]:
    return (changes[start : start + _CHANGES_IN_A_PIECE] for start in range(0, len(changes), _CHANGES_IN_A_PIECE))
