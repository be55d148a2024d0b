"""The words in which a state is described: rows, their projections, and the spec's own conditions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.firstorder.system import Definition
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import atoms, children, free_variables, walk
from dcds2smv.translator.language.numerals import ascending
from dcds2smv.translator.language.renaming import canonical
from dcds2smv.translator.reduction.core import Core

_WIDEST = 3
_MOST_CONDITIONS = 40
_MOST_MEMBERS = 12


@dataclass(frozen=True, eq=False)
class Predicate:
    """A formula in core form, whose free `variables` run parallel to those of its `definition`.

    If it `binds`, it is true of finitely many rows. The `costs` of asserting and denying it rank the descriptions,
    and None forbids that use. Denying a quantifier costs most, since it makes a solver's work undecidable.
    """

    formula: s.Formula
    variables: tuple[str, ...]
    definition: Definition
    binds: bool
    costs: tuple[int | None, int | None]


def predicates_of(core: Core, encoder: Encoder) -> list[Predicate]:
    def predicate(formula: s.Formula, binds: bool, costs: tuple[int | None, int | None]) -> Predicate:
        variables = free_variables(formula)
        return Predicate(formula, variables, encoder.query(formula, variables), binds, costs)

    found = []
    system = {*core.spec.relations, *core.step_relations}
    for name, columns in core.columns.items():
        places, kind = range(len(columns)), s.Did if name in core.step_relations else s.Atom
        for size in sorted({*range(min(len(places), _WIDEST) + 1), len(places)}):
            for kept in combinations(places, size):
                atom = kind(name, tuple(s.Variable(f"x{i}") if i in kept else s.Wildcard() for i in places))
                # To owe more never helps a property, so no invariant needs to say that something is owed.
                may_deny = name in system or name.startswith("the call history")
                found.append(predicate(atom, True, (10, (10 if size == len(places) else 12) if may_deny else None)))
    for sort, texts in encoder.system.constants.items():
        if 1 < len(texts) <= _MOST_MEMBERS:
            member = s.Member(tuple(s.Equal((s.Variable("x"), s.Constant(text))) for text in texts))
            found.append(Predicate(member, ("x",), encoder.members(sort), False, (None, 9)))
    for sort in (order.sorts[0] for order in encoder.system.orders):
        for formula in _comparisons(encoder.system.constants[sort]):
            names = free_variables(formula)
            found.append(Predicate(formula, names, encoder.query(formula, names, sort), False, (9, 9)))
    for formula in list(dict.fromkeys(_conditions(core)))[:_MOST_CONDITIONS]:
        with suppress(LimitError):
            found.append(predicate(formula, False, (14, 14)))
    return found


def _comparisons(constants: Sequence[str]) -> Iterator[s.Formula]:
    x, y = s.Variable("x"), s.Variable("y")
    yield s.in_number(x)
    yield from (s.Compare((x, y), operator) for operator in ("<", "<="))
    for text in ascending(constants)[:_MOST_MEMBERS]:
        yield from (s.Compare((x, s.Constant(text, bare=True)), operator) for operator in ("<", "<=", ">", ">="))


def _conditions(core: Core) -> Iterator[s.Formula]:
    """The quantified parts of guards, effects and claims that say more than a projection."""
    guards = (rule.guard for action in core.actions for rule in action.rules)
    queries = (effect.query for action in core.actions for effect in action.effects)
    inner = (part for claim in core.sightings for part in _below_quantifiers(claim))
    for formula in (*guards, *queries, *inner):
        for node in walk(formula):
            is_quantified = isinstance(node, s.AtLeast | s.Live) or (
                isinstance(node, s.Quantifier) and not isinstance(node.body, s.Atom)
            )
            if is_quantified and len(names := free_variables(node)) <= _WIDEST and _is_about_data(core, node):
                yield canonical(node, names)


def _is_about_data(core: Core, formula: s.Formula) -> bool:
    return all(atom.relation in core.spec.relations or isinstance(atom, s.Did) for atom in atoms(formula))


def _below_quantifiers(formula: s.Formula) -> tuple[s.Formula, ...]:
    while isinstance(formula, s.Not | s.Quantifier):
        formula = formula.body
    return children(formula) or (formula,)
