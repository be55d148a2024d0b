from dataclasses import replace
from itertools import pairwise
from random import Random

from dcds2smv.backends.builtin.backend import BuiltinBackend, check_partial
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op, apply, negate, subformulas
from support.effort import trials
from support.models import model_of, proposition, random_formula, random_model, satisfying


def answer(model, formula, linear=False):
    return next(BuiltinBackend().check(model, [Goal("goal", formula, linear, ())]))


def alternates(formula):
    def uses(inner, name):
        return any(part.op is Op.VARIABLE and part.name == name for part in subformulas(inner))

    binders = [part for part in subformulas(formula) if part.op in (Op.MU, Op.NU)]
    return any(a.op is not b.op and b in set(subformulas(a)) and uses(b, a.name) for a in binders for b in binders)


def test_any_alternation_agrees_with_plain_iteration():
    random, alternating = Random(1), 0
    for _ in range(tries := trials(2000)):
        model, formula = random_model(random, 7), random_formula(random, random.randint(2, 6))
        expected, solver = satisfying(model, formula), Solver(model)
        for truth in (True, False):
            found = solver.solve(solver.equations.of(formula, truth))
            assert list(found) == [(node in expected) == truth for node in range(model.size)]
        holds, path = answer(model, formula)
        assert holds == (0 in expected)
        if path:
            assert all(target in model.steps(source) for source, target in pairwise(path.nodes))
            assert path.loop is None or path.nodes[path.loop] == path.nodes[-1]
        alternating += alternates(formula)
    assert alternating > tries / 10


def test_a_verdict_on_a_partial_model_holds_on_the_whole():
    random, decided = Random(2), 0
    for _ in range(1500):
        model, formula = random_model(random, 8), random_formula(random, random.randint(1, 5))
        expanded = random.randrange(model.size)
        # Only the edge that first reached a node is kept among those of the unexpanded nodes.
        edges = [
            [t for t in model.steps(n) if n < expanded or (t and model.parents[t] == n)] for n in range(model.size)
        ]
        partial = replace(model_of(edges, model.labels), expanded=expanded)
        if result := next(check_partial(partial, [Goal("goal", formula, False, ())])):
            assert result.holds == (0 in satisfying(model, formula))
            decided += 1
    assert 500 < decided < 1500


def test_a_long_chain_needs_no_recursion():
    size, last = 30_000, proposition(0)
    model = model_of([[min(node + 1, size - 1)] for node in range(size)], [0] * (size - 1) + [1])
    assert answer(model, apply(Op.AF, last)).holds
    assert len(answer(model, apply(Op.AG, negate(last))).path.nodes) == size
    for formula, linear in ((apply(Op.AF, proposition(1)), False), (apply(Op.F, proposition(1)), True)):
        holds, path = answer(model, formula, linear)
        assert (holds, len(path.nodes), path.loop) == (False, size + 1, size - 1)


def test_the_loop_of_an_alternating_fixpoint_is_one_that_it_accepts():
    # Node 0 loops at once, but only the loop through node 2 sees p again and again.
    model = model_of([[0, 1], [2], [1]], [0, 0, 1])
    y, z = Formula(Op.VARIABLE, name="Y"), Formula(Op.VARIABLE, name="Z")
    inner = Formula(Op.MU, (apply(Op.EX, apply(Op.OR, apply(Op.AND, proposition(0), y), z)),), name="Z")
    holds, path = answer(model, Formula(Op.NU, (inner,), name="Y"))
    assert holds
    assert 2 in path.nodes[path.loop :]
