"""Random properties over the vocabulary of a random spec."""

from support.random_vocabulary import Vocabulary

_FIXPOINTS = (
    "mu Z. {q} | <> Z",
    "mu Z. {q} | [] Z",
    "nu Z. {q} & [] Z",
    "nu Z. {q} & <> Z",
    "mu Z. {q} | {r} & <> Z",
    "mu Z. {q} | {r} & <> true & [] Z",
    "nu Z. {q} & [] [] Z",
    "nu Z. !(mu Y. !Z | {q} & <> Y) & ({r} -> <> Z)",
    "nu Y. mu Z. <> ({q} & Y | Z)",
    "nu Y. mu Z. [] ({q} & Y | Z)",
    "mu Y. nu Z. [] ({q} & Z | Y)",
    "nu Z. {q} & EF ({r} & <> Z)",
)
_FAIRNESS = (
    "G F {a}",
    "F G {a}",
    "(G F {a} -> G F {b})",
    "(F G {a} -> G F {b})",
    "(F G {a} | G F {b})",
    "!(G F {a} & F G {b})",
    "G (G {a} -> F {b})",
    "G ({a} -> F {b})",
)


class Properties:
    def __init__(self, words: Vocabulary):
        self._words = words
        self._pick = words.random.choice

    def statement(self, name):
        words = self._words
        kinds = {"reach": 4, "follow": 7, "ctl": 3, "fixpoint": 2, "recur": 2, "ltl": 4, "any": 2}
        match words.weighted(kinds | {"any": 0} if words.guarded_only else kinds):
            case "reach":
                formula = f"{self._pick(['AG', 'EF'])} {self._invariant()}"
            case "follow":
                formula = self._somewhere(lambda universal: words.quantified({}, self._future, universal=universal))
            case "ctl":
                formula = self._branching({}, 3) if words.chance(0.85) else self._pick(["AG EX true", "AF [] false"])
            case "fixpoint":
                formula = self._fixpoint({})
            case "recur":
                formula = self._pick(["", "EX ", "AX ", "EF "]) + self._recursion_beneath_quantifier()
            case "any":
                body = self._future if words.chance(0.8) else words.first_order
                formula = self._pick(["", "", "EX ", "AG ", "EF "]) + words.quantified({}, body, any_value=True)
            case _:
                return f"ltl {name}: {self._linear_with_quantifiers()};"
        return f"property {name}: {formula};"

    def _invariant(self):
        words = self._words
        if words.chance(0.15):
            column = words.column()
            return f"{self._pick(['', '!'])}{words.atom(column, repr('ghost'), {})}"
        if words.chance(0.35):
            return words.quantified({}, lambda scope: words.quantified(scope, words.literal))
        return words.first_order({}, 2)

    def _somewhere(self, formula):
        universal = self._words.chance(0.5)
        prefixes = ["AG", "AG", "AG", "AX", "AX AX", "EG"] if universal else ["EF", "EF", "EF", "EX", "EX EX", "AF"]
        return f"{self._pick(prefixes)} {formula(universal)}"

    def _future(self, scope):
        """What becomes of the values in scope."""
        words = self._words
        match words.weighted({"steps": 5, "returns": 2, "ctl": 3, "fixpoint": 2, "second": len(scope) == 1}):
            case "steps":
                steps = self._pick(["EX", "AX", "EX EX", "AX AX", "AX EX", "AX AF", "EX EG", "AG", "AX EF", "EX AG"])
                return f"{steps} {words.first_order(scope)}"
            case "returns":
                name = self._pick(list(scope))
                there = words.atom(words.column(scope[name]), name, {})
                return self._pick(["EF (!{0} & EF {0})", "AG (!{0} -> EF {0})", "AG (!{0} -> AX !{0})"]).format(there)
            case "fixpoint":
                return self._fixpoint(scope)
            case "second":
                later = words.quantified(scope, lambda inner: self._pick(["", "EX ", "AX "]) + words.literal(inner))
                return f"{self._pick(['EX', 'AX', 'EF', 'AG'])} {later}"
        return self._operator(scope, 2)

    def _operator(self, scope, depth):
        operator = self._pick(["EX", "AX", "<>", "[]", "EF", "AF", "EG", "AG", "E", "A"])
        if operator in ("E", "A"):
            return f"{operator}[{self._branching(scope, depth - 1)} U {self._branching(scope, depth - 1)}]"
        return f"{operator} {self._branching(scope, depth - 1)}"

    def _branching(self, scope, depth):
        words = self._words
        kinds = {"state": 3 - depth, "operator": 4, "connect": 1.5, "not": 0.5, "quantify": 0 if scope else 1}
        match words.weighted(kinds) if depth else "state":
            case "operator":
                return self._operator(scope, depth)
            case "connect":
                return words.connect(self._branching(scope, depth - 1), self._operator(scope, depth))
            case "not":
                return "!" + self._operator(scope, depth)
            case "quantify":
                return words.quantified(scope, lambda inner: self._operator(inner, depth))
        return words.first_order(scope)

    def _fixpoint(self, scope):
        q, r = self._words.first_order(scope), self._words.first_order(scope)
        return f"({self._pick(_FIXPOINTS).format(q=q, r=r)})"

    def _recursion_beneath_quantifier(self):
        words = self._words

        def body(scope):
            shapes = ["<> ({} & W)", "[] ({} -> W)", "[] ({} & W)", "<> ({} | W)", "(mu V. {} & <> W | <> V)"]
            return self._pick(shapes).format(words.literal(scope))

        binder, rest = self._pick([("mu", "{} |"), ("nu", "{} &"), ("nu", "{} |"), ("nu", "[] W &"), ("mu", "<> W |")])
        return f"({binder} W. {rest.format(words.literal({}))} {words.quantified({}, body)})"

    def _linear_with_quantifiers(self):
        words = self._words

        def each():
            any_value = not words.guarded_only and words.chance(0.3)
            body = self._under_fairness if words.chance(0.2) else lambda scope: self._linear(scope, 2)
            return words.quantified({}, body, universal=True, any_value=any_value)

        match words.weighted({"plain": 4, "one": 5, "side": 2, "two": 1, "nested": 1, "fair": 3}):
            case "fair":
                return self._under_fairness({})
            case "one":
                return self._pick(["G ", "G ", "X ", "X G ", ""]) + each()
            case "side":
                return f"G ({self._linear({}, 1)} {self._pick(['->', '|', '&'])} {each()})"
            case "two":
                return f"X {each()} {self._pick('&|')} G {each()}"
            case "nested":

                def later(scope):
                    return "X " + words.quantified(scope, lambda inner: self._linear(inner, 1), universal=True)

                return "G " + words.quantified({}, later, universal=True)
        return self._linear({}, 3)

    def _under_fairness(self, scope):
        def fairness():
            return self._pick(_FAIRNESS).format(a=self._words.first_order(scope), b=self._words.first_order(scope))

        premises = self._pick([" & ", " -> "]).join(fairness() for _ in range(self._pick([1, 1, 2])))
        return f"({premises} -> {fairness() if self._words.chance(0.3) else self._linear(scope, 1)})"

    def _linear(self, scope, depth):
        words = self._words
        if depth == 0:
            return words.first_order(scope)
        kinds = {"G": 2, "F": 3, "X": 3, "U": 2, "W": 1.5, "R": 1.5, "!X": 0.5}
        operator = words.weighted(kinds | {"connect": 2 * (depth > 1)})
        if operator == "connect":
            return words.connect(words.first_order(scope), self._linear(scope, depth - 1))
        inner = self._linear(scope, words.random.randrange(depth))
        if operator not in ("U", "W", "R"):
            return f"{operator} {inner}"
        left, right = words.random.sample([words.first_order(scope), inner], 2)
        return f"{self._pick(['', '', '!'])}({left} {operator} {right})"
