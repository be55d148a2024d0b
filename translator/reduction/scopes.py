"""Scopes, which cap the number of values in each sort and so make any system finite."""

import re
from dataclasses import replace

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.words import listed
from dcds2smv.translator.reduction.core import Column
from dcds2smv.translator.reduction.reduce import Reduced, reduce_spec

_IN_COLUMN = "value of "
# A column with such a name says less about its values than its relation does.
_VAGUE = re.compile(r".{1,2}|id|name|key|value|val", re.IGNORECASE)
# The last word of a name that has no plural: a plural already, a participle, an adjective, an adverb or a pronoun.
_UNCOUNTABLE = re.compile(
    r"(?:.* )?(?:\w*(?:[^s]s|[^e]ed|ing|ful|[^p]ly|\d)|\w\w?|now|today|next|last|prev|cur|curr|current|first"
    r"|new|old|best|worst|latest|highest|lowest|high|low|mid|min|max|left|right|top|from|who|whom|what|when|where|which"
    r"|earlier|later|older|newer|lower|higher|larger|smaller"
    r"|how|out|off|for|before|after|below|above|since|until|due|open|busy|idle|free|ready|done|seen|sent|sold|paid|held"
    r"|kept|known|lost|taken|given|chosen|active|valid|full|empty|other|self|data|info|stock|cash|money|staff|work)"
)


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
    if len(nouns) == 1 and nouns[0].startswith(_IN_COLUMN):
        nouns = ["value"]
    if len(set(nouns)) < len(nouns) or len(nouns) > 5:
        return f"up to {scope.size} {_counted('value', scope.size)} of each sort"
    return "up to " + listed(f"{scope.size} {_counted(noun, scope.size)}" for noun in nouns or ["value"])


def _noun(spec: s.Spec, columns: tuple[Column, ...]) -> str:
    """Returns a noun from the names of the columns or their relations, or else points at the first column."""
    named = [(name, position) for name, position in columns if name in spec.relations]
    for name, position in named:
        column = spec.relations[name].columns[position]
        word = name if _VAGUE.fullmatch(column) and not position and (name, position) == named[0] else column
        if not _VAGUE.fullmatch(word) and not _UNCOUNTABLE.fullmatch(_words(word)):
            return _words(word)
    if not named:
        return "value"
    name, position = named[0]
    return f"{_IN_COLUMN}{name}.{spec.relations[name].columns[position]}"


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_+", " ", name).strip().lower() or "value"


def _counted(noun: str, number: int) -> str:
    if number == 1:
        return noun
    if noun.startswith(_IN_COLUMN):
        return noun.replace("value", "values", 1)
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")
