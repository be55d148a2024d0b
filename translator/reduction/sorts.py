"""Finds which columns can ever be compared with, or copied into, each other."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import calls, variables_in, walk
from dcds2smv.translator.reduction.core import Column, Core


class Numbers(IntEnum):
    """What matters about a sort's numbers, beyond which are equal."""

    NOTHING = 0
    INTERVAL = 1  # That a value is a number, and between which of the sort's constants.
    ORDER = 2


@dataclass(frozen=True)
class Sort:
    """Columns (by position in the sliced relation), the services that answer into them, and the constants met.

    `inputs` are those of this sort, each with the name of its action.
    """

    columns: tuple[Column, ...]
    services: tuple[s.Service, ...]
    constants: tuple[str, ...]
    inputs: tuple[tuple[str, s.Input], ...]
    numbers: Numbers = Numbers.NOTHING

    def comparing(self, comparisons: Iterable[s.Compare]) -> "Sort":
        """With as much of its numbers as these comparisons can tell."""
        needs = [Numbers.ORDER if len(set(variables_in(each.terms))) > 1 else Numbers.INTERVAL for each in comparisons]
        yields_numbers = any(each.numeric for each in self.services) or any(each.numeric for _, each in self.inputs)
        return replace(self, numbers=max([Numbers(yields_numbers), *needs]))

    @property
    def gets_fresh_values(self) -> bool:
        return any(each.kind is s.ServiceKind.FRESH for each in self.services) or any(i.fresh for _, i in self.inputs)

    @property
    def gets_any_values(self) -> bool:
        """Whether a step may bring in a value that is present, a constant or a new one, as it likes."""
        services = (each.range is None and each.kind is not s.ServiceKind.FRESH for each in self.services)
        return any(services) or not all(each.fresh for _, each in self.inputs)


def one_sort(core: Core, *, whole_order: bool = False) -> tuple[Sort, ...]:
    inputs = tuple((action.name, each) for action in core.actions for each in action.inputs)
    sort = Sort(tuple(_columns(core)), tuple(_called_services(core)), core.spec.constants, inputs)
    if whole_order and core.spec.numeric:
        return (replace(sort, numbers=Numbers.ORDER),)
    return (sort.comparing(node for node in _nodes(core) if isinstance(node, s.Compare)),)


def has_only_constants(core: Core) -> bool:
    """Unless an `any` input is stored."""
    is_fresh = (each.fresh for action in core.actions for each in action.inputs)
    return all(service.range is not None for service in _called_services(core)) and not any(is_fresh)


def sees_liveness(core: Core) -> bool:
    return core.fairness_reads_liveness or any(isinstance(node, s.Live) for node in _nodes(core))


def _nodes(core: Core) -> Iterator[s.Formula]:
    guards = (rule.guard for action in core.all_actions() for rule in action.rules)
    queries = (effect.query for action in core.actions for effect in action.effects)
    return (node for each in (*core.closed_formulas(), *guards, *queries) for node in walk(each))


def infer_sorts(core: Core) -> tuple[Sort, ...]:
    if sees_liveness(core):
        return one_sort(core)
    unifier = _Unifier()
    for scope, formula in enumerate(core.closed_formulas()):
        unifier.formula(formula, scope)
    for fact in core.initial:
        texts = (term.text for term in fact.terms if isinstance(term, s.Constant))
        unifier.meetings += [((fact.relation, position), text) for position, text in enumerate(texts)]
    for number, action in enumerate(core.all_actions()):
        for position, rule in enumerate(action.rules):
            unifier.share(action.parameters, ("action", number), rule.arguments, ("rule", number, position))
            unifier.formula(rule.guard, ("rule", number, position))
        for position, effect in enumerate(action.effects):
            unifier.share(action.parameters, ("action", number), action.parameters, ("effect", number, position))
            for formula in (effect.query, *effect.facts):
                unifier.formula(formula, ("effect", number, position))

        for terms in (pattern.terms for pattern in core.fairness if pattern.action == action.name):
            named = zip(action.parameters, terms, strict=True)
            unifier.meetings += [((("action", number), name), t.text) for name, t in named if isinstance(t, s.Constant)]

    for sort in core.capped_sorts:
        for column in sort.columns:
            unifier.union(core.sliced(column), sort)
        unifier.meetings += [(sort, text) for text in sort.constants]
    services = _called_services(core)
    for service in services:
        unifier.meetings += [(("answer", service.name), text) for text in service.range or ()]
    columns: dict[Hashable, list[Column]] = {}
    for column in _columns(core):
        columns.setdefault(unifier.find(column), []).append(column)
    inputs: dict[Hashable, list[tuple[str, s.Input]]] = {}
    for number, action in enumerate(core.actions):
        for each in action.inputs:
            inputs.setdefault(root := unifier.find((("action", number), each.name)), []).append((action.name, each))
            columns.setdefault(root, [])
    constants: dict[Hashable, set[str]] = {root: set() for root in columns}
    for place, text in unifier.meetings:
        constants.setdefault(unifier.find(place), set()).add(text)
    order = {text: position for position, text in enumerate(core.spec.constants)}
    return tuple(
        Sort(
            tuple(members),
            tuple(service for service in services if unifier.find(("answer", service.name)) == root),
            tuple(sorted(constants[root], key=order.__getitem__)),
            tuple(inputs.get(root, ())),
        ).comparing(comparison for place, comparison in unifier.comparisons if unifier.find(place) == root)
        for root, members in columns.items()
    )


def _columns(core: Core) -> Iterator[Column]:
    return ((name, i) for name, positions in core.columns.items() for i in range(len(positions)))


def _called_services(core: Core) -> list[s.Service]:
    called = {call.service for action in core.actions for effect in action.effects for call in calls(effect.facts)}
    return [service for service in core.spec.services.values() if service.name in called]


class _Unifier:
    """Union-find over the places that hold a value: columns, variables in a scope, arguments and answers."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}
        self.meetings: list[tuple[Hashable, str]] = []
        self.comparisons: list[tuple[Hashable, s.Compare]] = []

    def find(self, place: Hashable) -> Hashable:
        while (parent := self._parent.get(place, place)) != place:
            self._parent[place] = place_above = self._parent.get(parent, parent)
            place = place_above
        return place

    def union(self, first: Hashable, second: Hashable) -> None:
        self._parent[self.find(first)] = self.find(second)

    def share(self, names: Iterable[str], scope: Hashable, other_names: Iterable[str], other_scope: Hashable) -> None:
        for name, other in zip(names, other_names, strict=True):
            self.union((scope, name), (other_scope, other))

    def formula(self, formula: s.Formula, scope: Hashable) -> None:
        for node in walk(formula):
            if isinstance(node, s.Atom):
                for position, term in enumerate(node.terms):
                    self._term(term, (node.relation, position), scope)
            elif isinstance(node, s.Equal | s.Compare):
                comparison = object()
                self.comparisons += [(comparison, node)] if isinstance(node, s.Compare) else []
                for term in node.terms:
                    self._term(term, comparison, scope)

    def _term(self, term: s.Term, place: Hashable, scope: Hashable) -> None:
        match term:
            case s.Constant(text):
                self.meetings.append((place, text))
            case s.Variable(name):
                self.union((scope, name), place)
            case s.Call(service, arguments):
                self.union(("answer", service), place)
                for position, argument in enumerate(arguments):
                    self._term(argument, ("argument", service, position), scope)
