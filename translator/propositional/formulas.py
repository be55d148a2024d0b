"""Formulas of the propositional μ-calculus, CTL and LTL."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Literal, TypeAlias

from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.semantics.database import Fact, Value

Op = Enum(
    "Op",
    "TRUE FALSE PROPOSITION NOT AND OR IMPLIES IFF INSTANCE SOME_JUMP EVERY_JUMP "
    "EX AX EF AF EG AG EU AU MU NU VARIABLE X F G U W R",
)

_Branching: TypeAlias = Literal[Op.SOME_JUMP, Op.EVERY_JUMP, Op.EX, Op.AX, Op.EF, Op.AF, Op.EG, Op.AG, Op.EU, Op.AU]


def not_in_path_formula(op: _Branching | Literal[Op.MU, Op.NU, Op.VARIABLE]) -> InternalError:
    """The error that ends a `match` on a path formula. As with `assert_never`, mypy refuses a new operator here."""
    return InternalError(f"{op.name} stands in a path formula")


@dataclass(frozen=True, eq=False, slots=True)
class Formula:
    """An operator and its parts. Subformulas may be shared, so formulas compare by identity.

    `index` is the number of a PROPOSITION, or the layer that a jump enters. `name` is a fixpoint's variable.
    An INSTANCE means the same as its part, and records the `binding` that a quantifier was expanded with.
    A `fair` AF, EG or AU speaks of fair runs only, and its `index` is the layer that it stands in.
    `source` is the piece of the property that the node stands for, where a witness should quote it.
    """

    op: Op
    parts: tuple[Formula, ...] = ()
    index: int = 0
    name: str = ""
    binding: tuple[tuple[str, Value], ...] = ()
    source: s.Formula | Fact | None = None
    fair: bool = False


@dataclass(frozen=True)
class Goal:
    """A property to check at node 0.

    The formula of a `linear` goal is a conjunction of `linear_parts`. Only a `fair` goal depends on fairness.
    """

    name: str
    formula: Formula
    linear: bool
    source: tuple[str, ...]
    fair: bool = False


TRUE = Formula(Op.TRUE)
FALSE = Formula(Op.FALSE)
DEADLOCK = Formula(Op.AX, (FALSE,))


def apply(op: Op, *parts: Formula) -> Formula:
    return Formula(op, parts)


def negate(formula: Formula) -> Formula:
    if formula is TRUE or formula is FALSE:
        return FALSE if formula is TRUE else TRUE
    return formula.parts[0] if formula.op is Op.NOT else apply(Op.NOT, formula)


def _junction(op: Op, neutral: Formula, parts: Iterable[Formula]) -> Formula:
    flat: list[Formula] = []
    for part in parts:
        if part is negate(neutral):
            return part
        if part is not neutral:
            flat.extend(part.parts if part.op is op else (part,))
    flat = list(dict.fromkeys(flat))
    return apply(op, *flat) if len(flat) > 1 else flat[0] if flat else neutral


def all_of(parts: Iterable[Formula]) -> Formula:
    return _junction(Op.AND, TRUE, parts)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _junction(Op.OR, FALSE, parts)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    if {premise, conclusion} & {TRUE, FALSE}:
        return any_of([negate(premise), conclusion])
    return apply(Op.IMPLIES, premise, conclusion)


def subformulas(*roots: Formula) -> Iterator[Formula]:
    """Each distinct subformula once, after its parts."""
    seen: set[Formula] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        formula, ready = stack.pop()
        if ready:
            yield formula
        elif formula not in seen:
            seen.add(formula)
            stack.append((formula, True))
            stack.extend((part, False) for part in reversed(formula.parts))


def is_temporal(formula: Formula) -> bool:
    return any(part.op not in CONNECTIVES for part in subformulas(formula))


def written_size(formula: Formula, iff_copies: int = 1) -> int:
    """The number of operators with sharing written out, where `<->` and a fair AU repeat their parts."""
    sizes: dict[Formula, int] = {}
    for each in subformulas(formula):
        sizes[each] = 1 + sum(sizes[part] for part in each.parts) * (
            iff_copies if each.op is Op.IFF or (each.fair and each.op is Op.AU) else 1
        )
    return sizes[formula]


def linear_parts(formula: Formula) -> tuple[Formula, ...]:
    """The conjuncts of a linear goal: each a path formula, perhaps under an EVERY_JUMP, and that under an AG."""
    jumping = formula.op is Op.AND and any(part.op in (Op.AG, Op.EVERY_JUMP) for part in formula.parts)
    return formula.parts if jumping else (formula,)


def without_fair_until(formula: Formula) -> Formula:
    """Rewrites a fair `A[a U b]` to say that no run drops a before b, and that each fair one reaches b."""
    if formula.op is not Op.AU:
        return formula
    waiting, goal = formula.parts
    dropped = apply(Op.EU, negate(goal), all_of([negate(waiting), negate(goal)]))
    reached = Formula(Op.AF, (goal,), formula.index, fair=True)
    return Formula(Op.AND, (negate(dropped), reached), source=formula.source)


def as_fixpoint(formula: Formula, name: str) -> Formula:
    """The definition of EF, AF, EG, AG, EU or AU over maximal paths, with a variable of this name."""
    again = Formula(Op.VARIABLE, name=name)
    last = formula.parts[-1]
    meanwhile = formula.parts[:-1]
    match formula.op:
        case Op.EF | Op.EU:
            body = apply(Op.OR, last, all_of([*meanwhile, apply(Op.EX, again)]))
        case Op.AF | Op.AU:
            body = apply(Op.OR, last, all_of([*meanwhile, apply(Op.EX, TRUE), apply(Op.AX, again)]))
        case Op.AG:
            body = apply(Op.AND, last, apply(Op.AX, again))
        case Op.EG:
            body = apply(Op.AND, last, apply(Op.OR, DEADLOCK, apply(Op.EX, again)))
        case _:
            raise InternalError(f"{formula.op.name} is no fixpoint of CTL")
    return Formula(Op.NU if formula.op in (Op.AG, Op.EG) else Op.MU, (body,), name=name, source=formula.source)


JUMPS = frozenset({Op.SOME_JUMP, Op.EVERY_JUMP})
LTL_OPERATORS = frozenset({Op.X, Op.F, Op.G, Op.U, Op.W, Op.R})
CONNECTIVES = frozenset({Op.TRUE, Op.FALSE, Op.PROPOSITION, Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF, Op.INSTANCE})
FAIR_OPERATORS = frozenset({Op.AF, Op.EG, Op.AU})
CTL_FIXPOINTS = frozenset({Op.EF, Op.AF, Op.EG, Op.AG, Op.EU, Op.AU})
