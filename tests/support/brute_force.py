"""Verdicts by plain fixpoint iteration over the concrete system on a fixed pool of values.

Why a pool suffices. Call two pairs of a state and k tracked values alike if a renaming that fixes the constants
maps one to the other. Suppose that, in every state reached on the pool, the pool has room for the state's values
(history included), the new inputs and answers of a step, and k more. Then every step of the real system, and
every choice of a k-th value, can be matched on the pool by one that leads to a pair that is alike, and the other
way round. So being alike is a bisimulation, and no formula with k variables in scope tells the systems apart.
The pool is enlarged until the supposition is seen to hold.

Fairness needs no more room. A matching step keeps the names of the live values, and a duty binds only while its
values stay live, so runs that match step by step are fair together. Each duty is judged on its own, by name.

A set of states is an integer with one bit for each state; the initial state is bit 0.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from itertools import product
from operator import and_, or_

from dcds2smv.translator.language import syntax as s
from support.concrete import Budget, Concrete, TooLarge, anonymous, free_names, names_in_did, subformulas

MAX_STATES = 2_500
WORK_PER_STATE = 160


def brute_force(spec, max_states=MAX_STATES):
    """The verdict of each property that can be decided within the caps. The cap on work grows with `max_states`."""
    concrete = Concrete(spec, Budget(max_states * WORK_PER_STATE))
    verdicts, graphs = {}, {}
    with suppress(TooLarge):
        for statement in sorted(spec.properties.values(), key=_needs):
            if (needs := _needs(statement)) not in graphs:
                graphs[needs] = Graph(concrete, *needs, max_states)
            decide = _holds_on_every_run if statement.linear else holds_initially
            verdicts[statement.name] = decide(graphs[needs], statement.formula)
    return {name: verdicts[name] for name in spec.properties if name in verdicts}


def shortest_run(spec, name, max_states=MAX_STATES):
    """The steps of a shortest counterexample to `AG q`, or example of `EF q`, with q first-order.

    None if there is no such run, the property has another shape, or the system is too large for `brute_force`.
    """
    formula = spec.properties[name].formula
    if not (isinstance(formula, s.Temporal) and formula.operator in ("AG", "EF")) or is_temporal(formula.parts[0]):
        return None
    concrete = Concrete(spec, Budget(max_states * WORK_PER_STATE))
    with suppress(TooLarge):
        graph = Graph(concrete, 0, reads_steps(formula), max_states)
        for ((database, _), last), depth in zip(graph.states, graph.depths, strict=False):
            if concrete.holds(formula.parts[0], database, {}, last) == (formula.operator == "EF"):
                return depth
    return None


def is_temporal(formula):
    return isinstance(formula, s.Temporal | s.Fixpoint | s.FixpointVariable) or any(
        map(is_temporal, subformulas(formula))
    )


def reads_steps(formula):
    return isinstance(formula, s.Did) or any(map(reads_steps, subformulas(formula)))


def _needs(statement):
    return most_tracked(statement), reads_steps(statement.formula)


def most_tracked(statement):
    """Variables followed across steps: those in scope at once or, as LTL chooses them at the start, all."""
    combine = sum if statement.linear else max

    def count(formula):
        own = len(formula.variables) if isinstance(formula, s.Quantifier) and is_temporal(formula) else 0
        return own + combine([0, *map(count, subformulas(formula))])

    return count(statement.formula)


class Graph:
    """The states reachable on a pool that is large enough, in breadth-first order.

    Each is paired with the move that led to it, or with None unless `with_steps`. The repetitions of deadlocks come
    last, and have no depth.
    """

    starts = 1

    def __init__(self, concrete, tracked, with_steps, max_states):
        self.concrete = concrete
        self.pool = range(0)
        while needed := self._explore(tracked, with_steps, max_states):
            self.pool = range(1, needed + 1)
        self._index()
        self._views = grouped((database, last) for (database, _), last in self.states)

    def _index(self):
        stuck = (state for state, _ in self.states if not self._edges[state][None])
        self.states = list(dict.fromkeys([*self.states, *((state, None) for state in stuck)]))
        self.everything = (1 << len(self.states)) - 1
        numbers, self._sources, self._repeating = {pair: n for n, pair in enumerate(self.states)}, {}, {}
        for state, sources in grouped(state for state, _ in self.states).items():
            for duty, targets in self._edges[state].items():
                by_targets = self._sources.setdefault(duty, {})
                by_targets[targets] = by_targets.get(targets, 0) | sources
            if not self._edges[state][None]:
                self._repeating[1 << numbers[state, None]] = sources
        self.deadlocks = sum(self._repeating.values())
        self._before = {}
        self._where = {}

    def _explore(self, tracked, with_steps, max_states):
        """Stops with the size that the pool should have, if it turns out to be too small."""
        self.states, self.depths = [(self.concrete.initial, None)], [0]
        # For each state, the targets of the steps that discharge each duty, and under None those of all steps.
        self._edges = {}
        numbers = {self.states[0]: 0}
        for number, (state, _) in enumerate(self.states):
            if state in self._edges:
                continue
            if (needed := self.concrete.values_needed(state) + tracked) > len(self.pool):
                return needed
            edges = self._edges[state] = {None: 0}
            for move, _, after in self.concrete.steps(state, self.pool):
                if (target := (after, move if with_steps else None)) not in numbers:
                    numbers[target] = len(self.states)
                    self.states.append(target)
                    self.depths.append(self.depths[number] + 1)
                for duty in (None, *self.concrete.duties(move)):
                    edges[duty] = edges.get(duty, 0) | 1 << numbers[target]
            if len(self.states) > max_states:
                raise TooLarge
        return None

    def before(self, goal, duty=None):
        """The states with a step into the goal, and given a duty, with one that discharges it."""
        self.concrete.budget.spend()
        if (goal, duty) not in self._before:
            self.concrete.budget.spend(len(self._sources[duty]) // 10)
            self._before[goal, duty] = sum(each for targets, each in self._sources[duty].items() if targets & goal)
        return self._before[goal, duty]

    def repeating_in(self, goal):
        """The deadlocks whose repetition is in the goal."""
        return sum(sources for repetition, sources in self._repeating.items() if repetition & goal)

    @cached_property
    def duties(self):
        """Each duty, the states that enable it, and those that excuse a run which comes by again and again."""
        found = []
        for duty in filter(None, self._sources):
            (pattern, values), enabled = duty, self.before(self.everything, duty)
            found.append((duty, enabled, self.everything ^ (self._all_live(values) if pattern.strong else enabled)))
        return found

    def _all_live(self, values):
        env = {str(value): value for value in anonymous(values)}
        return self.where(s.Live(tuple(map(s.Variable, env))), env)

    def where(self, formula, env):
        """The states that satisfy a first-order formula."""
        key = formula, tuple(env[name] for name in sorted(free_names(formula)))
        if key not in self._where:
            holds = self.concrete.holds
            self._where[key] = sum(each for (db, last), each in self._views.items() if holds(formula, db, env, last))
        return self._where[key]

    def for_some(self, quantifier, env, goal):
        """The states that are in the goal for some values in the quantifier's range."""
        found = 0
        for values in product([*self.concrete.spec.constants, *self.pool], repeat=len(quantifier.variables)):
            inner = env | dict(zip(quantifier.variables, values, strict=True))
            if in_range := self.in_range(quantifier, inner):
                found |= in_range & goal(inner)
        return found

    def in_range(self, quantifier, env):
        """The states in which the quantifier ranges over the values that its variables have."""
        states, wide = self.everything, names_in_did(quantifier.body)
        for name in () if quantifier.any_value else quantifier.variables:
            passed = (each for (_, last), each in self._views.items() if last and env[name] in last[1])
            states &= self.where(s.Live((s.Variable(name),)), env) | (sum(passed) if name in wide else 0)
        return states


