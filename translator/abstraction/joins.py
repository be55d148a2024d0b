"""Compiles first-order queries into Python comprehensions that join over indexes.

The generated code holds only numbers and generated names, never text from a spec.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from math import prod
from typing import Any, NamedTuple, assert_never

from dcds2smv.translator.abstraction.encoding import UNSEEN
from dcds2smv.translator.abstraction.join_plans import WIDE, JoinStage, Planner, cases, flattened, is_known, is_wide
from dcds2smv.translator.abstraction.loops import Clause, nested
from dcds2smv.translator.abstraction.views import Catalog
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, free_variables
from dcds2smv.translator.language.restriction import Names
from dcds2smv.translator.reduction.core import assert_never_in_core
from dcds2smv.translator.reduction.ranges import members

# Longer code gets a function of its own: Python refuses deeply nested brackets, and a clause may be copied.
_MAX_LENGTH = 500
# Into how many conjunctions the disjunctions of one query may be multiplied out.
_MOST_CASES = 64
# The order in which answers are found can reach the numbering of states, on which saved traces rely. So a query keeps
# its plain order of joins unless that may have to try more combinations of rows than this.
_PLAIN_ROWS = 50_000

_NONE: Names = frozenset()


class Head(NamedTuple):
    """An expression to evaluate for each answer, and the variables in it."""

    code: str
    variables: Sequence[str]


class JoinCompiler:
    """Builds one function. Formulas are in core form: renamed apart, with quantifiers over all values.

    `reads` collects the relations on which the function's result depends.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._encoding = catalog.encoding
        self._namespace: dict[str, Any] = {"prod": prod, "at_least": _at_least, "unseen": catalog.comparison.unseen}
        self._views: dict[int, None] = {}
        self._helpers: list[str] = []
        self._names: dict[str, str] = {}
        self._serial = count()
        self._planner = Planner({self._encoding.relation_names[number] for number in self._encoding.static})
        # Each entry holds its formula, so that no other can take its id.
        self._quantifiers: dict[int, tuple[s.Formula, str]] = {}
        self.reads: set[int] = set()

    def function(self, parameters: Iterable[str], result: str) -> Callable[..., Any]:
        """Compiles the function of a view and the parameters that returns the expression."""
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

    def answers(self, head: Head, formula: s.Formula, bound: Iterable[str] = (), pieces: Sequence[Head] = ()) -> str:
        """Returns code for the set of the head's values in all answers. Other free variables are existential.

        It may have the values of the `pieces` instead, if the caller has as much use for those.
        """
        return self._answers("{}", head, conjuncts(formula), frozenset(bound), pieces or [head])

    def stream(self, head: Head, formula: s.Formula) -> str:
        """Returns code that yields the head's values one by one, some perhaps repeated."""
        return self._answers("()", head, conjuncts(formula), _NONE, [head])

    def _answers(
        self, brackets: str, head: Head, parts: Sequence[s.Formula], bound: Names, pieces: Sequence[Head]
    ) -> str:
        def collected(each: Head, clauses: str) -> str:
            if bound.issuperset(each.variables) and any(step.loops for step in steps):
                clauses = f"for _ in (0,) if any(True {clauses})"
            return f"{brackets[0]}{each.code} {clauses}{brackets[1]}"

        steps = self._planner.plan(parts, bound, head.variables, _NONE)
        plain = collected(head, self._loops(steps, bound, head.variables, plain=True))

        def spanned(each: Head) -> int:
            return sum(step.loops for step in steps if not set(step.binds).isdisjoint(each.variables))

        if spanned(head) < WIDE or any(spanned(piece) == spanned(head) for piece in pieces):
            pieces = [head]
            if not is_wide(steps, head.variables) and not is_wide(self._flat_plan(parts, bound), head.variables):
                return plain
        direct = [collected(piece, self._direct(parts, bound, piece.variables, _MOST_CASES)) for piece in pieces]
        other = direct[0] if len(direct) == 1 else _union(direct)
        return f"({plain} if {self._rows(steps, bound)} <= {_PLAIN_ROWS} else {other})"

    def _rows(self, steps: Sequence[JoinStage], bound: Names) -> str:
        """Returns code for an upper bound on the combinations that the steps try."""
        factors, known = ["1"], set(bound)
        for step in steps:
            if step.part is None:
                factors.append(f"(1 + len({self._domain()}))")
            elif isinstance(step.part, s.Atom) and step.binds:
                factors.append(f"(1 + len({self._lookup(step.part, [])}))")
            elif isinstance(step.part, s.Live) and step.binds:
                factors.append(f"(1 + len({self._live()})) ** {len(step.binds)}")
            elif step.loops:
                scope = frozenset(known)
                plans = (self._planner.plan(conjuncts(option), scope, (), _NONE) for option in disjuncts(step.part))
                factors.append(self._short(f"sum([{', '.join([self._rows(plan, scope) for plan in plans])}])", _NONE))
            known.update(step.binds)
        return f"prod([{', '.join(factors)}])"

    def _flat_plan(self, parts: Sequence[s.Formula], bound: Names, wanted: Sequence[str] = ()) -> list[JoinStage]:
        return self._planner.plan(flattened(parts), bound, wanted, frozenset(wanted))

    def _direct(self, parts: Sequence[s.Formula], bound: Names, wanted: Sequence[str], most_cases: int) -> str:
        """Returns clauses that bind the wanted variables first, so that one answer is enough for the others."""
        new = [name for name in dict.fromkeys(wanted) if name not in bound]
        steps = self._flat_plan(parts, bound, new)
        if not is_wide(steps, new) or not (options := cases(flattened(parts), bound, most_cases)):
            return self._loops(steps, bound, new, plain=False)
        clauses = [self._direct(option, bound, new, most_cases // len(options)) for option in options]
        if not new:
            found = " or ".join([self._short(f"any(True {each})", bound) for each in clauses])
            return f"for _ in (0,) if {found}"
        row = f"({self.variables(new)})"
        return f"for {row} in {self._short(_union([f'{{{row} {each}}}' for each in clauses]), bound)}"

    def _short(self, code: str, variables: Iterable[str]) -> str:
        if len(code) <= _MAX_LENGTH:
            return code
        call = f"f{len(self._helpers)}({self.variables(sorted(variables))})"
        self._helpers.append(f" def {call}: return {code}")
        return call

    def test(self, formula: s.Formula) -> str:
        """Returns code for the truth of a formula whose free variables are bound."""
        code = self._test(formula)
        return code if len(code) <= _MAX_LENGTH else self._short(code, free_variables(formula))

    def _test(self, formula: s.Formula) -> str:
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
            case s.Equal(terms):
                return f"({' == '.join(map(self._term, terms))})"
            case s.Compare():
                low, high = (f"{self._keys()}[{self._term(term)}]" for term in formula.ascending)
                return f"(0 < {low} {'<=' if formula.or_equal else '<'} {high})"
            case s.Live(terms):
                return f"({' and '.join(f'{self._term(term)} in {self._live()}' for term in terms)})"
            case s.AtLeast(number, variables, body):
                row, bound = Head(f"({self.variables(variables)})", variables), frozenset(free_variables(formula))
                return f"at_least({number}, {self._answers('()', row, conjuncts(body), bound, [row])})"
            case s.Member((s.Equal((term, _)), *_)):
                return f"({self._term(term)} in {{{', '.join(map(self._term, members(formula)))}}})"
            case s.Not(body):
                return f"(not {self.test(body)})"
            case s.And(parts) | s.Or(parts):
                word = " and " if isinstance(formula, s.And) else " or "
                return f"({word.join([self.test(part) for part in parts])})"
            case s.Implies(left, right):
                return self.test(s.Or((s.Not(left), right)))
            case s.Iff(left, right):
                return f"((not {self.test(left)}) == (not {self.test(right)}))"
            case s.Quantifier():
                if id(formula) not in self._quantifiers:
                    self._quantifiers[id(formula)] = formula, self._quantifier(formula)
                return self._quantifiers[id(formula)][1]
        return assert_never_in_core(formula)

    def _quantifier(self, formula: s.Quantifier) -> str:
        parts, bound = conjuncts(formula.body, not formula.universal), frozenset(free_variables(formula))
        if sum(step.loops for step in self._flat_plan(parts, bound)) >= WIDE:
            clauses = self._direct(parts, bound, (), _MOST_CASES)
        else:
            clauses = self._loops(self._planner.plan(parts, bound, (), _NONE), bound, (), plain=True)
        return self._short(f"(not any(True {clauses}))" if formula.universal else f"any(True {clauses})", bound)

    def _loops(self, steps: Sequence[JoinStage], bound: Names, wanted: Sequence[str], *, plain: bool) -> str:
        """Returns the steps as clauses. Unless `plain`, a disjunction binds only the variables that are read later."""
        needed = set(wanted).union(*(step.reads for step in steps))
        # The variables whose values may lie outside the state.
        unseen = set(bound)
        clauses = []
        for step in steps:
            part, binds, reads = step
            if part is None:
                reads = frozenset(unseen)
                chosen = self.variables(sorted(reads))
                new = f"unseen({self._keys()}, ({chosen}), {UNSEEN + next(self._serial)})"
                options = f"{{*{self._domain()}, {chosen}*{new}}}"
                code = f"for {self._variable(binds[0])} in {options}"
            elif not binds:
                code = f"if {self.test(part)}"
            elif isinstance(part, s.Atom):
                code = self._scan(part, reads)
            elif isinstance(part, s.Equal):
                source = next(term for term in part.terms if is_known(term, reads))
                code = f"for {self._variable(binds[0])} in ({self._term(source)},)"
            elif isinstance(part, s.Live):
                for name in map(self._variable, binds):
                    clauses.append(Clause(f"for {name} in {self._live()}", frozenset([name]), _NONE, is_loop=True))
                binds, reads, code = (), reads.union(binds), f"if {self.test(part)}"
            else:
                binds = tuple(name for name in binds if plain or name in needed)
                code = self._options(part, reads, binds, plain=plain)
            if part is None or (not isinstance(part, s.Atom) and reads & unseen):
                unseen.update(binds)
            is_loop = bool(binds) and not isinstance(part, s.Equal)
            repeats = is_loop and isinstance(part, s.Atom) and s.Wildcard() in part.terms
            clauses.append(Clause(code, self._in_python(binds), self._in_python(reads), is_loop, repeats))
        return nested(clauses, self._in_python(name for name in wanted if name not in bound))

    def _options(self, part: s.Formula, bound: Names, new: Sequence[str], *, plain: bool) -> str:
        row, options = Head(f"({self.variables(new)})", new), disjuncts(part)
        if new and isinstance(part, s.Member):
            return f"for {row.code} in {self._range(part)}"
        if plain:
            sets = [self.answers(row, option, bound) for option in options]
        else:
            clauses = [self._direct(conjuncts(option), bound, new, 1) for option in options]
            if not new:
                return f"if {self._short(' or '.join([f'any(True {each})' for each in clauses]), bound)}"
            sets = [f"{{{row.code} {each}}}" for each in clauses]
        return f"for {row.code} in {self._short(_union(sets), bound)}"

    def _range(self, formula: s.Member) -> str:
        """Names the set of a range's members, built like that of any other disjunction to keep the same order."""
        self._namespace[name := f"r{len(self._namespace)}"] = rows = set[tuple[int]]()
        rows.update(*({(int(self._term(member)),)} for member in members(formula)))
        return name

    def _scan(self, atom: s.Atom, known: Names) -> str:
        given = [i for i, term in enumerate(atom.terms) if is_known(term, known)]
        pattern, repeats = ["_"], []
        for position, term in enumerate(atom.terms):
            name = "_" if position in given else self._term(term)
            if name != "_" and name in pattern:
                copy = f"c{next(self._serial)}"
                repeats.append(f" if {copy} == {name}")
                name = copy
            pattern.append(name)
        return f"for {', '.join(pattern)} in {self._rows_with(atom, given)}{''.join(repeats)}"

    def _domain(self) -> str:
        """Names the set of known values. With those chosen so far and one more, they are all that can be told apart."""
        self.reads.update(self._encoding.relation.values())
        self._views[self._catalog.domain] = None
        return f"t{self._catalog.domain}"

    def matching(self, atom: s.Atom) -> str:
        """Returns code for the facts that match an atom whose variables are bound."""
        given = [i for i, term in enumerate(atom.terms) if not isinstance(term, s.Wildcard)]
        return f"({self.fact(atom)},)" if len(given) == len(atom.terms) else self._rows_with(atom, given)

    def _rows_with(self, atom: s.Atom, given: Sequence[int]) -> str:
        return self._lookup(atom, given) + (f".get({self._key(atom, given)}, ())" if given else "")

    def _lookup(self, atom: s.Atom, positions: Sequence[int]) -> str:
        """Names the atom's relation, or its index on these positions."""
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

    def _keys(self) -> str:
        """Names the keys of the numbers. `reads` stays as it is, since a number comes only from a relation in it."""
        self._views[self._catalog.keys] = None
        return f"t{self._catalog.keys}"

    def _key(self, atom: s.Atom, positions: Sequence[int]) -> str:
        return f"({', '.join(self._term(atom.terms[i]) for i in positions)})"

    def _terms(self, terms: Iterable[s.Term]) -> str:
        return "".join(f"{self._term(term)}, " for term in terms)

    def _term(self, term: s.Term) -> str:
        """Returns code for a term. A call is a tuple of the service's number and the arguments, answered later."""
        match term:
            case s.Constant(text):
                return str(self._encoding.constant[text])
            case s.Call(service, arguments):
                return f"({self._encoding.service[service]}, {self._terms(arguments)})"
            case s.Variable(name):
                return self._variable(name)
            case s.Wildcard():
                return "_"
        assert_never(term)

    def _variable(self, name: str) -> str:
        return self._names.setdefault(name, f"v{len(self._names)}")

    def _in_python(self, names: Iterable[str]) -> Names:
        return frozenset(map(self._variable, sorted(names)))


def _at_least(number: int, rows: Iterable[object]) -> bool:
    seen = set()
    for row in rows if number else ():
        seen.add(row)
        if len(seen) == number:
            break
    return len(seen) == number


def _union(sets: Iterable[str]) -> str:
    return f"{{*{', *'.join(sets)}}}"
