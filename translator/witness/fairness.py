"""Judges a loop's fairness on the plain interpreter."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice, product

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import show_fair
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Row, Value, show_value
from dcds2smv.translator.semantics.interpreter import Move, State
from dcds2smv.translator.semantics.outcomes import Outcomes
from dcds2smv.translator.semantics.queries import value_of
from dcds2smv.translator.witness.influence import cone_of_influence
from dcds2smv.translator.witness.loops import isomorphic
from dcds2smv.translator.witness.moments import Moment

_TRIES = 200
_HINTS = 3
# How many moves, and how many outcomes of each, to try in search of a step that changes nothing.
_IDLE_TRIES = 20
_MOST_VARIABLES = 4


class Round:
    """One round of a loop: its first moment, and each step up to the one that repeats it."""

    def __init__(self, spec: s.Spec, moments: Sequence[Moment]) -> None:
        self._spec = spec
        self.states = [moment.state for moment in moments]
        self.taken = [moment.move for moment in moments[1:] if moment.move]
        self._enabled: dict[str, list[list[Move]]] = {}

    def neglected(self, pattern: s.Fair) -> list[Row]:
        """Returns the values of each fairness constraint that lasts the whole round and that the round breaks."""
        if pattern.action not in self._enabled:
            self._enabled[pattern.action] = [self._possible(state, pattern.action) for state in self.states[:-1]]
        enabled = [dict.fromkeys(_instances(pattern, moves)) for moves in self._enabled[pattern.action]]
        taken = set(_instances(pattern, self.taken))
        return [
            values
            for values in dict.fromkeys(chain(*enabled))
            if values not in taken
            and (pattern.strong or all(values in here for here in enabled))
            and all(v in self._spec.constants or v in state.database.live for v in values for state in self.states)
        ]

    def can_idle(self, pattern: s.Fair, values: Row, cone: Collection[str], followed: Collection[Value]) -> bool:
        """Tells whether a step meets this fairness constraint and leaves the cone's relations as they were.

        The loop could take that step as well, and would then be fair and still refute the property.
        """
        spec = self._spec
        if s.step_relation(pattern.action) in cone:
            return False
        columns = {name: range(len(each.columns)) for name, each in spec.relations.items() if name in cone}
        fixed = {*spec.constants, *followed}
        enabled = zip(self.states, self._enabled[pattern.action], strict=False)
        steps = ((state, move) for state, moves in enabled for move in moves if values in _instances(pattern, [move]))
        return any(
            isomorphic(state, after, fixed, columns)
            for state, move in islice(steps, _IDLE_TRIES)
            for after in Outcomes(spec, state, move).successors(_IDLE_TRIES)
        )

    def _possible(self, state: State, action: str) -> list[Move]:
        """Returns the moves that surely have a successor."""
        found = []
        for move in interpreter.moves_of(self._spec, state, self._spec.actions[action]):
            with suppress(LimitError):
                if not self._spec.constraints or Outcomes(self._spec, state, move).accepted({}, _TRIES) is not None:
                    found.append(move)
        return found


def _instances(pattern: s.Fair, moves: Sequence[Move]) -> Iterator[Row]:
    """Yields the values of the pattern's variables for each move that matches it."""
    for move in (move for move in moves if move.action == pattern.action):
        pairs = list(zip(pattern.terms, move.arguments, strict=True))
        if all(value_of(term, {}) in (None, value) for term, value in pairs):
            yield tuple(value for term, value in pairs if isinstance(term, s.Variable))


def broken_pattern(spec: s.Spec, moments: Sequence[Moment]) -> s.Fair | None:
    """Returns a `fair` pattern that the round breaks. If none does, nor does a round with its values renamed."""
    loop = Round(spec, moments)
    return next((pattern for pattern in spec.fairness if loop.neglected(pattern)), None)


def fairness_hints(
    spec: s.Spec,
    moments: Sequence[Moment],
    loop: int,
    names: Mapping[Value, Value],
    properties: Iterable[s.Property] | None = None,
) -> list[str]:
    """Returns, for a few actions that the loop neglects, the weakest new `fair` line that the loop cannot absorb.

    `properties` are those that the run may refute, by default all of the spec's.
    """
    rounds = Round(spec, moments[loop:])
    followed = {value for moment in moments for _, value in moment.bindings}
    formulas = (each.formula for each in (spec.properties.values() if properties is None else properties))
    running = [*(move.action for move in rounds.taken), *(pattern.action for pattern in spec.fairness)]
    cone = cone_of_influence(spec, formulas, running)
    hints, constants = [], set[Value](spec.constants)
    for action in spec.actions.values():
        for pattern in _patterns(action):
            if any(_implies(given, pattern) for given in spec.fairness):
                continue
            # A value that the next round swaps with another may be served then.
            kept = [values for values in rounds.neglected(pattern) if _stays(rounds.states, values, constants)]
            kept.sort(key=lambda values: -len(followed.intersection(values)))
            helpful = (values for values in kept if not rounds.can_idle(pattern, values, cone, followed))
            if (values := next(helpful, None)) is not None:
                text = _hint(pattern, [names.get(value, value) for value in values])
                hints.append((pattern.strong, followed.isdisjoint(values), text))
                break
    return [text for *_, text in sorted(hints, key=lambda hint: hint[:2])[:_HINTS]]


def _implies(given: s.Fair, pattern: s.Fair) -> bool:
    """Tells whether a line of the spec is the pattern, apart from the names of its variables, or its strong form."""
    same = given.action == pattern.action and list(map(type, given.terms)) == list(map(type, pattern.terms))
    return same and given.strong >= pattern.strong


def _stays(states: Sequence[State], values: Row, constants: set[Value]) -> bool:
    """Tells whether the last state repeats the first with these values in their places, apart from data that drifts."""
    if constants.issuperset(values):
        return True
    first, last, fixed = states[0], states[-1], constants.union(values)

    def rows(state: State) -> set[tuple[object, ...]]:
        facts = (fact for fact in state.database if any(value in fact.row for value in values))
        return {(name, *(value if value in fixed else None for value in row)) for name, row in facts}

    return isomorphic(first, last, fixed) if isomorphic(first, last, constants) else rows(first) <= rows(last)


def _patterns(action: s.Action) -> Iterator[s.Fair]:
    """Yields the action's `fair` patterns, weak before strong, and with few variables first."""
    free = [name for name in action.parameters if name in action.own_parameters][:_MOST_VARIABLES]
    choices = sorted(product((False, True), repeat=len(free)), key=lambda chosen: (sum(chosen), chosen[::-1]))
    for strong, chosen in product((False, True), choices):
        named = {name for name, is_named in zip(free, chosen, strict=True) if is_named}
        yield s.Fair(
            action.name, tuple(s.Variable(p) if p in named else s.Wildcard() for p in action.parameters), strong
        )


def _hint(pattern: s.Fair, instance: Sequence[Value]) -> str:
    values = iter(instance)
    shown = ", ".join(show_value(next(values)) if isinstance(term, s.Variable) else "_" for term in pattern.terms)
    when = "again and again" if pattern.strong else "all the time"
    neglect = f"the loop never takes {pattern.action}({shown}), though it is enabled {when}"
    return f"{neglect}; to rule that out, which may not be enough, add: {show_fair(pattern)}"
