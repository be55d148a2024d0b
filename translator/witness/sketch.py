"""A run as an engine finds it: actions and answers of the sliced spec, which replay has yet to confirm."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.interpreter import GroundCall

# An engine numbers its values below this. Replay makes up those that the slice lacks from here on.
FIRST_MADE_UP = 1 << 40


class Taken(NamedTuple):
    """A step, with the arguments and calls that the slice kept.

    `data` is the sliced database after it, without the relations that never change. `place` is the state of the
    engine's picture that it leads to.
    """

    action: str
    arguments: Mapping[str, Value]
    answers: Mapping[GroundCall, Value]
    data: Set[Fact]
    place: int | None = None


class Bound(NamedTuple):
    """A choice of values for a quantifier's `variables` that satisfy its guard. Replay finds those not in `values`.

    The `prophecies` are chosen ahead of their own quantifiers, and are shown where something is first stated of them.
    """

    variables: tuple[str, ...]
    values: Mapping[str, Value]
    guard: s.Formula
    prophecies: tuple[str, ...] = ()


class Chosen(NamedTuple):
    """The values of an expanded quantifier's variables."""

    binding: tuple[tuple[str, Value], ...]


class Stated(NamedTuple):
    """A claim that a piece of the property, or a fact, has this truth value in the current state."""

    source: s.Formula | Fact
    truth: bool


Event: TypeAlias = Taken | Bound | Chosen | Stated


@dataclass(frozen=True)
class Sketch:
    """An engine's run. With `loop`, its last state repeats that after so many steps, and `lap` goes round again.

    A run that is not `telling` shows nothing by itself, but still states which part of the property is to blame.
    If it is `fair`, its loop meets every fairness constraint, in one round or as later rounds permute the values.
    `shortest` is false if it should be a shortest run, and that was too costly to make sure of.
    """

    events: Sequence[Event]
    stuck: bool = False
    loop: int | None = None
    lap: Callable[[], Sequence[Event]] = tuple
    telling: bool = True
    fair: bool = False
    shortest: bool = True
