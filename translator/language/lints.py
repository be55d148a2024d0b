"""Warnings about valid specs that probably do not say what their author meant."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.constant_flow import ConstantFlow
from dcds2smv.translator.language.constant_lints import impossible_constants, respelt_constants
from dcds2smv.translator.language.contents import formulas_of, produced_by
from dcds2smv.translator.language.formulas import (
    atoms,
    bound_by,
    calls,
    children,
    free_occurrences,
    free_variables,
    variables_in,
    walk,
)
from dcds2smv.translator.language.keep_lints import missing_keeps
from dcds2smv.translator.language.order_lints import unranged_comparisons
from dcds2smv.translator.language.printer import quote, written_name
from dcds2smv.translator.language.quantifier_lints import missed_constants
from dcds2smv.translator.language.restriction import restricted_at_least
from dcds2smv.translator.language.source import Diagnostic, Span
from dcds2smv.translator.language.words import RESERVED

MAX_WARNINGS = 100

_PLAIN_PUNCTUATION = str.maketrans("‘’“”–—−", "''\"\"---", "\u200b\ufeff\xad")


def lint(spec: s.Spec, definitions: Sequence[s.Definition] = ()) -> list[Diagnostic]:
    flow = ConstantFlow(spec)
    warnings = chain(
        _reserved_relations(spec),
        _unquoted_constants(spec),
        _restyled_constants(spec),
        missing_keeps(spec),
        *(_reused_guard_variables(spec, action) for action in spec.actions.values()),
        _unused_quantified_variables(spec),
        _unused_declarations(spec),
        _unused_in_definitions(spec, definitions),
        _overreaching_counts(spec),
        unranged_comparisons(spec),
        impossible_constants(spec, flow),
        respelt_constants(spec, flow),
        missed_constants(spec, flow),
        *(_known_fresh_inputs(spec, action) for action in spec.actions.values()),
    )
    return sorted(dict.fromkeys(islice(warnings, MAX_WARNINGS)), key=lambda warning: (warning.line, warning.column))


def _unused_declarations(spec: s.Spec) -> Iterator[Diagnostic]:
    if not (spec.relations or spec.services or spec.actions or spec.properties or spec.constraints):
        yield spec.source.warning(Span(0, 0), "this file has no statements", "check that it was saved")
    produced = [fact for action in spec.actions.values() for fact in produced_by(action)]
    filled = {fact.relation for fact in (*spec.initial, *produced)}
    read = {atom.relation for formula in formulas_of(spec) for atom in atoms(formula)}
    for name, relation in spec.relations.items():
        if name not in filled:
            empty = f"{name} is always empty: no init lists it and no action adds to it"
            unused = f"the relation {name} is declared but never used"
            yield spec.source.warning(relation.span, empty if name in read else unused)
    called = {call.service for call in calls(produced)}
    for name, service in spec.services.items():
        if name not in called:
            yield spec.source.warning(service.span, f"the service {name} is declared but never used")


def _unused_in_definitions(spec: s.Spec, definitions: Sequence[s.Definition]) -> Iterator[Diagnostic]:
    formulas = formulas_of(spec) if definitions else ()
    used = {node.name for formula in formulas for node in walk(formula) if isinstance(node, s.Use)}
    for definition in definitions:
        if definition.name not in used:
            yield spec.source.warning(definition.span, f"{definition.name} is defined but never used")
        free = set(free_variables(definition.body))
        for name in definition.parameters:
            if name not in free:
                yield spec.source.warning(definition.span, f"the parameter {name} of {definition.name} is never used")


def _overreaching_counts(spec: s.Spec) -> Iterator[Diagnostic]:
    """Warns of `atmost 2 x. R(x) & Open()`, which also holds whenever `Open()` does not."""
    for node in (node for formula in formulas_of(spec) for node in walk(formula) if isinstance(node, s.AtLeast)):
        if type(node.body) not in (s.And, s.Or, s.Implies, s.Iff):
            continue
        first, *_, last = children(node.body)
        in_parentheses = node.body.span.start != first.span.start
        if not in_parentheses and set(node.variables).isdisjoint(free_variables(last)):
            names = ", ".join(map(written_name, node.variables))
            yield spec.source.warning(
                last.span,
                f"this is part of what is counted, although it does not mention {names}",
                "a count reaches as far right as it can; put parentheses around it, or around all that it counts",
            )


def _known_fresh_inputs(spec: s.Spec, action: s.Action) -> Iterator[Diagnostic]:
    for rule in action.rules if action.inputs else ():
        restricted = restricted_at_least(rule.guard)
        for each, name in zip(action.inputs, action.inputs_of(rule), strict=True):
            if each.fresh and name in restricted:
                message = f"this guard never holds: it needs {name} to be live or a constant, but {name} is fresh"
                yield spec.source.warning(rule.guard.span, message, f"drop 'fresh' before {each.name}")


def _unused_quantified_variables(spec: s.Spec) -> Iterator[Diagnostic]:
    for node in (node for formula in formulas_of(spec) for node in walk(formula) if bound_by(node)):
        used = {name for child in children(node) for name in free_variables(child)}
        for name in bound_by(node):
            if name not in used:
                yield spec.source.warning(node.span, f"the variable {written_name(name)} is quantified but never used")


def _reserved_relations(spec: s.Spec) -> Iterator[Diagnostic]:
    for name, relation in spec.relations.items():
        if name in RESERVED:
            message = f"{name} is a reserved word, so no formula can read this relation"
            yield spec.source.warning(relation.span, message, "choose another name")


def _unquoted_constants(spec: s.Spec) -> Iterator[Diagnostic]:
    """Warns of `Status(idle)`, which is a valid query and matches every status."""
    constants = set(spec.constants)
    queries: list[tuple[s.Formula, Iterable[str]]] = []
    for action in spec.actions.values():
        queries += [(rule.guard, rule.arguments) for rule in action.rules]
        for effect in action.effects:
            used = (variable.name for fact in effect.facts for variable in variables_in(fact.terms))
            queries.append((effect.query, chain(action.parameters, used)))
    for constraint in spec.constraints:
        # The quantifier that closes a constraint has the span of its body, unlike one that was written.
        formula = constraint.formula
        if not constraint.key_of and isinstance(formula, s.Quantifier) and formula.span == formula.body.span:
            queries.append((formula.body, ()))
    queries += [(s.Atom(pattern.action, pattern.terms), ()) for pattern in spec.fairness]
    for query, used_elsewhere in queries:
        if suspects := [variable for variable in free_occurrences(query) if variable.name in constants]:
            uses = Counter(chain(used_elsewhere, (variable.name for variable in suspects)))
            for variable in suspects:
                if uses[name := variable.name] == 1:
                    message = f"{name} is a variable here, and matches any value"
                    yield spec.source.warning(variable.span, message, f"for the constant, write '{name}'; else write _")


def _restyled_constants(spec: s.Spec) -> Iterator[Diagnostic]:
    """Warns of constants that differ only in punctuation that a word processor may have changed."""
    if spec.source.text.isascii():
        return
    first_spelling: dict[str, str] = {}
    for text in spec.constants:
        if (other := first_spelling.setdefault(text.translate(_PLAIN_PUNCTUATION), text)) != text:
            start = max(0, spec.source.text.find(other if text.isascii() else text))
            message = f"{quote(other)} and {quote(text)} look alike, but are different constants"
            yield spec.source.warning(Span(start, start + 1), message, "if they are one, use plain punctuation in both")


def _reused_guard_variables(spec: s.Spec, action: s.Action) -> Iterator[Diagnostic]:
    private = {name for rule in action.rules for name in set(free_variables(rule.guard)).difference(rule.arguments)}
    for effect in action.effects:
        for variable in free_occurrences(effect.query):
            if (name := variable.name) in private:
                private.remove(name)
                yield spec.source.warning(
                    variable.span,
                    f"this {name} is not the {name} of the guard: effects do not see a guard's variables",
                    f"to pass it on, make it an argument of {action.name}; otherwise rename one of them",
                )


def look_alike_constants(spec: s.Spec, constants: Iterable[s.Constant]) -> Iterator[Diagnostic]:
    """Yields an error for constants that differ only in a kind of space, which nobody can see."""
    first_spelling: dict[str, str] = {}
    for constant in constants:
        plain = re.sub("[\xa0\u2007\u202f]", " ", constant.text)
        if (other := first_spelling.setdefault(plain, constant.text)) != constant.text:
            message = f"{quote(constant.text)} and {quote(other)} differ only in a no-break space"
            yield spec.source.error(constant.span, message, "use plain spaces in both")
            return
