"""An exact canonical form for a set of facts, up to renaming of its non-constant values.

Colour refinement names the values that it can tell from all others. Without those, the facts fall apart into
components, which are named one by one and sorted; so interchangeable values are never tried in every order.
Only a component in which refinement singles out nothing needs a search.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import TypeAlias

# A relation's number, then its values. Constants are negative.
Code: TypeAlias = tuple[int, ...]
Form = tuple[Code, ...]

_Colours = dict[int, int]


def renamed(facts: Iterable[Code], names: dict[int, int]) -> Iterator[Code]:
    name = names.get
    return ((fact[0], *map(name, fact[1:], fact[1:])) for fact in facts)


def components(facts: Iterable[Code], named: Collection[int] = ()) -> list[list[Code]]:
    """Groups facts that are linked by non-constant values outside `named`. Leaves out facts with none."""
    group_of: dict[int, tuple[list[Code], list[int]]] = {}
    groups = []
    for fact in facts:
        home: tuple[list[Code], list[int]] | None = None
        for value in fact[1:]:
            if value < 0 or value in named:
                continue
            group = group_of.get(value)
            if group is None:
                if home is None:
                    home = ([], [])
                    groups.append(home)
                home[1].append(value)
                group_of[value] = home
            elif home is None:
                home = group
            elif group is not home:
                if len(group[1]) > len(home[1]):
                    home, group = group, home
                for moved in group[1]:
                    group_of[moved] = home
                home[0].extend(group[0])
                home[1].extend(group[1])
                group[0].clear()
        if home is not None:
            home[0].append(fact)
    return [members for members, _ in groups if members]


def canonical_form(facts: Collection[Code]) -> Form:
    """Returns the facts, sorted, with values renamed to 0, 1, ... Just the isomorphic sets of facts share a form."""
    return _form(facts, {}, canonical_order(facts))


def canonical_order(facts: Collection[Code]) -> list[int]:
    """Returns the values that the canonical form calls 0, 1, ..."""
    return _order(facts, {}, {value: 0 for fact in facts for value in fact[1:] if value >= 0}, exact=True)


def equitable_colours(facts: Collection[Code]) -> _Colours:
    """Colours the values so that any two that a renaming can swap have the same colour."""
    colours = {value: 0 for fact in facts for value in fact[1:] if value >= 0}
    return colours and _refine(facts, {}, colours)


def _form(facts: Iterable[Code], names: dict[int, int], order: list[int]) -> Form:
    numbers = {value: number for number, value in enumerate(order, len(names))}
    return tuple(sorted(renamed(facts, names | numbers)))


def _order(facts: Collection[Code], names: dict[int, int], colours: _Colours, exact: bool) -> list[int]:
    """Orders the coloured values. The others have their `names` already.

    If not `exact`, the search takes its first choice everywhere: equal forms then still prove isomorphism.
    """
    if len(colours) < 2:
        return list(colours)
    colours = _refine(facts, names, colours)
    cells: dict[int, list[int]] = {}
    for value in sorted(colours, key=colours.__getitem__):
        cells.setdefault(colours[value], []).append(value)
    order = [cell[0] for cell in cells.values() if len(cell) == 1]
    if len(order) == len(colours):
        return order
    if not order:
        cell = min(cells.values(), key=len)
        if _interchangeable(facts, cell):
            order = cell
        elif len(components(facts, names)) == 1:
            return _search(facts, names, colours, cell, exact)
    names = names | {value: number for number, value in enumerate(order, len(names))}
    ordered_parts = []
    for part in components(facts, names):
        inner = {value: colours[value] for fact in part for value in fact[1:] if value >= 0 and value not in names}
        inner_order = _order(part, names, inner, exact)
        ordered_parts.append((_form(part, names, inner_order), inner_order))
    ordered_parts.sort()
    return order + [value for _, inner_order in ordered_parts for value in inner_order]


def _search(
    facts: Collection[Code], names: dict[int, int], colours: _Colours, cell: list[int], exact: bool
) -> list[int]:
    """Singles out each value of the cell in turn, and takes the order with the least form."""

    def starting_with(value: int, exact: bool) -> tuple[Form, list[int]]:
        rest = {other: colour for other, colour in colours.items() if other != value}
        order = [value, *_order(facts, names | {value: len(names)}, rest, exact)]
        return _form(facts, names, order), order

    if not exact:
        return starting_with(cell[0], False)[1]
    # Two values with the same quick form are swapped by an automorphism, so one of them is enough.
    distinct = {starting_with(value, False)[0]: value for value in cell}
    return min(starting_with(value, True) for value in distinct.values())[1]


def _interchangeable(facts: Collection[Code], cell: list[int]) -> bool:
    """Tells whether every permutation of the cell is an automorphism. A swap and a rotation generate them all."""
    same = set(facts)
    swap = {cell[0]: cell[1], cell[1]: cell[0]}
    rotation = dict(zip(cell, cell[1:] + cell[:1], strict=True))
    return same.issuperset(renamed(facts, swap)) and same.issuperset(renamed(facts, rotation))


def _refine(facts: Collection[Code], names: dict[int, int], colours: _Colours) -> _Colours:
    """Splits the colours by the facts in which each value stands, until nothing more splits.

    Only the neighbours of a value that changed colour are looked at again, so a chain takes linear time.
    """
    colours = {value: len(names) + colour for value, colour in colours.items()}
    shades = names | colours
    shade = shades.get
    sizes = Counter(colours.values())
    unused = max(sizes) + 1
    places: dict[int, list[tuple[int, int, Code]]] = {value: [] for value in colours}
    for fact in facts:
        row = fact[1:]
        for position, value in enumerate(row):
            if value in places:
                places[value].append((fact[0], position, row))
    touched: Iterable[int] = colours
    while touched:
        groups: dict[tuple[int, tuple[tuple[int, int, Code], ...]], list[int]] = {}
        for value in touched:
            if value in places and sizes[shades[value]] > 1:
                seen = [(relation, position, tuple(map(shade, row, row))) for relation, position, row in places[value]]
                seen.sort()
                groups.setdefault((shades[value], tuple(seen)), []).append(value)
        touched = neighbours = set[int]()
        for size, (colour, _), members in sorted([(len(group), key, group) for key, group in groups.items()]):
            if size < sizes[colour]:
                sizes[colour] -= size
                sizes[unused] = size
                for value in members:
                    shades[value] = unused
                    for _, _, row in places[value]:
                        neighbours.update(row)
                unused += 1
    return {value: shades[value] for value in colours}
