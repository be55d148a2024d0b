"""The transition relation of a symbolic model, as NuSMV reads its text, against the interpreter.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-3000.
"""

import re
from contextlib import suppress
from itertools import product

import pytest

import dcds2smv
from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.translator.reduction.core import history_relation
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.reduction.slicing import changing_relations
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.database import Fact
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.building import build_symbolic
from dcds2smv.translator.symbolic.expansion import NotSymbolic
from support.checkers import run_nusmv
from support.effort import each_batch
from support.random_constants import random_constants, random_controller
from support.walks import enabled_moves

pytestmark = pytest.mark.nusmv

MOST_STATES = 25

# Only the constraint shows that Start needs Status('ready'), which its effect reads too.
LOST_EFFECT = """
relation Auto(), Busy(), Status(s);
init Status('ready');
constraint !(Auto() & Busy());
action Switch() when !Busy() { keep *; add Auto(); }
action Wait() when true { keep *; }
action Start() when Auto() | Status('ready') { keep Auto; add Busy(); Status('ready') ~> Status('running'); }
property never_runs: AG !Status('running');
property can_run: EF Status('running');
"""


def successors(spec, state):
    for move in enabled_moves(spec, state):
        calls = interpreter.calls_of(spec, state, move)
        for answers in product(*(spec.services[call.service].range for call in calls)):
            with suppress(interpreter.Refused):
                yield interpreter.step(spec, state, move, dict(zip(calls, answers, strict=True)))


def wrong_claims(spec, path):
    """NuSMV is told the initial state, and the exact successors of the first few states. Returns what it denies."""
    reduced = reduce_spec(spec, [], "symmetry")
    model, changing = build_symbolic(reduced).model, changing_relations(reduced.core)
    smv = SymbolicSmv(model, (), 1)

    def written(state):
        history = (Fact(history_relation(call.service), (*call.arguments, answer)) for call, answer in state.history)
        facts = {fact for fact in (*state.database, *history) if fact.relation in changing}
        assert facts <= model.names.keys()
        return smv.expression(c.all_of(fact if fact in facts else c.Not(fact) for fact in model.names), bracketed=True)

    states = [interpreter.initial_state(spec)]
    claims = [written(states[0])]
    for _, state in zip(range(MOST_STATES), states, strict=False):
        targets = list(dict.fromkeys(successors(spec, state)))
        states += [target for target in targets if target not in states]
        texts = list(map(written, targets or [state]))
        steps = ["!deadlock" if targets else "deadlock", f"AX ({' | '.join(texts)})", *(f"EX {x}" for x in texts)]
        claims.append(f"AG ({written(state)} -> {' & '.join(f'({step})' for step in steps)})")
    path.write_text("".join([*smv.text(), *(f"\nSPEC {claim};" for claim in claims), "\n"]), encoding="utf-8")
    verdicts = re.findall(r"^-- specification (.*?) +is (true|false)$", run_nusmv(path), re.MULTILINE)
    assert len(verdicts) == len(claims)
    return [claim for claim, verdict in verdicts if verdict == "false"]


def test_an_effect_may_read_a_fact_that_only_a_constraint_makes_necessary(tmp_path):
    spec = dcds2smv.loads(LOST_EFFECT)
    assert wrong_claims(spec, tmp_path / "model.smv") == []
    assert [result.verdict for result in dcds2smv.check(spec, encoding="symbolic")] == ["fails", "holds"]


@each_batch(range(28, 40), 48)
@pytest.mark.parametrize("generator", [random_constants, random_controller])
def test_each_step_is_one_of_the_interpreter(generator, seeds, tmp_path):
    compared = 0
    for seed in seeds:
        with pytest.MonkeyPatch.context() as patch, suppress(NotSymbolic):
            if seed % 3 == 1:
                patch.setattr("dcds2smv.translator.symbolic.moves._FEW_ANSWERS", 1)
            assert wrong_claims(dcds2smv.loads(generator(seed)), tmp_path / "model.smv") == [], (seed, generator(seed))
            compared += 1
    assert compared > len(seeds) / 2


@each_batch(range(12), 48)
def test_the_text_is_right_without_any_simplification(seeds, tmp_path, monkeypatch):
    monkeypatch.setattr("dcds2smv.translator.symbolic.moves._simplified", lambda move: move)
    for seed in seeds:
        assert wrong_claims(dcds2smv.loads(random_controller(seed)), tmp_path / "model.smv") == [], seed
