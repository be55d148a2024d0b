"""The traversals of terms and formulas that all passes share, and ways to combine formulas.

Each traversal lists every kind of node, so mypy points here when a kind is added.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.source import Span

TRUE = s.Truth(True)
FALSE = s.Truth(False)


def children(formula: s.Formula) -> tuple[s.Formula, ...]:
    match formula:
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth() | s.FixpointVariable():
            return ()
        case s.Not() | s.Quantifier() | s.AtLeast() | s.Fixpoint():
            return (formula.body,)
        case s.And() | s.Or() | s.Temporal():
            return formula.parts
        case s.Implies() | s.Iff():
            return formula.left, formula.right
    assert_never(formula)


def map_children(formula: s.Formula, change: Callable[[s.Formula], s.Formula]) -> s.Formula:
    match formula:
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth() | s.FixpointVariable():
            return formula
        case s.Not() | s.Quantifier() | s.AtLeast() | s.Fixpoint():
            return replace(formula, body=change(formula.body))
        case s.And() | s.Or() | s.Temporal():
            return replace(formula, parts=tuple(map(change, formula.parts)))
        case s.Implies() | s.Iff():
            return replace(formula, left=change(formula.left), right=change(formula.right))
    assert_never(formula)


def polarities(formula: s.Formula) -> Iterator[tuple[s.Formula, int]]:
    """Yields each child with 1 if the formula is monotone in it, -1 if it is antitone, and 0 if it is neither."""
    match formula:
        case s.Not(body):
            yield body, -1
        case s.Implies(left, right):
            yield from ((left, -1), (right, 1))
        case s.Iff(left, right):
            yield from ((left, 0), (right, 0))
        case s.And() | s.Or() | s.Quantifier() | s.AtLeast() | s.Temporal() | s.Fixpoint():
            yield from ((child, 1) for child in children(formula))
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth() | s.FixpointVariable():
            return
        case _:
            assert_never(formula)


def terms_of(formula: s.Formula) -> tuple[s.Term, ...]:
    """Returns the node's own terms. Those of a `Use` do not count, since its expansion has them."""
    match formula:
        case s.Atom() | s.Equal() | s.Compare() | s.Live():
            return formula.terms
        case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff() | s.Quantifier() | s.AtLeast():
            return ()
        case s.Truth() | s.Temporal() | s.Fixpoint() | s.FixpointVariable():
            return ()
    assert_never(formula)


def bound_by(formula: s.Formula) -> tuple[str, ...]:
    """Returns the first-order variables that the node itself binds."""
    match formula:
        case s.Quantifier() | s.AtLeast():
            return formula.variables
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth() | s.FixpointVariable():
            return ()
        case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff() | s.Temporal() | s.Fixpoint():
            return ()
    assert_never(formula)


def subterms(term: s.Term) -> tuple[s.Term, ...]:
    match term:
        case s.Variable() | s.Constant() | s.Wildcard():
            return ()
        case s.Call():
            return term.arguments
    assert_never(term)


def map_variables(term: s.Term, change: Callable[[s.Variable], s.Term]) -> s.Term:
    match term:
        case s.Variable():
            return change(term)
        case s.Constant() | s.Wildcard():
            return term
        case s.Call():
            return replace(term, arguments=tuple(map_variables(each, change) for each in term.arguments))
    assert_never(term)


def walk(formula: s.Formula) -> Iterator[s.Formula]:
    """Yields all subformulas, in reading order."""
    stack = [formula]
    while stack:
        yield (node := stack.pop())
        stack.extend(reversed(children(node)))


def atoms(formula: s.Formula) -> Iterator[s.Atom]:
    return (node for node in walk(formula) if isinstance(node, s.Atom))


def signed(formula: s.Formula, positive: bool = True) -> Iterator[tuple[s.Formula, bool]]:
    """Yields each subformula, and whether it occurs positively. Under `<->` it comes once with each sign."""
    stack = [(formula, frozenset([positive]))]
    while stack:
        node, signs = stack.pop()
        yield from ((node, sign) for sign in sorted(signs))
        for child, polarity in polarities(node):
            stack.append((child, frozenset((x == (polarity > 0) for x in signs) if polarity else (True, False))))


def calls(facts: Iterable[s.Atom]) -> Iterator[s.Call]:
    return (term for fact in facts for term in walk_terms(fact.terms) if isinstance(term, s.Call))


def is_temporal(formula: s.Formula) -> bool:
    match formula:
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth():
            return False
        case s.Temporal() | s.Fixpoint() | s.FixpointVariable():
            return True
        case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff() | s.Quantifier() | s.AtLeast():
            return any(map(is_temporal, children(formula)))
    assert_never(formula)


