"""Nests the clauses of a comprehension so that it skips the work that can give no new answer.

The answers first appear in the same order as from the plain nested loops.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dcds2smv.translator.grouping import UnionFind, grouped
from dcds2smv.translator.language.restriction import Names

# Beneath fewer loops than these, looking ahead and noting repeats cost an ordinary join more than they save.
_LOOK_AHEAD_PAST = 3
_REPEATS_PAST = 4


class Clause(NamedTuple):
    """A `for` or an `if`, with the Python variables in it. It `repeats` if it may bind the same values twice."""

    code: str
    binds: Names
    reads: Names
    is_loop: bool = False
    repeats: bool = False


def nested(clauses: Sequence[Clause], wanted: Names) -> str:
    """Returns clauses that reach each combination of values for the wanted variables, but perhaps not for others.

    If none is wanted, it is left to the caller to stop at the first answer.
    """
    codes = _without_repeats(_with_look_ahead(_with_searches(clauses, wanted)), wanted)
    needs_loop = not codes or codes[0].startswith("if")
    return " ".join(["for _ in (0,)", *codes] if needs_loop else codes)


def _search(clauses: Sequence[Clause]) -> Clause:
    binds = frozenset[str]().union(*(clause.binds for clause in clauses))
    reads = frozenset[str]().union(*(clause.reads for clause in clauses))
    return Clause(f"if any(True {nested(clauses, frozenset())})", frozenset(), reads - binds)


def _with_searches(clauses: Sequence[Clause], wanted: Names) -> list[Clause]:
    """Turns each group of clauses that has no bearing on a wanted variable into a search for one answer."""
    done: list[Clause] = []
    rest = list(clauses)
    while rest:
        if rest[0].binds:
            groups = _groups(rest)
            idle = [group for group in groups if all(wanted.isdisjoint(rest[i].binds) for i in group)]
            idle = [group for group in idle if any(rest[i].is_loop for i in group)]
            if idle and not wanted:
                idle.remove(max(reversed(idle), key=len))
            done += [_search([rest[i] for i in group]) for group in idle]
            moved = {i for group in idle for i in group}
            rest = [clause for i, clause in enumerate(rest) if i not in moved]
        done += rest[:1]
        del rest[:1]
    return done


def _groups(clauses: Sequence[Clause]) -> list[list[int]]:
    """Groups the positions of the clauses so that no group reads what another binds."""
    linked = UnionFind()
    binder: dict[str, int] = {}
    for position, clause in enumerate(clauses):
        for name in clause.reads & binder.keys():
            linked.union(binder[name], position)
        binder.update(dict.fromkeys(clause.binds, position))
    return list(grouped((linked.find(position), position) for position in range(len(clauses))).values())


def _with_look_ahead(clauses: Sequence[Clause]) -> list[Clause]:
    """Tries an inner loop once before the loops around it, if it does not depend on what they choose."""
    binder = {name: position for position, clause in enumerate(clauses) for name in clause.binds}
    loops = [position for position, clause in enumerate(clauses) if clause.is_loop]
    before: dict[int, list[Clause]] = {}
    copied: set[int] = set()
    for position in loops[_LOOK_AHEAD_PAST:]:
        ready = max((binder.get(name, -1) for name in clauses[position].reads), default=-1)
        around = [loop for loop in loops if ready < loop < position]
        if len(around) < _LOOK_AHEAD_PAST or position in copied:
            continue
        group = {position: None}
        for later in range(position + 1, len(clauses)):
            sources = {binder[name] for name in clauses[later].reads if binder.get(name, -1) >= around[0]}
            if sources and sources <= group.keys():
                group[later] = None
        copied.update(group)
        before.setdefault(around[0], []).append(_search([clauses[i] for i in group]))
    return [each for position, clause in enumerate(clauses) for each in (*before.get(position, ()), clause)]


def _without_repeats(clauses: Sequence[Clause], wanted: Names) -> list[str]:
    """Makes each inner loop run once for each combination of the values that still matter."""
    last_read = {name: position for position, clause in enumerate(clauses) for name in clause.reads}
    sets, codes, held = list[str](), list[str](), set[str]()
    depth, may_repeat = 0, False
    for position, clause in enumerate(clauses):
        depth += clause.is_loop
        if clause.is_loop and depth > _REPEATS_PAST:
            needed = {name for name in held if name in wanted or last_read.get(name, -1) >= position}
            if may_repeat or needed != held:
                key, seen = f"({''.join(f'{name}, ' for name in sorted(needed))})", f"s{position}"
                sets.append(f"for {seen} in (set(),)")
                codes.append(f"if {key} not in {seen} and not {seen}.add({key})")
                held, may_repeat = needed, False
        codes.append(clause.code)
        held |= clause.binds
        may_repeat |= clause.repeats
    return sets + codes
