"""Small propositional models, and the textbook meaning of formulas on them."""

from itertools import accumulate

from dcds2smv.translator.propositional.formulas import CTL_FIXPOINTS, Formula, Op, as_fixpoint
from dcds2smv.translator.propositional.model import Model


def model_of(successors, labels):
    """The part that is reachable from node 0, renumbered breadth first."""
    order, number, parents = [0], {0: 0}, [0]
    for node in order:
        for target in successors[node]:
            if target not in number:
                number[target] = len(order)
                order.append(target)
                parents.append(number[node])
    targets = [number[target] for node in order for target in successors[node]]
    offsets = [0, *accumulate(len(successors[node]) for node in order)]
    size, labels = len(order), [labels[node] for node in order]
    return Model(size, offsets, targets, [0] * len(targets), {}, parents, [0] * size, labels, ["Go"], "pq", [""], str)


def random_model(random, size):
    successors = [random.sample(range(size), random.choice([0, 1, 1, 2, 2, 3])) for _ in range(size)]
    return model_of([successors[0] or [1], *successors[1:]], [random.randrange(4) for _ in range(size)])


def proposition(index):
    return Formula(Op.PROPOSITION, index=index)


def random_formula(random, depth, variables=()):
    """Negation stands on propositions only, so every fixpoint is monotone."""
    if not depth:
        if variables and random.random() < 0.65:
            return Formula(Op.VARIABLE, name=random.choice(variables))
        leaf = proposition(random.randrange(2))
        return random.choice([leaf, Formula(Op.NOT, (leaf,))])
    op = random.choice([Op.AND, Op.OR, Op.EX, Op.AX, Op.MU, Op.NU] * 4 + [Op.EU, Op.AU, Op.EG, Op.AG])
    name = f"Z{depth}"
    variables = (*variables, name) if op in (Op.MU, Op.NU) else variables
    arity = 2 if op in (Op.AND, Op.OR, Op.EU, Op.AU) else 1
    return Formula(op, tuple(random_formula(random, depth - 1, variables) for _ in range(arity)), name=name)


def satisfying(model, formula, values=None):
    nodes, values = set(range(model.size)), values or {}
    if formula.op in CTL_FIXPOINTS:
        formula = as_fixpoint(formula, "")
    if formula.op in (Op.MU, Op.NU):
        current = nodes if formula.op is Op.NU else set()
        while (following := satisfying(model, formula.parts[0], values | {formula.name: current})) != current:
            current = following
        return current
    parts = [satisfying(model, part, values) for part in formula.parts]
    match formula.op:
        case Op.TRUE | Op.FALSE:
            return nodes if formula.op is Op.TRUE else set()
        case Op.PROPOSITION:
            return {node for node in nodes if model.labels[node] >> formula.index & 1}
        case Op.VARIABLE:
            return values[formula.name]
        case Op.NOT:
            return nodes - parts[0]
        case Op.AND | Op.OR:
            return (set.intersection if formula.op is Op.AND else set.union)(*parts)
    test = {Op.EX: any, Op.AX: all}[formula.op]
    return {node for node in nodes if test(target in parts[0] for target in model.steps(node))}
