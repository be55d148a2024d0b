"""A first-order transition system."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dcds2smv.translator.firstorder.terms import Formula, Function, Relation, Sort, Variable


class Definition(NamedTuple):
    """The rows of a relation: those values for the variables that satisfy the body."""

    variables: tuple[Variable, ...]
    body: Formula


@dataclass(frozen=True, eq=False)
class Transition:
    """A step, with any parameters and answers that meet the `condition` and leave the constraints true.

    `updates` has the next rows of each relation that may change, in terms of the present ones.
    """

    name: str
    parameters: tuple[Variable, ...]
    answers: tuple[Function, ...]
    condition: Formula
    updates: Mapping[Relation, Definition]


@dataclass(frozen=True, eq=False)
class TransitionSystem:
    """A system over the sorts in `constants`. `initial` is a step from any state into the first.

    The `fixed` relations never change. Nor do the `orders`, of which just the `axioms` are known.
    """

    constants: Mapping[Sort, tuple[str, ...]]
    relations: tuple[Relation, ...]
    fixed: Mapping[Relation, Definition]
    constraints: tuple[Formula, ...]
    initial: Transition
    steps: tuple[Transition, ...]
    orders: tuple[Relation, ...]
    axioms: tuple[Formula, ...]


@dataclass(frozen=True, eq=False)
class Clause:
    """A closed formula that may be true in all reachable states. `text` is for people."""

    formula: Formula
    text: str
