"""The moves of a state, with their inputs left open. Listing every way to fill those in would take exponential time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import free_variables
from dcds2smv.translator.semantics.database import Row, Value, row_order, show_value
from dcds2smv.translator.semantics.interpreter import Move, State
from dcds2smv.translator.semantics.queries import Queries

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
    """New values are numbered above `used`."""

    def __init__(self, spec: s.Spec, state: State, used: int) -> None:
        self._spec, self._state, self._used = spec, state, used

    def offers(self) -> list[Offer]:
        """Those that a rule allows for some inputs. A constraint may still refuse every outcome of one."""
        offers = []
        for action in self._spec.actions.values():
            own = action.own_parameters
            for row in self._rows(self.with_fresh(Offer(action.name, (None,) * len(action.parameters))), own):
                offers.append(Offer(action.name, tuple(map(dict(zip(own, row, strict=True)).get, action.parameters))))
        return offers

    def new_value(self, offer: Offer) -> int:
        return 1 + max([self._used, *(value for value in offer.arguments if isinstance(value, int))])

    def with_fresh(self, offer: Offer) -> Offer:
        """An open fresh input gets a new value, which is as good as a forgotten one."""
        action = self._spec.actions[offer.action]
        for position in (action.parameters.index(each.name) for each in action.inputs if each.fresh):
            if offer.arguments[position] is None:
                offer = offer.given(position, self.new_value(offer))
        return offer

    def allows(self, offer: Offer) -> bool:
        return bool(self._rows(self.with_fresh(offer), ()))

    def next_open(self, offer: Offer) -> int | None:
        """The position to fill in next. Once the `any` inputs have values, the guard lists those of the rest."""
        action = self._spec.actions[offer.action]
        order = [*(action.parameters.index(each.name) for each in action.inputs), *range(len(action.parameters))]
        return next((position for position in order if offer.arguments[position] is None), None)

    def listed(self, offer: Offer, position: int) -> list[Value] | None:
        """The values that a rule allows in the next open position, or None if that is an `any` input."""
        action = self._spec.actions[offer.action]
        if any(each.name == action.parameters[position] for each in action.inputs):
            return None
        return [value for (value,) in self._rows(offer, [action.parameters[position]])]

    def candidates(self, offer: Offer) -> list[Value]:
        """Every value of an `any` input that makes a difference, a new one first. The guard may refuse some."""
        in_use = {value for value in (*self._state.values(), *offer.arguments) if isinstance(value, int)}
        return [self.new_value(offer), *sorted(in_use), *self._spec.constants]

    def moves(self, offer: Offer) -> Iterator[Move]:
        """Of an offer that is allowed, up to a renaming of the new values."""
        offer = self.with_fresh(offer)
        if (position := self.next_open(offer)) is None:
            yield offer.move()
            return
        listed = self.listed(offer, position)
        for value in listed or self.candidates(offer):
            if listed or self.allows(offer.given(position, value)):
                yield from self.moves(offer.given(position, value))

    def _rows(self, offer: Offer, wanted: Sequence[str]) -> list[Row]:
        """The values of the wanted parameters with which a rule allows the offer."""
        action = self._spec.actions[offer.action]
        queries = Queries(self._state.database, self._spec.constants)
        rows: set[Row] = set()
        for rule in action.rules:
            names = dict(zip(action.parameters, rule.arguments, strict=True))
            binding = {name: v for name, v in zip(rule.arguments, offer.arguments, strict=True) if v is not None}
            others = [name for name in free_variables(rule.guard) if name not in binding]
            read = [names[parameter] for parameter in wanted]
            answers = queries.answers(rule.guard, others, binding, distinct_on=read)
            rows.update(tuple(answer[name] for name in read) for answer in answers)
        return sorted(rows, key=row_order)
