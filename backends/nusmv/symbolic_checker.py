"""Asks NuSMV about a symbolic model, and puts a witness together from its traces.

NuSMV's own counterexample does not say where one operator's part ends. So each operator is asked about on its own,
from the state that the run has reached.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from dcds2smv.backends.builtin.equations import Equations
from dcds2smv.backends.nusmv.locate import NuSMV
from dcds2smv.backends.nusmv.session import check_properties
from dcds2smv.backends.nusmv.symbolic_traces import Run, cut_at_violation, run_of
from dcds2smv.backends.nusmv.symbolic_writer import SymbolicSmv
from dcds2smv.backends.nusmv.traces import ForeignTrace
from dcds2smv.backends.process import CheckerFailure, Waiting
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op
from dcds2smv.translator.propositional.model import Choice, Claim, Path
from dcds2smv.translator.symbolic.model import State

_Part: TypeAlias = tuple[Formula, bool]
_EXISTENTIAL = {Op.AX: Op.EX, Op.AG: Op.EF, Op.AF: Op.EG}
_PARTS_NAMED = 5


class Shown(NamedTuple):
    """A verdict with its run. The nodes of the path are positions among the states."""

    holds: bool
    states: Sequence[State] = ()
    path: Path | None = None


class SymbolicChecker:
    """The questions about one symbolic model, with the answers that NuSMV has given so far."""

    def __init__(self, nusmv: NuSMV, smv: SymbolicSmv) -> None:
        self._nusmv, self._smv, self._model = nusmv, smv, smv.model
        self._equations = Equations()
        self._runs: dict[tuple[State, str], Run | None] = {}

    def prepare(self, goals: Sequence[Goal]) -> Waiting[None]:
        """Gets the verdicts in one session."""
        yield from self._ask([question for goal in goals for question in self._questions(goal)], self._model.initial)

    def holds(self, goal: Goal) -> Waiting[bool]:
        if goal.linear:
            return not any((yield from self._ask(self._questions(goal), self._model.initial)))
        return (yield from self._truths([goal.formula], self._model.initial))[0]

    def shown(self, goal: Goal) -> Waiting[Shown]:
        holds = yield from self.holds(goal)
        if holds and (goal.linear or not self._is_existential((goal.formula, True))):
            return Shown(True)
        if goal.linear:
            runs = filter(None, (yield from self._ask(self._questions(goal), self._model.initial)))
            if not (found := [each for run in runs if (each := cut_at_violation(self._model, goal, run))]):
                raise CheckerFailure("NuSMV printed a counterexample that does not violate the property")
            return Shown(False, *min(found, key=lambda each: (each[1].loop is not None, len(each[1].nodes))))
        states, remarks = [self._model.initial], list[Claim | Choice]()
        loop, telling = yield from self._show((goal.formula, holds), states, remarks)
        via = {len(states) - 1: 0} if loop is not None and goal.fair else {}
        path = Path(tuple(range(len(states))), loop, tuple(remarks), telling or len(states) > 1, via)
        return Shown(holds, states, path if path.telling or not holds else None)

    def _questions(self, goal: Goal) -> list[Goal]:
        """Splits an ltl goal into its conjuncts, since a tableau for all of them is much larger."""
        if not goal.linear:
            return [_refutation(goal.formula)[0]]
        return [
            # As an invariant it gets a shortest counterexample.
            Goal("", p.apply(Op.AG, *part.parts), False, ()) if _is_invariant(part) else replace(goal, formula=part)
            for part in _linear_conjuncts(goal.formula)
        ]

    def _ask(self, goals: Sequence[Goal], start: State) -> Waiting[list[Run | None]]:
        """Returns a run for each goal that is false."""
        asked = [self._smv.specification(replace(goal, source=()), f"q{number}") for number, goal in enumerate(goals)]
        keys = [(start, f"{each.goal.linear} {each.text}") for each in asked]
        if new := {key: each for key, each in zip(keys, asked, strict=True) if key not in self._runs}:
            text = self._smv.text(questions=list(new.values()), start=start)
            sections = yield from check_properties(self._nusmv, text, [each.identifier for each in new.values()])
            for key, each in new.items():
                if not (section := sections[each.identifier]).holds and not section.trace:
                    raise CheckerFailure("NuSMV found a specification false, but printed no trace")
                try:
                    self._runs[key] = run_of(self._smv, section.trace, start) if section.trace else None
                except ForeignTrace as error:
                    raise CheckerFailure(f"NuSMV printed a trace that does not fit the model: {error}") from error
        return [self._runs[key] for key in keys]

    def _truths(self, formulas: Sequence[Formula], state: State) -> Waiting[list[bool]]:
        questions = list(map(_refutation, formulas))
        runs = yield from self._ask([goal for goal, _ in questions], state)
        return [bool(run) == sign for run, (_, sign) in zip(runs, questions, strict=True)]

    def _show(
        self, claim: _Part, states: list[State], remarks: list[Claim | Choice]
    ) -> Waiting[tuple[int | None, bool]]:
        """Extends the run to show the claim. Returns where it loops, and whether it has ended in something to see."""
        while True:
            formula, truth = claim = _unnegated(*claim)
            state, here = states[-1], len(states) - 1
            if formula.op is Op.INSTANCE:
                remarks.append(Choice(here, formula.binding, formula.index))
            elif formula.source and not (_is_expansion(formula) and (formula.op is Op.OR) == truth):
                remarks.append(Claim(here, formula.source, truth))
            if not formula.parts:
                return None, True
            if formula.op is Op.AU and not truth:
                claim = replace(p.without_fair_until(formula), source=None), truth
            elif formula.op in p.CONNECTIVES:
                if not (parts := (yield from self._reasons(claim, state))):
                    return None, False
                claim, *others = parts
                remarks += (
                    Claim(here, x.source, sign) for part in others for x, sign in [_unnegated(*part)] if x.source
                )
            elif (leg := _leg(formula)) and leg[1] == truth:
                (run,) = yield from self._ask([_refutation(formula)[0]], state)
                if not run:
                    raise CheckerFailure("NuSMV contradicts itself on a part of the property")
                if leg[0].op is Op.EG:
                    visited, loop = run.shortest_lasso(self._model)
                    states += visited[1:]
                    return None if loop is None else here + loop, True
                states += run.states[1:] or ([state] if leg[0].op is Op.EX else [])
                claim = formula.parts[-1], formula.op not in _EXISTENTIAL
            else:
                return None, self._model.is_deadlock(state)

    def _reasons(self, claim: _Part, state: State) -> Waiting[list[_Part]]:
        """Returns the parts that give a connective its value, of which the run goes on to show the first."""
        formula, truth = claim
        parts = [(part, truth != (formula.op is Op.IMPLIES and not i)) for i, part in enumerate(formula.parts)]
        if formula.op is Op.IFF:
            (left,) = yield from self._truths(formula.parts[:1], state)
            parts = [(formula.parts[0], left), (formula.parts[1], left == truth)]
        elif formula.op is not Op.INSTANCE and (formula.op is Op.AND) != truth:
            parts = [(part, sign) for part, sign in parts if self._at_a_glance(part, state) in (sign, None)]
            plain = [each for each in parts if self._at_a_glance(each[0], state) is not None]
            if not plain and len(parts) > 1:
                truths = yield from self._truths([part for part, _ in parts], state)
                parts = [each for each, found in zip(parts, truths, strict=True) if found == each[1]]
            named = _PARTS_NAMED if formula.op is Op.AND and not _is_expansion(formula) else 1
            return (plain or sorted(parts, key=lambda each: not self._is_existential(each)))[:named]
        elif _is_expansion(formula):
            return []
        return sorted(parts, key=self._is_existential)[::-1]

    def _is_existential(self, claim: _Part) -> bool:
        return self._equations.of(*claim).existential

    def _at_a_glance(self, formula: Formula, state: State) -> bool | None:
        """Returns the formula's truth, if the first-order parts settle that."""
        op = formula.op
        if op not in p.CONNECTIVES:
            return None
        if not formula.parts:
            return self._model.truth(formula.index, state) if op is Op.PROPOSITION else op is Op.TRUE
        truths = [self._at_a_glance(part, state) for part in formula.parts]
        if op in (Op.NOT, Op.IMPLIES) and truths[0] is not None:
            truths[0] = not truths[0]
        if op is Op.IFF:
            return None if None in truths else truths[0] == truths[1]
        deciding = op is not Op.AND
        return deciding if deciding in truths else None if None in truths else not deciding


