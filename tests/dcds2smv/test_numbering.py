"""An export depends on the system alone, and its fingerprint says which format it has."""

import re
from random import Random

import pytest

import dcds2smv
from dcds2smv.backends.nusmv import kripke
from dcds2smv.exchange import translation
from dcds2smv.exchange.explaining import explain
from dcds2smv.exchange.numbering import all_facts, renumbered
from dcds2smv.translator.abstraction import pipeline
from dcds2smv.translator.abstraction.system import System
from support.checkers import run_nusmv
from support.command import run
from support.corpus import ROOT, case
from support.effort import each_batch
from support.random_numbers import random_numeric_spec
from support.random_specs import random_twins

LIMITS = dcds2smv.Limits(max_states=1200, max_values=8, max_commitments=2000)
DESK = ROOT / "tests" / "released" / "2" / "desk.dcds"


def in_another_order(random):
    """A stand-in for `build_abstraction` whose explorer meets facts, components, states and edges at random."""

    def shuffled(items):
        return random.sample(items := list(items), len(items))

    def build(reduced, limits, clock, **options):
        found = pipeline.build_abstraction(reduced, limits, clock, **options)
        if found.stopped:
            return found
        system, model = System(reduced, limits), found.model
        states = dict.fromkeys(shuffled(range(model.size)))
        for node in states:
            states[node] = system.space.state_of(shuffled(all_facts(found.system, found.states[node])))
        jumps = {node: shuffled([*targets, targets[0]]) for node, targets in model.jumps.items()}

        def steps(node):
            pairs = shuffled(2 * model.named_steps(node))
            return [action for action, _ in pairs], [target for _, target in pairs]

        return renumbered(found, system, states, steps, jumps)

    return build


def exported(spec, folder, **options):
    try:
        files = dcds2smv.export(spec, folder / "model", encoding="explicit", limits=LIMITS, force=True, **options).files
    except (dcds2smv.LimitError, dcds2smv.UsageError):
        return None
    return [path.read_bytes() for path in files]


def is_the_same_in_any_order(spec, folder, monkeypatch, seed, **options):
    usual = exported(spec, folder, **options)
    with monkeypatch.context() as patch:
        patch.setattr(translation, "build_abstraction", in_another_order(Random(seed)))
        assert exported(spec, folder, **options) == usual, f"seed {seed}, {options}"
    return usual is not None


@pytest.mark.parametrize("to", ["smv", "mcrl2"])
@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
@pytest.mark.parametrize("path", [DESK, case("students"), case("deadlock")], ids=lambda path: path.stem)
def test_the_order_of_the_explorer_does_not_show(path, reduction, to, tmp_path, monkeypatch):
    assert is_the_same_in_any_order(dcds2smv.load(path), tmp_path, monkeypatch, 1, reduce=reduction, to=to)


def test_nor_does_it_in_a_scope_or_among_merged_states(tmp_path, monkeypatch):
    assert is_the_same_in_any_order(dcds2smv.load(DESK.with_name("log.dcds")), tmp_path, monkeypatch, 2, scope=2)
    monkeypatch.setattr(kripke, "READABLE_SIZE", 0)
    assert is_the_same_in_any_order(dcds2smv.load(DESK), tmp_path, monkeypatch, 3)


@each_batch(range(6))
def test_nor_does_it_on_random_specs(seeds, tmp_path, monkeypatch):
    compared = [
        is_the_same_in_any_order(dcds2smv.loads(text), tmp_path, monkeypatch, seed, reduce=reduction)
        for seed in seeds
        for text, reduction in (
            (random_twins(seed)[0], ("none", "symmetry", "full")[seed % 3]),
            (random_numeric_spec(seed), "full"),
        )
    ]
    assert sum(compared) > len(compared) / 2


def test_nor_does_the_hash_seed_under_fairness():
    (text,) = {run(DESK, "-o", "-", "--reduce", "symmetry", env={"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert "JUSTICE" in text


def test_the_fingerprint_has_a_version_and_a_later_one_is_refused(tmp_path):
    spec = dcds2smv.load(case("deadlock"))
    output = run_nusmv(dcds2smv.export(spec, tmp_path).files[0])
    assert re.search(r"fingerprint = 133\d{7}\n", output)
    later = output.replace("fingerprint = 133", "fingerprint = 143").encode()
    with pytest.raises(dcds2smv.UsageError, match="later version"):
        explain(spec, later, properties=list(spec.properties.values()), reduce="full", limits=LIMITS)
