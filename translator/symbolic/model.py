"""The model that a symbolic checker reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.conditions import Condition

State: TypeAlias = frozenset[Fact]


@dataclass(frozen=True, eq=False)
class GroundAction:
    """An action with its arguments, and with its `answers` unless there are too many ways to give them.

    Then `calls` has the ranges of those that are left open, which `allowed` may rule out. `enabled` says that some
    answers are allowed. A fact is there afterwards if it is added, or was there and is not deleted.
    """

    action: str
    arguments: Mapping[str, Value]
    answers: Mapping[GroundCall, str]
    calls: Mapping[GroundCall, Sequence[str]]
    enabled: Condition
    allowed: Condition
    adds: Mapping[Fact, Condition]
    deletes: Mapping[Fact, Condition]

    @cached_property
    def needs(self) -> dict[Fact, bool]:
        return c.required(self.enabled)

    @cached_property
    def changes(self) -> list[Fact]:
        return list(dict.fromkeys([*self.deletes, *self.adds]))

    def after(self, fact: Fact) -> Condition:
        stays = c.all_of([self.needs.get(fact, fact), c.negate(self.deletes.get(fact, False))])
        return c.any_of([self.adds.get(fact, False), stays])


class Variable(NamedTuple):
    """Facts of which at most one holds at a time, or exactly one unless it `may_be_empty`."""

    facts: tuple[Fact, ...]
    may_be_empty: bool


class FairnessConstraint(NamedTuple):
    """A weak fairness constraint. A fair run has infinitely many states where it is disabled or was just `taken`."""

    text: str
    moves: Sequence[GroundAction]
    taken: Fact


@dataclass(frozen=True, eq=False)
class SymbolicModel:
    """A system over Boolean facts. `layout` has its variables and open calls, in an order that keeps BDDs small.

    `propositions` has the text and the meaning of each that the goals use. `None` means that no move is enabled.
    `sources` has each action's text, and `names` what a comment calls each fact.
    """

    layout: Sequence[Variable | GroundCall]
    initial: State
    moves: Sequence[GroundAction]
    fairness: Sequence[FairnessConstraint]
    propositions: Sequence[tuple[str, Condition | None]]
    sources: Mapping[str, Sequence[str]]
    names: Mapping[Fact, str]

    def is_deadlock(self, state: State) -> bool:
        return _are_disabled(self.moves, state)

    def truth(self, proposition: int, state: State) -> bool:
        meaning = self.propositions[proposition][1]
        return self.is_deadlock(state) if meaning is None else c.holds(meaning, state)

    def is_fair(self, loop: Sequence[State]) -> bool:
        return all(any(x.taken in state or _are_disabled(x.moves, state) for state in loop) for x in self.fairness)


def _are_disabled(moves: Sequence[GroundAction], state: State) -> bool:
    return not any(c.holds(move.enabled, state) for move in moves)
