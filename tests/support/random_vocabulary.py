"""The sorts and relations of a random spec, and first-order formulas that respect them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    relation: str
    position: int
    sort: int
    unread: bool


class Vocabulary:
    """A scope is a dict from variable names to sorts. An `extended` one also counts, and has `did` for its `steps`."""

    def __init__(self, random, *, extended=False):
        self.random, self.extended = random, extended
        self.steps = {}
        # Half of the specs never look at the whole active domain, so that sorts and slices stay apart.
        self.guarded_only = self.chance(0.5)
        self.sorts = range(self.weighted({1: 2, 2: 5, 3: 2}))
        self.constants = [[name] for name in "abc"[: len(self.sorts)]]
        self.constants[-1].append("d")
        self.relations = {}
        for index, name in enumerate("PQRS"[: max(len(self.sorts), self.weighted({2: 3, 3: 5, 4: 1}))]):
            columns = [Column(name, 0, index % len(self.sorts), index > 0 and self.chance(0.15))]
            if self.chance(0.4):
                columns.insert(1, Column(name, 1, random.choice(self.sorts), self.chance(0.55)))
            self.relations[name] = columns
        self.columns = [column for columns in self.relations.values() for column in columns]
        self.control = []
        self._variables = 0

    def chance(self, probability):
        return self.random.random() < probability

    def weighted(self, weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    def new_variable(self):
        self._variables += 1
        return f"{'xyz'[self._variables % 3]}{self._variables // 3 or ''}"

    def constant(self, sort):
        pool = self.constants[sort if self.chance(0.95) else self.random.choice(self.sorts)]
        return f"'{self.random.choice(pool)}'"

    def variable(self, scope, sort):
        """Now and then of another sort, which then has to be merged."""
        names = [name for name in scope if scope[name] == sort or self.chance(0.04)]
        return self.random.choice(names) if names else None

    def column(self, sort=None, *, unread=False):
        readable = [column for column in self.columns if unread or not column.unread]
        fitting = [column for column in readable if column.sort == sort and self.chance(0.96)]
        return self.random.choice(fitting or readable)

    def atom(self, column, term, scope):
        """An atom with the term in this column."""

        def other(neighbour):
            if neighbour.unread or self.chance(0.55):
                return "_"
            return self.variable(scope, neighbour.sort) or self.constant(neighbour.sort)

        terms = [term if neighbour == column else other(neighbour) for neighbour in self.relations[column.relation]]
        return f"{column.relation}({', '.join(terms)})"

    def binding(self, name, scope, sort=None, *, unread=False):
        """A query that restricts the variable, and the variable's sort."""
        column = self.column(sort, unread=unread)
        query = self.atom(column, name, scope)
        match self.weighted({"atom": 12, "or": 2, "constant": 1, "equal": 1, "live": 0 if self.guarded_only else 1}):
            case "or":
                query = f"({query} | {self.atom(self.column(column.sort), name, scope)})"
            case "constant":
                query = f"({query} | {name} = {self.constant(column.sort)})"
            case "equal":
                twin = self.new_variable()
                query = f"(exists {twin}. {self.atom(column, twin, scope)} & {twin} = {name})"
            case "live":
                query = f"live({name})"
        return query, column.sort

    def about(self, name, scope):
        """A literal on the variable."""
        sort = scope[name]
        other = self.variable({n: scope[n] for n in scope if n != name}, sort)
        kind = self.weighted({"atom": 7, "equal": 4 if other else 1, "live": 0 if self.guarded_only else 3})
        if kind == "equal":
            return f"{name} {self.random.choice(['=', '!='])} {other or self.constant(sort)}"
        positive = f"live({name})" if kind == "live" else self.atom(self.column(sort), name, scope)
        return "!" * self.chance(0.35) + positive

    def did(self, scope):
        action, sorts = self.random.choice([*self.steps.items(), *(pair for pair in self.steps.items() if pair[1])])
        terms = ("_" if self.chance(0.25) else self.variable(scope, sort) or self.constant(sort) for sort in sorts)
        return f"{'!' * self.chance(0.3)}did {action}({', '.join(terms)})"

    def counting(self, scope):
        column, name = self.column(), self.new_variable()
        inner, names, body = scope | {name: column.sort}, name, self.atom(column, name, scope)
        match self.weighted({"atom": 4, "more": 2, "pairs": 2, "unguarded": 0 if self.guarded_only else 2}):
            case "more":
                body = f"{body} {self.random.choice('&&|')} {self.about(name, inner)}"
            case "pairs":
                other, second = self.column(), self.new_variable()
                names, body = f"{name}, {second}", f"{body} & {self.atom(other, second, inner)}"
            case "unguarded":
                body = self.about(name, inner)
        return (
            f"({self.random.choice(['atmost', 'atleast'])} {self.weighted({0: 1, 1: 4, 2: 4, 3: 1})} {names}. {body})"
        )

    def literal(self, scope):
        if self.steps and self.chance(0.3):
            return self.did(scope)
        if self.extended and self.chance(0.15):
            return self.counting(scope)
        if scope and self.chance(0.8):
            return self.about(self.random.choice([*scope, list(scope)[-1]]), scope)
        if self.control and self.chance(0.2):
            return self.random.choice(self.control)
        column = self.column()
        if not self.guarded_only and self.chance(0.08):
            return f"live({self.constant(column.sort)})"
        term = "_" if self.chance(0.45) else self.constant(column.sort)
        return "!" * self.chance(0.3) + self.atom(column, term, scope)

    def quantified(self, scope, body, *, universal=None, any_value=False):
        """`body` makes a formula from the inner scope."""
        universal = self.chance(0.5) if universal is None else universal
        if not self.guarded_only and self.chance(0.2):
            return self._odd_quantifiers(scope, body, universal, any_value)
        # Reusing a name tests shadowing.
        name = self.random.choice(list(scope)) if scope and self.chance(0.15) else self.new_variable()
        column = self.column(self.random.choice(list(scope.values())) if scope and self.chance(0.7) else None)
        inner, names, guard = scope | {name: column.sort}, name, self.atom(column, name, scope)
        columns = self.relations[column.relation]
        if len(columns) == 2 and not any(c.unread for c in columns) and self.chance(0.25):
            second = self.new_variable()
            names = f"{name}, {second}"
            inner, guard = inner | {name: columns[0].sort, second: columns[1].sort}, f"{column.relation}({names})"
        if self.steps and self.chance(0.25):
            guard = self.did({name: inner[name]})
        head = f"{'forall' if universal else 'exists'} {'any ' * any_value}{names}."
        if any_value or (not self.guarded_only and self.chance(0.35)):
            return f"({head} {body(inner)})"
        return f"({head} {guard} {'->' if universal else '&'} {body(inner)})"

    def _odd_quantifiers(self, scope, body, universal, any_value):
        """A variable that is unused or hidden at once. It still asks whether any value is live."""
        word = "forall" if universal else "exists"
        name, sort = self.new_variable(), self.random.choice(self.sorts)
        inner = scope | {name: sort}
        first, second = self.random.sample(["any " * any_value, ""], 2)
        match self.weighted({"unused": 3 * bool(scope), "hidden": 3, "beside": 2, "flag": 3, "constant": 2}):
            case "unused":
                return f"({word} {first}{name}. {body(scope)})"
            case "hidden":
                return f"({word} {first}{name}. {word} {second}{name}. {body(inner)})"
            case "beside":
                return f"({word} {first}{name}, {self.new_variable()}. {body(inner)})"
            case "flag":
                flag = self.random.choice([*self.control, "true"])
                return f"({word} {first}{name}. {self.random.choice([flag, '!' + flag])})"
        return f"({word} {first}{name}. {name} = {self.constant(sort)} {'->' if universal else '&'} {body(inner)})"

    def connect(self, left, right):
        return f"({left} {self.weighted({'&': 4, '|': 4, '->': 2, '<->': 1})} {right})"

    def first_order(self, scope, depth=1):
        kind = self.weighted({"literal": 4, "connect": 2, "quantify": 1 if scope else 4}) if depth else "literal"
        if kind == "connect":
            return self.connect(self.first_order(scope, depth - 1), self.first_order(scope, depth - 1))
        if kind == "quantify":
            return self.quantified(scope, lambda inner: self.first_order(inner, depth - 1))
        return self.literal(scope)
