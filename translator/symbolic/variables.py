"""Gives facts that exclude each other one variable, and puts the variables in an order that keeps BDDs small."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.model import GroundAction, State, Variable

_MOST_TRIES, _ALL_TRIES = 300, 30_000
_FORCE_ROUNDS = 30


def layout_of(
    facts: Sequence[Fact], initial: State, moves: Sequence[GroundAction], likely: Iterable[Sequence[Fact]]
) -> list[Variable | GroundCall]:
    """Returns the variables and open calls in order. `likely` are groups of facts that may well exclude each other."""
    variables = _Grouper(facts, initial, moves).variables(likely)
    home = {fact: number for number, variable in enumerate(variables) for fact in variable.facts}
    calls = {call: None for move in moves for call in move.calls}
    items: list[Variable | GroundCall] = [*variables, *calls]
    place = {call: number for number, call in enumerate(calls, len(variables))}

    def touched(conditions: Iterable[c.Condition]) -> frozenset[int]:
        found = (leaf for condition in conditions for leaf in c.leaves(condition))
        return frozenset(home[leaf] if isinstance(leaf, Fact) else place[leaf.call] for leaf in found)

    links: list[frozenset[int]] = []
    for move in moves:
        effects = [touched([fact, move.after(fact)]) for fact in move.changes]
        links += [touched([move.enabled]).union(*effects), *(each for each in effects if len(each) > 1)]
    return [items[number] for number in _ordered(len(items), list(dict.fromkeys(links)))]


class _Grouper:
    def __init__(self, facts: Sequence[Fact], initial: State, moves: Sequence[GroundAction]) -> None:
        self._free, self._rank, self._initial = dict.fromkeys(facts), {f: i for i, f in enumerate(facts)}, initial
        self._adding: dict[Fact, list[GroundAction]] = {fact: [] for fact in facts}
        self._deleting: dict[Fact, list[GroundAction]] = {fact: [] for fact in facts}
        for move in moves:
            for index, changed in ((self._adding, move.adds), (self._deleting, move.deletes)):
                for fact in changed:
                    index[fact].append(move)
        self._tries = _ALL_TRIES

    def variables(self, likely: Iterable[Sequence[Fact]]) -> list[Variable]:
        found = []
        for group in self._candidates(likely):
            if len(group) > 1 and all(fact in self._free for fact in group) and self._is_exclusive(group):
                found.append(Variable(tuple(sorted(group, key=self._rank.__getitem__)), self._may_be_empty(group)))
                for fact in group:
                    del self._free[fact]
        found += [Variable((fact,), True) for fact in self._free]
        return sorted(found, key=lambda variable: self._rank[variable.facts[0]])

    def _candidates(self, likely: Iterable[Sequence[Fact]]) -> Iterator[Sequence[Fact]]:
        """Yields groups to try: a relation, its rows that differ in one column, then facts that replace each other."""
        yield from likely
        yield from grouped((fact.relation, fact) for fact in self._free).values()
        for position in reversed(range(max((len(fact.row) for fact in self._free), default=0))):
            wide = (fact for fact in self._free if len(fact.row) > max(1, position))
            yield from grouped(((f.relation, f.row[:position], f.row[position + 1 :]), f) for f in wide).values()
        for fact in reversed(list(self._free)):
            if fact in self._free:
                yield self._with_sources(fact)

    def _with_sources(self, seed: Fact) -> Sequence[Fact]:
        """Adds facts until each move that adds a member also uses one up."""
        stack = [[seed]]
        for _ in range(_MOST_TRIES):
            if not stack or self._tries < 0:
                break
            group = stack.pop()
            members, self._tries = set(group), self._tries - 1 - len(group) // 10
            moves = (move for fact in group for move in self._adding[fact])
            if not (move := next((each for each in moves if members.isdisjoint(_used_up(each))), None)):
                if self._is_exclusive(group):
                    return group
                continue
            options = sorted((fact for fact in _used_up(move) if fact in self._free), key=lambda f: f.row != seed.row)
            stack += [[*group, fact] for fact in reversed(options)]
        return ()

    def _is_exclusive(self, group: Sequence[Fact]) -> bool:
        """Checks by induction that at most one fact of the group holds: at first, and after each move that adds one."""
        members = set(group)

        def possible_after(move: GroundAction) -> int:
            added = members.intersection(move.adds)
            held = [fact for fact, truth in move.needs.items() if truth and fact in members]
            before = held or (fact for fact in group if move.needs.get(fact, True))
            return len(added.union(fact for fact in before if move.deletes.get(fact) is not True))

        moves = dict.fromkeys(move for fact in group for move in self._adding[fact])
        return len(members & self._initial) <= 1 and all(possible_after(move) <= 1 for move in moves)

    def _may_be_empty(self, group: Sequence[Fact]) -> bool:
        members = set(group)
        moves = dict.fromkeys(move for fact in group for move in self._deleting[fact])
        replaced = (any(when is True and fact in members for fact, when in move.adds.items()) for move in moves)
        return members.isdisjoint(self._initial) or not all(replaced)


def _used_up(move: GroundAction) -> list[Fact]:
    return [fact for fact, truth in move.needs.items() if truth and move.deletes.get(fact) is True]


def _ordered(size: int, links: Sequence[frozenset[int]]) -> list[int]:
    """Orders the items: first those in most links, then the rest breadth first and drawn together by FORCE."""
    degrees = Counter(item for link in links for item in link)
    hubs = [item for item in range(size) if degrees[item] > max(12, len(links) // 2)]
    local = [rest for link in links if 1 < len(rest := sorted(link.difference(hubs))) <= max(4, size // 2)]
    around: dict[int, list[int]] = {item: [] for item in range(size) if item not in hubs}
    for number, link in enumerate(local):
        for item in link:
            around[item].append(number)

    def span(order: Sequence[int]) -> int:
        place = {item: position for position, item in enumerate(order)}
        return sum(max(map(place.__getitem__, link)) - min(map(place.__getitem__, link)) for link in local)

    def drawn_together(order: list[int]) -> list[int]:
        place = {item: position for position, item in enumerate(order)}
        centres = [fmean(map(place.__getitem__, link)) for link in local]
        return sorted(order, key=lambda item: fmean([centres[number] for number in around[item]] or [place[item]]))

    orders = [list(around), _breadth_first(around, local)]
    for order in list(orders):
        for _ in range(_FORCE_ROUNDS):
            if (after := drawn_together(order)) == order:
                break
            orders.append(order := after)
    return [*hubs, *min(orders, key=span)]


def _breadth_first(around: dict[int, list[int]], links: Sequence[Sequence[int]]) -> list[int]:
    order: dict[int, None] = {}
    for start in sorted(around, key=lambda item: len(around[item])):
        queue = [] if start in order else [start]
        order.setdefault(start)
        for item in queue:
            new = dict.fromkeys(other for number in around[item] for other in links[number] if other not in order)
            order |= new
            queue += new
    return list(order)
