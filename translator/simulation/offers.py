"""Lists the moves of a state with their inputs left open, since there are exponentially many ways to fill those in."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjunction, free_variables, terms_of, walk, walk_terms
from dcds2smv.translator.semantics.database import Row, Value, reading_order, show_value
from dcds2smv.translator.semantics.interpreter import Move, State, check_inputs, input_options
from dcds2smv.translator.semantics.queries import Queries
from dcds2smv.translator.simulation.sources import Source

OPEN = "?"


class Offer(NamedTuple):
    """A move in which None stands for an argument that is still to be chosen."""

    action: str
    arguments: tuple[Value | None, ...]

    def __str__(self) -> str:
        return f"{self.action}({', '.join(OPEN if each is None else show_value(each) for each in self.arguments)})"

    def given(self, position: int, value: Value) -> "Offer":
        return Offer(self.action, (*self.arguments[:position], value, *self.arguments[position + 1 :]))

    def move(self) -> Move:
        arguments = tuple(each for each in self.arguments if each is not None)
        assert len(arguments) == len(self.arguments)
        return Move(self.action, arguments)


class Menu:
    """The moves of one state. New values are numbered above `used`. The `ordered` inputs may be compared by size."""

    def __init__(self, spec: s.Spec, state: State, used: int, ordered: Container[Source]) -> None:
        self._spec, self._state, self._used, self._ordered = spec, state, used, ordered

    def offers(self) -> list[Offer]:
        """Returns the moves that a rule allows for some inputs. A constraint may still refuse every outcome of one."""
        offers = []
        for action in self._spec.actions.values():
            own = action.own_parameters
            for row in self._rows(self.with_fresh(Offer(action.name, (None,) * len(action.parameters))), own):
                offers.append(Offer(action.name, tuple(map(dict(zip(own, row, strict=True)).get, action.parameters))))
        return offers

    def present(self) -> set[Value]:
        return self._state.values()

    def new_value(self, offer: Offer) -> int:
        return 1 + max([self._used, *(value for value in offer.arguments if isinstance(value, int))])

    def with_fresh(self, offer: Offer) -> Offer:
        """Gives each open fresh input a new value, which is as good as a forgotten one. A number remains a choice."""
        action = self._spec.actions[offer.action]
        for position in (action.parameters.index(each.name) for each in action.inputs if each.fresh):
            if offer.arguments[position] is None and (action.name, position) not in self._ordered:
                offer = offer.given(position, self.new_value(offer))
        return offer

    def check(self, offer: Offer) -> None:
        """Raises `Refused` if an input has a value that the action's head rules out."""
        check_inputs(self._spec, self._state, self._spec.actions[offer.action], offer.arguments)

    def allows(self, offer: Offer) -> bool:
        return bool(self._rows(self.with_fresh(offer), ()))

    def next_open(self, offer: Offer) -> int | None:
        """Returns the position to fill in next. Once the inputs have values, the guard lists those of the rest."""
        action = self._spec.actions[offer.action]
        order = [*(action.parameters.index(each.name) for each in action.inputs), *range(len(action.parameters))]
        return next((position for position in order if offer.arguments[position] is None), None)

    def listed(self, offer: Offer, position: int) -> list[Value] | None:
        """Returns the values that a rule allows in the next open position, or None if that is an input."""
        action = self._spec.actions[offer.action]
        if any(each.name == action.parameters[position] for each in action.inputs):
            return None
        return [value for (value,) in self._rows(offer, [action.parameters[position]])]

    def candidates(self, offer: Offer, position: int) -> list[Value]:
        """Returns every value of an input that makes a difference, the new ones first. The guard may refuse some."""
        action = self._spec.actions[offer.action]
        arguments = dict(zip(action.parameters, offer.arguments, strict=True))
        chosen = {each: value for each in action.inputs if (value := arguments[each.name]) is not None}
        demand = next(each for each in action.inputs if each.name == action.parameters[position])
        new, ordered = self.new_value(offer), (action.name, position) in self._ordered
        return input_options(self._spec, self._state.values(), chosen, demand, new, ordered=ordered)

    def moves(self, offer: Offer) -> Iterator[Move]:
        """Yields the moves of an allowed offer, up to a renaming of the new values."""
        offer = self.with_fresh(offer)
        if (position := self.next_open(offer)) is None:
            yield offer.move()
            return
        listed = self.listed(offer, position)
        for value in listed or self.candidates(offer, position):
            if listed or self.allows(offer.given(position, value)):
                yield from self.moves(offer.given(position, value))

    def _rows(self, offer: Offer, wanted: Sequence[str]) -> list[Row]:
        """Returns the values of the wanted parameters with which a rule allows the offer."""
        action = self._spec.actions[offer.action]
        queries = Queries(self._state.database, self._spec.constants)
        rows: set[Row] = set()
        for rule in action.rules:
            names = dict(zip(action.parameters, rule.arguments, strict=True))
            binding = {name: v for name, v in zip(rule.arguments, offer.arguments, strict=True) if v is not None}
            guard = conjunction([rule.guard, *_demands(action, rule, binding)]) if action.inputs else rule.guard
            others = [name for name in free_variables(guard) if name not in binding]
            read = [names[parameter] for parameter in wanted]
            answers = queries.answers(guard, others, binding, distinct_on=read)
            rows.update(tuple(answer[name] for name in read) for answer in answers)
        return sorted(rows, key=reading_order)


def _demands(action: s.Action, rule: s.Rule, given: Container[str]) -> Iterator[s.Formula]:
    """Yields what the head asks of the open inputs, as far as the guard can tell."""
    inputs = [(each, s.Variable(name)) for each, name in zip(action.inputs, action.inputs_of(rule), strict=True)]
    for each, variable in (pair for pair in inputs if pair[1].name not in given):
        if each.numeric:
            yield s.in_number(variable)
        if each.fresh:
            tests = (node for node in walk(rule.guard) if not isinstance(node, s.Atom | s.Live))
            terms = walk_terms(term for node in tests for term in terms_of(node))
            taken: list[s.Term] = [*dict.fromkeys(term for term in terms if isinstance(term, s.Constant))]
            taken += [other for rival, other in inputs if rival.fresh and other != variable]
            yield s.Not(s.Live((variable,)))
            yield from (s.Not(s.Equal((variable, term))) for term in taken)
