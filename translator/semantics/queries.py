"""First-order queries on one database."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, negation
from dcds2smv.translator.semantics.database import Database, Row, Value

Binding: TypeAlias = Mapping[str, Value]


def value_of(term: s.Term, binding: Binding) -> Value | None:
    if isinstance(term, s.Constant):
        return term.text
    return binding.get(term.name) if isinstance(term, s.Variable) else None


def without(binding: Binding, names: Collection[str]) -> Binding:
    return {name: value for name, value in binding.items() if name not in names}


class Queries:
    def __init__(self, database: Database, constants: Sequence[str]) -> None:
        self._database = database
        self._constants = constants

    def holds(self, formula: s.Formula, binding: Binding) -> bool:
        match formula:
            case s.Truth(value):
                return value
            case s.Atom():
                return bool(self.matching_rows(formula, binding))
            case s.Equal((left, right)):
                return value_of(left, binding) == value_of(right, binding)
            case s.Live(terms):
                return all(value_of(term, binding) in self._database.live for term in terms)
            case s.Not(body):
                return not self.holds(body, binding)
            case s.And(parts):
                return all(self.holds(part, binding) for part in parts)
            case s.Or(parts):
                return any(self.holds(part, binding) for part in parts)
            case s.Implies(left, right):
                return not self.holds(left, binding) or self.holds(right, binding)
            case s.Iff(left, right):
                return self.holds(left, binding) == self.holds(right, binding)
            case s.Quantifier(universal):
                return (next(self.deciding(formula, binding), None) is None) == universal
        raise ValueError(f"not a first-order formula: {formula}")

    def deciding(self, quantifier: s.Quantifier, binding: Binding) -> Iterator[Binding]:
        """The examples of an `exists`, or the counterexamples of a `forall`."""
        body = negation(quantifier.body) if quantifier.universal else quantifier.body
        outer = without(binding, quantifier.variables)
        return self.answers(body, quantifier.variables, outer, live_only=not quantifier.any_value)

    def answers(
        self, formula: s.Formula, variables: Sequence[str], binding: Binding, *, live_only: bool = False
    ) -> Iterator[Binding]:
        """The extensions of the binding to the variables that satisfy the formula, some perhaps repeated."""
        live = self._database.live
        for partial in self.candidates(formula, binding):
            missing = [name for name in variables if name not in partial]
            domain = live if live_only or not missing else self._all_values(partial, len(missing))
            for values in product(*[domain] * len(missing)):
                full = {**partial, **dict(zip(missing, values, strict=True))}
                in_range = not live_only or all(full[name] in live for name in variables)
                if in_range and self.holds(formula, full):
                    yield full

    def _all_values(self, binding: Binding, unseen: int) -> Iterable[Value]:
        """All that a formula can tell apart, with enough unseen values to stand for the rest."""
        known = dict.fromkeys([*self._database.live, *self._constants, *binding.values()])
        last = max((value for value in known if isinstance(value, int)), default=0)
        return [*known, *range(last + 1, last + 1 + unseen)]

    def candidates(self, formula: s.Formula, binding: Binding) -> list[Binding]:
        """Partial bindings such that every answer extends one of them. This only narrows the search."""
        found = [binding]
        for part in sorted(conjuncts(formula), key=lambda part: not isinstance(part, s.Atom)):
            found = [extended for partial in found for extended in self._narrowed(part, partial)]
        return found

    def _narrowed(self, formula: s.Formula, binding: Binding) -> list[Binding]:
        match formula:
            case s.Atom(_, terms):
                named = [(i, term.name) for i, term in enumerate(terms) if isinstance(term, s.Variable)]
                rows = self.matching_rows(formula, binding)
                distinct = dict.fromkeys(tuple((name, row[i]) for i, name in named) for row in rows)
                return [{**binding, **dict(pairs)} for pairs in distinct]
            case s.Equal(terms):
                for this, other in (terms, terms[::-1]):
                    known = value_of(other, binding)
                    if isinstance(this, s.Variable) and this.name not in binding and known is not None:
                        return [{**binding, this.name: known}]
            case s.Quantifier(False, variables, body):
                inner = self.candidates(body, without(binding, variables))
                return _distinct({**without(found, variables), **binding} for found in inner)
            case s.Or() | s.Implies() | s.Not(s.And()):
                return _distinct(found for part in disjuncts(formula) for found in self.candidates(part, binding))
        return [binding]

    def matching_rows(self, atom: s.Atom, binding: Binding) -> Sequence[Row]:
        """The rows that agree with the atom's constants and bound variables."""
        known = {i: value for i, term in enumerate(atom.terms) if (value := value_of(term, binding)) is not None}
        return self._database.rows(atom.relation, tuple(known), tuple(known.values()))


def _distinct(bindings: Iterable[Binding]) -> list[Binding]:
    return list({frozenset(binding.items()): binding for binding in bindings}.values())
