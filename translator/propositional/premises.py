"""The premises of a property's implications, as questions about single states."""

from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, conjuncts, exists, free_variables, walk
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.propositional.blocks import necessary


class Premise(NamedTuple):
    """`possible` is closed and first-order. If no reachable state satisfies it, none does the premise."""

    property: str
    written: s.Formula
    possible: s.Formula


def premises_of(statement: s.Property) -> Iterator[Premise]:
    for node in walk(rename_apart(statement.formula)):
        if isinstance(node, s.Implies) and (condition := _sometime(node.left)) != TRUE:
            yield Premise(statement.name, node.left, exists(free_variables(condition), condition, any_value=True))


def _sometime(formula: s.Formula) -> s.Formula:
    """A first-order formula that is true now or later wherever this one is true."""
    if (now := necessary(formula)) != TRUE:
        return now
    for part in conjuncts(formula):
        if isinstance(part, s.Temporal) and part.operator != "AX" and (later := _sometime(part.parts[-1])) != TRUE:
            return later
    return TRUE
