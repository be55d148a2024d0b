"""Renaming variables, so that later passes need not think about shadowing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import map_children
from dcds2smv.translator.language.printer import written_name


def canonical(formula: s.Formula, free: Sequence[str]) -> s.Formula:
    """Equal for two formulas that are written alike, and bind each variable alike or have it at one place in `free`."""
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
        match node:
            case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Use():
                terms = (
                    replace(term, name=values.get(term.name, term.name)) if isinstance(term, s.Variable) else term
                    for term in node.terms
                )
                node = replace(node, terms=tuple(terms))
            case s.FixpointVariable(name):
                return replace(node, name=fixpoints[name])
            case s.Quantifier(_, variables, body) | s.AtLeast(_, variables, body):
                count += 1
                new = {name: f"{stem(name, place)}'{count}" for place, name in enumerate(variables)}
                return replace(node, variables=tuple(new.values()), body=visit(body, {**values, **new}, fixpoints))
            case s.Fixpoint(_, name, body):
                count += 1
                renamed = f"{name}'{count}"
                return replace(node, name=renamed, body=visit(body, values, {**fixpoints, name: renamed}))
        return map_children(node, lambda child: visit(child, values, fixpoints))

    return visit(formula, free or {}, {})
