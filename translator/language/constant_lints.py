"""Warns of constants that a formula looks for where they can never be."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.constant_flow import Column, ConstantFlow
from dcds2smv.translator.language.contents import closed_formulas, produced_by
from dcds2smv.translator.language.formulas import bound_by, children, conjuncts, terms_of, variables_in
from dcds2smv.translator.language.numerals import NUMERAL
from dcds2smv.translator.language.printer import quote, some_of
from dcds2smv.translator.language.source import Diagnostic, Span
from dcds2smv.translator.language.words import closest, listed

# For each variable, columns of which one is sure to have held its value.
_Homes: TypeAlias = Mapping[str, frozenset[Column]]

# Looking for a near spelling is slow, and a generated spec may have thousands of constants that match nothing.
_MOST_JUDGED = 100
# How `net.dcds.j2` starts.
_IMPORTED = "# The Petri net"


@dataclass(frozen=True)
class _Lookup:
    """A constant that is compared with the values of some columns, in an atom, an equality or a range."""

    constant: s.Constant
    columns: frozenset[Column]
    within: s.Formula


def impossible_constants(spec: s.Spec, flow: ConstantFlow) -> Iterator[Diagnostic]:
    produced = [fact for action in spec.actions.values() for fact in produced_by(action)]
    plain = {(fact.relation, position, term) for fact in produced for position, term in enumerate(fact.terms)}
    tables = spec.relations.keys() - {fact.relation for fact in produced}
    # All uses of a definition share its constants, and one use that can match is enough.
    by_place: dict[tuple[Span, str], list[_Lookup]] = defaultdict(list)
    for lookup in _lookups(spec):
        by_place[lookup.constant.span, lookup.constant.text].append(lookup)
    impossible = 0
    for (span, text), lookups in by_place.items():
        columns = sorted({column for lookup in lookups for column in lookup.columns})
        if any((*column, lookups[0].constant) in plain or flow.may_hold(column, text) for column in columns):
            continue
        # A number beyond those that occur is a test for overflow.
        if NUMERAL.fullmatch(text) and any(map(flow.may_hold_numerals, columns)):
            continue
        if (impossible := impossible + 1) > _MOST_JUDGED:
            return
        if hint := _likely_slip(spec, flow, text, lookups[0].within, columns, tables):
            yield spec.source.warning(span, f"{quote(text)} can never be {_places(spec, columns)}", hint)


def _likely_slip(
    spec: s.Spec, flow: ConstantFlow, text: str, within: s.Formula, columns: list[Column], tables: Container[str]
) -> str | None:
    """Returns a hint, or None where the constant may well be out of reach on purpose."""
    possible = flow.constants_in(columns)
    if near := closest(text, sorted(possible, key=lambda each: each[:2].lower() != text[:2].lower())):
        return f"did you mean {quote(near)}?"
    if isinstance(within, s.Atom):
        for position, term in enumerate(within.terms):
            other = within.relation, position
            if term != s.Wildcard() and flow.may_hold(other, text) and not flow.is_open(other):
                return f"it can be {_places(spec, [other])}; are the arguments in the wrong order?"
        # Asking for one whole row of a table that nothing adds to is a test of the data.
        if within.relation in tables and all(isinstance(term, s.Constant) for term in within.terms):
            return None
    # A range may list more than occurs, and a column of fresh values is there to differ from all constants.
    if not possible or (isinstance(within, s.Member) and len(within.parts) > 1):
        return None
    return f"of the constants, only {some_of(possible, 'or')} can be there"


def _places(spec: s.Spec, columns: list[Column]) -> str:
    def place(relation: str, position: int) -> str:
        if relation in spec.relations:
            return f"in the column {spec.relations[relation].columns[position]} of {relation}"
        action = spec.actions[s.Did(relation, ()).action]
        return f"the argument {action.parameters[position]} of {action.name}"

    return listed((place(*column) for column in columns), "or")


def _lookups(spec: s.Spec) -> Iterator[_Lookup]:
    for formula in closed_formulas(spec):
        yield from _in_formula(formula, {})
    for pattern in spec.fairness:
        yield from _in_formula(s.Did(s.step_relation(pattern.action), pattern.terms), {})
    for action in spec.actions.values():
        arguments = {name: frozenset([(s.step_relation(action.name), i)]) for i, name in enumerate(action.parameters)}
        # A net's guard may well test for a value that is never written, and its soundness verdicts say what follows.
        for rule in () if spec.source.text.startswith(_IMPORTED) else action.rules:
            yield from _in_formula(rule.guard, {})
        for effect in action.effects:
            for formula in (effect.query, *(effect.facts if effect.deletes else ())):
                yield from _in_formula(formula, arguments)


def _in_formula(formula: s.Formula, homes: _Homes) -> Iterator[_Lookup]:
    if isinstance(formula, s.Atom):
        for position, term in enumerate(formula.terms):
            if isinstance(term, s.Constant):
                yield _Lookup(term, frozenset([(formula.relation, position)]), formula)
    elif isinstance(formula, s.Equal | s.Member):
        for terms in map(terms_of, children(formula) or (formula,)):
            for columns in filter(None, (homes.get(variable.name) for variable in variables_in(terms))):
                yield from (_Lookup(term, columns, formula) for term in terms if isinstance(term, s.Constant))
    else:
        if names := bound_by(formula):
            homes = {name: columns for name, columns in homes.items() if name not in names}
        if isinstance(formula, s.And | s.Or | s.Implies):
            # A part matters only where the others leave the outcome open.
            homes = _merged([homes, _homes(formula, isinstance(formula, s.And))])
        for child in children(formula):
            yield from _in_formula(child, homes)


def _homes(formula: s.Formula, positive: bool) -> _Homes:
    """Returns the homes that the formula's atoms give its free variables, where it has this truth value."""
    found: list[_Homes] = []
    for part in conjuncts(formula, positive):
        if isinstance(part, s.Atom):
            named = ((i, term) for i, term in enumerate(part.terms) if isinstance(term, s.Variable))
            found += [{term.name: frozenset([(part.relation, position)])} for position, term in named]
        elif isinstance(part, s.Quantifier) and not part.universal:
            found.append({name: each for name, each in _homes(part.body, True).items() if name not in part.variables})
        elif isinstance(part, s.Or) and not isinstance(part, s.Member):
            options = [_homes(option, True) for option in part.parts]
            found.append({name: each for name, each in _merged(options).items() if all(name in o for o in options)})
    return _merged(found)


def _merged(parts: list[_Homes]) -> _Homes:
    merged: dict[str, frozenset[Column]] = {}
    for part in parts:
        merged |= {name: columns.union(merged.get(name, ())) for name, columns in part.items()}
    return merged