def _unnegated(formula: Formula, truth: bool) -> _Part:
    return _unnegated(formula.parts[0], not truth) if formula.op is Op.NOT else (formula, truth)


def _is_expansion(formula: Formula) -> bool:
    return formula.op in (Op.AND, Op.OR) and all(part.op is Op.INSTANCE for part in formula.parts)


def _leg(formula: Formula) -> _Part | None:
    """Returns the operator as an existential one, and the value that the formula has where that holds."""
    if formula.op in _EXISTENTIAL:
        return p.apply(_EXISTENTIAL[formula.op], _opaque(p.negate(formula.parts[0]))), False
    if formula.op in (Op.EX, Op.EF, Op.EG, Op.EU):
        return p.apply(formula.op, *formula.parts[:-1], _opaque(formula.parts[-1])), True
    return None


def _refutation(formula: Formula) -> tuple[Goal, bool]:
    """Returns a goal whose counterexample shows just the outermost operator, and the formula's value if it has one."""
    formula, sign = _unnegated(formula, True)
    shown, truth = _leg(formula) or (_opaque(formula), True)
    return Goal("", p.negate(shown), False, ()), truth == sign


def _opaque(formula: Formula) -> Formula:
    """Returns an equivalent formula in which, where it is true, NuSMV sees nothing that a trace could show."""
    if formula is p.TRUE:
        # `EX true` would be written `!deadlock`, whose trace has no step.
        return p.apply(Op.NOT, p.FALSE)
    inner, truth = _unnegated(formula, True)
    is_universal = inner.op in (_EXISTENTIAL if truth else (Op.EX, Op.EF, Op.EG, Op.EU))
    return formula if is_universal or not p.is_temporal(formula) else p.apply(Op.AU, p.FALSE, formula)


def _is_invariant(formula: Formula) -> bool:
    return formula.op is Op.G and not p.is_temporal(formula.parts[0])


def _linear_conjuncts(formula: Formula) -> list[Formula]:
    if formula.op in (Op.AND, Op.INSTANCE):
        return [conjunct for part in formula.parts for conjunct in _linear_conjuncts(part)]
    if formula.op is Op.G and not _is_invariant(formula):
        return [p.apply(Op.G, conjunct) for conjunct in _linear_conjuncts(formula.parts[0])]
    return [formula]
