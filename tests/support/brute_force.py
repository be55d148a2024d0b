"""Verdicts by plain fixpoint iteration over the concrete system on a fixed pool of values.

Why a pool suffices. Call two pairs of a state and k tracked values alike if a renaming that fixes the constants
maps one to the other. Suppose that, in every state reached on the pool, the pool has room for the state's values
(history included), one new value for each call of a step, and k more. Then every step of the real system, and
every choice of a k-th value, can be matched on the pool by one that leads to a pair that is alike, and the other
way round. So being alike is a bisimulation, and no formula with k variables in scope tells the systems apart.
The pool is enlarged until the supposition is seen to hold.

A set of states is an integer with one bit for each state; the initial state is bit 0.
"""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import and_, or_

from dcds2smv.translator.language import syntax as s
from support.concrete import Budget, Concrete, TooLarge, free_names, subformulas

MAX_STATES = 2_500
_WORK_PER_STATE = 160


def brute_force(spec, max_states=MAX_STATES):
    """The verdict of each property that can be decided within the caps. The cap on work grows with `max_states`."""
    concrete = Concrete(spec, Budget(max_states * _WORK_PER_STATE))
    verdicts, graphs = {}, {}
    with suppress(TooLarge):
        for statement in sorted(spec.properties.values(), key=_tracked):
            if (tracked := _tracked(statement)) not in graphs:
                graphs[tracked] = Graph(concrete, tracked, max_states)
            decide = _holds_on_every_run if statement.linear else _holds_initially
            verdicts[statement.name] = decide(graphs[tracked], statement.formula)
    return {name: verdicts[name] for name in spec.properties if name in verdicts}


def shortest_run(spec, name, max_states=MAX_STATES):
    """The steps of a shortest counterexample to `AG q`, or example of `EF q`, with q first-order.

    None if there is no such run, the property has another shape, or the system is too large for `brute_force`.
    """
    formula = spec.properties[name].formula
    if not (isinstance(formula, s.Temporal) and formula.operator in ("AG", "EF")) or _temporal(formula.parts[0]):
        return None
    concrete = Concrete(spec, Budget(max_states * _WORK_PER_STATE))
    with suppress(TooLarge):
        graph = Graph(concrete, 0, max_states)
        for (database, _), depth in zip(graph.states, graph.depths, strict=True):
            if concrete.holds(formula.parts[0], database, {}) == (formula.operator == "EF"):
                return depth
    return None


def _temporal(formula):
    return isinstance(formula, s.Temporal | s.Fixpoint | s.FixpointVariable) or any(
        map(_temporal, subformulas(formula))
    )


def _tracked(statement):
    """Variables followed across steps: those in scope at once or, as LTL chooses them at the start, all."""
    combine = sum if statement.linear else max

    def count(formula):
        own = len(formula.variables) if isinstance(formula, s.Quantifier) and _temporal(formula) else 0
        return own + combine([0, *map(count, subformulas(formula))])

    return count(statement.formula)


