"""Finds the path that shows why an equation holds, following a checker's own evidence as far as it goes.

External checkers give partial evidence: NuSMV stops at the first operator that it cannot draw, and mCRL2 gives a
subgraph that need not be shortest. Both are completed here, from the truth of the subformulas.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from dcds2smv.backends.builtin.equations import BOXES, DIAMONDS, FAIR, FIXPOINTS, Equation
from dcds2smv.backends.builtin.fairness import FairCycles
from dcds2smv.backends.builtin.search import Fairness, Recurring, Run, find_run, shifted
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.formulas import Formula, Op
from dcds2smv.translator.propositional.model import Choice, Claim, Path

# Whether the edge from one node to another is part of the evidence.
Evidence: TypeAlias = Callable[[int, int], bool]
_Position: TypeAlias = tuple[Equation, int]

_PARTS_NAMED = 5


@dataclass
class _Draft:
    nodes: list[int]
    loop: int | None = None
    remarks: list[Claim | Choice] = field(default_factory=list)
    says_something: bool = False
    via: dict[int, int] = field(default_factory=dict)

    @property
    def end(self) -> int:
        return len(self.nodes) - 1

    def extend(self, rest: "_Draft") -> None:
        offset = self.end
        self.remarks += [remark._replace(position=remark.position + offset) for remark in rest.remarks]
        self.nodes += rest.nodes[1:]
        self.via |= shifted(rest.via, offset)
        self.loop = None if rest.loop is None else rest.loop + offset
        self.says_something |= rest.says_something


def has_witness(solver: Solver, formula: Formula, holds: bool) -> bool:
    """Whether a single path may show the verdict, judged by the formula's shape alone."""
    return not holds or solver.equations.of(formula, True).existential


def explain(solver: Solver, formula: Formula, holds: bool, evidence: Evidence | None = None) -> Path | None:
    if not has_witness(solver, formula, holds):
        return None
    equation = solver.equations.of(formula, holds)
    if not solver.holds_initially(equation):
        raise InternalError("the built-in checker disagrees with this checker's verdict")
    explainer = _Explainer(solver, evidence)
    draft = explainer.reach(equation.sought) if equation.sought else explainer.explain(equation, 0)
    if holds and not draft.says_something:
        return None
    return Path(tuple(draft.nodes), draft.loop, tuple(draft.remarks), draft.says_something, draft.via)


