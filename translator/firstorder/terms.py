"""Many-sorted first-order logic. Everything compares by identity.

Each sort stands for the set of all values. Sorts only tell a solver what is never compared.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, assert_never, cast


@dataclass(frozen=True, eq=False)
class Sort:
    name: str

    @cached_property
    def order(self) -> Relation:
        """The relation that says that one number is at most another."""
        return Relation(f"at most {self.name}", (self, self))


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    sort: Sort


@dataclass(frozen=True, eq=False)
class Constant:
    text: str
    sort: Sort


@dataclass(frozen=True, eq=False)
class Function:
    """The answers of a service in one step."""

    name: str
    arguments: tuple[Sort, ...]
    result: Sort


@dataclass(frozen=True, eq=False)
class Answer:
    function: Function
    terms: tuple[Term, ...]

    @property
    def sort(self) -> Sort:
        return self.function.result


Term: TypeAlias = Variable | Constant | Answer


@dataclass(frozen=True, eq=False)
class Relation:
    name: str
    sorts: tuple[Sort, ...]


def variables_in(term: Term) -> frozenset[Variable]:
    match term:
        case Variable():
            return frozenset([term])
        case Constant():
            return frozenset()
        case Answer(_, terms):
            return frozenset[Variable]().union(*map(variables_in, terms))
    assert_never(term)


class _Node:
    @cached_property
    def free(self) -> frozenset[Variable]:
        formula = cast("Formula", self)
        match formula:
            case Atom() | Equal():
                return frozenset[Variable]().union(*map(variables_in, formula.terms))
            case Not(body):
                return body.free
            case And(parts):
                return frozenset[Variable]().union(*(part.free for part in parts))
            case Exists(variables, body):
                return body.free.difference(variables)
        assert_never(formula)


@dataclass(frozen=True, eq=False)
class Atom(_Node):
    relation: Relation
    terms: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Equal(_Node):
    terms: tuple[Term, Term]


@dataclass(frozen=True, eq=False)
class Not(_Node):
    body: Formula


@dataclass(frozen=True, eq=False)
class And(_Node):
    parts: tuple[Formula, ...]


@dataclass(frozen=True, eq=False)
class Exists(_Node):
    """An existential formula. `denial` is equivalent to its negation, and easier for a solver."""

    variables: tuple[Variable, ...]
    body: Formula
    denial: Formula | None = None


Formula: TypeAlias = Atom | Equal | Not | And | Exists

TRUE = And(())
FALSE = Not(TRUE)


def equal(left: Term, right: Term) -> Formula:
    if isinstance(left, Constant) and isinstance(right, Constant):
        return TRUE if left.text == right.text else FALSE
    return TRUE if left is right else Equal((left, right))


def at_most(low: Term, high: Term) -> Atom:
    return Atom(low.sort.order, (low, high))


def all_equal(left: Iterable[Term], right: Iterable[Term]) -> Formula:
    return all_of(equal(*pair) for pair in zip(left, right, strict=True))


def negate(formula: Formula) -> Formula:
    return FALSE if formula is TRUE else formula.body if isinstance(formula, Not) else Not(formula)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def all_of(parts: Iterable[Formula]) -> Formula:
    flat = [conjunct for part in parts for conjunct in conjuncts(part)]
    return FALSE if FALSE in flat else And(tuple(flat)) if len(flat) > 1 else flat[0] if flat else TRUE


def any_of(parts: Iterable[Formula]) -> Formula:
    return negate(all_of(map(negate, parts)))


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return any_of([negate(premise), conclusion])


def exists(variables: Iterable[Variable], body: Formula) -> Formula:
    used = tuple(variable for variable in variables if variable in body.free)
    return Exists(used, body) if used else body


def forall(variables: Iterable[Variable], body: Formula) -> Formula:
    return negate(exists(variables, negate(body)))
