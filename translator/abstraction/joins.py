"""Compiles first-order queries into Python comprehensions that join over indexes.

The generated code holds only numbers and generated names, never text from a spec.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any

from dcds2smv.translator.abstraction.encoding import UNSEEN
from dcds2smv.translator.abstraction.views import Catalog
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, free_variables, negation
from dcds2smv.translator.language.restriction import range_restricted

# Python refuses deeply nested brackets, so a deeper subformula gets a function of its own.
_MAX_DEPTH = 20

_LOOKUP, _NO_GENERATOR = 0, 7

Bound = frozenset[str]


class JoinCompiler:
    """Builds one function. Formulas are in core form: renamed apart, with quantifiers over all values.

    `reads` collects the relations on which the function's result depends.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._encoding = catalog.encoding
        self._namespace: dict[str, Any] = {}
        self._views: dict[int, None] = {}
        self._helpers: list[str] = []
        self._names: dict[str, str] = {}
        self._serial = count()
        self._depth = 0
        self.reads: set[int] = set()

    def function(self, parameters: Iterable[str], result: str) -> Callable[..., Any]:
        """The function of a view and the parameters that returns the expression."""
        lines = [f"def query(view, {self.variables(parameters)}):"]
        lines += [f" t{number} = view[{number}]" for number in self._views]
        lines += [*self._helpers, f" return {result}"]
        exec(compile("\n".join(lines), "<compiled query>", "exec"), self._namespace)
        function: Callable[..., Any] = self._namespace["query"]
        return function

    def variables(self, names: Iterable[str]) -> str:
        return "".join(f"{self._variable(name)}, " for name in names)

    def fact(self, atom: s.Atom) -> str:
        return f"({self._encoding.relation[atom.relation]}, {self._terms(atom.terms)})"

    def answers(self, head: str, formula: s.Formula, bound: Iterable[str], wanted: Iterable[str]) -> str:
        """A set with the value of `head` for each answer. Other free variables are existential."""
        return f"{{{head} {self._clauses(conjuncts(formula), frozenset(bound), wanted)}}}"

    def test(self, formula: s.Formula, bound: Bound = frozenset()) -> str:
        return self._nested(bound, lambda: self._test(formula, bound))

    def _nested(self, bound: Bound, expression: Callable[[], str]) -> str:
        self._depth += 1
        code = expression()
        self._depth -= 1
        if (self._depth + 1) % _MAX_DEPTH:
            return code
        call = f"f{next(self._serial)}({self.variables(sorted(bound))})"
        self._helpers.append(f" def {call}: return {code}")
        return call

    def _test(self, formula: s.Formula, bound: Bound) -> str:
        match formula:
            case s.Truth(value):
                return str(value)
            case s.Atom(_, terms):
                known = [i for i, term in enumerate(terms) if not isinstance(term, s.Wildcard)]
                if len(known) == len(terms):
                    return f"({self.fact(formula)} in {self._lookup(formula, [])})"
                if not known:
                    return f"({self._lookup(formula, [])})"
                return f"({self._key(formula, known)} in {self._lookup(formula, known)})"
            case s.Equal((left, right)):
                return f"({self._term(left)} == {self._term(right)})"
            case s.Live(terms):
                return f"({' and '.join(f'{self._term(term)} in {self._live()}' for term in terms)})"
            case s.Not(body):
                return f"(not {self.test(body, bound)})"
            case s.And(parts) | s.Or(parts):
                word = " and " if isinstance(formula, s.And) else " or "
                return f"({word.join([self.test(part, bound) for part in parts])})"
            case s.Iff(left, right):
                return f"((not {self.test(left, bound)}) == (not {self.test(right, bound)}))"
            case s.Quantifier(universal, _, body):
                found = f"any(True {self._clauses(conjuncts(body, not universal), bound, ())})"
                return f"(not {found})" if universal else found
        raise AssertionError(f"not in core form: {formula}")

    def _clauses(self, parts: Sequence[s.Formula], bound: Bound, wanted: Iterable[str]) -> str:
        """`for` and `if` clauses that bind the free and the wanted variables to each answer of the parts."""
        known = set(bound)
        waiting = [(part, frozenset(free_variables(part))) for part in parts]
        clauses = []
        while waiting:
            if ready := [part for part, free in waiting if free <= known]:
                scope = frozenset(known)
                clauses.append("if " + " and ".join([self.test(part, scope) for part in ready]))
                waiting = [(part, free) for part, free in waiting if not free <= known]
                continue
            rank, position = self._cheapest(waiting, known)
            part, free = waiting[position]
            if rank == _NO_GENERATOR:
                clauses.append(self._any_value(min(free - known), known))
            elif inner := _existential_parts(part):
                waiting[position : position + 1] = [(each, frozenset(free_variables(each))) for each in inner]
            else:
                clauses.append(self._generate(part, known))
                known |= free
                del waiting[position]
        clauses += [self._any_value(name, known) for name in wanted if name not in known]
        needs_loop = not clauses or clauses[0].startswith("if")
        return " ".join(["for _ in (0,)"] * needs_loop + clauses)

    def _cheapest(self, waiting: Sequence[tuple[s.Formula, Bound]], known: set[str]) -> tuple[int, int]:
        best = (_NO_GENERATOR, 0)
        for position, (part, free) in enumerate(waiting):
            if (best := min(best, (self._cost(part, free, known), position)))[0] <= _LOOKUP:
                break
        return best

    def _cost(self, part: s.Formula, free: Bound, known: set[str]) -> int:
        """Ranks the ways of binding more variables: the fewer rows to try, the lower."""
        match part:
            case s.Equal(terms) if any(self._is_known(term, known) for term in terms):
                return _LOOKUP
            case s.Atom(relation, terms):
                if not free.isdisjoint(known):
                    return _LOOKUP
                if any(isinstance(term, s.Constant) for term in terms):
                    return 1
                return 3 if self._encoding.relation[relation] in self._encoding.static else 2
            case s.Quantifier(False) | s.Not(s.Quantifier(True)) if range_restricted(part, free & known) > free & known:
                return 4
            case s.Or() | s.Not(s.And()) if range_restricted(part, free & known) >= free:
                return 5
            case s.Live():
                return 6
        return _NO_GENERATOR

    def _generate(self, part: s.Formula, known: set[str]) -> str:
        new = [name for name in free_variables(part) if name not in known]
        match part:
            case s.Atom():
                return self._scan(part, known)
            case s.Equal(terms):
                source = next(term for term in terms if self._is_known(term, known))
                return f"for {self._variable(new[0])} in ({self._term(source)},)"
            case s.Live():
                loops = " ".join(f"for {self._variable(name)} in {self._live()}" for name in new)
                return f"{loops} if {self._test(part, frozenset())}"
        head, scope = f"({self.variables(new)})", frozenset(known)

        def union() -> str:
            return f"{{*{', *'.join([self.answers(head, option, scope, new) for option in disjuncts(part)])}}}"

        return f"for {head} in {self._nested(scope, union)}"

    def _scan(self, atom: s.Atom, known: set[str]) -> str:
        given = [i for i, term in enumerate(atom.terms) if self._is_known(term, known)]
        pattern, repeats = ["_"], []
        for position, term in enumerate(atom.terms):
            name = "_" if position in given or isinstance(term, s.Wildcard) else self._term(term)
            if name != "_" and name in pattern:
                copy = f"c{next(self._serial)}"
                repeats.append(f" if {copy} == {name}")
                name = copy
            pattern.append(name)
        rows = self._lookup(atom, given) + (f".get({self._key(atom, given)}, ())" if given else "")
        return f"for {', '.join(pattern)} in {rows}{''.join(repeats)}"

    def _any_value(self, name: str, known: set[str]) -> str:
        """All values that can be told apart: those of the state, those chosen so far, and one more."""
        self.reads.update(self._encoding.relation.values())
        self._views[self._catalog.domain] = None
        options = f"{{*t{self._catalog.domain}, {self.variables(sorted(known))}{UNSEEN + next(self._serial)}}}"
        known.add(name)
        return f"for {self._variable(name)} in {options}"

    def matching(self, atom: s.Atom) -> str:
        """The facts that match an atom whose variables are bound."""
        given = [i for i, term in enumerate(atom.terms) if not isinstance(term, s.Wildcard)]
        if len(given) == len(atom.terms):
            return f"({self.fact(atom)},)"
        return self._lookup(atom, given) + (f".get({self._key(atom, given)}, ())" if given else "")

    def _lookup(self, atom: s.Atom, positions: Sequence[int]) -> str:
        """The name of the atom's relation, or of its index on these positions."""
        relation = self._encoding.relation[atom.relation]
        self.reads.add(relation)
        number = self._catalog.index(relation, tuple(i + 1 for i in positions)) if positions else relation
        if relation in self._encoding.static:
            self._namespace[f"t{number}"] = self._catalog.view(0, (), 0)[number]
        else:
            self._views[number] = None
        return f"t{number}"

    def _live(self) -> str:
        self.reads.update(self._encoding.data)
        self._views[self._catalog.live] = None
        return f"t{self._catalog.live}"

    def _key(self, atom: s.Atom, positions: Sequence[int]) -> str:
        return f"({', '.join(self._term(atom.terms[i]) for i in positions)})"

    def _terms(self, terms: Iterable[s.Term]) -> str:
        return "".join(f"{self._term(term)}, " for term in terms)

    def _term(self, term: s.Term) -> str:
        """A call becomes a tuple of the service's number and the arguments, to be answered later."""
        if isinstance(term, s.Constant):
            return str(self._encoding.constant[term.text])
        if isinstance(term, s.Call):
            return f"({self._encoding.service[term.service]}, {self._terms(term.arguments)})"
        assert isinstance(term, s.Variable)
        return self._variable(term.name)

    def _variable(self, name: str) -> str:
        return self._names.setdefault(name, f"v{len(self._names)}")

    @staticmethod
    def _is_known(term: s.Term, known: set[str]) -> bool:
        return isinstance(term, s.Constant) or (isinstance(term, s.Variable) and term.name in known)


def _existential_parts(formula: s.Formula) -> list[s.Formula]:
    match formula:
        case s.Quantifier(False, _, body):
            return conjuncts(body)
        case s.Not(s.Quantifier(True, _, body)):
            return conjuncts(negation(body))
    return []
