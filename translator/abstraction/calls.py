"""Answers the service calls of one step in every way that can be told apart."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from math import prod
from typing import Any, TypeAlias

from dcds2smv.translator.abstraction.commitments import Answers
from dcds2smv.translator.abstraction.comparisons import Demand, Offer
from dcds2smv.translator.abstraction.encoding import UNSEEN, values_in
from dcds2smv.translator.abstraction.views import Catalog, Memo, View
from dcds2smv.translator.canonical import Code
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.formulas import TRUE, calls, disjunction, exists, free_variables
from dcds2smv.translator.language.syntax import Action, AtLeast, Formula, ServiceKind
from dcds2smv.translator.reduction.core import history_relation, layer_relation
from dcds2smv.translator.reduction.ranges import open_ranges
from dcds2smv.translator.reduction.reduce import Reduced

# Facts in which some values are still calls. A call is a service's number and its arguments.
Pending: TypeAlias = frozenset[tuple[Any, ...]]
# The remembered answers, and what there is to choose from in each sort with an open call.
Situation: TypeAlias = tuple[tuple[tuple[Code, int], ...], tuple[tuple[int, Offer], ...]]


# The placeholders for new inputs lie above those for new answers.
_FIRST_INPUT = UNSEEN + (1 << 32)


class TooManyCommitments(LimitError):
    def __init__(self, message: str = "one step can be taken in too many ways; raise --max-commitments") -> None:
        super().__init__(message)


class Answerer:
    def __init__(self, reduced: Reduced, catalog: Catalog, limit: int, max_ranged: int | None = None) -> None:
        core, encoding = reduced.core, catalog.encoding
        self._limit, self._comparison, self._keys = limit, catalog.comparison, catalog.keys
        self._max_ranged = max_ranged or limit
        self._choices = Memo[tuple[int, tuple[Demand, ...], Offer, int], list[Answers]](self._choose, weigh=len)
        self._services = list(core.spec.services.values())
        self._ranges = [[(encoding.constant[text],) for text in service.range or ()] for service in self._services]
        # For each service that remembers its answers: the relation, and its index by the arguments.
        self.histories: dict[int, tuple[int, int]] = {}
        for number, service in enumerate(self._services):
            if (history := encoding.relation.get(history_relation(service.name))) is not None:
                arguments = tuple(range(1, len(service.parameters) + 1))
                self.histories[number] = history, catalog.index(history, arguments) if arguments else history
        self._sort_of_service = {
            encoding.service[service.name]: number
            for number, sort in enumerate(reduced.sorts)
            for service in sort.services
        }
        self._fresh = {number for number, service in enumerate(self._services) if service.kind is ServiceKind.FRESH}
        self._repeating = {
            sort for number, sort in self._sort_of_service.items() if self.is_open(number) and number not in self._fresh
        }
        self._calls = Memo(_calls_in, 1 << 12)
        self._constants = [[encoding.constant[text] for text in sort.constants] for sort in reduced.sorts]
        self._constant_sets = list(map(frozenset, self._constants))
        self._columns = [[(encoding.relation[name], i + 1) for name, i in sort.columns] for sort in reduced.sorts]
        self._sort_of_column = {column: sort for sort, columns in enumerate(self._columns) for column in columns}
        # Only an unsliced system, which has one sort, has any.
        self._revivable = [(encoding.relation[name], i + 1) for name, i in core.revivable]
        markers = {layer_relation(jump.target) for jump in core.jumps}
        steps = {encoding.relation[name] for name in core.step_relations}
        self._untracked = [n for name, n in encoding.relation.items() if name not in markers and n not in steps]
        self._changing = frozenset(encoding.relation.values() - encoding.static.keys() - steps)
        self._sort_of_input = {pair: number for number, sort in enumerate(reduced.sorts) for pair in sort.inputs}
        # Up to isomorphism, an answer equal to a value that the step forgets is as good as a new one.
        self._offer_forgotten = reduced.reduction == "none"

    def is_open(self, service: int) -> bool:
        return not self._ranges[service]

    def too_many_ranged(self, action: Action) -> Formula:
        """Returns a closed formula that is true where the inputs with ranges can be chosen in too many ways.

        The calls that every step makes, and whose answers are never remembered, count with their ranges.
        """
        made = {call.service for effect in action.effects if effect.query == TRUE for call in calls(effect.facts)}
        services = (each for each in self._services if each.name in made)
        answers = prod(len(each.range) for each in services if each.range and each.kind is ServiceKind.NONDETERMINISTIC)
        options = []
        for rule in action.rules:
            sizes = {name: size for name, size in open_ranges(rule.guard).items() if name in rule.arguments}
            if sizes and prod(sizes.values()) * answers > self._max_ranged:
                others = [name for name in free_variables(rule.guard) if name not in sizes]
                allowed = exists(others, rule.guard, any_value=True)
                options.append(AtLeast(self._max_ranged // answers + 1, tuple(sizes), allowed))
        return disjunction(options)

    def inputs(self, action: Action, view: View) -> list[Code]:
        """Returns each way to choose the action's inputs. A guard may compare one with any value of the state."""
        sorts: dict[int, list[int]] = {}
        for position, each in sorted(enumerate(action.inputs), key=lambda pair: not pair[1].fresh):
            sorts.setdefault(self._sort_of_input[action.name, each], []).append(position)
        revivable = self.dead_values(self._revivable, view) if self._revivable else ()
        order, groups = list[int](), []
        for sort, positions in sorts.items():
            demands = tuple(Demand(action.inputs[i].fresh, action.inputs[i].numeric) for i in positions)
            offer = self._offer(sort, (), view, self._changing, revivable, not demands[-1].fresh)
            groups.append(self._choices[sort, demands, offer, _FIRST_INPUT + len(order)])
            order += positions
        if prod(map(len, groups)) > self._limit:
            raise TooManyCommitments
        places = [order.index(position) for position in range(len(order))]
        choices = (tuple(chain.from_iterable(choice)) for choice in product(*groups))
        return [tuple(map(choice.__getitem__, places)) for choice in choices]

    def situation(
        self, pending: Pending, settled: frozenset[Code], view: View, kept: frozenset[int], arguments: Code
    ) -> Situation:
        """Returns all that the answers depend on, apart from the calls. `settled` are the other produced facts."""
        remembered = []
        offers: dict[int, Offer] = {}
        for call in self._calls[pending]:
            service = call[0]
            if service in self.histories and (answer := self._recall(call, view)) is not None:
                remembered.append((call, answer))
            elif not self._ranges[service] and (sort := self._sort_of_service[service]) not in offers:
                dead = self.dead_values(self._revivable, view) if self._revivable else ()
                dead = tuple([value for value in dead if value not in arguments]) if dead else ()
                offers[sort] = self._offer(sort, chain(pending, settled), view, kept, dead, sort in self._repeating)
        return tuple(remembered), tuple(offers.items())

    def answers(self, pending: Pending, situation: Situation, only_new: bool = False) -> Iterator[dict[Code, int]]:
        """Yields each way to answer the calls. With `only_new`, no open call repeats a value."""
        remembered = dict(situation[0])
        unanswered = [call for call in self._calls[pending] if call not in remembered]
        groups: list[tuple[list[Code], Sequence[Answers]]] = [
            ([call], self._ranges[call[0]]) for call in unanswered if self._ranges[call[0]]
        ]
        first_new = UNSEEN
        for sort, offer in situation[1]:
            own = [call for call in unanswered if self.is_open(call[0]) and self._sort_of_service[call[0]] == sort]
            fresh = [call for call in own if only_new or call[0] in self._fresh]
            free = [call for call in own if not (only_new or call[0] in self._fresh)]
            demands = tuple(Demand(call in fresh, self._services[call[0]].numeric) for call in fresh + free)
            offered = offer._replace(revivable=()) if only_new else offer
            groups.append((fresh + free, self._choices[sort, demands, offered, first_new]))
            first_new += len(own)
        if prod(len(options) for _, options in groups) > self._limit:
            raise TooManyCommitments
        in_order = [call for group, _ in groups for call in group]
        for choice in product(*[options for _, options in groups]):
            yield remembered | dict(zip(in_order, chain.from_iterable(choice), strict=True))

    def respects_sorts(self, marker: Code, view: View) -> bool:
        """Tells whether each tracked value is of its variable's sort. An unseen value stands in for the others."""
        unseen: dict[int, int] = {}
        for position, value in enumerate(marker[1:], 1):
            sort = self._sort_of_column[marker[0], position]
            if value >= UNSEEN:
                fits = unseen.setdefault(value, sort) == sort
            elif value < 0:
                fits = value in self._constant_sets[sort]
            else:
                fits = any(fact[i] == value for relation, i in self._columns[sort] for fact in view[relation])
            if not fits:
                return False
        return True

    def _choose(self, key: tuple[int, tuple[Demand, ...], Offer, int]) -> list[Answers]:
        if (options := self._comparison.choices(*key, self._limit)) is None:
            raise TooManyCommitments
        return options

    def _offer(
        self,
        sort: int,
        produced: Iterable[tuple[Any, ...]],
        view: View,
        kept: frozenset[int],
        dead: Code,
        repeats: bool,
    ) -> Offer:
        if not self._comparison.needs_keys(sort):
            return Offer(self._known(sort, produced, view, kept) if repeats else (), dead)
        known, keys = self._known(sort, produced, view, kept), view[self._keys]
        return Offer(known, dead, tuple((value, keys[value]) for value in known if value >= 0 and keys[value]))

    def _recall(self, call: Code, view: View) -> int | None:
        rows = view[self.histories[call[0]][1]]
        if len(call) > 1:
            rows = rows.get(call[1] if len(call) == 2 else call[1:], ())
        for row in rows:
            answer: int = row[-1]
            return answer
        return None

    def _known(self, sort: int, produced: Iterable[tuple[Any, ...]], view: View, kept: frozenset[int]) -> Code:
        sources = self._changing if self._offer_forgotten else kept
        columns = (column for column in self._columns[sort] if view.loose >> column[0] & 1 and column[0] in sources)
        values = {fact[i] for relation, i in columns for fact in view[relation]}
        for fact in produced:
            for i, value in enumerate(fact):
                if i and type(value) is int and self._sort_of_column[fact[0], i] == sort:
                    values.add(value)
        return (*sorted([value for value in values if value >= 0]), *self._constants[sort])

    def dead_values(self, columns: Iterable[tuple[int, int]], view: View) -> Code:
        """Returns the tracked values in these columns that neither the database nor the call history holds."""
        tracked = {fact[i] for relation, i in columns for fact in view[relation] if fact[i] >= 0}
        return tuple(sorted(tracked and tracked - values_in(chain.from_iterable(view[r] for r in self._untracked))))


def _calls_in(pending: Pending) -> list[Code]:
    return sorted({term for fact in pending for term in fact if type(term) is tuple})
