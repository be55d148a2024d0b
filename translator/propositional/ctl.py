"""Rewrites the fixpoints that have the shape of a CTL operator."""

from dataclasses import replace

from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Formula, Op

_LARGE = 300

# (a, b) stands for the context `a | b & HOLE`. Every monotone Boolean context has that form.
_Context = tuple[Formula, Formula]


def as_ctl(formula: Formula) -> Formula | None:
    """An equivalent formula without fixpoints, if each variable occurs once, under one modality and no more."""
    done: dict[Formula, Formula] = {}
    free: dict[Formula, frozenset[str]] = {}
    for node in p.subformulas(formula):
        parts = tuple(done[part] for part in node.parts)
        names = frozenset().union(*(free[part] for part in node.parts))
        result: Formula | None = replace(node, parts=parts) if parts != node.parts else node
        if node.op is Op.VARIABLE:
            names = frozenset({node.name})
        elif node.op in (Op.MU, Op.NU):
            if node.name not in names:
                result = parts[0]
            else:
                result = _rewrite(parts[0], node.op is Op.NU) if len(names) == 1 else None
                names = frozenset()
                if result and result.op in p.CTL_FIXPOINTS and not result.source:
                    # A witness then quotes the fixpoint where this operator decides.
                    result = replace(result, source=node.source)
        if result is None:
            return None
        done[node], free[node] = result, names
    return done[formula]


def _rewrite(body: Formula, greatest: bool) -> Formula | None:
    recursive: set[Formula] = set()
    for node in p.subformulas(body):
        if node.op is Op.VARIABLE or not recursive.isdisjoint(node.parts):
            recursive.add(node)
    if not (outer := _peel(body, True, recursive)):
        return None
    (a, b), modality, positive = outer
    if modality.op not in (Op.EX, Op.AX) or not (inner := _peel(modality.parts[0], positive, recursive)):
        return None
    (c, d), variable, _ = inner
    if variable.op is not Op.VARIABLE:
        return None
    # Z = a | b & M W and W = c | d & Z, so W is a fixpoint of the plain form `stop | go & M W`.
    step = modality.op if positive else Op.AX if modality.op is Op.EX else Op.EX
    solved = _plain(p.any_of([c, p.all_of([d, a])]), p.all_of([d, b]), step, greatest)
    return solved if c is p.FALSE and d is p.TRUE else p.any_of([a, p.all_of([b, p.apply(step, solved)])])


def _peel(formula: Formula, positive: bool, recursive: set[Formula]) -> tuple[_Context, Formula, bool] | None:
    """The Boolean context around the one recursive part, that part, and whether it stands unnegated."""
    if formula.op in (Op.NOT, Op.INSTANCE):
        return _peel(formula.parts[0], positive == (formula.op is Op.INSTANCE), recursive)
    if formula.op not in (Op.AND, Op.OR, Op.IMPLIES):
        return (p.FALSE, p.TRUE), formula, positive
    signed = [(part, positive != (formula.op is Op.IMPLIES and i == 0)) for i, part in enumerate(formula.parts)]
    holes = [pair for pair in signed if pair[0] in recursive]
    if len(holes) > 1 or not (peeled := _peel(*holes[0], recursive)):
        return None
    (a, b), core, sign = peeled
    others = [part if truth else p.negate(part) for part, truth in signed if part not in recursive]
    if (formula.op is Op.AND) == positive:
        return (p.all_of([*others, a]), p.all_of([*others, b])), core, sign
    return (p.any_of([*others, a]), b), core, sign


def _plain(stop: Formula, go: Formula, step: Op, greatest: bool) -> Formula:
    if greatest and stop is p.FALSE:
        return p.apply(Op.AG, go) if step is Op.AX else p.apply(Op.EG, p.all_of([go, p.negate(p.DEADLOCK)]))
    if greatest and step is Op.EX and p.written_size(stop) > max(_LARGE, p.written_size(go)):
        # A weak until needs one side twice. Nested ones would double the text if that were the large side.
        return p.any_of([_plain(stop, go, step, False), _plain(p.FALSE, go, step, True)])
    if greatest:
        dual = Op.AX if step is Op.EX else Op.EX
        return p.negate(_plain(p.all_of([p.negate(stop), p.negate(go)]), p.negate(stop), dual, False))
    if step is Op.AX:
        # `[] Z` is true at a deadlock, where AF and AU are not.
        stop = p.any_of([stop, p.all_of([go, p.DEADLOCK])])
    if go is p.TRUE:
        return p.apply(Op.EF if step is Op.EX else Op.AF, stop)
    return p.apply(Op.EU if step is Op.EX else Op.AU, go, stop)
