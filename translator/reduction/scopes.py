"""Scopes, which cap the number of values in each sort and so make any system finite."""

import re
from dataclasses import replace

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.words import listed
from dcds2smv.translator.reduction.core import Column
from dcds2smv.translator.reduction.reduce import Reduced, reduce_spec

# A column with such a name says less about its values than its relation does.
_VAGUE = re.compile(r".{1,2}|id|name|key|value|val", re.IGNORECASE)


def within_scope(spec: s.Spec, size: int | None) -> s.Spec:
    """Returns the smaller system. Its sorts are those of the whole file, so that no other option changes it."""
    if size is None:
        return spec
    whole = reduce_spec(spec, list(spec.properties.values()), "full", allow_unsure=True)
    return replace(spec, scope=scope_of(whole, size))


def scope_of(reduced: Reduced, size: int) -> s.Scope:
    core, system = reduced.core, set(reduced.system_relations())
    sorts = []
    for sort in reduced.sorts:
        columns = tuple((name, core.columns[name][i]) for name, i in sort.columns if name in system)
        if columns and (sort.gets_any_values or sort.gets_fresh_values):
            noun = "value" if reduced.why_whole else _noun(core.spec, columns)
            sorts.append(s.CappedSort(columns, sort.constants, noun))
    return s.Scope(size, tuple(sorts))


def offering_scope(limit: LimitError, reduced: Reduced, verb: str) -> LimitError:
    if reduced.core.spec.scope or not scope_of(reduced, 1).sorts:
        return limit
    return type(limit)(f"{limit}. --scope 3 {verb} the smaller system with up to 3 values of each sort")


def scope_text(scope: s.Scope) -> str:
    """Describes a scope, as in "up to 3 orders and 3 addresses"."""
    nouns = [sort.noun for sort in scope.sorts]
    if len(set(nouns)) < len(nouns) or len(nouns) > 5:
        return f"up to {scope.size} {_counted('value', scope.size)} of each sort"
    return "up to " + listed(f"{scope.size} {_counted(noun, scope.size)}" for noun in nouns or ["value"])


def _noun(spec: s.Spec, columns: tuple[Column, ...]) -> str:
    named = [(name, position) for name, position in columns if name in spec.relations]
    for name, position in named:
        if not _VAGUE.fullmatch(column := spec.relations[name].columns[position]):
            return _words(column)
        if not position and (name, position) == named[0] and not _VAGUE.fullmatch(name):
            return _words(name)
    return "value"


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_+", " ", name).strip().lower() or "value"


def _counted(noun: str, number: int) -> str:
    if number == 1:
        return noun
    if re.search("(?:[^s]s|ed|ing)$", noun):
        return f"'{noun}' values"
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")
