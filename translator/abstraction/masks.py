"""Compiles a guard to bit masks, where relations that never change already fix all its variables."""

from math import prod
from typing import NamedTuple

from dcds2smv.translator.abstraction.joins import Head, JoinCompiler
from dcds2smv.translator.abstraction.views import Catalog
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, conjunction, conjuncts, free_variables
from dcds2smv.translator.language.restriction import range_restricted
from dcds2smv.translator.reduction.core import relations_read

# Every instance is tried in every state, so past this many, a join over the changing rows is quicker.
_MOST_INSTANCES = 100


class Instance(NamedTuple):
    """A rule with values for all its variables: it allows the arguments if these facts are there and those are not."""

    arguments: Code
    present: tuple[Code, ...]
    absent: tuple[Code, ...]


def instances(action: s.Action, catalog: Catalog) -> list[Instance] | None:
    """Lists the instances, or gives None unless each guard is a query on fixed data with atoms and negated atoms."""
    found: set[Instance] = set()
    sizes = {catalog.encoding.relation_names[number]: len(rows) for number, rows in catalog.encoding.static.items()}
    for rule in action.rules:
        fixed, present, absent = list[s.Formula](), list[s.Atom](), list[s.Atom]()
        for part in conjuncts(rule.guard):
            atom = part.body if isinstance(part, s.Not) else part
            if relations_read(part) <= sizes.keys():
                fixed.append(part)
            elif isinstance(atom, s.Atom) and s.Wildcard() not in atom.terms:
                (present if atom is part else absent).append(atom)
            else:
                return None
        query, variables = conjunction(fixed), free_variables(rule.guard)
        rows_to_try = prod(sizes[atom.relation] for part in fixed for atom in atoms(part))
        if not range_restricted(query).issuperset(variables) or rows_to_try > _MOST_INSTANCES**2:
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
