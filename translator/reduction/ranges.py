"""Finds the finite ranges in a guard, so that their combinations can be counted before they are listed."""

from collections.abc import Iterator

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, conjuncts
from dcds2smv.translator.language.restriction import restricted_at_least


def members(formula: s.Member) -> Iterator[s.Term]:
    return (part.terms[1] for part in formula.parts if isinstance(part, s.Equal))


def open_ranges(guard: s.Formula) -> dict[str, int]:
    """Returns the size of the range of each variable that has one, and that nothing else in the guard restricts."""
    sizes, others = dict[str, int](), list[s.Formula]()
    for part in conjuncts(guard):
        match part:
            case s.Member((s.Equal((s.Variable(name), _)), *_) as options):
                sizes[name] = min(len(options), sizes.get(name, len(options)))
            case _:
                others.append(part)
    restricted = restricted_at_least(conjunction(others)) if sizes else ()
    return {name: size for name, size in sizes.items() if name not in restricted}
