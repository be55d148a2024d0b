"""Warns of a quantifier or a count that is meant to find a constant, but ranges over live values only."""

from collections import defaultdict
from collections.abc import Iterator

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.constant_flow import ConstantFlow
from dcds2smv.translator.language.contents import formulas_of
from dcds2smv.translator.language.formulas import bound_by, free_occurrences, polarities, walk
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
                message = (
                    f"{written_name(name)} ranges over the live values only, so it misses {some_of(constants, 'and')}, "
                    "which no init or action puts into a row"
                )
                hint = _fix(node, list(missed), constants, in_property=id(formula) in properties)
                yield spec.source.warning(node.span, message, hint)


def _missed(flow: ConstantFlow, node: s.Quantifier | s.AtLeast) -> dict[str, list[str]]:
    """Returns, for some variables, the constants that would be examples or counterexamples if they were live."""
    positive = not (isinstance(node, s.Quantifier) and node.universal)
    sought: dict[str, dict[str, bool]] = defaultdict(dict)
    for name, text, defined in _sought(node.body, positive, frozenset(node.variables), defined=False):
        sought[name][text] = defined
    if not sought:
        return {}
    # A variable that an atom binds takes no other value with `any`, and one in a `did` is not only live.
    exempt = known_live(node.body, positive).union(each.name for each in free_occurrences(node.body, only_in=s.Did))
    # `exists x. x = 'a'` plainly asks whether 'a' is live. A list of constants or a definition does not.
    listing = (name for name, found in sought.items() if name not in exempt and (len(found) > 1 or any(found.values())))
    return {name: never for name in listing if (never := [text for text in sought[name] if not flow.stored_in(text)])}


def _sought(
    formula: s.Formula, positive: bool, names: frozenset[str], *, defined: bool
) -> Iterator[tuple[str, str, bool]]:
    """Yields each variable and constant whose equality helps the formula to this value, and if a definition has it."""
    if isinstance(formula, s.Equal) and positive:
        for this, other in (formula.terms, formula.terms[::-1]):
            if isinstance(this, s.Variable) and this.name in names and isinstance(other, s.Constant):
                yield this.name, other.text, defined
    names, defined = names.difference(bound_by(formula)), defined or isinstance(formula, s.Use)
    for child, polarity in polarities(formula):
        # Under `<->`, an equality only tests a value that was found otherwise.
        if polarity:
            yield from _sought(child, positive == (polarity > 0), names, defined=defined)


def _fix(node: s.Quantifier | s.AtLeast, names: list[str], constants: list[str], *, in_property: bool) -> str:
    rows = ", ".join(f"Known({quote(text)})" for text in constants[:2]) + (", ..." if constants[2:] else "")
    table = f"list the constants in a relation that every action keeps, as in: init {rows};"
    if isinstance(node, s.AtLeast) or not in_property:
        return table
    quantifier, written = "forall any" if node.universal else "exists any", list(map(written_name, names))
    if "_" in written:
        return f"write a variable for _, with {quantifier} before it; or {table}"
    return f"to range over all values, write: {quantifier} {', '.join(written)}."
