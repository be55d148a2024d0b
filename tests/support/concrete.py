"""The concrete system of a spec on a fixed pool of values. It shares only the syntax tree with the product.

Constants are strings and all other values are integers. A database is a frozenset of (relation, row) pairs,
and a state is a database with a frozenset of ((service, arguments), answer) pairs. A move is an action's name with
its arguments. Definitions and finite ranges arrive expanded, so twin specs test those.
"""

from itertools import product

from dcds2smv.translator.language import syntax as s


class TooLarge(Exception):
    """The work would pass a cap, so there is no answer."""


class Budget:
    """Counts work instead of time, so that the same specs are decided on every machine."""

    def __init__(self, units):
        self._left = units

    def spend(self, units=1):
        self._left -= units
        if self._left < 0:
            raise TooLarge


def subformulas(formula):
    if isinstance(formula, s.Implies | s.Iff):
        return formula.left, formula.right
    return (formula.body,) if hasattr(formula, "body") else getattr(formula, "parts", ())


def free_names(formula):
    if isinstance(formula, s.Atom | s.Equal | s.Compare | s.Live):
        return {term.name for term in formula.terms if isinstance(term, s.Variable)}
    inner = set().union(*map(free_names, subformulas(formula)))
    return inner - set(formula.variables) if isinstance(formula, s.Quantifier | s.AtLeast) else inner


def names_in_did(formula):
    """The free variables that stand in some `did`."""
    if isinstance(formula, s.Did):
        return free_names(formula)
    return set().union(*map(names_in_did, subformulas(formula))) - set(getattr(formula, "variables", ()))


def live_values(database):
    return {value for _, row in database for value in row}


def state_values(state):
    database, history = state
    return live_values(database) | {value for (_, arguments), answer in history for value in (*arguments, answer)}


def anonymous(values):
    """Those that are no constants."""
    return sorted(
        {value for value in values if type(value) is not str}, key=lambda value: (isinstance(value, str), value)
    )


def _ordered(values):
    return sorted(values, key=repr)


def _ground(term, env):
    """A value, None for `_`, or a (service, arguments) pair for a call."""
    if isinstance(term, s.Variable):
        return env[term.name]
    if isinstance(term, s.Call):
        return term.service, tuple(_ground(argument, env) for argument in term.arguments)
    return term.text if isinstance(term, s.Constant) else None


def _fact(atom, env):
    return atom.relation, tuple([_ground(term, env) for term in atom.terms])


def _matches(pattern, fact):
    return pattern[0] == fact[0] and all(p is None or p == v for p, v in zip(pattern[1], fact[1], strict=True))


