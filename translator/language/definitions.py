"""Expands definitions, so that no later pass needs to know of them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import close_wildcards, map_children, substitute, walk
from dcds2smv.translator.language.parser import MAX_NESTING, too_deep
from dcds2smv.translator.language.source import Source, Span, SpecError
from dcds2smv.translator.language.words import counted

# Each definition may use the one before it twice.
_MOST_NODES = 200_000


class Expander:
    """Reports a use with the wrong arguments to `error`, and raises `SpecError` for one that would never end."""

    def __init__(
        self, source: Source, definitions: Mapping[str, s.Definition], error: Callable[[Span, str, str], None]
    ) -> None:
        self._source, self._definitions, self._error = source, definitions, error
        self._sizes = {name: sum(1 for _ in walk(each.body)) for name, each in definitions.items()}
        self._serial = count(1)
        self._nodes = 0

    def expand(self, formula: s.Formula) -> s.Formula:
        return self._expand(formula, (), 0) if self._definitions else formula

    def _expand(self, formula: s.Formula, within: tuple[s.Atom, ...], depth: int) -> s.Formula:
        if within and depth > MAX_NESTING:
            raise SpecError([too_deep(self._source, within[0].span)])
        if type(formula) is not s.Atom or not (definition := self._definitions.get(formula.relation)):
            return map_children(formula, lambda child: self._expand(child, within, depth + 1))
        if len(formula.terms) != len(definition.parameters):
            name, parameters = definition.name, definition.parameters
            message = f"{name} has {counted(len(parameters), 'parameter')}, but is given {len(formula.terms)}"
            self._error(formula.span, message, f"it is defined as {name}({', '.join(parameters)})")
            # It restricts its variables, so that no second error follows from this one.
            return s.Live(formula.terms, span=formula.span)
        self._require_expandable(formula, definition, within)

        def use(terms: tuple[s.Term, ...]) -> s.Formula:
            # The new names keep the definition's own variables from capturing an argument.
            body = substitute(definition.body, dict(zip(definition.parameters, terms, strict=True)), self._unused)
            body = self._expand(body, (*within, formula), depth + 1)
            return s.Use((body,), definition.name, terms, span=formula.span)

        return close_wildcards(formula.terms, use, formula.span, f"d{next(self._serial)}.")

    def _unused(self, name: str) -> str:
        return f"{name}'d{next(self._serial)}"

    def _require_expandable(self, atom: s.Atom, definition: s.Definition, within: tuple[s.Atom, ...]) -> None:
        name, names, span = definition.name, [each.relation for each in within], atom.span
        self._nodes += self._sizes[name]
        if name in names:
            message = f"the definition of {name} uses itself: {' uses '.join([*names[names.index(name) :], name])}"
            hint = "a definition is only shorthand; for recursion, keep the result in a relation"
        elif self._nodes > _MOST_NODES:
            message = f"written out, the definitions pass the limit of {_MOST_NODES:,} operators here"
            hint, span = "use a large definition in fewer places", (*within, atom)[0].span
        else:
            return
        raise SpecError([self._source.error(span, message, hint)])

    def action(self, action: s.Action) -> s.Action:
        rules = tuple(replace(rule, guard=self.expand(rule.guard)) for rule in action.rules)
        effects = tuple(replace(effect, query=self.expand(effect.query)) for effect in action.effects)
        return replace(action, rules=rules, effects=effects)
