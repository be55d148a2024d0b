from random import Random

from dcds2smv.translator.propositional.ctl import as_ctl
from dcds2smv.translator.propositional.formulas import Formula, Op, apply, subformulas
from support.models import proposition, random_formula, random_model, satisfying


def wrapped(random, formula):
    for _ in range(random.randrange(3)):
        parts = [formula, random_formula(random, 0)]
        formula = apply(random.choice([Op.AND, Op.OR]), *random.sample(parts, 2))
    return formula


def test_a_variable_under_one_modality_is_rewritten_with_the_same_meaning():
    random = Random(3)
    for _ in range(1000):
        inner = wrapped(random, Formula(Op.VARIABLE, name="Z"))
        step = random.choice([Op.EX, Op.AX])
        modal = random.choice([apply(step, inner), apply(Op.NOT, apply(step, apply(Op.NOT, inner)))])
        formula = Formula(random.choice([Op.MU, Op.NU]), (wrapped(random, modal),), name="Z")
        ctl, model = as_ctl(formula), random_model(random, 6)
        assert not {Op.MU, Op.NU, Op.VARIABLE} & {part.op for part in subformulas(ctl)}
        assert satisfying(model, ctl) == satisfying(model, formula)


def test_every_other_step_has_no_ctl_shape():
    twice = apply(Op.AX, apply(Op.AX, Formula(Op.VARIABLE, name="Z")))
    assert as_ctl(Formula(Op.NU, (apply(Op.AND, proposition(0), twice),), name="Z")) is None
