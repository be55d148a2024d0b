"""Many-sorted first-order logic. Everything compares by identity.

Each sort stands for the set of all values. Sorts only tell a solver what is never compared.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TypeAlias


class Sort:
    """Sorts are merged as formulas are built. The one with the lower rank lives on, and one with no name has none."""

    def __init__(self, name: str = "", rank: float = inf) -> None:
        self.name, self._rank, self._merged_into = name, rank, self

    @property
    def root(self) -> Sort:
        sort = self
        while sort._merged_into is not sort:
            sort._merged_into = sort = sort._merged_into._merged_into
        return sort

    @cached_property
    def order(self) -> Relation:
        """That one number is at most another."""
        return Relation(f"at most {self.name}", (self, self))

    def merge(self, other: Sort) -> None:
        mine, theirs = self.root, other.root
        if mine._rank <= theirs._rank:
            theirs._merged_into = mine
        else:
            mine._merged_into = theirs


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


def variables_in(terms: Iterable[Term]) -> frozenset[Variable]:
    inner = (variables_in(term.terms) if isinstance(term, Answer) else [term] for term in terms)
    return frozenset(term for group in inner for term in group if isinstance(term, Variable))


@dataclass(frozen=True, eq=False)
class _Node:
    @cached_property
    def free(self) -> frozenset[Variable]:
        match self:
            case Atom() | Equal():
                return variables_in(self.terms)
            case Not(body):
                return body.free
            case And(parts):
                return frozenset[Variable]().union(*(part.free for part in parts))
        assert isinstance(self, Exists)
        return self.body.free.difference(self.variables)


@dataclass(frozen=True, eq=False)
class Atom(_Node):
    """Without a `symbol`, it speaks of the order of whichever sort its terms turn out to have."""

    symbol: Relation | None
    terms: tuple[Term, ...]

    @cached_property
    def relation(self) -> Relation:
        return self.symbol or self.terms[0].sort.root.order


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
    """`denial` is equivalent to its negation, and easier for a solver."""

    variables: tuple[Variable, ...]
    body: Formula
    denial: Formula | None = None


Formula: TypeAlias = Atom | Equal | Not | And | Exists

TRUE = And(())
FALSE = Not(TRUE)


def atom(relation: Relation, terms: Iterable[Term]) -> Atom:
    result = Atom(relation, tuple(terms))
    for sort, term in zip(relation.sorts, result.terms, strict=True):
        sort.merge(term.sort)
    return result


def equal(left: Term, right: Term) -> Formula:
    if isinstance(left, Constant) and isinstance(right, Constant):
        return TRUE if left.text == right.text else FALSE
    left.sort.merge(right.sort)
    return TRUE if left is right else Equal((left, right))


def at_most(low: Term, high: Term) -> Atom:
    low.sort.merge(high.sort)
    return Atom(None, (low, high))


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
