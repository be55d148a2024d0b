"""Brute force for specs with numbers. It knows nothing of sorts, slices or intervals.

A place is a state with the values of the variables that a property follows. After each step its numbers are spread
evenly between the constants, which keeps their order and leaves finitely many places. Other values keep their names.
For fairness, each number also carries a label that lasts as long as the number does, and duties go by those.
"""

from contextlib import suppress
from itertools import count
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from support.brute_force import (
    MAX_STATES,
    WORK_PER_STATE,
    Graph,
    grouped,
    holds_initially,
    instantiated,
    is_temporal,
    most_tracked,
    reads_steps,
    some_run_breaks,
)
from support.concrete import Budget, TooLarge, anonymous, free_names, names_in_did, state_values, subformulas
from support.dense import Dense, in_order, size, spelt


class Place(NamedTuple):
    state: tuple
    followed: tuple
    labels: frozenset


def brute_order(spec, max_states=MAX_STATES):
    """The verdict of each property that can be decided within the caps, and the steps of each shortest run."""
    dense, verdicts, shortest, graphs = Dense(spec, Budget(max_states * WORK_PER_STATE)), {}, {}, {}
    with suppress(TooLarge):
        for statement in sorted(spec.properties.values(), key=_needs):
            if (needs := _needs(statement)) not in graphs:
                graphs[needs] = OrderedGraph(dense, *needs, max_states)
            graph, formula = graphs[needs], statement.formula
            if statement.linear:
                verdicts[statement.name] = not some_run_breaks(graph, instantiated(graph, formula, {}, count()))
                continue
            verdicts[statement.name] = holds_initially(graph, formula)
            if getattr(formula, "operator", "") in ("AG", "EF") and not is_temporal(formula.parts[0]):
                ends = graph.where(formula.parts[0] if formula.operator == "EF" else s.Not(formula.parts[0]), {})
                shortest[statement.name] = next((n for i, n in enumerate(graph.depths) if ends >> i & 1), None)
    return verdicts, shortest


def _needs(statement):
    def follows_any(formula):
        own = isinstance(formula, s.Quantifier) and formula.any_value and is_temporal(formula)
        return own or any(map(follows_any, subformulas(formula)))

    tracked, formula = most_tracked(statement), statement.formula
    return tracked, reads_steps(formula), bool(tracked) and statement.linear, follows_any(formula)


class OrderedGraph(Graph):
    """An `env` gives each variable its position among the followed values."""

    def __init__(self, dense, tracked, with_steps, chosen_ahead, any_value, max_states):
        self.concrete, self._with_steps = dense, with_steps
        self._labelled = any(isinstance(term, s.Variable) for each in dense.spec.fairness for term in each.terms)
        self._constants = list(map(size, in_order(dense.spec.constants)))
        self.states, self.depths, self._edges, self._numbers = [], [], {}, {}
        for row in dense.rows((), [list] * (tracked if chosen_ahead else 0)):
            self._add(dense.initial, None, row, (), 0)
        self.starts = (1 << len(self.states)) - 1
        # For each position, the places that a new value there leads to from each place.
        self._choices = [[] for _ in range(0 if chosen_ahead else tracked)]
        for number, (place, last) in enumerate(self.states):
            if place not in self._edges:
                self._step(place, self.depths[number] + 1)
            for position, choices in enumerate(self._choices):
                choices.append(self._choose(place, last, position, any_value))
            if len(self.states) > max_states:
                raise TooLarge
        self._index()

    def _step(self, place, depth):
        edges, labels = self._edges.setdefault(place, {None: 0}), dict(place.labels)
        for move, _, after in self.concrete.steps(place.state, place.followed):
            target = self._add(after, move if self._with_steps else None, place.followed, labels, depth)
            duties = ((each, tuple(labels.get(v, v) for v in values)) for each, values in self.concrete.duties(move))
            for duty in (None, *duties):
                edges[duty] = edges.get(duty, 0) | target

    def _choose(self, place, last, position, any_value):
        if len(kept := place.followed[:position]) < position:
            return 0
        passed = last[1] if last else ()
        values = {*self.concrete.live(place.state[0]), *passed}
        if any_value:
            values = self.concrete.options([*state_values(place.state), *passed, *kept])
        return sum({self._add(place.state, last, (*kept, v), place.labels, 0) for v in sorted(values, key=repr)})

    def _add(self, state, last, followed, labels, depth):
        """The set with just this place."""
        self.concrete.budget.spend(4)
        numbers = in_order(anonymous([*state_values(state), *followed, *(last[1] if last else ())]))
        names, labels = self._spread(numbers), dict(labels)
        unused = (label for label in count(-1, -1) if label not in labels.values())
        carried = ((names[each], labels.get(each) or next(unused)) for each in numbers) if self._labelled else ()

        def row(values):
            return tuple([names.get(value, value) for value in values])

        database = frozenset((relation, row(values)) for relation, values in state[0])
        history = frozenset(((service, row(given)), *row([answer])) for (service, given), answer in state[1])
        node = Place((database, history), row(followed), frozenset(carried)), last and (last[0], row(last[1]))
        if node not in self._numbers:
            self._numbers[node] = len(self.states)
            self.states.append(node)
            self.depths.append(depth)
        return 1 << self._numbers[node]

    def _spread(self, numbers):
        bounds = self._constants or [size("0")]
        bounds, names = [bounds[0] - 100, *bounds, bounds[-1] + 100], {}
        for rank, number in enumerate(numbers, 1):
            gap = sum(constant < size(number) for constant in self._constants)
            names[number] = spelt(bounds[gap] + (bounds[gap + 1] - bounds[gap]) * rank / 100)
        return names

    def _index(self):
        super()._index()
        self._views = grouped((place.state[0], place.followed, last) for place, last in self.states)

    def _all_live(self, values):
        def live(place):
            labels = dict(place.labels)
            return {labels.get(value, value) for value in self.concrete.live(place.state[0])}

        return sum(1 << n for n, (place, _) in enumerate(self.states) if live(place).issuperset(anonymous(values)))

    def _select(self, positions, test):
        needed = max(positions.values(), default=-1)
        return sum(
            states
            for (database, followed, last), states in self._views.items()
            if len(followed) > needed and test(database, {x: followed[i] for x, i in positions.items()}, last)
        )

    def where(self, formula, env):
        positions = {name: env[name] for name in sorted(free_names(formula))}
        if (key := (formula, *positions.items())) not in self._where:
            self._where[key] = self._select(positions, lambda *view: self.concrete.holds(formula, *view))
        return self._where[key]

    def in_range(self, quantifier, env):
        wide = names_in_did(quantifier.body)

        def test(database, values, last):
            live, passed = self.concrete.live(database), last[1] if last else ()
            return quantifier.any_value or all(v in live or (x in wide and v in passed) for x, v in values.items())

        return self._select({name: env[name] for name in quantifier.variables}, test)

    def for_some(self, quantifier, env, goal):
        first = 1 + max(env.values(), default=-1)
        inner = env | dict(zip(quantifier.variables, count(first)))
        states = goal(inner) & self.in_range(quantifier, inner)
        for choices in reversed(self._choices[first : first + len(quantifier.variables)]):
            self.concrete.budget.spend(len(choices) // 10)
            states = sum(1 << number for number, targets in enumerate(choices) if targets & states)
        return states
