"""Walking, rebuilding and combining formulas."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.syntax import (
    And,
    AtLeast,
    Atom,
    Call,
    Compare,
    Equal,
    Fixpoint,
    FixpointVariable,
    Formula,
    Iff,
    Implies,
    Live,
    Not,
    Or,
    Quantifier,
    Temporal,
    Term,
    Truth,
    Use,
    Variable,
    Wildcard,
)

TRUE = Truth(True)
FALSE = Truth(False)


def children(formula: Formula) -> tuple[Formula, ...]:
    match formula:
        case Not() | Quantifier() | AtLeast() | Fixpoint():
            return (formula.body,)
        case And() | Or() | Temporal():
            return formula.parts
        case Implies() | Iff():
            return formula.left, formula.right
    return ()


def map_children(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    match formula:
        case Not() | Quantifier() | AtLeast() | Fixpoint():
            return replace(formula, body=change(formula.body))
        case And() | Or() | Temporal():
            return replace(formula, parts=tuple(map(change, formula.parts)))
        case Implies() | Iff():
            return replace(formula, left=change(formula.left), right=change(formula.right))
    return formula


def walk(formula: Formula) -> Iterator[Formula]:
    """All subformulas, in reading order."""
    stack = [formula]
    while stack:
        yield (node := stack.pop())
        stack.extend(reversed(children(node)))


def atoms(formula: Formula) -> Iterator[Atom]:
    return (node for node in walk(formula) if isinstance(node, Atom))


def signed(formula: Formula, positive: bool = True) -> Iterator[tuple[Formula, bool]]:
    """Each subformula, and whether making it true helps to make the whole true. Under `<->` it is listed twice."""
    stack = [(formula, frozenset([positive]))]
    while stack:
        node, signs = stack.pop()
        yield from ((node, sign) for sign in sorted(signs))
        for position, child in enumerate(children(node)):
            flips = isinstance(node, Not) or (isinstance(node, Implies) and not position)
            stack.append((child, frozenset((True, False) if isinstance(node, Iff) else (x != flips for x in signs))))


def calls(facts: Iterable[Atom]) -> Iterator[Call]:
    return (term for fact in facts for term in fact.terms if isinstance(term, Call))


def is_temporal(formula: Formula) -> bool:
    return any(isinstance(node, Temporal | Fixpoint | FixpointVariable) for node in walk(formula))


def variables_in(terms: Iterable[Term]) -> Iterator[Variable]:
    """The variables among the terms, those in the arguments of calls included."""
    for term in terms:
        if isinstance(term, Variable):
            yield term
        elif isinstance(term, Call):
            yield from variables_in(term.arguments)


def free_occurrences(formula: Formula, only_in: type = object) -> Iterator[Variable]:
    stack: list[tuple[Formula, frozenset[str]]] = [(formula, frozenset())]
    while stack:
        node, bound = stack.pop()
        if isinstance(node, Atom | Equal | Compare | Live):
            terms = node.terms if isinstance(node, only_in) else ()
            yield from (variable for variable in variables_in(terms) if variable.name not in bound)
            continue
        if isinstance(node, Quantifier | AtLeast):
            bound = bound.union(node.variables)
        stack.extend((child, bound) for child in reversed(children(node)))


def free_variables(formula: Formula) -> tuple[str, ...]:
    """In order of first occurrence."""
    return tuple(dict.fromkeys(variable.name for variable in free_occurrences(formula)))


def substitute(formula: Formula, terms: Mapping[str, Term], rename: Callable[[str], str]) -> Formula:
    """Puts the terms for these free variables. `rename` gives each bound one a name that captures none of them."""
    if isinstance(formula, Quantifier | AtLeast):
        names = {name: rename(name) for name in formula.variables}
        inner = {**terms, **{name: Variable(new) for name, new in names.items()}}
        return replace(formula, variables=tuple(names.values()), body=substitute(formula.body, inner, rename))
    if isinstance(formula, Atom | Equal | Compare | Live | Use):
        formula = replace(formula, terms=tuple(_substituted(term, terms) for term in formula.terms))
    return map_children(formula, lambda child: substitute(child, terms, rename))


def _substituted(term: Term, terms: Mapping[str, Term]) -> Term:
    if isinstance(term, Call):
        return replace(term, arguments=tuple(_substituted(each, terms) for each in term.arguments))
    return terms.get(term.name, term) if isinstance(term, Variable) else term


def close_wildcards(
    terms: tuple[Term, ...], build: Callable[[tuple[Term, ...]], Formula], span: Span, tag: str = ""
) -> Formula:
    """Gives each `_` its quantifier, under a name that cannot be written in a spec."""
    names = {i: f"_'{tag}{i}" for i, term in enumerate(terms) if isinstance(term, Wildcard)}
    named = tuple(Variable(names[i], span=term.span) if i in names else term for i, term in enumerate(terms))
    return replace(exists(names.values(), build(named)), span=span)


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Truth):
        return Truth(not formula.value)
    return formula.body if isinstance(formula, Not) else Not(formula, span=formula.span)


def _junction(kind: type[And | Or], neutral: Truth, parts: Iterable[Formula]) -> Formula:
    flat: list[Formula] = []
    for part in parts:
        if type(part) is kind:
            flat.extend(children(part))
        elif not isinstance(part, Truth):
            flat.append(part)
        elif part != neutral:
            return part
    return kind(tuple(flat)) if len(flat) > 1 else flat[0] if flat else neutral


def conjunction(parts: Iterable[Formula]) -> Formula:
    return _junction(And, TRUE, parts)


def disjunction(parts: Iterable[Formula]) -> Formula:
    return _junction(Or, FALSE, parts)


def exists(variables: Iterable[str], body: Formula, *, any_value: bool = False) -> Formula:
    names = tuple(variables)
    return Quantifier(False, names, body, any_value) if names else body


def conjuncts(formula: Formula, positive: bool = True) -> list[Formula]:
    """Formulas whose conjunction is the formula, or its negation if not `positive`."""
    match formula, positive:
        case Use((body,)), _:
            return conjuncts(body, positive)
        case Not(body), _:
            return conjuncts(body, not positive)
        case (And(parts), True) | (Or(parts), False):
            return [conjunct for part in parts for conjunct in conjuncts(part, positive)]
        case Implies(left, right), False:
            return conjuncts(left) + conjuncts(right, False)
    return [formula if positive else negation(formula)]


def disjuncts(formula: Formula) -> list[Formula]:
    return [negation(part) for part in conjuncts(formula, False)]
