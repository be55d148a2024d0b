"""Tells whether two whole states are the same up to renaming."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence

from dcds2smv.translator.canonical import Code, canonical_form
from dcds2smv.translator.language.numerals import ascending
from dcds2smv.translator.reduction.core import history_relation
from dcds2smv.translator.semantics.database import Fact, Value
from dcds2smv.translator.semantics.interpreter import State


def _facts(state: State, columns: Mapping[str, Sequence[int]] | None = None) -> set[Fact]:
    remembered = (Fact(history_relation(call.service), (*call.arguments, answer)) for call, answer in state.history)
    facts = {*state.database.facts, *remembered}
    if columns is None:
        return facts
    return {Fact(name, tuple(row[i] for i in columns[name])) for name, row in facts if name in columns}


def isomorphic(
    first: State, second: State, fixed: Collection[Value], columns: Mapping[str, Sequence[int]] | None = None
) -> bool:
    """Tells whether a renaming maps one state to the other. It keeps order, the `fixed` values and all other text.

    Given `columns`, only those count.
    """
    codes: dict[Hashable, int] = {}

    def code(item: Hashable) -> int:
        return codes.setdefault(item, -1 - len(codes))

    def encoded(facts: set[Fact]) -> list[Code]:
        numbers = ascending([*fixed, *(value for fact in facts for value in fact.row)])
        ranks: dict[Value, Hashable] = {v: ("rank", rank) for rank, v in enumerate(numbers) if v not in fixed}
        return [
            (code((relation,)), *(v if isinstance(v, int) and v not in fixed else code(ranks.get(v, v)) for v in row))
            for relation, row in facts
        ]

    before, after = _facts(first, columns), _facts(second, columns)
    if before == after or len(before) != len(after):
        return before == after
    return canonical_form(encoded(before)) == canonical_form(encoded(after))


def drifting(first: State, second: State) -> tuple[str, ...]:
    """Returns the relations and call histories whose size differs, or else those that differ at all."""
    before, after = _facts(first), _facts(second)
    sizes = Counter(fact.relation for fact in after)
    sizes.subtract(fact.relation for fact in before)
    resized = {relation for relation, change in sizes.items() if change}
    return tuple(sorted(resized or {fact.relation for fact in before ^ after}))
