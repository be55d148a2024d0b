"""First-order queries on one database."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import inf
from typing import TypeAlias, assert_never

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, disjuncts, walk
from dcds2smv.translator.language.numerals import in_each_gap, is_below
from dcds2smv.translator.language.restriction import Names
from dcds2smv.translator.semantics.database import Database, Fact, Row, Value
from dcds2smv.translator.semantics.join_order import Stage, join_order

Binding: TypeAlias = Mapping[str, Value]


def value_of(term: s.Term, binding: Binding) -> Value | None:
    """Returns the term's value, or None if it matches any value or a service has yet to give it."""
    match term:
        case s.Variable(name):
            return binding.get(name)
        case s.Constant(text):
            return text
        case s.Wildcard() | s.Call():
            return None
    assert_never(term)


def without(binding: Binding, names: Collection[str]) -> Binding:
    return {name: value for name, value in binding.items() if name not in names}


class TooMuchWork(LimitError):
    pass


@dataclass
class _Loop:
    """The bindings that are left to try at one stage, and the variables to blame for those that were tried."""

    bindings: Iterator[Binding]
    blamed: Names
    key: Hashable


class Queries:
    """An evaluator for one database. It raises `TooMuchWork` after `max_work` elementary steps in all."""

    def __init__(
        self, database: Database, constants: Sequence[str], max_work: float = inf, last_step: Fact | None = None
    ) -> None:
        self._database = database
        self._steps = Database([last_step] if last_step else [])
        self._constants = constants
        self._work_left, self._compares = max_work, False
        # Each entry holds its formula, so that no other can take its id.
        self._orders: dict[tuple[int, bool, Names, Names], tuple[s.Formula, list[Stage]]] = {}

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise TooMuchWork("the query takes too many steps")

    def holds(self, formula: s.Formula, binding: Binding) -> bool:
        self.spend(1)
        match formula:
            case s.Truth(value):
                return value
            case s.Atom():
                return bool(self.matching_rows(formula, binding))
            case s.Equal(terms):
                return value_of(terms[0], binding) == value_of(terms[1], binding)
            case s.Compare():
                low, high = (value_of(term, binding) for term in formula.ascending)
                return is_below(low, high, or_equal=formula.or_equal)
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
                return (self.deciding(formula, binding) is None) == universal
            case s.AtLeast(count):
                return sum(1 for _ in self.counted(formula, binding)) == count
            case s.Temporal() | s.Fixpoint() | s.FixpointVariable():
                raise ValueError(f"not a first-order formula: {formula}")
        assert_never(formula)

    def counted(self, counting: s.AtLeast, binding: Binding) -> Iterator[Row]:
        """Yields distinct tuples that satisfy the body, up to the number that is counted to."""
        names, seen = counting.variables, set[Row]()
        answers = self.answers(counting.body, names, without(binding, names), live_only=True, distinct_on=names)
        while len(seen) < counting.count and (answer := next(answers, None)) is not None:
            if (row := tuple(answer[name] for name in names)) not in seen:
                seen.add(row)
                yield row

    def deciding(self, quantifier: s.Quantifier, binding: Binding) -> Binding | None:
        """Returns an example of an `exists`, or a counterexample of a `forall`."""
        outer = without(binding, set(quantifier.variables))
        stages = self._stages(quantifier.body, not quantifier.universal, outer, frozenset())
        return next(self._join(stages, quantifier.variables, outer, not quantifier.any_value, frozenset()), None)

    def answers(
        self,
        formula: s.Formula,
        variables: Sequence[str],
        binding: Binding,
        *,
        live_only: bool = False,
        distinct_on: Collection[str] = (),
    ) -> Iterator[Binding]:
        """Yields extensions of the binding to the variables that satisfy the formula.

        There is at least one for each combination of values that `distinct_on` can take.
        """
        wanted = frozenset(distinct_on).difference(binding)
        return self._join(self._stages(formula, True, binding, wanted), variables, binding, live_only, wanted)

    def _stages(self, formula: s.Formula, positive: bool, binding: Binding, wanted: Names) -> list[Stage]:
        self.spend(1 + len(binding) // 20)
        if (key := (id(formula), positive, frozenset(binding), wanted)) not in self._orders:
            self._compares = self._compares or any(isinstance(node, s.Compare) for node in walk(formula))
            self._orders[key] = formula, join_order(conjuncts(formula, positive), binding, wanted)
        return self._orders[key][1]

    def _join(
        self, stages: list[Stage], variables: Sequence[str], binding: Binding, live_only: bool, wanted: Names
    ) -> Iterator[Binding]:
        """Runs nested loops, one for each stage. They are kept on a list, since there may be thousands.

        A dead end blames the variables that it read, and an answer blames the wanted ones. There is nothing new to
        find until one of those changes, so the loops in between are abandoned.
        """
        loops: list[_Loop] = []
        tried: dict[Hashable, Names] = {}
        partial: Binding | None = binding
        while True:
            blamed: Names | None = None
            if partial is None:
                ended = loops.pop()
                blamed = tried[ended.key] = ended.blamed.difference(stages[len(loops)].binds)
            elif (done := len(loops)) == len(stages):
                yield from self._results(partial, binding, variables, live_only, wanted)
                blamed = wanted
            else:
                # The later stages cannot tell apart two bindings that agree on what they read.
                key = (done, *map(partial.get, (*wanted, *stages[done - 1].passes_on))) if done else ()
                if (blamed := tried.get(key)) is None:
                    loops.append(
                        _Loop(self._satisfying(stages[done], partial, live_only, wanted), stages[done].reads, key)
                    )
            if blamed is not None:
                while loops and blamed.isdisjoint(stages[len(loops) - 1].binds):
                    tried[loops.pop().key] = blamed
                if not loops:
                    return
                loops[-1].blamed |= blamed
            partial = next(loops[-1].bindings, None)

    def _results(
        self, found: Binding, given: Binding, variables: Sequence[str], live_only: bool, wanted: Names
    ) -> Iterator[Binding]:
        """Drops the variables of inner quantifiers, and adds those that the formula does not mention."""
        found = {**given, **{name: found[name] for name in variables if name in found}}
        for partial in self._completed(found, [name for name in variables if name in wanted], live_only):
            yield from islice(self._completed(partial, variables, live_only), 1)

    def _satisfying(self, stage: Stage, binding: Binding, live_only: bool, wanted: Names) -> Iterator[Binding]:
        if not stage.binds:
            yield from [binding] if self.holds(stage.part, binding) else []
        elif len(stage.alternatives) > 1:
            needed = wanted.union(stage.passes_on).intersection(stage.binds)
            for alternative in stage.alternatives:
                yield from self.answers(alternative, stage.binds, binding, live_only=live_only, distinct_on=needed)
        else:
            for partial in self._narrowed(stage.part, binding):
                for full in self._completed(partial, stage.binds, live_only):
                    in_range = not live_only or all(full[name] in self._database.live for name in stage.binds)
                    if in_range and self.holds(stage.part, full):
                        yield full

    def _completed(self, binding: Binding, variables: Sequence[str], live_only: bool) -> Iterable[Binding]:
        """Returns each way to give values to those of the variables that have none."""
        self.spend(1 + len(binding) // 50)
        if not (missing := [name for name in variables if name not in binding]):
            return [binding]
        domain = tuple(self._database.live if live_only else self._all_values(binding, len(missing)))
        self.spend(len(domain) // 50)
        return (self._extended(binding, missing, values) for values in product(domain, repeat=len(missing)))

    def _extended(self, binding: Binding, names: Iterable[str], values: Iterable[Value]) -> Binding:
        extended = {**binding, **dict(zip(names, values, strict=True))}
        self.spend(1 + len(extended) // 50)
        return extended

    def _all_values(self, binding: Binding, unseen: int) -> Iterable[Value]:
        """Returns all that a formula can tell apart, with enough unseen values to stand for the rest."""
        known = dict.fromkeys([*self._database.live, *self._steps.live, *self._constants, *binding.values()])
        last = max((value for value in known if isinstance(value, int)), default=0)
        return [*known, *range(last + 1, last + 1 + unseen), *(in_each_gap(known, unseen) if self._compares else ())]

    def candidates(self, formula: s.Formula, binding: Binding) -> list[Binding]:
        """Returns partial bindings such that every answer extends one of them. This only narrows the search."""
        found = [binding]
        for part in sorted(conjuncts(formula), key=lambda part: not isinstance(part, s.Atom)):
            found = [extended for partial in found for extended in self._narrowed(part, partial)]
        return found

    def _narrowed(self, formula: s.Formula, binding: Binding) -> list[Binding]:
        self.spend(1)
        match formula:
            case s.Atom(_, terms):
                named = {term.name: i for i, term in enumerate(terms) if isinstance(term, s.Variable)}
                rows = self.matching_rows(formula, binding)
                self.spend(len(rows) // 4)
                distinct = dict.fromkeys(tuple([row[i] for i in named.values()]) for row in rows)
                return [self._extended(binding, named, values) for values in distinct]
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
        """Returns the rows that agree with the atom's constants and bound variables."""
        known = {i: value for i, term in enumerate(atom.terms) if (value := value_of(term, binding)) is not None}
        return (self._steps if isinstance(atom, s.Did) else self._database).rows(
            atom.relation, tuple(known), tuple(known.values())
        )


def _distinct(bindings: Iterable[Binding]) -> list[Binding]:
    return list({frozenset(binding.items()): binding for binding in bindings}.values())