def grouped(keys):
    groups = {}
    for number, key in enumerate(keys):
        groups[key] = groups.get(key, 0) | 1 << number
    return groups


def _iterate(step, current):
    while (following := step(current)) != current:
        current = following
    return current


def _fair_cycles(within, before, duties):
    """Emerson and Lei's fixpoint. It has every fair cycle inside `within`, and each of its members leads to one."""

    def narrowed(states):
        states &= before(states)
        for duty, enabled, excusing in duties:
            if states & enabled:
                relief = (states & excusing) | (states & before(states, duty) if duty else 0)
                states &= ~enabled | _reaching(relief, states, before)
        return states

    return _iterate(narrowed, within)


def _reaching(goal, within, before):
    return _iterate(lambda states: states | (within & before(states)), goal)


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


def holds_initially(graph, formula):
    return bool(_states(graph, formula, {}, {}) & 1)


def _states(graph, formula, env, fixpoints):
    graph.concrete.budget.spend(8)
    everything = graph.everything
    if not is_temporal(formula):
        return graph.where(formula, env)
    match formula:
        case s.FixpointVariable(name):
            return fixpoints[name]
        case s.Fixpoint(greatest, name, body):
            return _iterate(lambda z: _states(graph, body, env, fixpoints | {name: z}), everything if greatest else 0)
        case s.Quantifier(universal, _, body):
            flip = everything if universal else 0
            return flip ^ graph.for_some(formula, env, lambda inner: flip ^ _states(graph, body, inner, fixpoints))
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
        case "AU" if graph.duties:
            waiting = everything ^ second
            ends = (waiting & (graph.deadlocks | ~first)) | _fair_cycles(waiting, graph.before, graph.duties)
            return everything ^ _reaching(ends, waiting, graph.before)
        case "AU":
            return _iterate(lambda z: second | (first & graph.before(everything) & _ctl(graph, "AX", z)), 0)
        case "EF" | "AF":
            return _ctl(graph, operator[0] + "U", everything, first)
    return everything ^ _ctl(graph, {"AG": "EF", "EG": "AF"}[operator], everything ^ first)


