"""Checks that know nothing of how the analysis works: a search for growing states, and the shape of a refusal."""

import random
import re
from itertools import count, pairwise

import pytest

from dcds2smv.reports.boundedness import boundedness_json
from dcds2smv.translator.language.syntax import ServiceKind, Spec
from dcds2smv.translator.semantics.interpreter import Refused, State, calls_of, initial_state, moves_of, step


@pytest.fixture
def grows():
    """Whether some run of the spec reaches a state with more than `bound` values that are not constants."""
    return lambda spec, bound=12: largest_state(spec, bound) > bound


@pytest.fixture
def check_obstacle():
    def check(result):
        generates, carries, keeps = result.obstacle.generates, result.obstacle.carries, result.obstacle.keeps
        for path in (generates + generates[:1], carries + keeps[:1], keeps + keeps[:1]):
            assert all(first.target == second.source for first, second in pairwise(path))
        assert (carries + keeps)[0].source in {edge.source for edge in generates}
        assert any(edge.special for edge in generates + carries)
        assert {*generates, *carries, *keeps} <= set(result.dependency.edges)

    return check


@pytest.fixture
def advised():
    """The text of a spec after doing as the JSON advises."""

    def follow(text, result):
        advice = boundedness_json(result)["advice"]
        for change in advice["replace"]:
            text, done = re.subn(rf"\bdeterministic service {change['service']}\(.*?;", change["with"], text)
            assert done == 1
        return "\n".join([text, *advice["add"]])

    return follow


def size(spec: Spec, state: State) -> int:
    return len(state.values().difference(spec.constants))


def largest_state(spec: Spec, bound: int, width: int = 5) -> int:
    """The most non-constant values in a state that a beam search finds. It stops at the first past the bound.

    Services and inputs give new values wherever they may. The search goes on while it keeps finding larger states.
    """
    rng = random.Random(0)
    unseen = count(1)
    beam, record, patience = [initial_state(spec)], 0, 12
    while beam and patience and record <= bound:
        found = {}
        for state in beam:
            for action in spec.actions.values():
                for move in _some_moves(spec, state, action, rng, unseen):
                    answers = {call: _answer(spec, state, call, rng, unseen) for call in calls_of(spec, state, move)}
                    try:
                        successor = step(spec, state, move, answers)
                    except Refused:
                        continue
                    found.setdefault(_shape(spec, successor), successor)
        ranked = sorted(found.values(), key=lambda state: (-size(spec, state), rng.random()))
        # Some of the beam is left to chance, since growth may need a detour through smaller states.
        rest = ranked[width - 2 :]
        beam = ranked[: width - 2] + rng.sample(rest, min(2, len(rest)))
        best = size(spec, beam[0]) if beam else 0
        record, patience = max(record, best), 12 if best > record else patience - 1
    return record


def _some_moves(spec, state, action, rng, unseen):
    """Two at random, and one with the most new inputs."""
    if not action.inputs:
        moves = moves_of(spec, state, action)
        return rng.sample(moves, min(2, len(moves)))
    new = [next(unseen) for _ in action.inputs]
    moves = moves_of(spec, state, action, new[0])
    rng.shuffle(moves)
    known = {*state.values(), *spec.constants}
    return moves[:2] + sorted(moves[2:], key=lambda move: len(set(move.arguments) - known))[-1:]


def _answer(spec, state, call, rng, unseen):
    service = spec.services[call.service]
    if service.kind is ServiceKind.DETERMINISTIC and call in (history := dict(state.history)):
        return history[call]
    if service.numeric:
        return f"{rng.choice([-1, 0, 2])}.{next(unseen)}1"
    return rng.choice(service.range) if service.range else next(unseen)


def _shape(spec: Spec, state: State):
    """Equal for isomorphic states, which keeps the beam varied."""
    rows = sorted((f.relation, *(v if v in spec.constants else "" for v in f.row)) for f in state.database.facts)
    return size(spec, state), len(state.history), tuple(rows)