def walk_terms(terms: Iterable[s.Term]) -> Iterator[s.Term]:
    """Yields the terms and all terms inside them, in reading order."""
    for term in terms:
        yield term
        if inner := subterms(term):
            yield from walk_terms(inner)


def variables_in(terms: Iterable[s.Term]) -> Iterator[s.Variable]:
    return (term for term in walk_terms(terms) if isinstance(term, s.Variable))


def free_occurrences(formula: s.Formula, only_in: type = object) -> Iterator[s.Variable]:
    stack: list[tuple[s.Formula, frozenset[str]]] = [(formula, frozenset())]
    while stack:
        node, bound = stack.pop()
        if (terms := terms_of(node)) and isinstance(node, only_in):
            yield from (variable for variable in variables_in(terms) if variable.name not in bound)
        if inside := children(node):
            bound = bound.union(bound_by(node))
            stack.extend((child, bound) for child in reversed(inside))


def free_variables(formula: s.Formula) -> tuple[str, ...]:
    """Returns the free variables in order of first occurrence."""
    return tuple(dict.fromkeys(variable.name for variable in free_occurrences(formula)))


def rebound(formula: s.Formula, names: Iterable[str], change: Callable[[s.Variable], s.Term]) -> s.Formula:
    """Returns the node with these names for the variables that it binds, and with those in its own terms changed."""
    match formula:
        case s.Quantifier() | s.AtLeast():
            return replace(formula, variables=tuple(names))
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Use():
            return replace(formula, terms=tuple(map_variables(term, change) for term in formula.terms))
        case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff() | s.Temporal() | s.Fixpoint():
            return formula
        case s.Truth() | s.FixpointVariable():
            return formula
    assert_never(formula)


def substitute(formula: s.Formula, terms: Mapping[str, s.Term], rename: Callable[[str], str]) -> s.Formula:
    """Puts the terms for these free variables. `rename` gives each bound one a name that captures none of them."""
    names = {name: rename(name) for name in bound_by(formula)}
    inner = {**terms, **{name: s.Variable(new) for name, new in names.items()}}
    formula = rebound(formula, names.values(), lambda variable: terms.get(variable.name, variable))
    return map_children(formula, lambda child: substitute(child, inner, rename))


def close_wildcards(
    terms: tuple[s.Term, ...], build: Callable[[tuple[s.Term, ...]], s.Formula], span: Span, tag: str = ""
) -> s.Formula:
    """Gives each `_` its quantifier, under a name that cannot be written in a spec."""
    names = {i: f"_'{tag}{i}" for i, term in enumerate(terms) if isinstance(term, s.Wildcard)}
    named = tuple(s.Variable(names[i], span=term.span) if i in names else term for i, term in enumerate(terms))
    return replace(exists(names.values(), build(named)), span=span)


def negation(formula: s.Formula) -> s.Formula:
    if isinstance(formula, s.Truth):
        return s.Truth(not formula.value)
    return formula.body if isinstance(formula, s.Not) else s.Not(formula, span=formula.span)


def _junction(kind: type[s.And | s.Or], neutral: s.Truth, parts: Iterable[s.Formula]) -> s.Formula:
    flat: list[s.Formula] = []
    for part in parts:
        if type(part) is kind:
            flat.extend(children(part))
        elif not isinstance(part, s.Truth):
            flat.append(part)
        elif part != neutral:
            return part
    return kind(tuple(flat)) if len(flat) > 1 else flat[0] if flat else neutral


def conjunction(parts: Iterable[s.Formula]) -> s.Formula:
    return _junction(s.And, TRUE, parts)


def disjunction(parts: Iterable[s.Formula]) -> s.Formula:
    return _junction(s.Or, FALSE, parts)


def exists(variables: Iterable[str], body: s.Formula, *, any_value: bool = False) -> s.Formula:
    names = tuple(variables)
    return s.Quantifier(False, names, body, any_value) if names else body


def conjuncts(formula: s.Formula, positive: bool = True) -> list[s.Formula]:
    """Returns formulas whose conjunction is the formula, or its negation if not `positive`."""
    match formula, positive:
        case s.Use((body,)), _:
            return conjuncts(body, positive)
        case s.Not(body), _:
            return conjuncts(body, not positive)
        case (s.And(parts), True) | (s.Or(parts), False):
            return [conjunct for part in parts for conjunct in conjuncts(part, positive)]
        case s.Implies(left, right), False:
            return conjuncts(left) + conjuncts(right, False)
    return [formula if positive else negation(formula)]


def disjuncts(formula: s.Formula) -> list[s.Formula]:
    return [negation(part) for part in conjuncts(formula, False)]
