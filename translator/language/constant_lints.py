"""Warns of constants that a formula looks for where they can never be, and of those that are spelt in two ways."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.constant_flow import Column, ConstantFlow
from dcds2smv.translator.language.contents import closed_formulas, produced_by
from dcds2smv.translator.language.formulas import bound_by, children, conjuncts, terms_of, variables_in, walk
from dcds2smv.translator.language.numerals import NUMERAL
from dcds2smv.translator.language.printer import quote, some_of
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.language.words import closest, listed, plain_spelling

# For each variable, columns of which one is sure to have held its value.
_Homes: TypeAlias = Mapping[str, frozenset[Column]]

# Looking for a near spelling is slow, and a generated spec may have thousands of constants that match nothing.
_MOST_JUDGED = 100
_NO_DIGITS = str.maketrans("", "", "0123456789")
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
    by_place = grouped(((lookup.constant.span, lookup.constant.text), lookup) for lookup in _lookups(spec))
    impossible = 0
    in_properties = {id(node) for each in spec.properties.values() for node in walk(each.formula)}
    for (span, text), lookups in by_place.items():
        columns = sorted({column for lookup in lookups for column in lookup.columns})
        if any((*column, lookups[0].constant) in plain or flow.may_hold(column, text) for column in columns):
            continue
        # A number beyond those that occur is a test for overflow.
        if NUMERAL.fullmatch(text) and any(map(flow.may_hold_numerals, columns)):
            continue
        if (impossible := impossible + 1) > _MOST_JUDGED:
            return
        within, possible = lookups[0].within, flow.constants_in(columns)
        # A property may well say that a value which is stored elsewhere never gets here.
        is_claim = id(within) in in_properties and bool(flow.stored_in(text))
        hint = _near_spelling(text, possible, is_claim=is_claim)
        hint = hint or _other_column(spec, flow, text, within, possible)
        if hint := hint or (None if is_claim else _only_possible(within, possible, tables)):
            yield spec.source.warning(span, f"{quote(text)} can never be {_places(spec, columns)}", hint)


def respelt_constants(spec: s.Spec, flow: ConstantFlow) -> Iterator[Diagnostic]:
    """Warns of an action that writes 'canceled' into a column that also gets 'cancelled'."""
    spellings = grouped((plain_spelling(text), text) for text in spec.constants)
    for fact in (fact for action in spec.actions.values() for fact in produced_by(action)):
        written = (((fact.relation, i), term) for i, term in enumerate(fact.terms) if isinstance(term, s.Constant))
        for column, term in written:
            alike = spellings[plain_spelling(term.text)]
            if other := next((text for text in alike if text != term.text and column in flow.stored_in(text)), None):
                message = f"{quote(term.text)} and {quote(other)} are two constants {_places(spec, [column])}"
                yield spec.source.warning(term.span, message, "if they are one, spell them the same")
                alike.clear()


def _near_spelling(text: str, possible: list[str], *, is_claim: bool) -> str | None:
    if is_claim:
        possible = [each for each in possible if plain_spelling(each) == plain_spelling(text)]
    near = closest(text, sorted(possible, key=lambda each: each[:2].lower() != text[:2].lower()))
    # Two swapped letters are too much of a short word for `closest`.
    near = near or next((each for each in possible if len(each) == 3 and sorted(each) == sorted(text)), None)
    return f"did you mean {quote(near)}?" if near else None


def _other_column(spec: s.Spec, flow: ConstantFlow, text: str, within: s.Formula, possible: list[str]) -> str | None:
    """Returns a hint if the constant fits another column of the atom, whose constants are of another kind."""
    if isinstance(within, s.Atom):
        for other in ((within.relation, i) for i, term in enumerate(within.terms) if term != s.Wildcard()):
            fits = flow.may_hold(other, text) and not flow.is_open(other)
            if fits and set(possible).isdisjoint(flow.constants_in([other])):
                return f"it can be {_places(spec, [other])}; are the arguments in the wrong order?"
    return None


def _only_possible(within: s.Formula, possible: list[str], tables: Container[str]) -> str | None:
    """Returns a hint, or None where the constant may well be out of reach on purpose."""
    # Asking for one whole row of a table that nothing adds to is a test of the data.
    is_table = isinstance(within, s.Atom) and within.relation in tables
    if is_table and all(isinstance(term, s.Constant) for term in terms_of(within)):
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
