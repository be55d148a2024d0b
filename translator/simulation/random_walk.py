"""Extends a simulation at random."""

from contextlib import suppress
from itertools import groupby
from random import Random

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused
from dcds2smv.translator.simulation.session import Answers, Simulation

_GUESSES = 20


class RandomWalk:
    """Every choice is made from an ordered list, so a seed gives the same run whatever the hash seed."""

    def __init__(self, simulation: Simulation, seed: int) -> None:
        self._simulation = simulation
        self._random = Random(seed)
        self._answered: dict[str, list[Value]] = {}

    def advance(self) -> bool:
        """Takes one step. False means a deadlock; a `LimitError` means that nothing is known."""
        moves = self._shuffled_moves()
        return any(map(self._take_by_guessing, moves)) or self._take_by_search(moves)

    def _shuffled_moves(self) -> list[Move]:
        """Each action is as likely to come first, however many arguments it has."""
        groups = [list(moves) for _, moves in groupby(self._simulation.moves(), lambda move: move.action)]
        self._random.shuffle(groups)
        for group in groups:
            self._random.shuffle(group)
        return [move for group in groups for move in group]

    def _take_by_guessing(self, move: Move) -> bool:
        calls = self._simulation.calls(move)
        forced = self._simulation.forced_answers(calls)
        for _ in range(_GUESSES if len(forced) < len(calls) else 1):
            answers = dict(forced)
            for call in calls:
                if call not in forced:
                    answers[call] = self._guess(call, answers)
            with suppress(Refused):
                self._take(move, answers)
                return True
        return False

    def _guess(self, call: GroundCall, answers: Answers) -> Value:
        choices = self._simulation.choices(call, answers)
        if self._simulation.spec.services[call.service].range is not None:
            return self._random.choice(choices)
        # Data bugs come from coincidences, and the most telling one is an answer that the service has given before.
        new, existing = choices[:1], choices[1:]
        pool = self._random.choice([new, new, self._answered.get(call.service, []), existing])
        return self._random.choice(pool or new)

    def _take_by_search(self, moves: list[Move]) -> bool:
        undecided = None
        for move in moves:
            try:
                answers = self._simulation.accepted_answers(move, {}, self._simulation.limits.max_commitments)
            except LimitError as error:
                undecided = error
                continue
            if answers is not None:
                self._take(move, answers)
                return True
        if undecided:
            raise undecided
        return False

    def _take(self, move: Move, answers: Answers) -> None:
        self._simulation.take(move, answers)
        for call, answer in answers.items():
            self._answered.setdefault(call.service, []).append(answer)