class Concrete:
    def __init__(self, spec, budget):
        self.spec = spec
        self.budget = budget
        self.initial = frozenset(_fact(atom, {}) for atom in spec.initial), frozenset()
        self._live = {}
        self._answered = {}
        self._done = {}
        self._legal = {}

    def live(self, database):
        if database not in self._live:
            self._live[database] = _ordered(live_values(database))
        return self._live[database]

    def holds(self, formula, database, env, last=None):
        """`last` is the move that led here, if any did."""
        self.budget.spend()
        kind = type(formula)
        if kind is s.Atom:
            pattern = _fact(formula, env)
            return any(_matches(pattern, fact) for fact in database) if None in pattern[1] else pattern in database
        if kind is s.Did:
            return last is not None and _matches((formula.action, _fact(formula, env)[1]), last)
        if kind is s.Not:
            return not self.holds(formula.body, database, env, last)
        if kind is s.And or kind is s.Use:
            return all(self.holds(part, database, env, last) for part in formula.parts)
        if kind is s.Or or kind is s.Member:
            return any(self.holds(part, database, env, last) for part in formula.parts)
        if kind is s.Implies:
            return not self.holds(formula.left, database, env, last) or self.holds(formula.right, database, env, last)
        if kind is s.Iff:
            return self.holds(formula.left, database, env, last) == self.holds(formula.right, database, env, last)
        if kind is s.Equal:
            return _ground(formula.terms[0], env) == _ground(formula.terms[1], env)
        if kind is s.Live:
            return all(_ground(term, env) in self.live(database) for term in formula.terms)
        if kind is s.Truth:
            return formula.value
        cases = product(*self._ranges(formula, database, env, last))
        names = formula.variables
        truths = (self.holds(formula.body, database, env | dict(zip(names, c, strict=True)), last) for c in cases)
        if kind is s.AtLeast:
            return sum(truths) >= formula.count
        return all(truths) if formula.universal else any(truths)

    def _ranges(self, binder, database, env, last):
        names, live, arguments = binder.variables, self.live(database), last[1] if last else ()
        if isinstance(binder, s.Quantifier) and binder.any_value:
            known = _ordered({*live, *self.spec.constants, *env.values(), *arguments})
            unseen = 1 + max(anonymous(known), default=0)
            return [[*known, *range(unseen, unseen + len(names))]] * len(names)
        wide = names_in_did(binder.body) if arguments else ()
        return [_ordered({*live, *arguments}) if name in wide else live for name in names]

    def _answers(self, query, database, env):
        names = sorted(free_names(query) - set(env))
        # Range restriction confines an answer to these values, and a conjoined atom to one of its columns.
        domains = {name: {*self.live(database), *self.spec.constants, *env.values()} for name in names}
        for part in query.parts if isinstance(query, s.And) else (query,):
            for column, term in enumerate(part.terms if isinstance(part, s.Atom) else ()):
                if isinstance(term, s.Variable) and term.name in domains:
                    domains[term.name] &= {row[column] for relation, row in database if relation == part.relation}
        for values in product(*(_ordered(domains[name]) for name in names)):
            if self.holds(query, database, answer := env | dict(zip(names, values, strict=True))):
                yield answer

    def moves(self, state, pool=(), actions=None):
        """The moves that a rule allows, with inputs among the constants and the pool."""
        for name in self.spec.actions if actions is None else actions:
            action = self.spec.actions[name]
            for inputs in product([*self.spec.constants, *pool], repeat=len(action.inputs)):
                yield from ((name, arguments) for arguments in self.arguments(state, action, inputs))

    def arguments(self, state, action, inputs):
        """All the arguments that go with these values of the inputs."""
        fresh = [value for each, value in zip(action.inputs, inputs, strict=True) if each.fresh]
        if fresh and len(set(anonymous(fresh)) - state_values(state)) < len(fresh):
            return []
        if (key := (state[0], action.name, inputs)) not in self._answered:
            places = [action.parameters.index(each.name) for each in action.inputs]
            self._answered[key] = _ordered(
                {
                    tuple(answer[name] for name in rule.arguments)
                    for rule in action.rules
                    for env in [{rule.arguments[place]: value for place, value in zip(places, inputs, strict=True)}]
                    for answer in self._answers(rule.guard, state[0], env)
                }
            )
        return self._answered[key]

    def effects(self, database, move):
        """The facts that stay, the facts produced and the calls in those."""
        if (database, move) not in self._done:
            self._done[database, move] = self._effects(self.spec.actions[move[0]], move[1], database)
        return self._done[database, move]

    def _effects(self, action, arguments, database):
        deleted, produced = set(), set()
        for effect in action.effects:
            for answer in self._answers(effect.query, database, dict(zip(action.parameters, arguments, strict=True))):
                (deleted if effect.deletes else produced).update(_fact(atom, answer) for atom in effect.facts)
        kept = {keep.relation for keep in action.keeps}
        staying = frozenset(f for f in database if f[0] in kept and not any(_matches(d, f) for d in deleted))
        return staying, produced, _ordered({v for _, row in produced for v in row if isinstance(v, tuple)})

    def values_needed(self, state):
        """How many non-constant values the state and any one step from it can involve."""
        remembered, present = dict(state[1]), anonymous(state_values(state))
        inputs = max((len(action.inputs) for action in self.spec.actions.values()), default=0)
        unused = [value for value in range(1, 1 + len(present) + inputs) if value not in present][:inputs]

        def new_values(move):
            calls = (call for call in self.effects(state[0], move)[2] if call not in remembered)
            return len({*unused} & {*move[1]}) + sum(self.spec.services[call[0]].range is None for call in calls)

        return len(present) + max(map(new_values, self.moves(state, present + unused)), default=0)

    def steps(self, state, pool):
        """Each (move, answers, next state) whose new values are among the integers of the pool."""
        for move in self.moves(state, pool):
            yield from ((move, answers, after) for answers, after in self.outcomes(state, move, pool))

    def outcomes(self, state, move, pool):
        database, history = state
        staying, produced, calls = self.effects(database, move)
        kinds = {call: self.spec.services[call[0]].kind for call in calls}
        fresh = [call for call in calls if kinds[call] is s.ServiceKind.FRESH]
        learned = [call for call in calls if kinds[call] is s.ServiceKind.DETERMINISTIC]
        for values in self._answer_rows(state, move, calls, pool):
            self.budget.spend(2 + len(produced))
            answers = dict(zip(calls, values, strict=True))
            if len({answers[call] for call in fresh}) < len(fresh):
                continue
            after = staying.union([(name, tuple([answers.get(v, v) for v in row])) for name, row in produced])
            if self.is_legal(after):
                yield answers, (after, history.union([(call, answers[call]) for call in learned]))

    def _answer_rows(self, state, move, calls, pool):
        return product(*(self._allowed(state, move, call, [*self.spec.constants, *pool]) for call in calls))

    def _allowed(self, state, move, call, values):
        """Those of the values that the call may answer with, or else its own few."""
        remembered, service = dict(state[1]), self.spec.services[call[0]]
        if call in remembered:
            return [remembered[call]]
        if service.kind is s.ServiceKind.FRESH:
            in_use = {*self.spec.constants, *state_values(state), *move[1]}
            return [value for value in values if value not in in_use]
        return service.range or values

    def is_legal(self, database):
        if database not in self._legal:
            self._legal[database] = all(self._satisfies(database, each) for each in self.spec.constraints)
        return self._legal[database]

    def _satisfies(self, database, constraint):
        if not constraint.key_of:
            return self.holds(constraint.formula, database, {})
        # As a formula, a key on a wide relation has too many variables for brute force.
        first, second = constraint.formula.body.left.parts
        columns = [i for i, term in enumerate(first.terms) if term == second.terms[i]]
        keys = [tuple(row[i] for i in columns) for relation, row in database if relation == constraint.key_of]
        return len(keys) == len(set(keys))

    def duties(self, move):
        """Those that the move discharges, each as a pattern and the values of its variables."""
        for pattern in self.spec.fairness:
            if pattern.action == move[0]:
                pairs = list(zip(pattern.terms, move[1], strict=True))
                if all(term.text == value for term, value in pairs if isinstance(term, s.Constant)):
                    yield pattern, tuple(value for term, value in pairs if isinstance(term, s.Variable))
