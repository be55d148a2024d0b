"""Warns of a quantifier or a count that is meant to find a constant, but ranges over live values only."""

from collections import defaultdict
from collections.abc import Iterator

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.constant_flow import Column, ConstantFlow
from dcds2smv.translator.language.contents import formulas_of
from dcds2smv.translator.language.formulas import (
    bound_by,
    children,
    conjuncts,
    free_occurrences,
    free_variables,
    polarities,
    signed,
    terms_of,
    variables_in,
    walk,
)
from dcds2smv.translator.language.printer import quote, some_of, written_name
from dcds2smv.translator.language.restriction import known_live
from dcds2smv.translator.language.source import Diagnostic


def missed_constants(spec: s.Spec, flow: ConstantFlow) -> Iterator[Diagnostic]:
    properties = {id(statement.formula) for statement in spec.properties.values()}
    for formula in formulas_of(spec):
        for node in walk(formula):
            if not isinstance(node, s.Quantifier | s.AtLeast) or (isinstance(node, s.Quantifier) and node.any_value):
                continue
            if missed := _missed(flow, node):
                name, constants = next(iter(missed.items()))
                never = [text for text in constants if not flow.stored_in(text)]
                when = ", which no init or action puts into a row" if never else " whenever no row holds the value"
                which = some_of(never or constants, "and")
                message = f"{written_name(name)} ranges over the live values only, so it misses {which}{when}"
                hint = _fix(node, list(missed), constants, in_property=id(formula) in properties)
                yield spec.source.warning(node.span, message, hint)


def _missed(flow: ConstantFlow, node: s.Quantifier | s.AtLeast) -> dict[str, list[str]]:
    """Returns, for some variables, the constants that would be examples or counterexamples if they were live."""
    positive = not (isinstance(node, s.Quantifier) and node.universal)
    sought: dict[str, dict[str, s.Use | None]] = defaultdict(dict)
    for name, text, use in _sought(node.body, positive, frozenset(node.variables), None):
        sought[name][text] = use
    if not sought:
        return {}
    # A variable that an atom binds takes no other value with `any`, and one in a `did` is not only live.
    exempt = known_live(node.body, positive).union(each.name for each in free_occurrences(node.body, only_in=s.Did))
    missed = {name: _unfound(flow, node.body, positive, name, sought[name]) for name in sought if name not in exempt}
    return {name: constants for name, constants in missed.items() if constants}


def _unfound(
    flow: ConstantFlow, body: s.Formula, positive: bool, name: str, sought: dict[str, s.Use | None]
) -> list[str]:
    """Returns those of the constants that the variable is meant to take, and cannot be relied on to."""
    variable = s.Variable(name)
    about = [part for part in conjuncts(body, positive) if name in free_variables(part)]
    # A definition with several arguments computes the constant from the others, whether it is live or not.
    computed = {text for text, use in sought.items() if use and len(use.terms) > 1}
    # `exists x. x in {'a', 'b'}` and `exists x. x = 'a' & !R(x)` plainly ask whether a constant is live.
    leaves = (node for part in about for node in walk(part) if not children(node))
    is_list = all(isinstance(node, s.Equal) and set(variables_in(node.terms)) == {variable} for node in leaves)
    if not computed and (is_list or not (len(sought) > 1 or any(sought.values()))):
        return []
    # A formula that looks the value up in a row, or asks whether it is live, has taken that into account.
    tests = (node for node, sign in signed(body, positive) if isinstance(node, (s.Live, s.Atom) if sign else s.Live))
    is_looked_up = any(variable in terms_of(node) for node in tests)
    at_times = {text for text in computed if not (is_looked_up or flow.is_initial(text))}
    absent = {column for part in about if (column := _column_without(variable, part))}
    never = {text for text in sought if flow.stored_in(text) <= absent and not flow.is_permanent(text)}
    return [text for text in sought if text in never or text in at_times]


def _column_without(variable: s.Variable, part: s.Formula) -> Column | None:
    """Returns the column that cannot hold the variable's value, if the formula is such as `!R(_, x)`."""
    match part:
        case s.Not(s.Atom(relation, terms)) if [term for term in terms if term != s.Wildcard()] == [variable]:
            return relation, terms.index(variable)
    return None


def _sought(
    formula: s.Formula, positive: bool, names: frozenset[str], use: s.Use | None
) -> Iterator[tuple[str, str, s.Use | None]]:
    """Yields each variable and constant whose equality helps the formula to this value, and the definition it is in."""
    if isinstance(formula, s.Equal) and positive:
        for this, other in (formula.terms, formula.terms[::-1]):
            if isinstance(this, s.Variable) and this.name in names and isinstance(other, s.Constant):
                yield this.name, other.text, use
    names, use = names.difference(bound_by(formula)), formula if isinstance(formula, s.Use) else use
    for child, polarity in polarities(formula):
        # Under `<->`, an equality only tests a value that was found otherwise.
        if polarity:
            yield from _sought(child, positive == (polarity > 0), names, use)


def _fix(node: s.Quantifier | s.AtLeast, names: list[str], constants: list[str], *, in_property: bool) -> str:
    rows = ", ".join(f"Known({quote(text)})" for text in constants[:2]) + (", ..." if constants[2:] else "")
    table = f"list the constants in a relation that every action keeps, as in: init {rows};"
    if isinstance(node, s.AtLeast) or not in_property:
        return table
    quantifier, written = "forall any" if node.universal else "exists any", list(map(written_name, names))
    if "_" in written:
        return f"write a variable for _, with {quantifier} before it; or {table}"
    return f"to range over all values, write: {quantifier} {', '.join(written)}."