def _holds_on_every_run(graph, formula):
    """G, X, & and | distribute over forall, so each allowed quantifier can choose its values before the run."""
    count = most_tracked(s.Property("", formula, linear=True))
    for values in product([*graph.concrete.spec.constants, *graph.pool[:count]], repeat=count):
        # The initial state has only constants, so it does not matter which of the other values are taken.
        if some_run_breaks(graph, instantiated(graph, formula, {}, iter(values))):
            return False
    return True


def instantiated(graph, formula, env, values):
    """The formula without quantifiers, and with a set of states for each first-order part."""
    if not is_temporal(formula):
        return graph.where(formula, env)
    if isinstance(formula, s.Quantifier):
        assert formula.universal
        env = env | {name: next(values) for name in formula.variables}
        body = instantiated(graph, formula.body, env, values)
        return s.Implies(graph.in_range(formula, env), body)
    parts = tuple(instantiated(graph, part, env, values) for part in subformulas(formula))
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


def some_run_breaks(graph, formula):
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
    size = len(graph.states)

    def pairs(blocks):
        """A set of pairs is an integer too, with a block of bits for each guess."""
        return sum(states << size * j for j, states in enumerate(blocks))

    def before(goal, duty=None):
        graph.concrete.budget.spend(len(guesses) ** 2 // 10)
        blocks = [goal >> size * j & everything for j in range(len(guesses))]
        goals = (reduce(or_, map(and_, row, blocks)) for row in bears_out)
        return pairs(graph.before(each, duty) | (0 if duty else graph.repeating_in(each)) for each in goals)

    all_pairs = pairs([everything] * len(guesses))
    duties = [(duty, *(pairs([each] * len(guesses)) for each in sets)) for duty, *sets in graph.duties]
    # An until must not be put off for ever.
    duties += [
        (None, all_pairs, pairs((everything ^ now(op, guess)) | now(op.parts[1], guess) for guess in guesses))
        for op in operators
        if op.operator == "U"
    ]
    fair = _reaching(_fair_cycles(all_pairs, before, duties), all_pairs, before)
    return bool(fair & pairs(~now(formula, guess) & graph.starts for guess in guesses))
