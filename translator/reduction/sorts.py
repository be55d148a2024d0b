"""Finds which columns can ever be compared with, or copied into, each other."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import count, repeat
from typing import TypeVar, assert_never

from dcds2smv.translator.grouping import UnionFind, grouped
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, variables_in, walk
from dcds2smv.translator.reduction.core import LIVE, Column, Core, assert_never_in_core, history_relation, relation_read

_Label = TypeVar("_Label")


class Numbers(IntEnum):
    """What matters about a sort's numbers, beyond which are equal."""

    NOTHING = 0
    INTERVAL = 1  # That a value is a number, and between which of the sort's constants.
    ORDER = 2


@dataclass(frozen=True)
class Sort:
    """A class of columns (by position in the slice), with the services that answer into them and their constants.

    `inputs` are those of this sort, each with the name of its action.
    """

    columns: tuple[Column, ...]
    services: tuple[s.Service, ...]
    constants: tuple[str, ...]
    inputs: tuple[tuple[str, s.Input], ...]
    numbers: Numbers = Numbers.NOTHING

    def comparing(self, comparisons: Iterable[s.Compare]) -> "Sort":
        """Returns the sort with as much of the order of its numbers as these comparisons can tell."""
        needs = [Numbers.ORDER if len(set(variables_in(each.terms))) > 1 else Numbers.INTERVAL for each in comparisons]
        yields_numbers = any(each.numeric for each in self.services) or any(each.numeric for _, each in self.inputs)
        return replace(self, numbers=max([Numbers(yields_numbers), *needs]))

    @property
    def gets_fresh_values(self) -> bool:
        return any(each.kind is s.ServiceKind.FRESH for each in self.services) or any(i.fresh for _, i in self.inputs)

    @property
    def gets_any_values(self) -> bool:
        """Tells whether a step may bring in a value that is present, a constant or a new one."""
        services = (each.range is None and each.kind is not s.ServiceKind.FRESH for each in self.services)
        return any(services) or not all(each.fresh for _, each in self.inputs)


def one_sort(core: Core, *, whole_order: bool = False) -> tuple[Sort, ...]:
    sort = Sort(tuple(_columns(core)), tuple(called_services(core)), core.spec.constants, _inputs(core))
    if whole_order and core.spec.numeric:
        return (replace(sort, numbers=Numbers.ORDER),)
    return (sort.comparing(node for node in _nodes(core) if isinstance(node, s.Compare)),)


def sources_of_new_values(core: Core) -> Iterator[str]:
    """Yields a description of each open service and fresh input. Whether an `any` input is stored is not looked at."""
    for action in core.actions:
        called = (core.spec.services[call.service] for effect in action.effects for call in calls(effect.facts))
        yield from (f"the service {service.name} has no finite range" for service in called if service.range is None)
        yield from (f"the input {each.name} of {action.name} is fresh" for each in action.inputs if each.fresh)


def has_only_constants(core: Core) -> bool:
    return not any(sources_of_new_values(core))


def sees_liveness(core: Core) -> bool:
    return core.fairness_reads_liveness or LIVE in map(relation_read, _nodes(core))


def _nodes(core: Core) -> Iterator[s.Formula]:
    guards = (rule.guard for action in core.all_actions() for rule in action.rules)
    queries = (effect.query for action in core.actions for effect in action.effects)
    return (node for each in (*core.closed_formulas(), *guards, *queries) for node in walk(each))


def unify(core: Core) -> "Unifier":
    """Joins the places that the core compares or copies into each other. Each resulting class is a sort."""
    unifier = Unifier(core)
    for scope, formula in enumerate((s.And(core.initial), *core.closed_formulas())):
        unifier.formula(formula, scope)
    for number, action in enumerate(core.all_actions()):
        parameters = [(action.name, name) for name in action.parameters]
        for position, rule in enumerate(action.rules):
            unifier.share(parameters, map(s.Variable, rule.arguments), ("rule", number, position))
            unifier.formula(rule.guard, ("rule", number, position))
        for position, effect in enumerate(action.effects):
            unifier.share(parameters, map(s.Variable, action.parameters), ("effect", number, position))
            unifier.formula(s.And((effect.query, *effect.facts)), ("effect", number, position))
        for pattern in (each for each in core.fairness if each.action == action.name):
            unifier.share(parameters, pattern.terms, object())
    for service in called_services(core):
        unifier.meetings += [(service.name, text) for text in service.range or ()]
        # A constant argument ties no two places together, but the call is still looked up in its history.
        for position in core.columns.get(history := history_relation(service.name), ())[:-1]:
            unifier.union(("argument", service.name, position), (history, position))
    return unifier


