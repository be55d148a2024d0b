"""Random specs that compare numbers."""

from random import Random

from support.random_properties import Properties
from support.random_specs import Generator
from support.random_vocabulary import Column, Vocabulary

_CONSTANTS = (["0"], ["1"], ["2"], ["-1.5"], ["0", "1"], ["0.5", "3"], ["2", "a"], ["1", "01"])


def random_numeric_spec(seed: int) -> str:
    words = _Words(Random(seed))
    return _Tables(words).text() if seed % 3 == 0 else _Registers(words).text()


def random_numeric_invariants(seed: int) -> str:
    """Safety properties for the prover. With an odd seed, some tables grow."""
    return _Registers(_Words(Random(seed)), grows=bool(seed % 2)).with_invariants()


class _Words(Vocabulary):
    """A sort may be compared in itself, with constants only, or not at all."""

    def __init__(self, random):
        super().__init__(random, extended=random.random() < 0.7)
        self.compared = [self.weighted({"order": 5, "interval": 2, "not": 1.5 * sort}) for sort in self.sorts]
        self.constants = [["b"] if how == "not" else list(random.choice(_CONSTANTS)) for how in self.compared]

    def ranged(self, sort):
        return " in number" * self.chance(0.2 if self.compared[sort] == "not" else 0.8)

    def about(self, name, scope):
        if self.compared[scope[name]] == "not" or self.chance(0.4):
            return super().about(name, scope)
        return self.comparison(name, scope)

    def comparison(self, name, scope):
        sort, operator = scope[name], self.random.choice(["<", "<", "<=", ">", ">", ">="])
        other = self.compared[sort] == "order" and self.variable({n: scope[n] for n in scope if n != name}, sort)
        right = other if other and self.chance(0.85) else self.constant(sort)
        test = f"{name} in number" if self.chance(0.07) else f"{name} {operator} {right}"
        return f"!({test})" if self.chance(0.15) else test


class _Tables(Generator):
    """The general shapes, with numbers mixed in."""

    def _declaration(self, service):
        plain = super()._declaration(service)
        return plain if service.finite else f"{plain[:-1]}{self.words.ranged(service.sort)};"

    def _inputs(self, parameters, guard):
        declared = super()._inputs(parameters, guard)
        return {name: text + self.words.ranged(parameters[name]) for name, text in declared.items()}


