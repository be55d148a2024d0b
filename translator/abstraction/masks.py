"""Compiles a guard to bit masks, where relations that never change already fix all its variables."""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

from dcds2smv.translator.abstraction.encoding import Encoding
from dcds2smv.translator.abstraction.joins import Head, JoinCompiler
from dcds2smv.translator.abstraction.views import Catalog
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, conjunction, conjuncts, free_variables, walk
from dcds2smv.translator.language.restriction import range_restricted

# Every instance is tried in every state, so past this many, a join over the changing rows is quicker.
_MOST_INSTANCES = 100


class Instance(NamedTuple):
    """A rule with values for all its variables: it allows the arguments if these facts are there and those are not."""

    arguments: Code
    present: tuple[Code, ...]
    absent: tuple[Code, ...]


def instances(action: s.Action, catalog: Catalog) -> list[Instance] | None:
    """None unless each guard is a query on fixed data together with plain atoms and negated atoms."""
    found: set[Instance] = set()
    for rule in action.rules:
        fixed, present, absent = list[s.Formula](), list[s.Atom](), list[s.Atom]()
        for part in conjuncts(rule.guard):
            atom = part.body if isinstance(part, s.Not) else part
            if _is_fixed(part, catalog.encoding):
                fixed.append(part)
            elif isinstance(atom, s.Atom) and s.Wildcard() not in atom.terms:
                (present if atom is part else absent).append(atom)
            else:
                return None
        query, variables = conjunction(fixed), free_variables(rule.guard)
        if not range_restricted(query).issuperset(variables) or _rows_to_try(fixed, catalog) > _MOST_INSTANCES**2:
            return None
        compiler = JoinCompiler(catalog)
        facts = (f"({''.join(f'{compiler.fact(atom)}, ' for atom in group)})" for group in (present, absent))
        wanted = [*rule.arguments, *free_variables(conjunction([*present, *absent]))]
        answers = compiler.stream(Head(f"(({compiler.variables(rule.arguments)}), {', '.join(facts)})", wanted), query)
        if not compiler.reads <= catalog.encoding.static.keys():
            return None
        for answer in compiler.function((), answers)(catalog.view(0, (), 0)):
            found.add(Instance(*answer))
            if len(found) > _MOST_INSTANCES:
                return None
    return sorted(found)


def _is_fixed(formula: s.Formula, encoding: Encoding) -> bool:
    return not any(isinstance(node, s.Live) for node in walk(formula)) and all(
        relation in encoding.static for relation in _relations(formula, encoding)
    )


def _rows_to_try(parts: list[s.Formula], catalog: Catalog) -> int:
    encoding = catalog.encoding
    return prod(len(encoding.static[relation]) for part in parts for relation in _relations(part, encoding))


def _relations(formula: s.Formula, encoding: Encoding) -> Iterator[int]:
    return (encoding.relation[atom.relation] for atom in atoms(formula))