def variable_sorts(core: Core, formula: s.Formula, known: Mapping[Hashable, _Label]) -> dict[str, set[_Label]]:
    """Returns, for each variable of the formula, the `known` sorts of the places that it is tied to.

    A variable whose sort is known beforehand has the place `(None, name)`.
    """
    unifier, found = Unifier(core), dict[Hashable, set[_Label]]()
    unifier.formula(formula, None)
    for place, sort in known.items():
        found.setdefault(unifier.find(place), set()).add(sort)
    return {name: found.get(unifier.find((None, name)), set()) for name in unifier.variables}


def infer_sorts(core: Core) -> tuple[Sort, ...]:
    if sees_liveness(core):
        return one_sort(core)
    unifier, services = unify(core), called_services(core)
    for sort in core.capped_sorts:
        for column in sort.columns:
            unifier.union(core.sliced(column), sort)
        unifier.meetings += [(sort, text) for text in sort.constants]
    columns = grouped((unifier.find(column), column) for column in _columns(core))
    inputs = grouped((unifier.find((action, each.name)), (action, each)) for action, each in _inputs(core))
    columns |= {root: [] for root in inputs if root not in columns}
    constants: dict[Hashable, set[str]] = {root: set() for root in columns}
    for place, text in unifier.meetings:
        constants.setdefault(unifier.find(place), set()).add(text)
    order = {text: position for position, text in enumerate(core.spec.constants)}
    return tuple(
        Sort(
            tuple(members),
            tuple(service for service in services if unifier.find(service.name) == root),
            tuple(sorted(constants[root], key=order.__getitem__)),
            tuple(inputs.get(root, ())),
        ).comparing(comparison for place, comparison in unifier.comparisons if unifier.find(place) == root)
        for root, members in columns.items()
    )


def _columns(core: Core) -> Iterator[Column]:
    return ((name, i) for name, positions in core.columns.items() for i in range(len(positions)))


def _inputs(core: Core) -> tuple[tuple[str, s.Input], ...]:
    return tuple((action.name, each) for action in core.actions for each in action.inputs)


def called_services(core: Core) -> list[s.Service]:
    called = {call.service for action in core.actions for effect in action.effects for call in calls(effect.facts)}
    return [service for service in core.spec.services.values() if service.name in called]


class Unifier(UnionFind):
    """Union-find over the places that hold a value.

    A place is a column, `(action name, parameter)`, `(scope, variable name)`, a service's name for its answer, or
    `("argument", service name, position)`. `meetings` has each constant with the place in which it is written.
    """

    def __init__(self, core: Core) -> None:
        super().__init__()
        self._core = core
        self.meetings: list[tuple[Hashable, str]] = []
        self.comparisons: list[tuple[Hashable, s.Compare]] = []
        self.variables: set[str] = set()

    def share(self, places: Iterable[Hashable], terms: Iterable[s.Term], scope: Hashable) -> None:
        """Puts each term into the place at the same position."""
        for place, term in zip(places, terms, strict=False):
            match term:
                case s.Constant(text):
                    self.meetings.append((place, text))
                case s.Variable(name):
                    self.variables.add(name)
                    self.union((scope, name), place)
                case s.Call(service, arguments):
                    self.union(service, place)
                    self.share(zip(repeat("argument"), repeat(service), count()), arguments, scope)
                case s.Wildcard():
                    pass
                case _:
                    assert_never(term)

    def formula(self, formula: s.Formula, scope: Hashable) -> None:
        for node in walk(formula):
            match node:
                case s.Atom(relation, terms):
                    self.share(zip(repeat(relation), count()), terms, scope)
                case s.Equal(terms):
                    self.share(repeat(object()), terms, scope)
                case s.Compare(terms):
                    self.comparisons.append((place := object(), node))
                    self.share(repeat(place), terms, scope)
                case s.Live(terms):
                    for column in (each for each in _columns(self._core) if each[0] in self._core.spec.relations):
                        self.share(repeat(column), terms, scope)
                case s.Quantifier(_, names) | s.AtLeast(_, names):
                    self.variables.update(names)
                case s.Truth() | s.Not() | s.And() | s.Or() | s.Implies() | s.Iff():
                    pass
                case _:
                    assert_never_in_core(node)
