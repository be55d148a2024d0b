"""Small random processes whose tables grow. A column is named after its sort."""

from random import Random

_RELATIONS = {"A": "i", "B": "i", "C": "i", "K": "a", "L": "ia", "M": "ia", "N": "ii", "Up": "", "On": ""}
_SERVICES = (
    "fresh service newI(); fresh service copyOf(i); nondeterministic service anyI(); nondeterministic service anyA();",
    "deterministic service ownerOf(i); deterministic service kindOf(i) in {'a', 'b'};",
)


def random_growing(seed: int, capacity: int | None = None) -> str:
    """A spec with no properties. Given a capacity, the same with at most so many live values, and so bounded."""
    return _Generator(Random(seed), capacity).text()


class _Generator:
    def __init__(self, random, capacity):
        self._random, self._capacity = random, capacity
        names = ["A", "B", *random.sample(list(_RELATIONS)[2:], random.randint(1, 3))]
        self._relations = {name: _RELATIONS[name] for name in names}
        self._filled = []

    def text(self):
        declared = (
            f"{name}({', '.join(sort + '2' * (sort in sorts[:i]) for i, sort in enumerate(sorts))})"
            for name, sorts in self._relations.items()
        )
        lines = [
            f"relation {', '.join(declared)};",
            *_SERVICES,
            self._creation("Create", "A"),
            *(self._creation("Hire", "K") for name in self._relations if name == "K"),
            *map(self._action, range(self._random.randint(2, 4))),
            *[self._constraint()] * self._chance(0.25),
            *[f"constraint atmost {self._capacity} x. live(x);"] * bool(self._capacity),
        ]
        text = "\n".join(lines) + "\n"
        return text.replace("\ndeterministic", "\nnondeterministic") if self._capacity else text

    def _chance(self, probability):
        return self._random.random() < probability

    def _creation(self, name, relation):
        pick = self._random.choice
        calls = ["newI()", "newI()", "anyI()"] if relation == "A" else ["anyA()", "anyA()"]
        parameter, value = pick([("fresh x", "x"), ("any x", "x"), *(("", call) for call in calls)])
        facts = [f"{relation}({value})"]
        if relation == "A" and "L" in self._relations and self._chance(0.6):
            facts.append(f"L({value}, anyA())")
        self._filled += [fact[0] for fact in facts]
        flags = [f"!{flag}()" for flag, sorts in self._relations.items() if not sorts]
        guard = pick(flags) if flags and self._chance(0.4) else "true"
        return f"action {name}({parameter}) when {guard} {{ keep *; add {', '.join(facts)}; }}"

    def _action(self, number):
        pick, source = self._random.choice, self._random.choice([x for x in self._filled if self._relations[x]])
        scope = dict(zip("xy", self._relations[source], strict=False))
        guard = [trigger := f"{source}({', '.join(scope)})"]
        if len(scope) == 1 and self._chance(0.35):
            other = pick([name for name in self._filled if len(self._relations[name]) == 1])
            scope["y"] = self._relations[other]
            guard.append(f"{other}(y)")
        guard += [self._condition(scope) for _ in range(pick([0, 1, 1, 2]))]
        unfilled = [name for name in self._relations if name not in self._filled]
        target = pick(unfilled or [name for name in self._relations if name != source])
        self._filled.append(target)
        effects = [f"add {self._fact(target, scope)};", *[f"del {trigger};"] * self._chance(0.5)]
        if self._chance(0.35):
            effects.append(f"del {self._atom(scope)};")
        if self._chance(0.2):
            effects.append(f"{self._condition(scope)} ~> {self._fact(pick(list(self._relations)), scope)};")
        if self._chance(0.12):
            effects.append(pick(["A(z) ~> B(z);", "B(z) ~> del A(z);", "A(z) & z != x ~> del B(z);"]))
        return f"action Act{number}({', '.join(scope)}) when {' & '.join(guard)} {{ keep *; {' '.join(effects)} }}"

    def _variable(self, scope, sort):
        names = [name for name in scope if scope[name] == sort]
        return self._random.choice(names) if names else None

    def _atom(self, scope):
        name = self._random.choice(list(self._relations))
        terms = ((self._chance(0.75) and self._variable(scope, sort)) or "_" for sort in self._relations[name])
        return f"{name}({', '.join(terms)})"

    def _fact(self, name, scope):
        def term(sort):
            if (variable := self._variable(scope, sort)) and self._chance(0.92):
                return variable
            calls = ["newI()", "anyI()", "copyOf(x)"] if sort == "i" else ["anyA()", "ownerOf(x)", "kindOf(x)", "'a'"]
            return self._random.choice(calls)

        return f"{name}({', '.join(map(term, self._relations[name]))})"

    def _condition(self, scope):
        inner, pick = scope | {"w": "i"}, self._random.choice
        if self._chance(0.8):
            return "!" * self._chance(0.65) + self._atom(scope)
        return pick(
            [
                f"(forall w. {pick('AB')}(w) -> {pick(['', '!'])}{self._atom(inner)})",
                f"({pick(['atleast 2', 'atmost 1', 'atleast 3'])} w. {pick('AB')}(w))",
                "x != y" if scope.get("y") == scope["x"] else f"(exists w. {pick('AB')}(w) & w != x)",
            ]
        )

    def _constraint(self):
        keys = [f"key {name}(i);" for name, sorts in self._relations.items() if len(sorts) == 2]
        return self._random.choice([*keys, *keys, "constraint !(A(x) & B(x));", "constraint atmost 1 x. B(x);"])
