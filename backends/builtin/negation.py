"""Turns a path formula into the term for its violations, and tells its fairness premises from its conclusions."""

from dcds2smv.backends.builtin.terms import Kind, Term, Terms
from dcds2smv.translator.propositional.formulas import Formula, Op, not_in_path_formula, subformulas


class Negation:
    """The `term` that holds on the runs that violate a formula, and the `premises` in it that state fairness."""

    def __init__(self, formula: Formula) -> None:
        self.terms = Terms()
        self.premises: set[Formula] = set()
        self._done: dict[tuple[Formula, bool], Term] = {}
        self.term = self._term(formula, False)

    def _term(self, formula: Formula, truth: bool) -> Term:
        if (formula, truth) not in self._done:
            self._done[formula, truth] = self._translate(formula, truth)
        return self._done[formula, truth]

    def _translate(self, formula: Formula, truth: bool) -> Term:
        terms, op = self.terms, formula.op
        match op:
            case Op.TRUE | Op.FALSE:
                return terms.true if (op is Op.TRUE) == truth else terms.false
            case Op.PROPOSITION:
                proposition = terms.proposition(formula.index)
                return proposition if truth else terms.negation(proposition)
            case Op.NOT | Op.INSTANCE:
                return self._term(formula.parts[0], truth == (op is Op.INSTANCE))
            case Op.IFF:
                left, right = formula.parts
                cases = ((True, truth), (False, not truth))
                return terms.any_of([terms.all_of([self._term(left, a), self._term(right, b)]) for a, b in cases])
            case Op.AND | Op.OR | Op.IMPLIES:
                signed = [(part, truth != (op is Op.IMPLIES and i == 0)) for i, part in enumerate(formula.parts)]
                if (op is Op.AND) == truth:
                    return self._conjunction(signed, op is Op.IMPLIES)
                return terms.any_of([self._term(*each) for each in signed])
            case Op.X:
                return terms.next(self._term(formula.parts[0], truth))
            case Op.F | Op.G:
                part = self._term(formula.parts[0], truth)
                return terms.always(part) if (op is Op.G) == truth else terms.eventually(part)
            case Op.U | Op.W | Op.R:
                parts = [self._term(part, truth) for part in formula.parts]
                if op is Op.W:  # a W b is b R (a | b).
                    parts = [parts[1], terms.any_of(parts) if truth else terms.all_of(parts)]
                return terms.binary(Kind.UNTIL if (op is Op.U) == truth else Kind.RELEASE, *parts)
            case _:
                raise not_in_path_formula(op)

    def _conjunction(self, signed: list[tuple[Formula, bool]], implication: bool) -> Term:
        """Conjoins the parts and marks the premises: the left of `->`, or a negated part beside a temporal claim."""
        parts = [self._term(*each) for each in signed]
        if implication:
            parts[0] = self._assumed(signed[0][0], parts[0])
        elif any(part.temporal and not part.limit for part in parts):
            for i, (formula, truth) in enumerate(signed):
                if parts[i].limit and truth != (formula.op is Op.NOT):
                    parts[i] = self._assumed(formula, parts[i])
        return self.terms.all_of(parts)

    def _assumed(self, formula: Formula, term: Term) -> Term:
        if not term.temporal:
            return term
        for each in subformulas(formula):
            if any(self._done.get((each, truth), self.terms.true).limit for truth in (True, False)):
                self.premises.add(each)
        pair = self.terms.pair
        return self.terms.substitute(
            term, lambda x: pair(x.parts[0], x.parts[1], True) if x.kind is Kind.PAIR else None
        )
