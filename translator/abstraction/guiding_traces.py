"""Guiding traces: the actions of a run with their arguments by name, which any slice of a spec can follow."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.abstraction.actions import CompiledAction, Outcome
from dcds2smv.translator.abstraction.calls import TooManyCommitments
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.semantics.database import Value

# A trace leaves the answers of services open, so several places are followed side by side.
_WIDTH, _WIDTH_OF_A_TRY = 300, 20
_DROPPED_TOGETHER = (1, 2, 3, 1)


class TraceStep(NamedTuple):
    """An action with arguments. Each is a constant, or a number that stands for one value all along the trace."""

    action: str
    arguments: Mapping[str, Value]


GuidingTrace: TypeAlias = tuple[TraceStep, ...]


class _Place(NamedTuple):
    """A state, and the values in it that some numbers of the trace stand for."""

    state: State
    values: tuple[tuple[int, int], ...] = ()


def guiding_trace_of(system: System, path: Sequence[tuple[str, State]]) -> GuidingTrace:
    """Returns the trace of a path, which has each action from the initial state on with the state after it."""
    state, numbers, unused, moves = system.initial, dict[int, int](), count(), []
    for name, target in path:
        action, parameters = _action(system, name)
        outcome, names = next((each, names) for each, end, names in _steps(system, state, action) if end == target)
        arguments = [
            system.encoding.value(code) if code < 0 else numbers.setdefault(code, next(unused))
            for code in outcome.arguments
        ]
        moves.append(TraceStep(name, dict(zip(parameters, arguments, strict=True))))
        state, numbers = target, {names[code]: number for code, number in numbers.items() if code in names}
    return tuple(moves)


def shortened(system: System, trace: GuidingTrace, is_end: Callable[[State], bool]) -> GuidingTrace:
    """Drops moves, each with those that it alone made possible, as long as the trace still reaches an end."""

    def ending(places: list[_Place], moves: GuidingTrace) -> GuidingTrace | None:
        taken: GuidingTrace = ()
        for move in moves:
            if further := _after(system, places, move, _WIDTH_OF_A_TRY):
                places, taken = further, (*taken, move)
                if any(is_end(place.state) for place in places):
                    return taken
        return None

    # One move may only undo another, so neighbours are also dropped together.
    for length in _DROPPED_TOGETHER:
        before = [[_Place(system.initial)]]
        for move in trace:
            before.append(_after(system, before[-1], move, _WIDTH_OF_A_TRY))
        for position in reversed(range(len(trace))):
            if rest := ending(before[position], trace[position + length :]):
                trace = trace[:position] + rest
    return trace


def _action(system: System, name: str) -> tuple[CompiledAction, tuple[str, ...]]:
    pairs = zip(system.actions, system.reduced.core.actions, strict=True)
    return next((action, written.parameters) for action, written in pairs if action.name == name)


def _steps(
    system: System, state: State, action: CompiledAction, fits: Callable[[Outcome], bool] | None = None
) -> Iterator[tuple[Outcome, State, dict[int, int]]]:
    """Yields each outcome with the state after it, and the names that the values have there."""
    space = system.space
    view = space.view(state)
    with suppress(TooManyCommitments):
        for outcome in filter(fits, action.outcomes(view)):
            target, names = space.after(view, action, outcome)
            if system.is_legal(space.view(target)):
                yield outcome, target, names


def _after(system: System, places: Iterable[_Place], move: TraceStep, most: int) -> list[_Place]:
    action, parameters = _action(system, move.action)

    def bound(place: _Place, outcome: Outcome) -> dict[int, int] | None:
        """Matches the arguments. A number that has no value yet may take any that no other has."""
        values = dict(place.values)
        for argument, code in zip(map(move.arguments.get, parameters), outcome.arguments, strict=True):
            if isinstance(argument, int):
                if code < 0 or (argument not in values and code in values.values()):
                    return None
                if values.setdefault(argument, code) != code:
                    return None
            elif argument not in (None, system.encoding.value(code)):
                return None
        return values

    def further(place: _Place) -> Iterator[_Place]:
        for outcome, target, names in _steps(system, place.state, action, lambda x: bound(place, x) is not None):
            yield _Place(target, _renamed((bound(place, outcome) or {}).items(), names))

    return list(dict.fromkeys(islice((each for place in places for each in further(place)), most)))


def _renamed(values: Iterable[tuple[int, int]], names: Mapping[int, int]) -> tuple[tuple[int, int], ...]:
    return tuple((number, names[code]) for number, code in values if code in names)


class GuidedExplorer(Explorer):
    """An explorer that takes only jumps and the steps of a guiding trace, and so leaves every node `cut`."""

    def __init__(self, system: System, limits: Limits, clock: Clock, trace: GuidingTrace) -> None:
        super().__init__(system, limits, clock, None, probes=False)
        numbers = {action.name: number for number, action in enumerate(system.actions)}
        self._taken: dict[State, dict[tuple[int, State], None]] = {}
        layers: list[dict[_Place, None]] = [{_Place(system.initial): None}, *({} for _ in system.jumps[1:])]
        for move in (each for each in trace if each.action in numbers):
            for layer, jumps in enumerate(system.jumps):
                places, layers[layer] = list(islice(layers[layer], _WIDTH)), {}
                for place in places:
                    for into, jump in jumps:
                        for _, target, names in _steps(system, place.state, jump):
                            layers[into][_Place(target, _renamed(place.values, names))] = None
                    for further in _after(system, [place], move, _WIDTH):
                        self._taken.setdefault(place.state, {})[numbers[move.action], further.state] = None
                        layers[layer][further] = None

    def _expand(self, node: int, state: State) -> Iterable[None]:
        self.cut.add(node)
        for action, successor in self._taken.get(state, ()):
            target = self._number.get(successor)
            self._targets.append(self._add(successor, self._layer_of[node]) if target is None else target)
            self.actions.append(action)
        self._jump(node, state, self._space.view(state))
        self._finish(node)
        return ()
