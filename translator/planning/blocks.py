"""Splits a quantifier over a temporal formula into a first-order guard and the rest."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.restriction import known_live


def necessary(formula: s.Formula) -> s.Formula:
    """Returns a first-order formula that is true in every state where this one is."""
    if not fm.is_temporal(formula):
        return formula
    if len(parts := fm.conjuncts(formula)) > 1:
        return fm.conjunction(map(necessary, parts))
    if len(parts := fm.disjuncts(formula)) > 1:
        return fm.disjunction(map(necessary, parts))
    match parts[0]:
        case s.Temporal("AG" | "EG" | "G" | "R", (*_, body)) | s.Fixpoint(_, _, body):
            return necessary(body)
        case s.Not(s.Temporal("AF" | "EF" | "F" | "AU" | "EU" | "U" | "W", (*_, body)) | s.Fixpoint(_, _, body)):
            return necessary(fm.negation(body))
        case s.Temporal("AU" | "EU" | "U" | "W", both):
            return fm.disjunction(map(necessary, both))
        case s.Not(s.Temporal("R", both)):
            return fm.disjunction(necessary(fm.negation(part)) for part in both)
        case s.Quantifier(False, variables, body):
            return fm.exists(variables, necessary(body), any_value=True)
        case s.Not(s.Quantifier(True, variables, body)):
            return fm.exists(variables, necessary(fm.negation(body)), any_value=True)
    return fm.TRUE


class Block(NamedTuple):
    """A quantifier as `exists any xs. guard & rest` or `forall any xs. guard -> rest`, with a first-order guard."""

    variables: tuple[str, ...]
    guard: s.Formula
    rest: s.Formula

    def guard_on(self, needed: Iterable[str]) -> s.Formula:
        """Returns the guard, with all variables but the needed ones quantified away."""
        kept = set(needed)
        others = [name for name in self.variables if name not in kept]
        return fm.exists(others, self.guard, any_value=not known_live(self.guard).issuperset(others))


def block_of(quantifier: s.Quantifier) -> Block:
    universal = quantifier.universal
    variables: list[str] = []
    must_live: list[str] = []
    body: s.Formula = quantifier
    while isinstance(body, s.Quantifier) and body.universal == universal:
        variables += body.variables
        must_live += () if body.any_value else body.variables
        body = body.body
    parts = fm.conjuncts(body, not universal)
    temporal = [part for part in parts if fm.is_temporal(part)]
    guard = fm.conjunction(part for part in parts if not fm.is_temporal(part))
    if not known_live(guard).issuperset(must_live):
        # `live` would make every column matter, so look for an atom that the temporal parts imply.
        guard = fm.conjunction([guard, *map(necessary, temporal)])
        live = known_live(guard)
        guard = fm.conjunction([guard, *(s.Live((s.Variable(name),)) for name in must_live if name not in live)])
    rest = fm.disjunction(map(fm.negation, temporal)) if universal else fm.conjunction(temporal)
    return Block(tuple(variables), guard, rest)


def linear_conjuncts(formula: s.Formula) -> list[s.Formula]:
    """Splits an ltl formula into parts that can each bind their own variables."""
    if not any(isinstance(node, s.Quantifier) and fm.is_temporal(node) for node in fm.walk(formula)):
        return [formula]
    match formula:
        case s.And(parts):
            return [conjunct for part in parts for conjunct in linear_conjuncts(part)]
        case s.Temporal("G", (s.And(parts),)):
            return linear_conjuncts(s.And(tuple(s.Temporal("G", (part,)) for part in parts)))
    return [formula]


def leading_forall(formula: s.Formula) -> s.Quantifier | None:
    """Returns the formula as a `forall` over a temporal one, if at most a first-order premise stands before that."""
    options = fm.disjuncts(formula)
    match [option for option in options if fm.is_temporal(option)]:
        case [s.Quantifier(True) as quantifier]:
            others = [option for option in options if not fm.is_temporal(option)]
            return replace(quantifier, body=fm.disjunction([*others, quantifier.body]))
    return None


def pull_quantifiers(formula: s.Formula, pulled: list[str]) -> s.Formula:
    """Moves the `forall`s of an ltl formula to the front, where they range over all values."""
    if not fm.is_temporal(formula):
        return formula
    if not isinstance(formula, s.Quantifier):
        return fm.map_children(formula, lambda child: pull_quantifiers(child, pulled))
    block = block_of(formula)
    needed = [name for name in fm.free_variables(block.rest) if name in block.variables]
    pulled += needed
    return s.Implies(block.guard_on(needed), pull_quantifiers(block.rest, pulled))
