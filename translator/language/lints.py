"""Warnings about valid specs that probably do not say what their author meant."""

import re
from collections.abc import Iterable, Iterator

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, calls, conjuncts, free_occurrences, free_variables, walk
from dcds2smv.translator.language.printer import quote
from dcds2smv.translator.language.source import Diagnostic


def lint(spec: s.Spec) -> list[Diagnostic]:
    warnings = [*_unused_declarations(spec), *_unused_quantified_variables(spec)]
    for action in spec.actions.values():
        warnings += [*_forgotten_relations(spec, action), *_reused_guard_variables(spec, action)]
    return sorted(warnings, key=lambda warning: (warning.line, warning.column))


def _queries(action: s.Action) -> list[s.Formula]:
    return [*(rule.guard for rule in action.rules), *(effect.query for effect in action.effects)]


def _formulas(spec: s.Spec) -> Iterator[s.Formula]:
    yield from (constraint.formula for constraint in spec.constraints if not constraint.key_of)
    yield from (statement.formula for statement in spec.properties.values())
    for action in spec.actions.values():
        yield from _queries(action)


def _produced(action: s.Action) -> list[s.Atom]:
    return [fact for effect in action.effects if not effect.deletes for fact in effect.facts]


def _unused_declarations(spec: s.Spec) -> Iterator[Diagnostic]:
    produced = [fact for action in spec.actions.values() for fact in _produced(action)]
    filled = {fact.relation for fact in (*spec.initial, *produced)}
    read = {atom.relation for formula in _formulas(spec) for atom in atoms(formula)}
    for name, relation in spec.relations.items():
        if name not in filled and name in read:
            message = f"{name} is always empty: no init lists it and no action adds to it"
            yield spec.source.warning(relation.span, message)
        elif name not in filled:
            yield spec.source.warning(relation.span, f"the relation {name} is declared but never used")
    called = {call.service for call in calls(produced)}
    for name, service in spec.services.items():
        if name not in called:
            yield spec.source.warning(service.span, f"the service {name} is declared but never used")


def _unused_quantified_variables(spec: s.Spec) -> Iterator[Diagnostic]:
    for formula in _formulas(spec):
        for node in walk(formula):
            if isinstance(node, s.Quantifier):
                used = set(free_variables(node.body))
                for name in node.variables:
                    if name not in used:
                        yield spec.source.warning(node.span, f"the variable {name} is quantified but never used")


def _forgotten_relations(spec: s.Spec, action: s.Action) -> Iterator[Diagnostic]:
    settled = {*action.kept, *(fact.relation for fact in _produced(action))}
    # A flag that the guard requires to be off has nothing to lose.
    for rule in action.rules:
        negated = (part.body for part in conjuncts(rule.guard) if isinstance(part, s.Not))
        settled.update(atom.relation for atom in negated if isinstance(atom, s.Atom) and not atom.terms)
    for atom in (atom for query in _queries(action) for atom in atoms(query)):
        if (name := atom.relation) in settled:
            continue
        settled.add(name)
        if keeper := next((other for other in spec.actions.values() if name in other.kept), None):
            everything = f"{name}({', '.join('_' * len(atom.terms))})"
            yield spec.source.warning(
                atom.span,
                f"{action.name} reads {name} and then forgets all of it, although {keeper.name} keeps it",
                f"add: keep {name};  or, if it is meant to go: keep {name}; del {everything};",
            )


def _reused_guard_variables(spec: s.Spec, action: s.Action) -> Iterator[Diagnostic]:
    private = {name for rule in action.rules for name in free_variables(rule.guard) if name not in rule.arguments}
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
    """Errors for constants that differ only in a kind of space, where nobody can see whether two are meant."""
    first_spelling: dict[str, str] = {}
    for constant in constants:
        plain = re.sub("[\xa0\u2007\u202f]", " ", constant.text)
        if (other := first_spelling.setdefault(plain, constant.text)) != constant.text:
            message = f"{quote(constant.text)} and {quote(other)} differ only in a no-break space"
            yield spec.source.error(constant.span, message, "use plain spaces in both")
            return
