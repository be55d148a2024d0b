"""Runs that a scope finds are shortened afterwards. That must change no verdict, and leave a run that shows it."""

from collections import Counter

import dcds2smv
from support.brute_force import brute_force
from support.effort import each_batch
from support.random_growing import random_growing
from support.random_safety import with_lookahead
from support.random_stages import random_stages
from support.replay import assert_shows_verdict


@each_batch(range(12), 40)
def test_a_search_that_the_limits_cut_short_agrees_with_the_whole(seeds):
    """The specs are bounded, so the truth is known. The limit makes the explorer give up, as on one that grows."""
    tally = Counter()
    for seed in seeds:
        spec = (
            dcds2smv.loads(random_stages(seed)) if seed % 4 else with_lookahead(random_growing(seed, capacity=3), seed)
        )
        print(seed, spec.source.text)
        whole = dcds2smv.check(spec, backend="builtin", limits=dcds2smv.Limits(max_states=3000, max_values=10))
        truth = {each.name: each.verdict for each in whole}
        truth |= {name: "holds" if holds else "fails" for name, holds in brute_force(spec, 300).items()}
        for options in ({"backend": "z3"}, {"backend": "builtin", "limits": dcds2smv.Limits(max_values=1)}):
            for result in dcds2smv.check(spec, **options).to_json()["properties"]:
                name, verdict = result["name"], result["verdict"]
                assert "internal error" not in result.get("reason", ""), result
                assert "unknown" in (verdict, truth[name]) or verdict == truth[name], result
                if result["backend"] == "builtin" and verdict != "unknown" and whole[name].witness:
                    assert result["witness"], result
                    assert_shows_verdict(spec, result)
                    # The whole system's run is a shortest one, but for a step that shows `EX true`.
                    assert len(result["witness"]["steps"]) >= len(whole[name].witness.steps) - 1, result
                    tally["runs"] += 1
    assert tally["runs"] > len(seeds)
