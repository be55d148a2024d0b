"""Writes a transition system in SMT-LIB."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, assert_never

from dcds2smv import templates
from dcds2smv.backends.naming import identifiers
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.system import Clause, Definition, Transition, TransitionSystem
from dcds2smv.translator.language.source import printable

# For each clause of an invariant, the steps that may break it, each with the clauses that show that it does not.
Support = Mapping[Clause, Mapping[Transition, Sequence[Clause]]]


class _Check(NamedTuple):
    assumed: list[int]
    shown: list[int]
    claims: list[str]


class SmtWriter:
    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        self.sorts = dict(zip(system.constants, identifiers("S", (x.name for x in system.constants)), strict=True))
        pairs = [(sort, text) for sort, texts in system.constants.items() for text in texts]
        self.constants = dict(zip(pairs, identifiers("c", (text for _, text in pairs)), strict=True))
        self.names: dict[f.Relation | f.Function | f.Variable, str] = {}
        self._name("r", [*system.relations, *system.fixed, *system.orders])
        self._name("f", list(dict.fromkeys(function for step in system.steps for function in step.answers)))
        for step in system.steps:
            self._name("p", step.parameters)

    def _name(self, prefix: str, symbols: Sequence[f.Relation | f.Function | f.Variable]) -> None:
        self.names |= zip(symbols, identifiers(prefix, (symbol.name for symbol in symbols)), strict=True)

    def vocabulary(self) -> Iterator[str]:
        """Declares the sorts, the constants and one state."""
        system = self._system
        for sort, texts in system.constants.items():
            yield f"(declare-sort {self.sorts[sort]} 0)"
            names = [self.constants[sort, text] for text in texts]
            yield from (f"(declare-const {name} {self.sorts[sort]})" for name in names)
            if len(names) > 1:
                yield f"(assert (distinct {' '.join(names)}))"
        for relation in (*system.relations, *system.orders):
            yield f"(declare-fun {self.names[relation]} ({self._sorts(relation.sorts)}) Bool)"
        yield from (f"(assert {self.text(axiom)})" for axiom in system.axioms)
        yield from (self._definition(self.names[relation], rows) for relation, rows in system.fixed.items())

    def constraints(self) -> list[str]:
        return [f"(assert {self.text(constraint)})" for constraint in self._system.constraints]

    def step(self, step: Transition) -> Iterator[str]:
        """Asserts that the step is taken from the state, and defines the next state."""
        yield from (f"(declare-const {self.names[p]} {self.sorts[p.sort]})" for p in step.parameters)
        for each in step.answers:
            yield f"(declare-fun {self.names[each]} ({self._sorts(each.arguments)}) {self.sorts[each.result]})"
        yield from (f"(assert {self.text(part)})" for part in f.conjuncts(step.condition))
        yield from (self._definition(self._symbol(relation, step), rows) for relation, rows in step.updates.items())
        for constraint in self._system.constraints if step is not self._system.initial else ():
            if (after := self.text(constraint, step)) != self.text(constraint):
                yield f"(assert {after})"

    def proof(self, header: Sequence[str], support: Support) -> str:
        system, numbers = self._system, {clause: number for number, clause in enumerate(support, 1)}
        now = {clause: self.text(clause.formula) for clause in support}

        def check(step: Transition, clauses: Sequence[Clause], assumed: Sequence[Clause]) -> _Check:
            claims = [self.text(clause.formula, step, to_deny=True) for clause in clauses]
            return _Check(sorted(numbers[each] for each in assumed), [numbers[each] for each in clauses], claims)

        def checks(step: Transition) -> Iterator[_Check]:
            touched = [clause for clause in support if self.text(clause.formula, step) != now[clause]]
            return (check(step, [clause], support[clause].get(step, [clause])) for clause in touched)

        return templates.render(
            "proof.smt2.j2",
            header=header,
            comment=lambda text: printable(text).encode("ascii", "backslashreplace").decode(),
            vocabulary=self.vocabulary(),
            clauses=[(clause.text, now[clause]) for clause in support],
            initial=self.step(system.initial),
            first_check=check(system.initial, list(support), ()),
            constraints=self.constraints(),
            steps=[(step.name, list(self.step(step)), list(checks(step))) for step in system.steps],
        )

    def text(
        self,
        formula: f.Formula,
        after: Transition | None = None,
        bound: Mapping[f.Variable, str] | None = None,
        *,
        to_deny: bool = False,
    ) -> str:
        """Writes a formula. `to_deny` only chooses between equivalent forms, for a text that stands under a `not`."""

        def term(node: f.Term, bound: Mapping[f.Variable, str]) -> str:
            match node:
                case f.Constant():
                    return self.constants[node.sort, node.text]
                case f.Answer():
                    return _applied(self.names[node.function], [term(each, bound) for each in node.terms])
                case f.Variable():
                    return bound.get(node) or self.names[node]
            assert_never(node)

        def write(node: f.Formula, positive: bool, bound: Mapping[f.Variable, str]) -> str:
            match node:
                case f.Not():
                    return write(node.body, not positive, bound)
                case f.And():
                    parts = [write(part, positive, bound) for part in node.parts]
                    return _applied("and" if positive else "or", parts) if parts else str(positive).lower()
                case f.Exists():
                    if node.denial and positive == to_deny:
                        return write(node.denial, not positive, bound)
                    declared, bound = self._binding(node.variables, bound)
                    return f"({'exists' if positive else 'forall'} ({declared}) {write(node.body, positive, bound)})"
                case f.Equal() | f.Atom():
                    name = "=" if isinstance(node, f.Equal) else self._symbol(node.relation, after)
                    atom = _applied(name, [term(each, bound) for each in node.terms])
                    return atom if positive else f"(not {atom})"
            assert_never(node)

        return write(formula, True, bound or {})

    def _symbol(self, relation: f.Relation, after: Transition | None) -> str:
        return f"next_{self.names[relation]}" if after and relation in after.updates else self.names[relation]

    def _binding(
        self, variables: Sequence[f.Variable], bound: Mapping[f.Variable, str]
    ) -> tuple[str, dict[f.Variable, str]]:
        """Declares variables. The depth in each name keeps it from capturing another."""
        names = {variable: f"x{depth}" for depth, variable in enumerate(variables, len(bound) + 1)}
        assert bound.keys().isdisjoint(names)
        return " ".join(f"({name} {self.sorts[v.sort]})" for v, name in names.items()), {**bound, **names}

    def _definition(self, name: str, rows: Definition) -> str:
        declarations, bound = self._binding(rows.variables, {})
        return f"(define-fun {name} ({declarations}) Bool {self.text(rows.body, None, bound)})"

    def _sorts(self, sorts: Sequence[f.Sort]) -> str:
        return " ".join(self.sorts[sort] for sort in sorts)


def _applied(name: str, arguments: Sequence[str]) -> str:
    return f"({name} {' '.join(arguments)})" if arguments else name
