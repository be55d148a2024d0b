"""Boolean conditions on the facts of one state, and on the answers that a step gets."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.semantics.interpreter import GroundCall


@dataclass(frozen=True, slots=True)
class Answers:
    call: GroundCall
    value: str


@dataclass(frozen=True, slots=True)
class Not:
    body: Condition


@dataclass(frozen=True, slots=True)
class Threshold:
    """The condition that `count` or more parts hold: all of them for a conjunction, and one for a disjunction."""

    count: int
    parts: tuple[Condition, ...]


Leaf: TypeAlias = Fact | Answers
Condition: TypeAlias = bool | Leaf | Not | Threshold


def negate(condition: Condition) -> Condition:
    if isinstance(condition, bool):
        return not condition
    return condition.body if isinstance(condition, Not) else Not(condition)


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Threshold) and condition.count == len(condition.parts):
        return condition.parts
    if isinstance(condition, Not) and isinstance(condition.body, Threshold) and condition.body.count == 1:
        return tuple(each for part in condition.body.parts for each in conjuncts(negate(part)))
    return () if condition is True else (condition,)


def all_of(parts: Iterable[Condition]) -> Condition:
    flat: dict[Condition, None] = {}
    for part in parts:
        for each in conjuncts(part):
            if each is False or negate(each) in flat:
                return False
            flat[each] = None
    return at_least(len(flat), flat)


def any_of(parts: Iterable[Condition]) -> Condition:
    flat: dict[Condition, None] = {}
    for part in parts:
        for each in part.parts if isinstance(part, Threshold) and part.count == 1 else (part,):
            if each is True or negate(each) in flat:
                return True
            flat[each] = None
    return at_least(1, flat)


def at_least(count: int, parts: Iterable[Condition]) -> Condition:
    listed = list(parts)
    count -= sum(part is True for part in listed)
    unknown = tuple(part for part in listed if not isinstance(part, bool))
    if count <= 0 or count > len(unknown):
        return count <= 0
    return unknown[0] if len(unknown) == 1 else Threshold(count, unknown)


def substituted(condition: Condition, replace: Callable[[Leaf], Condition]) -> Condition:
    if isinstance(condition, Not):
        return negate(substituted(condition.body, replace))
    if not isinstance(condition, Threshold):
        return condition if isinstance(condition, bool) else replace(condition)
    parts = (substituted(part, replace) for part in condition.parts)
    if condition.count == len(condition.parts):
        return all_of(parts)
    return any_of(parts) if condition.count == 1 else at_least(condition.count, parts)


def given(condition: Condition, known: Mapping[Fact, Condition]) -> Condition:
    return substituted(condition, lambda leaf: known.get(leaf, leaf) if isinstance(leaf, Fact) else leaf)


def answered(condition: Condition, answers: Mapping[GroundCall, str]) -> Condition:
    return substituted(
        condition, lambda x: answers[x.call] == x.value if isinstance(x, Answers) and x.call in answers else x
    )


def holds(condition: Condition, state: Container[Leaf]) -> bool:
    if isinstance(condition, Not):
        return not holds(condition.body, state)
    if not isinstance(condition, Threshold):
        return condition if isinstance(condition, bool) else condition in state
    truths = (holds(part, state) for part in condition.parts)
    return all(truths) if condition.count == len(condition.parts) else sum(truths) >= condition.count


def leaves(condition: Condition) -> Iterator[Leaf]:
    if isinstance(condition, Not | Threshold):
        for part in condition.parts if isinstance(condition, Threshold) else (condition.body,):
            yield from leaves(part)
    elif not isinstance(condition, bool):
        yield condition


def required(condition: Condition) -> dict[Fact, bool]:
    """Returns the facts that are conjuncts of the condition, each with the truth value that it must have."""
    pairs = ((part.body, False) if isinstance(part, Not) else (part, True) for part in conjuncts(condition))
    return {fact: truth for fact, truth in pairs if isinstance(fact, Fact)}
