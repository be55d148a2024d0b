"""Weakens long conjunctions of `F b` and `G (a -> F b)`, for which an automaton remembers every set of open b's."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dcds2smv.backends.builtin.terms import Kind, Term, Terms, temporal_subterms

_FEW = 3


class Eventuality(NamedTuple):
    """A `term` of the form `G (idle | F awaited)`, or just `F awaited`."""

    term: Term
    idle: Term | None
    awaited: Term


def eventualities_in(root: Term) -> list[Eventuality]:
    found: dict[Eventuality, None] = {}
    for term in temporal_subterms(root):
        if term.kind is Kind.AND and len(eventualities := list(filter(None, map(_eventuality, term.parts)))) > _FEW:
            found |= dict.fromkeys(eventualities)
    return list(found)


def _eventuality(term: Term) -> Eventuality | None:
    if awaited := term.state_operand(Kind.UNTIL):
        return Eventuality(term, None, awaited)
    if (body := term.operand(Kind.RELEASE)) and body.kind is Kind.OR and len(body.parts) == 2:
        idle, later = body.parts
        if not idle.temporal and (awaited := later.state_operand(Kind.UNTIL)):
            return Eventuality(term, idle, awaited)
    return None


def weakened(terms: Terms, root: Term, eventualities: Collection[Eventuality]) -> Term:
    """A consequence of the root, with pairs in place of the eventualities."""
    pairs = {}
    for term, idle, awaited in eventualities:
        # Always true, but it sends a loop through `awaited` if it can go there, which fulfils the eventuality.
        detour = terms.pair(terms.negation(awaited), awaited)
        pairs[term] = terms.all_of([detour, terms.pair(idle, awaited)]) if idle else detour
    return terms.substitute(root, pairs.get)


def is_fulfilled(terms: Terms, eventuality: Eventuality, labels: Sequence[int], loop: int) -> bool:
    """Whether it holds on the run that goes on from its last label to `labels[loop]`."""
    last = max((i for i, label in enumerate(labels) if terms.holds(eventuality.awaited, label)), default=-1)
    if not eventuality.idle:
        return last >= 0
    return last >= loop or all(terms.holds(eventuality.idle, label) for label in labels[last + 1 :])
