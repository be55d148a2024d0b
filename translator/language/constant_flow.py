"""Finds which constants can reach which columns. It may find too many, but never too few."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from operator import and_, or_
from typing import TypeAlias, assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.contents import queries_of
from dcds2smv.translator.language.formulas import atoms, conjuncts, disjuncts
from dcds2smv.translator.language.numerals import NUMERAL, is_number

# A relation and a position in it. The arguments of an action are the columns of its `did` relation.
Column: TypeAlias = tuple[str, int]
# A set of values, with one bit for each constant and the lowest bit for all other values.
Values: TypeAlias = int
_Bounds: TypeAlias = Mapping[str, Values]

_UNNAMED: Values = 1
_ALL: Values = -1


class ConstantFlow:
    def __init__(self, spec: s.Spec) -> None:
        self._spec = spec

    def may_hold(self, column: Column, constant: str) -> bool:
        return bool(self._columns[column] >> self._bit[constant] & 1)

    def may_hold_numerals(self, column: Column) -> bool:
        return bool(self._columns[column] & self._numerals)

    def is_open(self, column: Column) -> bool:
        """Tells whether the column may hold a value that is no constant."""
        return bool(self._columns[column] & _UNNAMED)

    def stored_in(self, constant: str) -> set[Column]:
        """Returns where the spec means to put the constant. An input that equals it by chance does not count."""
        return {column for column, values in self._stored.items() if values >> self._bit[constant] & 1}

    def is_initial(self, constant: str) -> bool:
        return any(values >> self._bit[constant] & 1 for values in self._initial.values())

    def is_permanent(self, constant: str) -> bool:
        """Tells whether `init` puts it into a relation that every action keeps and none deletes from."""
        return any(self._initial[column] >> self._bit[constant] & 1 for column in self._lasting)

    def constants_in(self, columns: Iterable[Column]) -> list[str]:
        values = reduce(or_, (self._columns[column] for column in columns), 0) & ((2 << len(self._bit)) - 1)
        bits = f"{values >> 1:b}"[::-1]
        return [text for text, bit in zip(self._spec.constants, bits, strict=False) if bit == "1"]

    @cached_property
    def _bit(self) -> dict[str, int]:
        return {text: number for number, text in enumerate(self._spec.constants, 1)}

    @cached_property
    def _initial(self) -> dict[Column, Values]:
        initial = defaultdict(list)
        for fact in self._spec.initial:
            for position, term in enumerate(fact.terms):
                assert isinstance(term, s.Constant)
                initial[fact.relation, position].append(term.text)
        return {column: self._set_of(texts) for column, texts in initial.items()}

    @cached_property
    def _lasting(self) -> list[Column]:
        actions = self._spec.actions.values()
        deleted = {f.relation for each in actions for effect in each.effects if effect.deletes for f in effect.facts}
        kept = set(self._spec.relations).intersection(*(action.kept for action in actions)) - deleted
        return [column for column in self._initial if column[0] in kept]

    @cached_property
    def _columns(self) -> dict[Column, Values]:
        columns = defaultdict(int, self._initial)
        readers: dict[str, dict[str, None]] = defaultdict(dict)
        for name, action in self._spec.actions.items():
            for atom in (atom for query in queries_of(action) for atom in atoms(query)):
                readers[atom.relation][name] = None
        pending = dict.fromkeys(self._spec.actions)
        while pending:
            grown: dict[str, None] = {}
            for name in pending:
                for column, values in self._writes(self._spec.actions[name], columns):
                    if values & ~columns[column]:
                        columns[column] |= values
                        grown[column[0]] = None
            pending = {name: None for relation in grown for name in readers[relation]}
        return columns

    @cached_property
    def _stored(self) -> dict[Column, Values]:
        stored = defaultdict(int, self._initial)
        for action in self._spec.actions.values():
            for column, values in self._writes(action, self._columns):
                if column[0] in self._spec.relations and values != _ALL:
                    stored[column] |= values & ~self._numbers if values & self._numbers == self._numbers else values
        return stored

    @cached_property
    def _numerals(self) -> Values:
        return _UNNAMED | self._set_of(filter(NUMERAL.fullmatch, self._spec.constants))

    @cached_property
    def _numbers(self) -> Values:
        return _UNNAMED | self._set_of(filter(is_number, self._spec.constants))

    def _set_of(self, constants: Iterable[str]) -> Values:
        bits = bytearray(len(self._bit) // 8 + 1)
        for text in constants:
            bits[self._bit[text] // 8] |= 1 << self._bit[text] % 8
        return int.from_bytes(bits, "little")

    def _incoming(self, *, fresh: bool, numeric: bool) -> Values:
        return _UNNAMED if fresh else self._numbers if numeric else _ALL

    def _writes(self, action: s.Action, columns: Mapping[Column, Values]) -> Iterator[tuple[Column, Values]]:
        parameters = dict.fromkeys(action.parameters, 0)
        for rule in action.rules:
            named = zip(action.inputs_of(rule), action.inputs, strict=True)
            inputs = {name: self._incoming(fresh=each.fresh, numeric=each.numeric) for name, each in named}
            allowed = self._narrowed(rule.guard, inputs, columns)
            for parameter, argument in zip(action.parameters, rule.arguments, strict=True):
                parameters[parameter] |= allowed.get(argument, _ALL)
        step = s.step_relation(action.name)
        yield from (((step, position), values) for position, values in enumerate(parameters.values()))
        for effect in action.effects:
            if not effect.deletes:
                bounds = self._narrowed(effect.query, parameters, columns)
                for fact in effect.facts:
                    yield from (((fact.relation, i), self._values(term, bounds)) for i, term in enumerate(fact.terms))

    def _values(self, term: s.Term, bounds: _Bounds) -> Values:
        match term:
            case s.Variable(name):
                return bounds.get(name, _ALL)
            case s.Constant(text):
                return 1 << self._bit[text]
            case s.Wildcard():
                return _ALL
            case s.Call(name):
                if (service := self._spec.services[name]).range is not None:
                    return self._set_of(service.range)
                return self._incoming(fresh=service.kind is s.ServiceKind.FRESH, numeric=service.numeric)
        assert_never(term)

    def _narrowed(self, formula: s.Formula, given: _Bounds, columns: Mapping[Column, Values]) -> _Bounds:
        """Returns the values that each variable can have where the formula is true. One that is left out has any."""
        bounds = dict(given)
        # Atoms go first, so that an equality finds its other side narrowed.
        for part in sorted(conjuncts(formula), key=lambda part: not isinstance(part, s.Atom)):
            for name, values in self._demands(part, bounds, columns):
                bounds[name] = bounds.get(name, _ALL) & values
        return bounds

    def _demands(
        self, part: s.Formula, bounds: _Bounds, columns: Mapping[Column, Values]
    ) -> Iterable[tuple[str, Values]]:
        match part:
            case s.Atom(relation, terms):
                return [(t.name, columns[relation, i]) for i, t in enumerate(terms) if isinstance(t, s.Variable)]
            case s.Equal(terms):
                common = reduce(and_, (self._values(term, bounds) for term in terms))
                return [(term.name, common) for term in terms if isinstance(term, s.Variable)]
            case s.Compare(terms):
                return [(term.name, self._numbers) for term in terms if isinstance(term, s.Variable)]
            case s.Quantifier(False, variables, body):
                outer = {name: values for name, values in bounds.items() if name not in variables}
                return [pair for pair in self._narrowed(body, outer, columns).items() if pair[0] not in variables]
            case s.Or() | s.Implies() | s.Not(s.And()):
                options = (self._narrowed(option, bounds, columns) for option in disjuncts(part))
                return reduce(lambda a, b: {name: a[name] | b[name] for name in a if name in b}, options).items()
            case s.Truth() | s.Live() | s.Not() | s.And() | s.Iff() | s.Quantifier() | s.AtLeast():
                return ()
            case s.Temporal() | s.Fixpoint() | s.FixpointVariable():
                return ()
        assert_never(part)