class _Registers:
    """Each relation has a row or two, which actions overwrite, swap and drop as comparisons allow."""

    def __init__(self, words, *, grows=False):
        self._grows = grows
        self._words, self._pick, self._chance = words, words.random.choice, words.chance
        sorts = [0, *(self._pick([0, *words.sorts]) for _ in range(self._pick([1, 1, 2])))]
        words.relations = {name: [Column(name, 0, sort, False)] for name, sort in zip("PQR", sorts, strict=False)}
        words.columns = [columns[0] for columns in words.relations.values()]
        words.control = [f"At{phase}()" for phase in range(self._pick([1, 2, 2, 3]))]
        self._services, self._steps, self._duties = {}, {}, []

    def text(self):
        words, lines = self._words, self._process()
        words.steps = self._steps if words.extended and self._chance(0.5) else {}
        lines += [Properties(words).statement(f"p{index}") for index in range(3)]
        lines.append(f"property p3: {self._across_steps()};")
        lines.append(f"{self._pick(['property p4: AF', 'ltl p4: F', 'ltl p4: F G'])} {words.first_order({})};")
        return "\n".join(lines) + "\n"

    def with_invariants(self):
        return "\n".join([*self._process(), *(f"property p{n}: {self._invariant()};" for n in range(6))]) + "\n"

    def _process(self):
        words = self._words
        initial = [f"{c.relation}({words.constant(c.sort)})" for c in words.columns if self._chance(0.75)]
        actions = [self._action(index) for index in range(len(words.control) + self._pick([0, 1, 1, 2]))]
        return [
            f"relation {', '.join([*(f'{name}(v)' for name in words.relations), 'Log(v)', *words.control])};",
            *self._services.values(),
            f"init {', '.join([*initial, words.control[0]])};",
            *actions,
            *self._duties,
        ]

    def _invariant(self):
        words = self._words
        first = words.column()
        second, scope = words.column(first.sort), dict.fromkeys("tuw", first.sort)
        phase, claim = self._pick(["true", *words.control]), words.comparison("u", {"t": first.sort, "u": first.sort})
        if self._chance(0.2):
            room = " & ".join(words.comparison("w", scope) for _ in range(2))
            claim = f"{self._pick(['', '!'])}exists any w. {room}"
        later = self._pick(["", "", "AX", "AG"])
        return f"AG forall t. {phase} & {first.relation}(t) -> {later} forall u. {second.relation}(u) -> {claim}"

    def _across_steps(self):
        words = self._words
        old = words.column()
        new, scope = words.column(old.sort), {"t": old.sort, "u": old.sort}
        later = self._pick(["forall u. {}(u) -> {}", "exists u. {}(u) & {}"]).format(
            new.relation, words.about("u", scope)
        )
        heads = [
            f"AG forall t. {old.relation}(t) ->",
            f"EF exists t. {old.relation}(t) &",
            "exists any t.",
            "forall any t.",
        ]
        return f"{self._pick(heads)} {self._pick(['AG', 'EG', 'AF', 'EF', 'AX', 'EX EG', 'AG EF', 'EX AG'])} {later}"

    def _action(self, index):
        words, name = self._words, f"Act{index}"
        read = words.random.sample(words.columns, self._pick([0, 1, 1, 2]))
        scope = {variable: column.sort for variable, column in zip("pq", read, strict=False)}
        phase = index if index < len(words.control) else words.random.randrange(len(words.control))
        following = words.control[(phase + (index == phase or self._chance(0.5))) % len(words.control)]
        guard = [words.control[phase], *(f"{column.relation}({x})" for x, column in zip(scope, read, strict=True))]
        head, own = list(scope), list(scope)
        written = words.random.sample(words.columns, self._pick([1, 1, 2]))
        facts = []
        for variable, column in zip("ij", written, strict=False):
            match words.weighted({"input": 5, "call": 3, "copy": 3 * bool(own), "nothing": 0.7}):
                case "input":
                    scope[variable] = column.sort
                    head.append(f"{self._pick(['any', 'any', 'fresh'])} {variable}{words.ranged(column.sort)}")
                    guard += [words.comparison(variable, scope) for _ in range(self._pick([0, 1, 1, 2]))]
                    facts += [f"{column.relation}({variable})"] * self._chance(0.92)
                case "call":
                    facts.append(f"{column.relation}({self._call(column.sort)})")
                case "copy":
                    facts.append(
                        f"{column.relation}({words.variable(scope, column.sort) or words.constant(column.sort)})"
                    )
        guard += [words.first_order(scope)] * self._chance(0.3)
        facts += [f"Log({self._pick([*scope, self._call(0)])})"] if self._chance(0.1) else []
        replaced = [column for column in written if not self._grows or self._chance(0.4)]
        kept = [*(column.relation for column in words.columns if column not in replaced), *["Log"] * self._chance(0.03)]
        self._steps[name] = list(scope.values())
        if words.extended and self._chance(0.5):
            terms = (variable if variable in own and self._chance(0.7) else "_" for variable in scope)
            self._duties.append(f"{'strongly ' * self._chance(0.4)}fair {name}({', '.join(terms)});")
        body = f"keep {', '.join(kept)}; " * bool(kept) + f"add {', '.join([*facts, following])};"
        return f"action {name}({', '.join(head)}) when {' & '.join(guard)} {{ {body} }}"

    def _call(self, sort):
        kind = self._words.weighted({"nondeterministic": 3, "fresh": 3, "deterministic": 1.5})
        name = f"{kind[0]}{sort}"
        self._services.setdefault(name, f"{kind} service {name}(){self._words.ranged(sort)};")
        return f"{name}()"
