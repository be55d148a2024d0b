"""Judges a loop's fairness on the plain interpreter."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import show_fair
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Row, Value, show_value
from dcds2smv.translator.semantics.interpreter import Move, State
from dcds2smv.translator.semantics.outcomes import Outcomes
from dcds2smv.translator.witness.loops import isomorphic
from dcds2smv.translator.witness.moments import Moment

_TRIES = 200
_HINTS = 3
_MOST_VARIABLES = 4


class Round:
    """One round of a loop: its first moment, and each step up to the one that repeats it."""

    def __init__(self, spec: s.Spec, moments: Sequence[Moment]) -> None:
        self._spec = spec
        self.states = [moment.state for moment in moments]
        self._taken = [moment.move for moment in moments[1:] if moment.move]
        self._enabled: dict[str, list[list[Move]]] = {}

    def neglected(self, pattern: s.Fair) -> list[Row]:
        """The values of each duty that lasts the whole round, and that the round should discharge but does not."""
        if pattern.action not in self._enabled:
            self._enabled[pattern.action] = [self._possible(state, pattern.action) for state in self.states[:-1]]
        enabled = [dict.fromkeys(_fairness(pattern, moves)) for moves in self._enabled[pattern.action]]
        discharged = set(_fairness(pattern, self._taken))
        return [
            constraint
            for constraint in {constraint: None for here in enabled for constraint in here}
            if constraint not in discharged
            and (pattern.strong or all(constraint in here for here in enabled))
            and all(v in self._spec.constants or v in state.database.live for v in constraint for state in self.states)
        ]

    def _possible(self, state: State, action: str) -> list[Move]:
        """The moves that surely have a successor."""
        found = []
        for move in interpreter.moves_of(self._spec, state, self._spec.actions[action]):
            with suppress(LimitError):
                if not self._spec.constraints or Outcomes(self._spec, state, move).accepted({}, _TRIES) is not None:
                    found.append(move)
        return found


def _fairness(pattern: s.Fair, moves: Sequence[Move]) -> Iterator[Row]:
    for move in moves:
        pairs = list(zip(pattern.terms, move.arguments, strict=True)) if move.action == pattern.action else None
        if pairs is not None and all(term.text == value for term, value in pairs if isinstance(term, s.Constant)):
            yield tuple(value for term, value in pairs if isinstance(term, s.Variable))


def broken_pattern(spec: s.Spec, moments: Sequence[Moment]) -> s.Fair | None:
    """If there is none, the next round does its duties as this one did, however it renames the values."""
    loop = Round(spec, moments)
    return next((pattern for pattern in spec.fairness if loop.neglected(pattern)), None)


def fairness_hints(spec: s.Spec, moments: Sequence[Moment], loop: int, names: Mapping[Value, Value]) -> list[str]:
    """For each of a few actions that the loop neglects, the weakest `fair` line that rules it out."""
    rounds = Round(spec, moments[loop:])
    followed = {value for moment in moments for _, value in moment.bindings}
    hints, constants = [], set[Value](spec.constants)
    for action in spec.actions.values():
        for pattern in _patterns(action):
            # A value that the next round swaps with another may be served then.
            kept = [
                constraint
                for constraint in rounds.neglected(pattern)
                if constants.issuperset(constraint) or _stays(rounds.states, constraint, constants)
            ]
            if kept:
                constraint = max(kept, key=lambda values: len(followed.intersection(values)))
                hints.append(
                    (
                        pattern.strong,
                        followed.isdisjoint(constraint),
                        _hint(pattern, [names.get(v, v) for v in constraint]),
                    )
                )
                break
    return [text for *_, text in sorted(hints, key=lambda hint: hint[:2])[:_HINTS]]


def _stays(states: Sequence[State], values: Row, constants: set[Value]) -> bool:
    """Whether the last state repeats the first with these values in their places, apart from data that drifts."""
    first, last, fixed = states[0], states[-1], constants.union(values)

    def rows(state: State) -> set[tuple[object, ...]]:
        facts = (fact for fact in state.database if any(value in fact.row for value in values))
        return {(name, *(value if value in fixed else None for value in row)) for name, row in facts}

    return isomorphic(first, last, fixed) if isomorphic(first, last, constants) else rows(first) <= rows(last)


def _patterns(action: s.Action) -> Iterator[s.Fair]:
    """Weak before strong, and with few variables first."""
    free = [name for name in action.parameters if name in action.own_parameters][:_MOST_VARIABLES]
    choices = sorted(product((False, True), repeat=len(free)), key=lambda chosen: (sum(chosen), chosen[::-1]))
    for strong, chosen in product((False, True), choices):
        named = {name for name, is_named in zip(free, chosen, strict=True) if is_named}
        yield s.Fair(
            action.name, tuple(s.Variable(p) if p in named else s.Wildcard() for p in action.parameters), strong
        )


def _hint(pattern: s.Fair, constraint: Sequence[Value]) -> str:
    values = iter(constraint)
    shown = ", ".join(show_value(next(values)) if isinstance(term, s.Variable) else "_" for term in pattern.terms)
    when = "again and again" if pattern.strong else "all the time"
    neglect = f"the loop never takes {pattern.action}({shown}), though it is enabled {when}"
    return f"{neglect}; to rule that out, add: {show_fair(pattern)}"
