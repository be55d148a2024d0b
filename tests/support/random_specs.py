"""Small valid specs from a seed, made to catch an unsound reduction."""

import re
from dataclasses import dataclass
from random import Random

from support.random_properties import Properties
from support.random_step_traps import STEP_TRAPS
from support.random_traps import TRAPS, random_trap
from support.random_vocabulary import Vocabulary
from support.random_workflows import random_workflow


def random_spec(seed: int) -> str:
    """The text of a spec with three to seven properties. Most are state-bounded, with few states."""
    return random_trap(Random(seed), TRAPS) if seed % 4 == 3 else Generator(Vocabulary(Random(seed))).text()


def random_twins(seed: int) -> tuple[str, str]:
    """A spec with inputs, counting, `did` and fairness, and the same with its definitions and ranges written out."""
    random = Random(seed)
    if seed % 3 == 0:
        text = Generator(Vocabulary(random, extended=True)).text()
    else:
        text = random_workflow(random) if seed % 3 == 1 else random_trap(random, STEP_TRAPS)
    short, long = (re.sub("⟦([^⟦⟧]*)‖([^⟦⟧]*)⟧", side, text) for side in (r"\1", r"\2"))
    return short, long


@dataclass(frozen=True)
class _Service:
    name: str
    kind: str
    sort: int
    arity: int
    finite: bool


