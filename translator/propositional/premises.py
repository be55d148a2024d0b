"""The premises of a property's implications, as questions about single states."""

from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, exists, free_variables, walk
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.propositional.tracking import necessary


class Premise(NamedTuple):
    """`possible` is closed and first-order. Where it is false, the premise is false for all values."""

    property: str
    written: s.Formula
    possible: s.Formula


def premises_of(statement: s.Property) -> Iterator[Premise]:
    for node in walk(rename_apart(statement.formula)):
        if isinstance(node, s.Implies) and (condition := necessary(node.left)) != TRUE:
            yield Premise(statement.name, node.left, exists(free_variables(condition), condition, any_value=True))
