"""Random nets get the verdicts, the dead transitions and the runs of a direct token game.

For a longer run, set DCDS2SMV_SEEDS to a range such as 1000-5000.
"""

from collections import Counter

import pytest

import dcds2smv
from dcds2smv.translator.nets.bounds import token_bounds
from support.effort import each_batch
from support.random_nets import pnml, random_net
from support.token_game import Game, assert_is_run


def compare(seed, data, tally):
    net = random_net(seed, data=data)
    game, spec = Game(net), dcds2smv.loads(pnml(net, seed))
    assert all(game.most_tokens[place] <= bound for place, bound in token_bounds(spec.legend.net).items())
    limits = dcds2smv.Limits() if game.complete else dcds2smv.Limits(max_states=300, max_values=16)
    # Only auto goes on to a proof.
    report = dcds2smv.check(spec, backend="builtin" if game.complete or seed % 2 else "auto", limits=limits)
    for result in report.to_json()["properties"]:
        name, verdict = result["name"], result["verdict"]
        assert "internal error" not in result.get("reason", "")
        assert verdict == game.verdicts.get(name, verdict) or (verdict == "unknown" and not game.complete)
        if result["witness"]:
            assert_is_run(net, steps := result["witness"]["steps"])
            assert name != "proper_completion" or Counter(steps[-1]["marking"]) > net.final
        tally[f"{name} {verdict}"] += 1
    dead = {transition.id for transition in report["no_dead_transitions"].dead_transitions}
    assert dead == net.transitions.keys() - game.fired if game.complete else dead.isdisjoint(game.fired)
    tally.update({type(store).__name__ for store in spec.legend.stores.values()} | {f"complete {game.complete}"})
    if game.complete and seed % 4 == 0:
        imported = dcds2smv.check(dcds2smv.loads(spec.source.text), backend="builtin")
        assert {result.name: result.verdict for result in imported} == game.verdicts


@pytest.mark.parametrize("data", [False, True], ids=["plain", "data"])
@each_batch(range(60, 70), 20)
def test_the_token_game_agrees(seeds, data, record_property):
    tally = Counter()
    for seed in seeds:
        try:
            compare(seed, data, tally)
        except (AssertionError, dcds2smv.Error) as error:
            error.add_note(f"seed {seed}:\n{pnml(random_net(seed, data=data), seed)}")
            raise
    record_property("tally", dict(tally))
    assert min(tally["option_to_complete holds"], tally["option_to_complete fails"], tally["Count"]) > 0
