"""Warns of order comparisons that can meet a value which is no number, and are then false either way."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias, assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, bound_by, variables_in, walk
from dcds2smv.translator.language.numerals import is_number
from dcds2smv.translator.language.printer import quote, written_name
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.source import Diagnostic

# For each column or variable that may hold a value with no range, the service or input that it comes from.
_Columns: TypeAlias = dict[tuple[str, int], str]
_Variables: TypeAlias = dict[str, str]


def unranged_comparisons(spec: s.Spec) -> Iterator[Diagnostic]:
    if not spec.numeric:
        return
    columns: _Columns = {}
    while True:
        before, queries = len(columns), [each for a in spec.actions.values() for each in _flow(spec, a, columns)]
        if len(columns) == before:
            break
    statements: list[s.Constraint | s.Final | s.Property] = [*spec.constraints, *spec.finals, *spec.properties.values()]
    closed = (rename_apart(each.formula) for each in statements)
    for formula, sources in (*queries, *((each, _sources(each, columns, {})) for each in closed)):
        for node in (each for each in walk(formula) if isinstance(each, s.Compare) and len(each.terms) == 2):
            for term in node.terms:
                if isinstance(term, s.Constant) and not is_number(term.text):
                    message = f"{quote(term.text)} is no number, so this comparison is never true"
                    yield spec.source.warning(node.span, message, "a number is the shortest decimal, as in 7 or 2.5")
                elif isinstance(term, s.Variable) and term.name in sources:
                    name = written_name(term.name)
                    source = sources.pop(term.name)
                    message = f"{name} may be no number, since {source} has no range; this is then false"
                    yield spec.source.warning(node.span, message, f"declare it 'in number', or test: {name} in number")


def _flow(spec: s.Spec, action: s.Action, columns: _Columns) -> Iterator[tuple[s.Formula, _Variables]]:
    """Yields each query of the action, with the sources of its variables. Adds the columns that the action fills."""
    parameters: _Variables = {}
    for rule in action.rules:
        named = zip(action.inputs_of(rule), action.inputs, strict=True)
        inputs = {name: f"the input {each.name} of {action.name}" for name, each in named if not each.numeric}
        yield (guard := rename_apart(rule.guard)), (found := _sources(guard, columns, inputs))
        parameters |= {
            p: found[name] for p, name in zip(action.parameters, rule.arguments, strict=True) if name in found
        }
    step = s.Did(s.step_relation(action.name), tuple(map(s.Variable, action.parameters)))
    for effect in (*action.effects, s.Effect(s.Truth(True), (step,))):
        yield (query := rename_apart(effect.query)), (found := _sources(query, columns, parameters))
        for fact in () if effect.deletes else effect.facts:
            for position, term in enumerate(fact.terms):
                if (source := _source(spec, term, found)) and not _is_constrained(spec, fact.relation, position):
                    columns.setdefault((fact.relation, position), source)


def _source(spec: s.Spec, term: s.Term, variables: _Variables) -> str | None:
    match term:
        case s.Variable(name):
            return variables.get(name)
        case s.Call(name):
            return None if spec.services[name].range or spec.services[name].numeric else f"{name}()"
        case s.Constant() | s.Wildcard():
            return None
    assert_never(term)


def _sources(formula: s.Formula, columns: _Columns, given: Mapping[str, str]) -> _Variables:
    """Returns the source of each variable that may be no number. One that is tested with `in number` has none."""
    found, cleared = dict(given), _tested(formula)
    for atom in atoms(formula):
        for position, term in enumerate(atom.terms):
            if isinstance(term, s.Variable) and term.name not in given and (atom.relation, position) in columns:
                found.setdefault(term.name, columns[atom.relation, position])
    pairs = [[each.name for each in variables_in(node.terms)] for node in walk(formula) if isinstance(node, s.Equal)]
    listed = {each.name for atom in atoms(formula) for each in variables_in(atom.terms)}
    # A variable that no atom speaks of takes what it is equal to, or else any live value.
    for name, other in (each for pair in pairs if len(pair) == 2 for each in (pair, pair[::-1])):
        if name not in listed and other in found and other not in cleared:
            found.setdefault(name, found[other])
    listed.update(name for pair in pairs for name in pair)
    for node in walk(formula) if columns else ():
        if not (isinstance(node, s.Quantifier) and node.any_value):
            found |= {name: next(iter(columns.values())) for name in bound_by(node) if name not in listed}
    return {name: source for name, source in found.items() if name not in cleared}


def _tested(formula: s.Formula) -> set[str]:
    tests = (node.terms[0] for node in walk(formula) if isinstance(node, s.Compare) and len(node.terms) == 1)
    return {term.name for term in tests if isinstance(term, s.Variable)}


def _is_constrained(spec: s.Spec, relation: str, position: int) -> bool:
    return any(
        atom.relation == relation and atom.terms[position] in list(map(s.Variable, _tested(constraint.formula)))
        for constraint in spec.constraints
        for atom in atoms(constraint.formula)
    )