class Graph:
    """The states reachable on a pool that is large enough, in breadth-first order."""

    def __init__(self, concrete, tracked, max_states):
        self.concrete = concrete
        self.pool = range(0)
        while needed := self._explore(tracked, max_states):
            self.pool = range(1, needed + 1)
        self.everything = (1 << len(self.states)) - 1
        self.deadlocks = sum(1 << i for i, targets in enumerate(self._successors) if not targets)
        self._sources = _grouped(self._successors)
        self._databases = _grouped(database for database, _ in self.states)
        self._before = {}
        self._where = {}

    def _explore(self, tracked, max_states):
        """Stops with the size that the pool should have, if it turns out to be too small."""
        self.states, self.depths, self._successors = [self.concrete.initial], [0], []
        numbers = {self.concrete.initial: 0}
        for number, state in enumerate(self.states):
            if (needed := self.concrete.values_needed(state) + tracked) > len(self.pool):
                return needed
            targets = 0
            for _, _, target in self.concrete.steps(state, self.pool):
                if target not in numbers:
                    numbers[target] = len(self.states)
                    self.states.append(target)
                    self.depths.append(self.depths[number] + 1)
                targets |= 1 << numbers[target]
            if len(self.states) > max_states:
                raise TooLarge
            self._successors.append(targets)
        return None

    def before(self, goal):
        """The states with a successor in the goal."""
        self.concrete.budget.spend()
        if goal not in self._before:
            self.concrete.budget.spend(len(self._sources) // 10)
            self._before[goal] = sum(sources for targets, sources in self._sources.items() if targets & goal)
        return self._before[goal]

    def where(self, formula, env):
        """The states that satisfy a first-order formula."""
        key = formula, tuple(env[name] for name in sorted(free_names(formula)))
        if key not in self._where:
            holds = self.concrete.holds
            self._where[key] = sum(states for db, states in self._databases.items() if holds(formula, db, env))
        return self._where[key]


def _grouped(keys):
    groups = {}
    for number, key in enumerate(keys):
        groups[key] = groups.get(key, 0) | 1 << number
    return groups


def _iterate(step, current):
    while (following := step(current)) != current:
        current = following
    return current


def _connective(formula, parts, everything):
    match formula:
        case s.Not():
            return everything ^ parts[0]
        case s.And():
            return reduce(and_, parts)
        case s.Or():
            return reduce(or_, parts)
        case s.Implies():
            return (everything ^ parts[0]) | parts[1]
    assert isinstance(formula, s.Iff)
    return everything ^ parts[0] ^ parts[1]


def _all_live(names):
    return s.Live(tuple(map(s.Variable, names)))


def _holds_initially(graph, formula):
    return bool(_states(graph, formula, {}, {}) & 1)


def _states(graph, formula, env, fixpoints):
    graph.concrete.budget.spend(8)
    everything = graph.everything
    if not _temporal(formula):
        return graph.where(formula, env)
    match formula:
        case s.FixpointVariable(name):
            return fixpoints[name]
        case s.Fixpoint(greatest, name, body):
            return _iterate(lambda z: _states(graph, body, env, fixpoints | {name: z}), everything if greatest else 0)
        case s.Quantifier(universal, names, body, any_value):
            flip, deciding = everything if universal else 0, 0
            for values in product([*graph.concrete.spec.constants, *graph.pool], repeat=len(names)):
                inner = env | dict(zip(names, values, strict=True))
                if in_range := everything if any_value else graph.where(_all_live(names), inner):
                    deciding |= in_range & (flip ^ _states(graph, body, inner, fixpoints))
            return flip ^ deciding
    parts = [_states(graph, part, env, fixpoints) for part in subformulas(formula)]
    if isinstance(formula, s.Temporal):
        return _ctl(graph, formula.operator, *parts)
    return _connective(formula, parts, everything)


def _ctl(graph, operator, first, second=None):
    everything = graph.everything
    match operator:
        case "EX":
            return graph.before(first)
        case "AX":
            return everything ^ graph.before(everything ^ first)
        case "EU":
            return _iterate(lambda z: second | (first & graph.before(z)), 0)
        case "AU":
            return _iterate(lambda z: second | (first & graph.before(everything) & _ctl(graph, "AX", z)), 0)
        case "EF" | "AF":
            return _ctl(graph, operator[0] + "U", everything, first)
    return everything ^ _ctl(graph, {"AG": "EF", "EG": "AF"}[operator], everything ^ first)


def _holds_on_every_run(graph, formula):
    """G, X, & and | distribute over forall, so each allowed quantifier can choose its values before the run."""
    count = _tracked(s.Property("", formula, linear=True))
    for values in product([*graph.concrete.spec.constants, *graph.pool[:count]], repeat=count):
        # The initial state has only constants, so it does not matter which of the other values are taken.
        if _some_run_breaks(graph, _instance(graph, formula, {}, iter(values))):
            return False
    return True


def _instance(graph, formula, env, values):
    """The formula without quantifiers, and with a set of states for each first-order part."""
    if not _temporal(formula):
        return graph.where(formula, env)
    if isinstance(formula, s.Quantifier):
        assert formula.universal
        env = env | {name: next(values) for name in formula.variables}
        body = _instance(graph, formula.body, env, values)
        return body if formula.any_value else s.Implies(graph.where(_all_live(formula.variables), env), body)
    parts = tuple(_instance(graph, part, env, values) for part in subformulas(formula))
    match formula:
        case s.Temporal("F"):
            return s.Temporal("U", (graph.everything, *parts))
        case s.Temporal("G"):
            return s.Not(s.Temporal("U", (graph.everything, s.Not(*parts))))
        case s.Temporal("R"):
            return s.Not(s.Temporal("U", tuple(map(s.Not, parts))))
        case s.Temporal("W"):
            return s.Not(s.Temporal("U", (s.Not(parts[1]), s.Not(s.Or(parts)))))
        case s.Temporal() | s.And() | s.Or():
            return replace(formula, parts=parts)
    return type(formula)(*parts)


def _operators(formula):
    own = [formula] if isinstance(formula, s.Temporal) else []
    return own + [inner for part in subformulas(formula) for inner in _operators(part)]


def _some_run_breaks(graph, formula):
    """The classic tableau: pair each state with a guess, for each X and U, of whether it holds from the next on."""
    everything = graph.everything
    operators = list(dict.fromkeys(_operators(formula)))
    graph.concrete.budget.spend(4 ** len(operators) * (1 + len(operators)))
    guesses = list(product((0, everything), repeat=len(operators)))

    def now(node, guess):
        if isinstance(node, int):
            return node
        parts = [now(part, guess) for part in subformulas(node)]
        if not isinstance(node, s.Temporal):
            return _connective(node, parts, everything)
        later = guess[operators.index(node)]
        return later if node.operator == "X" else parts[1] | (parts[0] & later)

    promised = [[now(op.parts[0] if op.operator == "X" else op, guess) for op in operators] for guess in guesses]
    # bears_out[i][j] has the states that, paired with guess j, may follow a state paired with guess i.
    bears_out = [
        [reduce(and_, (everything ^ a ^ b for a, b in zip(g, p, strict=True)), everything) for p in promised]
        for g in guesses
    ]
    # An until must not be put off for ever.
    fair_sets = [[everything] * len(guesses)] + [
        [(everything ^ now(op, guess)) | now(op.parts[1], guess) for guess in guesses]
        for op in operators
        if op.operator == "U"
    ]

    def before(pairs):
        graph.concrete.budget.spend(len(guesses) ** 2 // 10)
        goals = (reduce(or_, map(and_, row, pairs)) for row in bears_out)
        return [graph.before(goal) | (goal & graph.deadlocks) for goal in goals]

    def reaching(goal):
        return _iterate(lambda pairs: list(map(or_, pairs, before(pairs))), goal)

    def can_go_on(pairs):
        for fair in fair_sets:
            pairs = list(map(and_, pairs, before(reaching(list(map(and_, pairs, fair))))))
        return pairs

    fair_pairs = _iterate(can_go_on, fair_sets[0])
    return any(states & ~now(formula, guess) & 1 for states, guess in zip(fair_pairs, guesses, strict=True))
