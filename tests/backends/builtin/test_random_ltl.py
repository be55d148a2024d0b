"""The LTL checker on random graphs, against the meaning of formulas on each of their short runs."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from dcds2smv.backends.builtin import eventualities
from dcds2smv.backends.builtin.ltl import check_linear
from dcds2smv.translator.propositional.formulas import FALSE, TRUE, Op, apply
from support.models import proposition, random_model

LONGEST = 7


def literal(random):
    p, q = proposition(0), proposition(1)
    return random.choice([p, q, apply(Op.NOT, p), apply(Op.NOT, q), apply(Op.AND, p, q)] * 3 + [TRUE, FALSE])


def any_formula(random, depth):
    if not depth:
        return literal(random)
    op = random.choice([Op.X, Op.F, Op.G, Op.F, Op.G, Op.NOT, Op.U, Op.W, Op.R, Op.AND, Op.OR, Op.IMPLIES, Op.IFF])
    arity = 1 if op in (Op.X, Op.F, Op.G, Op.NOT) else 2
    return apply(op, *(any_formula(random, random.choice([depth - 1, depth // 2])) for _ in range(arity)))


def fairness(random, depth):
    if depth:
        op = random.choice([Op.AND, Op.OR, Op.IMPLIES, Op.IMPLIES, Op.IFF])
        return apply(op, fairness(random, depth - 1), fairness(random, random.randrange(depth)))
    outer, inner = random.sample([Op.F, Op.G], 2)
    step = apply(random.choice([Op.AND, Op.OR, Op.IFF]), literal(random), apply(Op.X, literal(random)))
    return apply(outer, apply(inner, random.choice([literal(random), literal(random), step])))


def mixed_formula(random):
    def eventuality():
        awaited = apply(Op.F, literal(random))
        return random.choice([awaited, apply(Op.G, apply(Op.IMPLIES, literal(random), awaited))])

    premise = random.choice(
        [fairness(random, random.randrange(3)), apply(Op.AND, eventuality(), eventuality(), eventuality())]
    )
    claim = apply(Op.IMPLIES, premise, random.choice([any_formula(random, 2), fairness(random, 1)]))
    return random.choice([claim, claim, apply(random.choice([Op.G, Op.F, Op.X, Op.NOT]), claim)])


def truth(formula, labels, loop):
    """On a lasso, or with `loop` None on a prefix, where it returns False only if the prefix is informative."""

    @cache
    def shows(each, wanted, at):
        if at == len(labels):
            return loop is not None and shows(each, wanted, loop)
        op, parts = each.op, each.parts
        if op in (Op.TRUE, Op.FALSE, Op.PROPOSITION):
            return wanted == (op is Op.TRUE or (op is Op.PROPOSITION and bool(labels[at] >> each.index & 1)))
        if op in (Op.NOT, Op.X):
            return shows(parts[0], wanted == (op is Op.X), at + (op is Op.X))
        if op is Op.IFF:
            return any(shows(parts[0], a, at) and shows(parts[1], a == wanted, at) for a in (True, False))
        if op in (Op.AND, Op.OR, Op.IMPLIES):
            found = (shows(part, wanted != (op is Op.IMPLIES and not i), at) for i, part in enumerate(parts))
            return all(found) if (op is Op.AND) == wanted else any(found)
        waits = (op in (Op.F, Op.U, Op.W)) == wanted
        for i in (*range(at, len(labels)), *(() if loop is None else range(loop, at))):
            if shows(parts[-1], wanted, i) == waits:
                return waits
            if len(parts) == 2 and shows(parts[0], wanted, i) != waits:
                return not waits
        return loop is not None and (op in (Op.G, Op.W, Op.R)) == wanted

    return not shows(formula, False, 0)


def walks(model):
    found = [(0,)]
    for nodes in found:
        if len(nodes) < LONGEST:
            found += [(*nodes, target) for target in model.steps(nodes[-1]) or nodes[-1:]]
    return found


def violating_lassos(model, formula):
    for nodes in walks(model):
        labels = [model.labels[node] for node in nodes[:-1]]
        if any(node == nodes[-1] and not truth(formula, labels, i) for i, node in enumerate(nodes[:-1])):
            yield nodes


def assert_violates(model, formula, path):
    labels = [model.labels[node] for node in path.nodes]
    assert all(b in model.steps(a) for a, b in zip(path.nodes, path.nodes[1:], strict=False))
    if path.loop is not None:
        assert path.nodes[path.loop] == path.nodes[-1]
        assert not truth(formula, labels[:-1], path.loop)
    elif model.is_deadlock(path.nodes[-1]):
        assert not truth(formula, labels, len(labels) - 1)
    elif truth(formula, labels, None) and len(path.nodes) < 3:
        assert any(nodes[: len(path.nodes)] == path.nodes for nodes in violating_lassos(model, formula))


@pytest.mark.parametrize("first", range(0, 300, 150))
def test_verdicts_and_shortest_prefixes(first, monkeypatch):
    monkeypatch.setattr(eventualities, "_FEW", 1)
    verdicts = set()
    for seed in range(first, first + 150):
        random = Random(seed)
        model = random_model(random, 4)
        formula = mixed_formula(random) if seed % 2 else any_formula(random, 4)
        holds, path = check_linear(model, formula)
        verdicts.add(holds)
        if holds:
            assert next(violating_lassos(model, formula), None) is None, seed
        else:
            assert_violates(model, formula, path)
            bad = (nodes for nodes in walks(model) if not truth(formula, [model.labels[n] for n in nodes], None))
            if shortest := next(bad, None):
                assert path.loop is None, seed
                assert len(path.nodes) <= len(shortest), seed
        for partial in (*map(model.up_to, range(model.size)), replace(model, unsure=frozenset({0}))):
            answer = check_linear(partial, formula)
            assert answer is None or answer.holds == holds, seed
    assert verdicts == {True, False}