class _Explainer:
    def __init__(self, solver: Solver, evidence: Evidence | None) -> None:
        self._solver, self._values, self._evidence = solver, solver.values, evidence
        self._drafts: dict[_Position, _Draft] = {}

    def reach(self, goal: Equation) -> _Draft:
        """A shortest path from node 0 to the goal, and what shows the goal there."""
        model, evidence, holds = self._solver.model, self._evidence, self._solver.solve(goal)
        nodes = model.shortest_path(self._solver.nearest(goal) or 0)
        if evidence:
            run = find_run(0, lambda n: [t for t in model.steps(n) if evidence(n, t)], lambda n: bool(holds[n]))
            nodes = run.positions if run and len(run.positions) == len(nodes) else nodes
        draft = _Draft(nodes, says_something=len(nodes) > 1)
        draft.extend(self.explain(goal, nodes[-1]))
        return draft

    def explain(self, equation: Equation, node: int) -> _Draft:
        """The path that shows why a closed equation holds at the node."""
        if (equation, node) in self._drafts:
            return self._drafts[equation, node]
        draft = self._drafts[equation, node] = _Draft([node])
        self._remark(draft, equation)
        parts = equation.parts
        if equation.op in FIXPOINTS:
            self._unfold(draft, equation)
        elif equation.op in DIAMONDS:
            targets = self._targets(equation, node)
            draft.nodes.append(next((t for t in targets if self._evidence and self._evidence(node, t)), targets[0]))
            draft.says_something = True
            draft.extend(self.explain(parts[0], draft.nodes[-1]))
        elif equation.op is Op.EG:
            draft.extend(self._fair_run(parts[0], node))
        elif equation.op in (*BOXES, Op.AF):
            draft.says_something = self._is_dead_end(equation, node)
        elif equation.op is Op.AND and equation.formula.source and all(part.op is Op.INSTANCE for part in parts):
            pass  # The quantifier has been quoted as a whole, and no one value is the reason.
        elif equation.op is Op.AND:
            drafts = {part: self.explain(part, node) for part in parts}
            self._follow_one(draft, drafts, max(drafts.values(), key=lambda each: (each.end > 0, each.says_something)))
        elif parts:
            true = [part for part in parts if self._values[part][node]]
            true.sort(key=lambda part: (part.temporal, not part.existential))
            # Each part that is false in a conjunction as written is named.
            is_written = equation.formula.op is Op.AND and all(part.op is not Op.INSTANCE for part in parts)
            drafts = {part: self.explain(part, node) for part in true[: _PARTS_NAMED if is_written else 1]}
            self._follow_one(draft, drafts, min(drafts.values(), key=lambda each: (not each.says_something, each.end)))
        else:
            draft.says_something = True
        return draft

    def _fair_run(self, part: Equation, start: int) -> _Draft:
        model, holds = self._solver.model, self._values[part].__getitem__
        fairness = Fairness[int](lambda _: True, (), FairCycles[int](model, int, model.steps))
        if not (run := find_run(start, lambda node: filter(holds, model.steps(node)), model.is_deadlock, [fairness])):
            raise InternalError("a fair run exists, but none is found")
        return _Draft(run.positions, run.loop, says_something=True, via=dict(run.via))

    def _follow_one(self, draft: _Draft, drafts: dict[Equation, _Draft], followed: _Draft) -> None:
        """Follows one part and only states the others, since one path cannot show them all."""
        for part, other in drafts.items():
            if other is not followed and not other.end:
                draft.remarks += other.remarks
            elif other is not followed:
                self._remark(draft, part, followed=False)
        draft.extend(followed)

    def _remark(self, draft: _Draft, equation: Equation, *, followed: bool = True) -> None:
        formula = equation.formula
        if equation.op is Op.INSTANCE:
            draft.remarks.append(Choice(draft.end, formula.binding, formula.index))
        # Where a path takes a jump, the values that it binds say more.
        elif formula.source and not equation.free and not (followed and equation.op is Op.SOME_JUMP):
            draft.remarks.append(Claim(draft.end, formula.source, equation.truth))

    def _is_dead_end(self, equation: Equation, node: int) -> bool:
        return equation.op is Op.AX and self._solver.model.is_deadlock(node)

    def _targets(self, diamond: Equation, node: int) -> list[int]:
        return list(filter(self._values[diamond.parts[0]].__getitem__, self._solver.targets(diamond, node)))

    def _unfold(self, draft: _Draft, fixpoint: Equation) -> None:
        """Goes round the fixpoint until a closed subformula takes over, or a loop closes that ν allows."""
        start = (fixpoint.parts[0], draft.nodes[-1])
        fairness = [_fairness(binder) for binder in _binders(fixpoint) if binder.op is Op.NU]
        run = None
        if self._evidence:
            run = find_run(start, lambda position: self._moves(position, self._evidence), _is_end, fairness)
        if not run or not fairness:
            best = find_run(start, self._moves, _is_end, fairness)
            run = run if run and best and len(run.positions) <= len(best.positions) else best
        if not run:
            raise InternalError("a fixpoint holds, but no run shows it")
        self._follow(draft, run)

    def _follow(self, draft: _Draft, run: Run[_Position]) -> None:
        loop, moved = None, False
        for index, (equation, node) in enumerate(run.positions):
            if moved:
                draft.nodes.append(node)
                draft.says_something = True
            moved = equation.op in DIAMONDS
            if index == run.loop:
                loop = draft.end
            if index < len(run.positions) - 1:
                self._remark(draft, equation)
        if loop is not None:
            draft.loop = loop if loop < draft.end else None
        elif equation.free:
            draft.says_something |= self._is_dead_end(equation, node)
        else:
            draft.extend(self.explain(equation, node))

    def _moves(self, position: _Position, evidence: Evidence | None = None) -> Iterable[_Position]:
        equation, node = position
        if equation.op in DIAMONDS:
            after, targets = equation.parts[0], self._targets(equation, node)
            return [(after, target) for target in targets if not evidence or evidence(node, target)]
        if equation.op is Op.OR:
            return [(part, node) for part in equation.parts if self._values[part][node]]
        if equation.op is Op.AND:
            recursive = [part for part in equation.parts if part.free]
            return [(min(recursive, key=lambda part: self._dullness(part, node)), node)]
        return [((equation.binder or equation).parts[0], node)]

    def _dullness(self, conjunct: Equation, node: int) -> tuple[bool, bool, int]:
        """Prefers a conjunct that is not settled on the spot, then one that a path can show, then an outer one."""
        settled = conjunct.op is Op.OR and any(self._values[part][node] for part in conjunct.parts if not part.free)
        return settled, conjunct.op in (*BOXES, *FAIR), min(binder.rank for binder in conjunct.free)


def _is_end(position: _Position) -> bool:
    return not position[0].free or position[0].op in (*BOXES, *FAIR)


def _binders(fixpoint: Equation) -> list[Equation]:
    found, stack = [], [fixpoint]
    while stack:
        if (equation := stack.pop()).op in FIXPOINTS:
            found.append(equation)
        stack += [part for part in equation.parts if part.free and part.op not in (*BOXES, *FAIR)]
    return found


def _fairness(binder: Equation) -> Fairness[_Position]:
    """Accepts a loop if the outermost variable that it unfolds is this greatest fixpoint's."""
    return Fairness(
        lambda position: (other := position[0].binder) is None or other.rank >= binder.rank,
        [Recurring[_Position](lambda position: position[0].binder is binder)],
    )
