"""Renaming variables, so that later passes need not think about shadowing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import bound_by, map_children, rebound
from dcds2smv.translator.language.printer import written_name


def canonical(formula: s.Formula, free: Sequence[str]) -> s.Formula:
    """Renames variables so that formulas are equal if they are written alike and bind their variables alike."""
    places = {name: f"{written_name(name)}'free{place}" for place, name in enumerate(free)}
    return rename_apart(formula, places, lambda name, place: f"{written_name(name)}'{place}")


def rename_apart(
    formula: s.Formula, free: Mapping[str, str] | None = None, stem: Callable[[str, int], str] = lambda name, _: name
) -> s.Formula:
    """Gives every bound variable, of either order, a name of its own, and renames the `free` ones.

    The new names hold an apostrophe, so they clash with nothing that a spec can say.
    """
    count = 0

    def visit(node: s.Formula, values: Mapping[str, str], fixpoints: Mapping[str, str]) -> s.Formula:
        nonlocal count
        if isinstance(node, s.FixpointVariable):
            return replace(node, name=fixpoints[node.name])
        if isinstance(node, s.Fixpoint):
            count += 1
            fixpoints = {**fixpoints, node.name: f"{node.name}'{count}"}
            node = replace(node, name=fixpoints[node.name])
        if variables := bound_by(node):
            count += 1
            values = {**values, **{name: f"{stem(name, place)}'{count}" for place, name in enumerate(variables)}}
        names = dict.fromkeys(values[name] for name in variables)
        node = rebound(node, names, lambda each: replace(each, name=values.get(each.name, each.name)))
        return map_children(node, lambda child: visit(child, values, fixpoints))

    return visit(formula, free or {}, {})
