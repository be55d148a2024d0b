"""Random safety properties, of every shape that the prover takes, for any spec."""

import re
from random import Random

import dcds2smv


def with_safety(text: str, seed: int, count: int = 5):
    """The spec with these in place of its own properties."""
    system = re.sub(r"^(?:property|ltl) .*\n?", "", text, flags=re.MULTILINE)
    generator = _Generator(Random(seed), dcds2smv.loads(system))
    return dcds2smv.loads("\n".join([system, *(generator.statement(f"s{number}") for number in range(count)), ""]))


def with_lookahead(text: str, seed: int, count: int = 6):
    """The spec with properties that ask, beneath a quantifier, whether a state has a next step."""
    system = re.sub(r"^(?:property|ltl) .*\n?", "", text, flags=re.MULTILINE)
    generator = _Generator(Random(seed), dcds2smv.loads(system))
    return dcds2smv.loads("\n".join([system, *(generator.lookahead(f"n{number}") for number in range(count)), ""]))


class _Generator:
    """A scope maps each variable to the name of a column, which mostly tells its sort."""

    def __init__(self, random, spec):
        self._random, self._pick, self._spec = random, random.choice, spec
        self._columns = [(name, i) for name, each in spec.relations.items() for i in range(len(each.columns))]
        self._variables = self._untils = 0

    def statement(self, name):
        self._linear, self._steps, self._unguarded = (self._chance(p) for p in (0.3, 0.3, 0.25))
        if not self._linear and self._chance(0.2):
            return f"property {name}: {self._dual({}, 2, 'EF' if self._chance(0.7) else None)};"
        first = self._pick(["always"] * 6 + [None, None])
        return f"{'ltl' if self._linear else 'property'} {name}: {self._safe({}, self._pick([1, 3, 3, 4]), first)};"

    def lookahead(self, name):
        self._linear = self._steps = self._unguarded = False

        def body(scope):
            ahead = self._pick(["EX true", "EX true", "AX false"])
            return f"({self._literal(scope)} {self._pick('&|')} {self._literal(scope)} {self._pick('&|')} {ahead})"

        inner = self._quantified({}, self._pick(["exists", "forall"]), body)
        return f"property {name}: {self._pick(['AG', 'EF'])} ({self._literal({})} {self._pick('&|')} {inner});"

    def _chance(self, probability):
        return self._random.random() < probability

    def _weighted(self, **weights):
        return self._random.choices(list(weights), list(weights.values()))[0]

    def _safe(self, scope, depth, kind=None):
        if not depth:
            return self._state(scope)
        path, inner = "" if self._linear else "A", lambda wider=scope: self._safe(wider, depth - 1)
        # The language has no quantifier over a temporal formula beneath W or R.
        each = (14, 1, 0)[min(len(scope), 2)] * (depth > 1 and not self._untils)
        match kind or self._weighted(always=3, next=4, each=each, premise=2 * (depth > 1), both=0.7, until=3, dual=1):
            case "always":
                return f"{path}G {inner()}"
            case "next":
                return f"{path}X {inner()}"
            case "each":
                return self._quantified(scope, "forall", inner, may_be_any=True)
            case "premise":
                return f"({self._literal(scope)} {self._pick(['->', '->', '|'])} {inner()})"
            case "both":
                return f"({inner()} & {inner()})"
            case "until" if self._linear:
                self._untils += 1
                now, end = inner(), self._literal(scope)
                self._untils -= 1
                return self._pick([f"({now} W {end})", f"({end} R {now})", f"!({end} U {self._state(scope)})"])
            case "until":
                return f"!E[{self._literal(scope)} U {self._dual(scope, depth - 1)}]"
        return f"!{self._pick('FX')} {self._state(scope)}" if self._linear else f"!{self._dual(scope, depth)}"

    def _dual(self, scope, depth, kind=None):
        if not depth:
            return f"!{self._state(scope)}"

        def inner(wider=scope):
            return self._dual(wider, depth - 1)

        match kind or self._weighted(EF=2, EX=3, some=0 if scope else 6, until=1, either=0.5):
            case "some":
                later = self._pick(["EX", "EF", ""])
                return self._quantified(scope, "exists", lambda wider: f"{later} {inner(wider)}", may_be_any=True)
            case "until":
                return f"E[{self._literal(scope)} U {inner()}]"
            case "either":
                return f"({inner()} | {inner()})"
            case operator:
                return f"{operator} {inner()}"

    def _state(self, scope):
        """More often true than a random formula would be."""
        match self._weighted(literal=4 if scope else 0.3, either=3 if scope else 1, each=0.5 if scope else 8, same=1):
            case "literal":
                return self._literal(scope)
            case "either":
                return f"({self._literal(scope)} {self._pick(['|', '|', '->', '->', '<->'])} {self._literal(scope)})"
            case "each":
                return self._quantified(scope, "forall" if self._chance(0.9) else "exists", self._state)
        return self._counting(scope, "atmost")

    def _quantified(self, scope, word, body, may_be_any=False):
        name, column, inner = self._bind(scope)
        joint, guard = "->" if word == "forall" else "&", self._atom(column, name, scope)
        if self._steps and self._chance(0.3):
            guard = self._did({name: inner[name]})
        if may_be_any and self._chance(0.15):
            return f"({word} any {name}. {body(inner)})"
        if self._unguarded and self._chance(0.4):
            return f"({word} {name}. {body(inner)})"
        return f"({word} {name}. {guard} {joint} {body(inner)})"

    def _bind(self, scope):
        self._variables += 1
        name = self._pick(list(scope)) if scope and self._chance(0.1) else f"t{self._variables}"
        column = self._pick(self._columns)
        return name, column, scope | {name: self._sort(column)}

    def _sort(self, column):
        return self._spec.relations[column[0]].columns[column[1]].rstrip("2")

    def _counting(self, scope, word):
        name, column, _ = self._bind(scope)
        return f"({word} {self._pick([1, 1, 1, 2, 2, 3])} {name}. {self._atom(column, name, scope)})"

    def _atom(self, column, term, scope):
        def other(position):
            fitting = [name for name, sort in scope.items() if sort == self._sort((column[0], position))]
            return self._pick(fitting) if fitting and self._chance(0.6) else "_"

        width = len(self._spec.relations[column[0]].columns)
        return f"{column[0]}({', '.join(term if i == column[1] else other(i) for i in range(width))})"

    def _did(self, scope):
        action = self._pick(list(self._spec.actions.values()))
        terms = (self._pick(list(scope)) if scope and self._chance(0.7) else "_" for _ in action.parameters)
        return f"did {action.name}({', '.join(terms)})"

    def _literal(self, scope):
        sign = "!" * self._chance(0.5)
        if self._steps and self._chance(0.3):
            return sign + self._did(scope)
        if self._chance(0.05):
            return self._counting(scope, "atleast")
        if scope and self._chance(0.85):
            name = self._pick(list(scope))
            if self._unguarded and self._chance(0.3):
                return f"{sign}live({name})"
            if self._chance(0.12):
                others = [each for each in scope if each != name] or ["'a'"]
                return f"{name} {'!' * bool(sign)}= {self._pick(others)}"
            return sign + self._atom(
                self._pick([c for c in self._columns if self._sort(c) == scope[name]]), name, scope
            )
        relation = self._pick(list(self._spec.relations.values()))
        terms = ("_" if self._chance(0.85) else "'a'" for _ in relation.columns)
        return f"{sign}{relation.name}({', '.join(terms)})"
