"""Weakens long conjunctions of `F b` and `G (a -> F b)`, for which an automaton remembers every set of open b's."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dcds2smv.backends.builtin.terms import Kind, Term, Terms, temporal_subterms

_FEW = 3


class Debt(NamedTuple):
    """`term` is `G (idle | F paid)`, or just `F paid`."""

    term: Term
    idle: Term | None
    paid: Term


def debts_in(root: Term) -> list[Debt]:
    found: dict[Debt, None] = {}
    for term in temporal_subterms(root):
        if term.kind is Kind.AND and len(debts := list(filter(None, map(_debt, term.parts)))) > _FEW:
            found |= dict.fromkeys(debts)
    return list(found)


def _debt(term: Term) -> Debt | None:
    if paid := term.state_operand(Kind.UNTIL):
        return Debt(term, None, paid)
    if (body := term.operand(Kind.RELEASE)) and body.kind is Kind.OR and len(body.parts) == 2:
        idle, later = body.parts
        if not idle.temporal and (paid := later.state_operand(Kind.UNTIL)):
            return Debt(term, idle, paid)
    return None


def weakened(terms: Terms, root: Term, debts: Collection[Debt]) -> Term:
    """A consequence of the root, with pairs in place of the debts."""
    pairs = {}
    for term, idle, paid in debts:
        # Always true, but it sends a loop through `paid` if it can go there, and such a loop pays the debt.
        detour = terms.pair(terms.negation(paid), paid)
        pairs[term] = terms.all_of([detour, terms.pair(idle, paid)]) if idle else detour
    return terms.substitute(root, pairs.get)


def is_paid(terms: Terms, debt: Debt, labels: Sequence[int], loop: int) -> bool:
    """On the run that goes on from its last label to `labels[loop]`."""
    last = max((i for i, label in enumerate(labels) if terms.holds(debt.paid, label)), default=-1)
    if not debt.idle:
        return last >= 0
    return last >= loop or all(terms.holds(debt.idle, label) for label in labels[last + 1 :])
