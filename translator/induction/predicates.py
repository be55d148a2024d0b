"""The words in which a state is described: rows, their projections, and the spec's own conditions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, permutations
from typing import TypeAlias

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures, Table
from dcds2smv.translator.firstorder.system import Definition
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.contents import produced_by
from dcds2smv.translator.language.numerals import ascending
from dcds2smv.translator.language.renaming import canonical
from dcds2smv.translator.reduction.core import Core
from dcds2smv.translator.semantics.database import Row

_Projection: TypeAlias = tuple[f.Relation, tuple[int, ...]]

_WIDEST = 3
# For each `_` in a denied row. A clause that names more columns says more.
_HIDDEN_COST = 2
_MOST_CONDITIONS, _MOST_JOINS = 40, 200
_MOST_MEMBERS = 12


@dataclass(frozen=True, eq=False)
class Predicate:
    """A formula in core form, whose free `variables` run parallel to those of its `definition`.

    It may be one that `projects` a relation on some columns. The `costs` of asserting and denying it rank the
    descriptions, and None forbids that use. Denying a quantifier costs most, since a solver may not cope with it.
    """

    formula: s.Formula
    variables: tuple[str, ...]
    definition: Definition
    projects: _Projection | None
    costs: tuple[int | None, int | None]

    @cached_property
    def relation(self) -> f.Relation:
        """A symbol for its table."""
        return f.Relation("", tuple(variable.sort for variable in self.definition.variables))

    def table(self, structures: Structures) -> Table:
        if not self.projects:
            return structures.table(self.definition)
        (relation, places), table = self.projects, dict[Row, int]()
        for whole, mask in structures.tables[relation].items():
            row = tuple([whole[place] for place in places])
            table[row] = table.get(row, 0) | mask
        return table


def predicates_of(core: Core, encoder: Encoder) -> list[Predicate]:
    def predicate(formula: s.Formula, projects: _Projection | None, costs: tuple[int | None, int | None]) -> Predicate:
        variables = fm.free_variables(formula)
        return Predicate(formula, variables, encoder.query(formula, variables), projects, costs)

    found = []
    system = {*core.spec.relations, *core.step_relations}
    for name, columns in core.columns.items():
        places, kind = range(len(columns)), s.Did if name in core.step_relations else s.Atom
        for size in sorted({*range(min(len(places), _WIDEST) + 1), len(places)}):
            for kept in combinations(places, size):
                atom = kind(name, tuple(s.Variable(f"x{i}") if i in kept else s.Wildcard() for i in places))
                # To owe more never helps a property, so no invariant needs to say that something is owed.
                may_deny = name in system or name.startswith("the call history")
                denial = 10 + _HIDDEN_COST * (len(places) - size) if may_deny else None
                found.append(predicate(atom, (encoder.relations[name], kept), (10, denial)))
    for sort, texts in encoder.system.constants.items():
        if 1 < len(texts) <= _MOST_MEMBERS:
            member = s.Member(tuple(s.Equal((s.Variable("x"), s.Constant(text))) for text in texts))
            found.append(Predicate(member, ("x",), encoder.members(sort), None, (None, 9)))
    for sort in (order.sorts[0] for order in encoder.system.orders):
        for formula in _comparisons(encoder.system.constants[sort]):
            names = fm.free_variables(formula)
            found.append(Predicate(formula, names, encoder.query(formula, names, sort), None, (9, 9)))
    for formula in list(dict.fromkeys(_conditions(core)))[:_MOST_CONDITIONS]:
        with suppress(LimitError):
            found.append(predicate(formula, None, (14, 14)))
    for formula in list(dict.fromkeys(_reasons(core)))[:_MOST_CONDITIONS]:
        with suppress(LimitError):
            found.append(predicate(formula, None, (None, 18)))
    return found


def joins_of(core: Core, encoder: Encoder) -> list[Predicate]:
    """Returns joins such as `exists y. R(x, y) & !S(y)`, for when nothing else tells two states apart."""

    def atom(name: str, variables: dict[int, str]) -> s.Atom:
        places = range(len(core.columns[name]))
        return s.Atom(name, tuple(s.Variable(variables[i]) if i in variables else s.Wildcard() for i in places))

    sorts = {name: encoder.relations[name].sorts for name in core.columns if name in core.spec.relations}
    bodies = (
        s.And((atom(name, {free: "x", hidden: "y"}), second))
        for name, columns in sorts.items()
        for free, hidden in permutations(range(len(columns)), 2)
        for other in sorts
        for place, sort in enumerate(sorts[other])
        if other != name and sort is columns[hidden]
        for second in (atom(other, {place: "y"}), s.Not(atom(other, {place: "y"})))
    )
    formulas = (fm.exists(["y"], body, any_value=True) for body in islice(bodies, _MOST_JOINS))
    return [Predicate(each, ("x",), encoder.query(each, ["x"]), None, (None, 18)) for each in formulas]


def _reasons(core: Core) -> Iterator[s.Formula]:
    """Yields what a guard asks of a variable that the step does not record, since a clause may need it to exist."""
    for action in core.actions:
        recorded = {v.name for fact in produced_by(action) for v in fm.variables_in(fact.terms)}
        for rule in action.rules:
            kept = {name for name, own in zip(rule.arguments, action.parameters, strict=True) if own in recorded}
            for name in (each for each in fm.free_variables(rule.guard) if each not in kept):
                parts = [part for part in fm.conjuncts(rule.guard) if name in fm.free_variables(part)]
                formula = fm.exists([name], fm.conjunction(parts), any_value=True)
                if len(parts) > 1 and 0 < len(names := fm.free_variables(formula)) <= _WIDEST:
                    yield canonical(formula, names)


def _comparisons(constants: Sequence[str]) -> Iterator[s.Formula]:
    x, y = s.Variable("x"), s.Variable("y")
    yield s.in_number(x)
    yield from (s.Compare((x, y), operator) for operator in ("<", "<="))
    for text in ascending(constants)[:_MOST_MEMBERS]:
        yield from (s.Compare((x, s.Constant(text, bare=True)), operator) for operator in ("<", "<=", ">", ">="))


def _conditions(core: Core) -> Iterator[s.Formula]:
    """Yields the quantified parts of guards, effects and claims that say more than a projection."""
    guards = (rule.guard for action in core.actions for rule in action.rules)
    queries = (effect.query for action in core.actions for effect in action.effects)
    inner = (part for claim in core.cover_goals for part in _below_quantifiers(claim))
    for formula in (*guards, *queries, *inner):
        for node in fm.walk(formula):
            is_quantified = isinstance(node, s.AtLeast | s.Live) or (
                isinstance(node, s.Quantifier) and not isinstance(node.body, s.Atom)
            )
            if is_quantified and len(names := fm.free_variables(node)) <= _WIDEST and _is_about_data(core, node):
                yield canonical(node, names)


def _is_about_data(core: Core, formula: s.Formula) -> bool:
    return all(atom.relation in core.spec.relations or isinstance(atom, s.Did) for atom in fm.atoms(formula))


def _below_quantifiers(formula: s.Formula) -> tuple[s.Formula, ...]:
    while isinstance(formula, s.Not | s.Quantifier):
        formula = formula.body
    return fm.children(formula) or (formula,)
