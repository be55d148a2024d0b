"""The plain interpreter against the brute-force step, which was written without it."""

from itertools import product
from random import Random

import pytest

from dcds2smv.translator.loading import load_text
from dcds2smv.translator.semantics.database import Database, Fact
from dcds2smv.translator.semantics.interpreter import GroundCall, Refused, State, calls_of, step
from dcds2smv.translator.semantics.queries import Queries
from support.concrete import Budget, Concrete
from support.random_specs import random_spec
from support.random_vocabulary import Vocabulary
from support.walks import enabled_moves

POOL = range(1, 4)


def interpreted_steps(spec, plain):
    database, history = plain
    state = State(Database(Fact(*fact) for fact in database), frozenset((GroundCall(*c), v) for c, v in history))
    for move in enabled_moves(spec, state):
        calls = calls_of(spec, state, move)
        for values in product([*spec.constants, *POOL], repeat=len(calls)):
            answers = dict(zip(calls, values, strict=True))
            try:
                after = step(spec, state, move, answers)
            except Refused:
                continue
            yield move, frozenset(answers.items()), (after.database.facts, after.history)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_successors_along_random_runs(first):
    for seed in range(first, first + 20):
        spec, random = load_text(random_spec(seed)), Random(seed)
        concrete = Concrete(spec, Budget(10**7))
        state = concrete.initial
        for _ in range(5):
            if any(len(concrete.effects(state[0], move)[2]) > 2 for move in concrete.moves(state, POOL)):
                break
            steps = [(move, frozenset(answers.items()), after) for move, answers, after in concrete.steps(state, POOL)]
            assert set(interpreted_steps(spec, state)) == set(steps), f"seed {seed}"
            state = random.choice(steps)[2] if steps else concrete.initial


def test_first_order_formulas_on_random_databases():
    for seed in range(400):
        random = Random(seed)
        words = Vocabulary(random)
        formula = words.quantified({}, lambda scope, w=words: w.first_order(scope, 3), any_value=seed % 3 == 0)
        relations = ", ".join(f"{name}({', '.join('uv'[: len(c)])})" for name, c in words.relations.items())
        spec = load_text(f"relation {relations}; property p: {formula};")
        concrete, formula = Concrete(spec, Budget(10**7)), spec.properties["p"].formula
        for _ in range(4):
            facts = frozenset(
                Fact(name, tuple(random.choices(["a", "d", 1, 2], k=len(columns))))
                for name, columns in words.relations.items()
                for _ in range(random.randrange(4))
            )
            found = Queries(Database(facts), spec.constants).holds(formula, {})
            assert found == concrete.holds(formula, facts, {}), f"seed {seed}"