class Generator:
    def __init__(self, words):
        self.words, self.random = words, (random := words.random)
        self.chance = words.chance
        # Phases in a line end in a deadlock and bound the run, so there anything may accumulate.
        self.shape = words.weighted({"line": 4, "cycle": 4, "free": 2})
        self.phases = 0 if self.shape == "free" else random.randint(2, 3)
        words.control = [f"At{phase}()" for phase in range(self.phases + (self.shape == "line"))]
        # The states on a fixed pool grow exponentially with the columns that take arbitrary values.
        self.open_columns = random.sample(words.columns, min(len(words.columns), words.weighted({1: 2, 2: 6, 3: 1})))
        self.services = []
        self.filled = []
        self.steps = {}
        self.duties = []

    def text(self):
        words = self.words
        initial = self._initial()
        count = max(self.phases, 2) + self.chance(0.55)
        actions = [line for index in range(count) for line in self._action(index)]
        constraints = [self._constraint(initial) for _ in range(words.weighted({0: 6, 1: 3, 2: 1}))]
        relations = [f"{name}({', '.join('uv'[: len(columns)])})" for name, columns in words.relations.items()]
        facts = [f"{name}({', '.join(row)})" for name, row in initial] + words.control[:1]
        properties = Properties(words)
        if words.extended and self.chance(0.6):
            words.steps = self.steps
        lines = [
            f"relation {', '.join(relations + words.control)};",
            *map(self._declaration, self.services),
            *([f"init {', '.join(facts)};"] if facts else []),
            *filter(None, constraints),
            *actions,
            *self.duties,
            *(properties.statement(f"p{index}") for index in range(self.random.randint(3, 5))),
            *(self._twins() if not words.guarded_only and self.chance(0.4) else ()),
        ]
        return "\n".join(lines) + "\n"

    def _twins(self):
        """Two properties that differ only in which of two quantifiers binds a name, or in what those range over."""
        words, pick = self.words, self.random.choice
        scope = {"t": words.column().sort}
        word, joint = pick([("exists", "&"), ("forall", "->")])
        where, later = pick(["", "", "EX ", "AG ", "EF "]), pick(["EX true", f"AX {words.literal({})}"])
        body = f"{words.about('t', scope)} {joint} {later if self.chance(0.7) else 'EX ' + words.about('t', scope)}"
        heads = [("t", "any t"), ("any t", "t"), ("t", "any u"), ("any t", "u"), ("any t", "any t")]
        chosen = heads[:2] if self.chance(0.5) else self.random.sample(heads, 2)
        return [f"property twin{i}: {where}{word} {a}. {word} {b}. {body};" for i, (a, b) in enumerate(chosen)]

    def _initial(self):
        if self.chance(0.1):
            return []
        rows = [
            (name, tuple(self.words.constant(column.sort) for column in columns))
            for name, columns in self.words.relations.items()
            for _ in range(self.words.weighted({0: 4, 1: 4, 2: 2}))
        ]
        self.filled += [name for name, _ in rows]
        return list(dict.fromkeys(rows))

    def _declaration(self, service):
        answers = [*self.words.constants[service.sort], "d", "e"]
        limit = f" in {{{', '.join(map(repr, list(dict.fromkeys(answers))[:2]))}}}" if service.finite else ""
        return f"{service.kind} service {service.name}({', '.join('uv'[: service.arity])}){limit};"

    def _constraint(self, initial):
        """One that the initial database satisfies, or None."""
        words = self.words
        column = words.column(unread=True)
        name, other = column.relation, words.column(column.sort, unread=True)
        values = [row[column.position] for relation, row in initial if relation == name]

        def holding(where, term):
            return (
                f"{where.relation}({', '.join(term if c == where else '_' for c in words.relations[where.relation])})"
            )

        if words.extended and self.chance(0.4):
            return f"constraint atmost {max(1, len(set(values)))} x. {holding(column, 'x')};"
        if len(words.relations[name]) == 2 and self.chance(0.6):
            return f"key {name}({'uv'[column.position]});" if len(set(values)) == len(values) else None
        if len(set(values)) < 2 and self.chance(0.25):
            return f"constraint {holding(column, 'x')} & {holding(column, 'y')} -> x = y;"
        others = {row[other.position] for relation, row in initial if relation == other.relation}
        constant, here, there = words.constant(column.sort), holding(column, "x"), holding(other, "x")
        options = {f"{here} -> x != {constant}": constant not in values}
        if other != column:
            options[f"!exists x. {here} & {there}"] = others.isdisjoint(values)
            options[f"{here} & {holding(other, 'y')} -> x = y"] = not (values and others) or len({*values, *others}) < 2
            options[f"{here} -> {there} | x = {constant}"] = set(values) <= {*others, constant}
        if not words.guarded_only:
            options[f"live({constant}) | !{holding(column, '_')}"] = not values or constant in values
            options[f"{holding(column, '_')} -> exists x. !{here}"] = not values
        satisfied = [formula for formula, holds in options.items() if holds]
        return f"constraint {self.random.choice(satisfied)};" if satisfied else None

    def _action(self, index):
        words = self.words
        phase = index if index < self.phases else self.random.randrange(self.phases or 1)
        parameters, guard = {}, words.control[phase : phase + 1]
        for name in "pq"[: words.weighted({0: 6, 1: 4, 2: 0.5}) if self.filled else 0]:
            query, parameters[name] = self._binding(name, parameters)
            guard.append(query)
        own, inputs = dict(parameters), self._inputs(parameters, guard) if words.extended else {}
        if self.chance(0.4 if index >= self.phases and index else 0.1):
            guard.append(self._condition(parameters))
        effects = self._effects(parameters)
        if self.phases:
            following = phase + 1 if index < self.phases or self.chance(0.6) else self.phases
            effects.append(f"add {words.control[following % len(words.control)]};")
        name, body = f"Act{index}", f"{{ {' '.join(effects)} }}"
        head, when = f"{name}({', '.join(parameters)})", " & ".join(guard) or "true"
        declared = f"{name}({', '.join(inputs.get(each, each) for each in parameters)})"
        if words.extended:
            self.steps[name] = list(parameters.values())
            self.duties += [self._duty(name, parameters, own) for _ in range(words.weighted({0: 3, 1: 6, 2: 1}))]
        if self.chance(0.75):
            return [f"action {declared} when {when} {body}"]
        renamed = {parameter: words.new_variable() for parameter in parameters}
        second = words.control[phase : phase + 1]
        for parameter, variable in renamed.items():
            if parameter in inputs and self.chance(0.7):
                continue
            query, _ = words.binding(variable, {}, parameters[parameter])
            second.append(query if self.chance(0.6) else f"{variable} = {words.constant(parameters[parameter])}")
        return [
            f"action {declared} {body}",
            f"rule {when} |-> {head};",
            f"rule {' & '.join([*second, self._condition({})])} |-> {name}({', '.join(renamed.values())});",
        ]

    def _inputs(self, parameters, guard):
        """Adds some to the parameters and the guard, and returns their declarations."""
        words, kinds = self.words, {}
        for name in "ij"[: words.weighted({0: 5, 1: 4, 2: 0.7})]:
            kinds[name] = self.random.choice(["any ", "fresh "]) + name
            parameters[name] = self.random.choice(self.open_columns).sort
            guard += [words.about(name, parameters)] * self.chance(0.4 if kinds[name].startswith("any") else 0.1)
        if kinds and self.chance(0.15):
            parameters["k"] = parameters["i"]
            guard.append("k = i")
        return kinds

    def _duty(self, action, parameters, own):
        def term(name):
            return self.words.weighted({"_": 2, name: 5, self.words.constant(own[name]): 1}) if name in own else "_"

        return f"{'strongly ' * self.chance(0.35)}fair {action}({', '.join(map(term, parameters))});"

    def _binding(self, name, scope):
        """Prefers a relation that has been filled by now. An unread column may still feed calls and deletions."""
        for _ in range(4):
            query, sort = self.words.binding(name, scope, unread=self.chance(0.3))
            if any(f"{relation}(" in query for relation in self.filled):
                break
        return query, sort

    def _condition(self, scope):
        if self.chance(0.1):
            return self._wide_condition(scope)
        if self.chance(0.7):
            return self.words.first_order(scope)
        name = self.words.new_variable()
        query, sort = self._binding(name, scope)
        return f"{query} & {self.words.about(name, scope | {name: sort})}"

    def _wide_condition(self, scope):
        """A join of several variables that no effect sees, with its conjuncts in any order."""
        scope, parts = dict(scope), []
        for _ in range(3):
            name = self.words.new_variable()
            query, scope[name] = self._binding(name, scope)
            parts += [query, *[self.words.about(name, scope)] * self.chance(0.5)]
        return " & ".join(self.random.sample(parts, len(parts)))

    def _effects(self, parameters):
        words = self.words
        names = list(words.relations)
        targets = self.random.sample(names, words.weighted({1: 5, 2: 5}))
        if not self.services:
            targets = list(dict.fromkeys([self.open_columns[0].relation, *targets[1:]]))
        effects = [self._production(name, parameters) for name in targets]
        self.filled += targets
        kept = []
        for name in names:
            may_grow = self.shape != "line" and any(column.relation == name for column in self.open_columns)
            if self.chance(0.65 if name not in targets else 0.03 if may_grow else 0.35):
                kept.append(name)
        effects += [self._deletion(name, parameters) for name in kept if self.chance(0.25)]
        if kept:
            effects.insert(0, "keep *;" if kept == names and not self.phases else f"keep {', '.join(kept)};")
        return effects

    def _query(self, parameters, sort):
        """An effect's query with its arrow, and the scope after it."""
        words, name = self.words, self.words.new_variable()
        query, found = words.binding(name, parameters, sort, unread=self.chance(0.4))
        scope = parameters | {name: found}
        return f"{query}{f' & {words.about(name, scope)}' if self.chance(0.25) else ''} ~> ", scope

    def _production(self, relation, parameters):
        words, columns = self.words, self.words.relations[relation]
        query, scope = "", parameters
        if self.services and self.chance(0.45):
            query, scope = self._query(parameters, self.random.choice(columns).sort if self.chance(0.7) else None)
        elif self.services and self.chance(0.15):
            query = f"{words.first_order(parameters)} ~> "
        terms = ", ".join(self._term(column, scope) for column in columns)
        return f"{query}{'add ' if not query or self.chance(0.2) else ''}{relation}({terms});"

    def _term(self, column, scope):
        words = self.words
        variable = words.variable(scope, column.sort)
        if variable and self.services and self.chance(0.6):
            return variable
        is_open = column in self.open_columns
        if not self.chance(0.92 if is_open else 0.45):
            return variable or words.constant(column.sort)
        service = self._service(column.sort, finite=not is_open, has_arguments=bool(scope))
        # Feeding arbitrary values to a deterministic service for ever would make its history grow.
        safe = service.kind != "deterministic" or self.shape == "line" or self.chance(0.3)
        arguments = [
            self.random.choice(list(scope)) if scope and safe and self.chance(0.85) else words.constant(column.sort)
            for _ in range(service.arity)
        ]
        return f"{service.name}({', '.join(arguments)})"

    def _service(self, sort, finite, has_arguments):
        fitting = [s for s in self.services if s.finite == finite and (s.sort == sort or self.chance(0.1))]
        if fitting and self.chance(0.65):
            return self.random.choice(fitting)
        kind = self.words.weighted({"deterministic": 3, "nondeterministic": 3, "fresh": 0 if finite else 3})
        arity = self.words.weighted({0: 2, 1: 6, 2: 1} if has_arguments else {0: 4, 1: 1})
        self.services.append(_Service(f"f{len(self.services)}", kind, sort, arity, finite))
        return self.services[-1]

    def _deletion(self, relation, parameters):
        words, columns = self.words, self.words.relations[relation]
        query, scope = (
            self._query(parameters, self.random.choice(columns).sort) if self.chance(0.4) else ("", parameters)
        )
        terms = [
            "_" if self.chance(0.25) else words.variable(scope, column.sort) or words.constant(column.sort)
            for column in columns
        ]
        return f"{query}del {relation}({', '.join(terms)});"
