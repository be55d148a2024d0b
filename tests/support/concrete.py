"""The concrete system of a spec on a fixed pool of values. It shares only the syntax tree with the product.

Constants are strings and all other values are integers. A database is a frozenset of (relation, row) pairs,
and a state is a database with a frozenset of ((service, arguments), answer) pairs.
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
    if isinstance(formula, s.Atom | s.Equal | s.Live):
        return {term.name for term in formula.terms if isinstance(term, s.Variable)}
    inner = set().union(*map(free_names, subformulas(formula)))
    return inner - set(formula.variables) if isinstance(formula, s.Quantifier) else inner


def live_values(database):
    return {value for _, row in database for value in row}


def state_values(state):
    database, history = state
    return live_values(database) | {value for (_, arguments), answer in history for value in (*arguments, answer)}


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
        self._moves = {}
        self._legal = {}

    def live(self, database):
        if database not in self._live:
            self._live[database] = _ordered(live_values(database))
        return self._live[database]

    def holds(self, formula, database, env):
        self.budget.spend()
        kind = type(formula)
        if kind is s.Atom:
            pattern = _fact(formula, env)
            return any(_matches(pattern, fact) for fact in database) if None in pattern[1] else pattern in database
        if kind is s.Not:
            return not self.holds(formula.body, database, env)
        if kind is s.And:
            return all(self.holds(part, database, env) for part in formula.parts)
        if kind is s.Or:
            return any(self.holds(part, database, env) for part in formula.parts)
        if kind is s.Implies:
            return not self.holds(formula.left, database, env) or self.holds(formula.right, database, env)
        if kind is s.Iff:
            return self.holds(formula.left, database, env) == self.holds(formula.right, database, env)
        if kind is s.Equal:
            return _ground(formula.terms[0], env) == _ground(formula.terms[1], env)
        if kind is s.Live:
            return all(_ground(term, env) in self.live(database) for term in formula.terms)
        if kind is s.Truth:
            return formula.value
        names, domain = formula.variables, self.live(database)
        if formula.any_value:
            known = _ordered({*domain, *self.spec.constants, *env.values()})
            unseen = 1 + max((value for value in known if isinstance(value, int)), default=0)
            domain = [*known, *range(unseen, unseen + len(names))]
        cases = (env | dict(zip(names, values, strict=True)) for values in product(domain, repeat=len(names)))
        return (all if formula.universal else any)(self.holds(formula.body, database, case) for case in cases)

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

    def moves(self, database):
        """Maps each (action, arguments) to the facts that stay, the facts produced and the calls in those."""
        if database not in self._moves:
            self._moves[database] = {
                (action.name, arguments): self._effects(action, arguments, database)
                for action in self.spec.actions.values()
                for arguments in _ordered(
                    {
                        tuple(answer[name] for name in rule.arguments)
                        for rule in action.rules
                        for answer in self._answers(rule.guard, database, {})
                    }
                )
            }
        return self._moves[database]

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
        remembered = dict(state[1])
        open_calls = (
            sum(call not in remembered and self.spec.services[call[0]].range is None for call in calls)
            for _, _, calls in self.moves(state[0]).values()
        )
        return sum(isinstance(value, int) for value in state_values(state)) + max(open_calls, default=0)

    def steps(self, state, pool):
        """Each (move, answers, next state) whose new values are among the integers of the pool."""
        database, history = state
        remembered, in_use = dict(history), state_values(state)
        for move, (staying, produced, calls) in self.moves(database).items():
            kinds = {call: self.spec.services[call[0]].kind for call in calls}
            fresh = [call for call in calls if kinds[call] is s.ServiceKind.FRESH]
            learned = [call for call in calls if kinds[call] is s.ServiceKind.DETERMINISTIC]
            choices = []
            for call in calls:
                if call in remembered:
                    choices.append([remembered[call]])
                elif call in fresh:
                    choices.append([value for value in pool if value not in in_use])
                else:
                    choices.append(self.spec.services[call[0]].range or [*self.spec.constants, *pool])
            for values in product(*choices):
                self.budget.spend(2 + len(produced))
                answers = dict(zip(calls, values, strict=True))
                if len({answers[call] for call in fresh}) < len(fresh):
                    continue
                after = staying.union([(name, tuple([answers.get(v, v) for v in row])) for name, row in produced])
                if self._is_legal(after):
                    yield move, answers, (after, history.union([(call, answers[call]) for call in learned]))

    def _is_legal(self, database):
        if database not in self._legal:
            self._legal[database] = all(self.holds(c.formula, database, {}) for c in self.spec.constraints)
        return self._legal[database]
