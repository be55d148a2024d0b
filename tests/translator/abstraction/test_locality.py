"""Exploring one component at a time gives the same graph as exploring whole states."""

import random

import dcds2smv
from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.locality import Locality
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import reduce_spec
from dcds2smv.translator.reduction.scopes import scope_of
from support.effort import each_batch

HEAD = """
relation Case(id, owner), Open(id), Stage(id, s), Vip(owner), Mode(m), Tag(t);
fresh service newId();
nondeterministic service caller();
deterministic service rate(o) in {'a', 'b'};
deterministic service boss(o);
init Mode('a');
action New() when true { keep *; add Case(newId(), caller()), Open(newId()); }
"""
# Some of these stay with the case x of the owner o, and some look elsewhere.
TESTS = (
    "Open(x)", "!Open(x)", "Stage(x, 'a')", "!Stage(x, _)", "Vip(o)", "!Vip(o)", "Mode('a')", "!Mode('a')", "Vip(_)",
    "!Stage(_, 'b')", "(exists y. Case(y, o) & y != x)", "(exists y. Open(y) & y != x)", "(Open(x) | Vip(o))",
    "(forall y. Case(y, o) -> Open(y))", "(forall y. Open(y) -> Case(y, o))", "(atleast 2 y. Case(y, o))",
    "(exists y, s. Stage(x, s) & Stage(y, s) & x != y)", "(exists s. Stage(x, s) & Mode(s))", "(Open(x) <-> Vip(o))",
    "(Open(x) | Stage(_, 'a'))", "(atmost 1 y. Open(y))", "!Tag(o)", "(Vip(o) -> Tag(_))",
)  # fmt: skip
EFFECTS = (
    "del Open(x)", "add Open(x)", "del Open(_)", "add Vip(o)", "del Vip(o)", "del Stage(x, _); add Stage(x, 'a')",
    "del Stage(x, _); add Stage(x, rate(o))", "del Mode(_); add Mode('b')", "del Case(x, _), Open(x), Stage(x, _)",
    "Case(y, o) ~> del Open(y)", "Open(y) ~> Stage(y, 'b')", "Mode(m) ~> Stage(x, m)", "del Stage(_, 'a')",
    "add Vip(boss(o))", "Case(y, o) & Open(y) ~> Stage(y, 'b')", "add Tag(o)",
    "del Case(_, o)", "add Stage(x, rate('a'))",
)  # fmt: skip


def random_cases(seed):
    choose = random.Random(seed)

    def tests(most):
        return " & ".join(["Case(x, o)", *choose.sample(TESTS, choose.randint(0, most))])

    actions = [
        f"action A{n}(x, o) when {tests(2)} {{ keep *; {'; '.join(choose.sample(EFFECTS, choose.randint(1, 2)))}; }}"
        for n in range(3)
    ]
    constraints = [f"constraint {tests(2)} -> {choose.choice(TESTS)};"] * (seed % 3 == 0)
    properties = [
        f"property p: AG forall x, o. {tests(1)} -> {choose.choice(TESTS)};",
        f"property q: AG forall x, o. {tests(1)} -> EF ({tests(1)});",
    ]
    return "\n".join([HEAD, *actions, *constraints, *properties])


def graph(system, *, by_components):
    explorer = Explorer(system, Limits(), Clock(), scope_of(system.reduced, 2))
    if by_components:
        explorer.go_by_components()
    for _ in explorer.search():
        if explorer.work >= 30_000:
            break
    model, states = explorer.model(), explorer.states
    return {
        states[node]: (
            model.labels[node],
            {(action, states[target]) for action, target in model.named_steps(node)},
            {states[target] for target in model.jumps.get(node, ())},
            node in model.cut,
        )
        for node in range(model.expanded)
    }


@each_batch(range(40))
def test_the_graph_is_the_same(seeds):
    local_actions = other_actions = local_tests = local_jumps = compared = 0
    for seed in seeds:
        spec = dcds2smv.loads(random_cases(seed))
        system = System(reduce_spec(spec, list(spec.properties.values()), "full", allow_unsure=True), Limits())
        whole, parts = graph(system, by_components=False), graph(system, by_components=True)
        for state in whole.keys() & parts.keys():
            assert whole[state] == parts[state], f"seed {seed}: {system.describe(state)}"
            compared += 1
        locality = Locality(system)
        other_actions += len(locality.others)
        local_actions += len(system.actions) - len(locality.others)
        local_tests += locality.marks is not None
        local_jumps += locality.jumps is not None
    assert min(local_actions, other_actions) > len(seeds) / 2
    assert min(local_tests, local_jumps) > len(seeds) / 8
    assert compared > 50 * len(seeds)
