"""Extends a simulation at random."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from random import Random

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused
from dcds2smv.translator.semantics.outcomes import Answers
from dcds2smv.translator.simulation.offers import Offer
from dcds2smv.translator.simulation.session import Simulation
from dcds2smv.translator.simulation.sources import Source

_GUESSES = 20


class RandomWalk:
    """A random walk. It chooses from ordered lists, so a seed gives the same run whatever the hash seed."""

    def __init__(self, simulation: Simulation, seed: int) -> None:
        self._simulation = simulation
        self._random = Random(seed)
        self._given: dict[Source, list[Value]] = {}

    def advance(self) -> bool:
        """Takes one step. False means a deadlock; a `LimitError` means that nothing is known."""
        offers = self._shuffled_offers()
        return any(map(self._take_by_guessing, offers)) or self._take_by_search(offers)

    def _shuffled_offers(self) -> list[Offer]:
        """Shuffles the offers so that each action is as likely to come first, however many arguments it has."""
        groups = [list(offers) for _, offers in groupby(self._simulation.menu().offers(), lambda offer: offer.action)]
        self._random.shuffle(groups)
        for group in groups:
            self._random.shuffle(group)
        return [offer for group in groups for offer in group]

    def _take_by_guessing(self, offer: Offer) -> bool:
        offer = self._simulation.menu().with_fresh(offer)
        for _ in range(_GUESSES):
            outcomes = self._simulation.outcomes(move := self._guess_move(offer))
            answers = outcomes.forced()
            open_calls = [call for call in outcomes.calls if call not in answers]
            for call in open_calls:
                answers[call] = self._guess_answer(
                    call, outcomes.choices(call, answers), [*move.arguments, *answers.values()]
                )
            with suppress(Refused):
                self._take(move, answers)
                return True
            if not open_calls and None not in offer.arguments:
                break
        return False

    def _guess_move(self, offer: Offer) -> Move:
        menu = self._simulation.menu()
        while (position := menu.next_open(offer)) is not None:
            if listed := menu.listed(offer, position):
                offer = offer.given(position, self._random.choice(listed))
                continue
            candidates = menu.candidates(offer, position)
            guess = self._guess((offer.action, position), candidates, offer.arguments)
            self._random.shuffle(candidates)
            offer = next(filter(menu.allows, map(partial(offer.given, position), [guess, *candidates])))
        return offer.move()

    def _guess_answer(self, call: GroundCall, choices: Sequence[Value], in_step: Iterable[Value]) -> Value:
        if self._simulation.spec.services[call.service].range is not None:
            return self._random.choice(choices)
        return self._guess(call.service, choices, in_step)

    def _guess(self, source: Source, choices: Sequence[Value], in_step: Iterable[Value | None]) -> Value:
        # Data bugs come from coincidences, and the most telling one is a value that the source has given before.
        in_use = {*self._simulation.state.values(), *self._simulation.spec.constants, *in_step}
        new, existing = [v for v in choices if v not in in_use], [v for v in choices if v in in_use]
        given = [value for value in self._given.get(source, []) if value not in in_use or value in existing]
        pool = self._random.choice([new, new, given, existing])
        return self._random.choice(pool or new)

    def _take_by_search(self, offers: list[Offer]) -> bool:
        undecided = None
        for offer in offers:
            try:
                step = self._simulation.accepted_step(offer, self._simulation.limits.max_commitments)
            except LimitError as error:
                undecided = error
                continue
            if step:
                self._take(*step)
                return True
        if undecided:
            raise undecided
        return False

    def _take(self, move: Move, answers: Answers) -> None:
        self._simulation.take(move, answers)
        for position, argument in enumerate(move.arguments):
            self._given.setdefault((move.action, position), []).append(argument)
        for call, answer in answers.items():
            self._given.setdefault(call.service, []).append(answer)
