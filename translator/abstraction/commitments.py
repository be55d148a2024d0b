"""Equality commitments: the ways in which the calls of one step can be answered, up to renaming."""

from collections.abc import Sequence

Answers = tuple[int, ...]


def commitments(
    fresh: int, free: int, known: Sequence[int], revivable: Sequence[int], first_new: int, limit: int
) -> list[Answers] | None:
    """Lists the answers for `fresh` calls to fresh services and then `free` others of one sort; None past the limit.

    A free call may get a `known` value, the answer of an earlier call, or a new value. A fresh call gets a new
    value or a `revivable` one, and never that of another fresh call. New values count up from `first_new`. They
    come first, so that a shortest counterexample tends to have no more coincidences than it needs.
    """
    partial: list[tuple[Answers, int]] = [((), first_new)]
    if not revivable:
        partial = [(tuple(range(first_new, first_new + fresh)), first_new + fresh)]
    for _ in range(fresh if revivable else 0):
        partial = [
            ((*answers, value), new + (value == new))
            for answers, new in partial
            for value in (new, *revivable)
            if value not in answers
        ]
        if len(partial) > limit:
            return None
    for _ in range(free):
        if sum(new - first_new + 1 + len(known) for _, new in partial) > limit:
            return None
        partial = [
            ((*answers, value), new + (value == new))
            for answers, new in partial
            for value in (*range(new, first_new - 1, -1), *known)
        ]
    return [answers for answers, _ in partial]
