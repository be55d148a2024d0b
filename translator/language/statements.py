"""Walks over all that a parsed statement holds."""

from collections.abc import Iterable, Iterator
from typing import assert_never

from dcds2smv.translator.language import builder
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, subterms, terms_of, walk
from dcds2smv.translator.language.parser import MAX_NESTING, too_deep
from dcds2smv.translator.language.source import Source, SpecError


def _pieces(statement: builder.Statement) -> Iterator[s.Formula | s.Term]:
    match statement:
        case s.Atom():
            yield statement
        case s.Constraint(formula) | s.Property(_, formula) | s.Final(formula) | s.Definition(_, _, formula):
            yield formula
        case builder.RuleStatement(guard, head):
            yield from (guard, head)
        case builder.ServiceStatement(_, answers):
            yield from answers.members if answers else ()
        case s.Fair(_, terms):
            yield from terms
        case builder.ActionStatement(action, parameters):
            yield from (member for each in parameters if each.range for member in each.range.members)
            yield from (rule.guard for rule in action.rules)
            for effect in action.effects:
                yield from (effect.query, *effect.facts)
        case s.Relation() | builder.KeyStatement():
            return
        case _:
            assert_never(statement)


def _inside(node: s.Formula | s.Term) -> tuple[s.Formula | s.Term, ...]:
    return subterms(node) if isinstance(node, s.Term) else terms_of(node) or children(node)


def check_nesting(source: Source, statement: builder.Statement) -> None:
    if isinstance(statement, s.Atom) and not any(map(subterms, statement.terms)):
        return  # Initial facts come by the hundred thousand.
    level = list(_pieces(statement))
    # An atom and its terms are two more levels of the tree, but no nesting to the reader.
    for _ in range(MAX_NESTING + 2):
        if not (level := [inner for node in level for inner in _inside(node)]):
            return
    raise SpecError([too_deep(source, level[0].span)])


def speaks_of_numbers(statement: builder.Statement) -> bool:
    if isinstance(statement, builder.ServiceStatement | s.Atom):
        return isinstance(statement, builder.ServiceStatement) and statement.service.numeric
    if isinstance(statement, builder.ActionStatement) and any(each.numeric for each in statement.parameters):
        return True
    formulas = (piece for piece in _pieces(statement) if not isinstance(piece, s.Term))
    return any(isinstance(node, s.Compare) for formula in formulas for node in walk(formula))


def constants_in(statements: Iterable[builder.Statement]) -> Iterator[s.Constant]:
    for statement in statements:
        stack = list(_pieces(statement))[::-1]
        while stack:
            if isinstance(node := stack.pop(), s.Constant):
                yield node
            else:
                stack.extend(reversed(_inside(node)))
