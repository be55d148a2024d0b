"""Finds the constants that only the initial database mentions, and that it does not tell apart.

They can be renamed like any other values. A relation of their own holds them for ever, so that they stay constants
to fresh values, fairness constraints and scopes.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from math import factorial, prod

from dcds2smv.translator.canonical import Code, canonical_form, components, equitable_colours
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.numerals import is_number
from dcds2smv.translator.reduction.core import Scalarset, ground_row
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.reduction.sorts import unify

# Every state would have to carry each of them, which a large table that never changes is not worth.
_MOST_FACTS = 2000


def with_scalarsets(reduced: Reduced, least_gain: int) -> Reduced:
    """Declares the symmetric constants, provided that they can be permuted in at least `least_gain` ways."""
    core = reduced.core
    if core.scalarsets:
        raise InternalError("symmetric constants were looked for twice")
    if reduced.reduction != "full" or not 1 < len(core.initial) <= _MOST_FACTS:
        return reduced
    groups = _alike(reduced)
    if prod(factorial(min(len(group), 10)) for group in groups) < least_gain:
        return reduced
    chosen = {pair for group in groups for component in group for pair in component}
    scalarsets, sorts = [], list(reduced.sorts)
    for number, sort in enumerate(reduced.sorts):
        if texts := tuple(text for text in sort.constants if (number, text) in chosen):
            scalarsets.append(Scalarset(f"the names of sort {number}", sort.columns, texts))
            constants = tuple(text for text in sort.constants if (number, text) not in chosen)
            sorts[number] = replace(sort, columns=(*sort.columns, (scalarsets[-1].relation, 0)), constants=constants)

    def keeping(action: s.Action) -> s.Action:
        return replace(action, keeps=(*action.keeps, *(s.Keep(each.relation) for each in scalarsets)))

    core = replace(
        core,
        columns={**core.columns, **{each.relation: (0,) for each in scalarsets}},
        initial=(*core.initial, *(s.Atom(each.relation, (s.Constant(x),)) for each in scalarsets for x in each.texts)),
        actions=tuple(map(keeping, core.actions)),
        jumps=tuple(jump._replace(action=keeping(jump.action)) for jump in core.jumps),
        scalarsets=tuple(scalarsets),
    )
    return replace(reduced, core=core, sorts=tuple(sorts))


def _alike(reduced: Reduced) -> list[list[set[tuple[int, str]]]]:
    """Returns groups of isomorphic pieces of the initial database, each as its constants with their sorts."""
    core = reduced.core
    mentioned = {text for _, text in unify(replace(core, initial=())).meetings}
    sort_of = {column: number for number, sort in enumerate(reduced.sorts) for column in sort.columns}
    values: dict[tuple[int, str], int] = {}
    fixed: dict[Hashable, int] = {}

    def code(sort: int, text: str) -> int:
        if text in mentioned or (reduced.sorts[sort].numbers and is_number(text)):
            return fixed.setdefault(text, -1 - len(fixed))
        return values.setdefault((sort, text), len(values))

    relations = {name: number for number, name in enumerate(core.columns)}
    facts: set[Code] = {
        (relations[atom.relation], *(code(sort_of[atom.relation, i], x) for i, x in enumerate(ground_row(atom))))
        for atom in core.initial
    }
    colours, names = equitable_colours(facts), list(values)
    sizes = Counter(colours.values())
    unique = {value: -1 - len(fixed) - value for value, colour in colours.items() if sizes[colour] == 1}
    pieces = components((fact[0], *map(unique.get, fact[1:], fact[1:])) for fact in sorted(facts))
    lengths, by_form = Counter(map(len, pieces)), dict[Hashable, list[set[tuple[int, str]]]]()
    for piece in (each for each in pieces if lengths[len(each)] > 1):
        members = {names[value] for fact in piece for value in fact[1:] if value >= 0}
        by_form.setdefault(canonical_form(piece), []).append(members)
    return [group for group in by_form.values() if len(group) > 1]
