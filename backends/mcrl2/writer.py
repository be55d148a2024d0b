"""Lays out a model and its goals as files for the mCRL2 tools."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import assert_never

from dcds2smv import templates
from dcds2smv.backends.naming import identifiers
from dcds2smv.backends.protocol import is_bloated
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op
from dcds2smv.translator.propositional.model import Model
from dcds2smv.translator.propositional.monitoring import monitored

_INFIX = {Op.AND: " && ", Op.OR: " || ", Op.IMPLIES: " => "}


def obstacle(goal: Goal) -> str | None:
    if goal.linear:
        return "mCRL2 has no LTL"
    if is_bloated(p.written_size(goal.formula, iff_copies=2), goal):
        return "mCRL2 has no <->, and written out as implications these nested ones are too large"
    return None


class Mcrl2Model:
    """The files for a model and its goals. An LTS has no state labels, so a proposition is a self-loop.

    The label of a step or a jump carries its target's number, because evidence comes with its states renumbered.
    """

    def __init__(self, model: Model, goals: Sequence[Goal]) -> None:
        if watched := monitored(model, goals, split_ground=False):
            model, goals = watched.model, watched.goals
        self._model, self._formulas = model, {goal.name: goal.formula for goal in goals}
        self._actions = identifiers("do", model.action_names)
        self._layers = [f"layer_{layer}" for layer in range(len(model.layers))] if len(model.layers) > 1 else []
        parts = p.subformulas(*(goal.formula for goal in goals), *(each.condition for each in model.justice))
        used = sorted({part.index for part in parts if part.op is Op.PROPOSITION})
        self._propositions = dict(zip(used, identifiers("p", (model.propositions[i] for i in used)), strict=True))

    def declarations(self, header: Sequence[str] = ()) -> Iterator[str]:
        return templates.stream(
            "actions.mcrl2.j2",
            header=header,
            actions=list(zip(self._actions, self._model.action_names, strict=True)),
            layers=list(zip(self._layers, self._model.layers, strict=False)),
            propositions=[(name, self._model.propositions[index]) for index, name in self._propositions.items()],
        )

    def lts(self) -> Iterator[str]:
        total = sum(1 for _ in self._transitions())
        return templates.stream("model.aut.j2", total=total, size=self._model.size, transitions=self._transitions())

    def formula(self, goal: Goal, header: Sequence[str] = ()) -> Iterator[str]:
        text = self._write(self._formulas[goal.name], {}, count(1))
        return templates.stream("property.mcf.j2", header=header, goal=goal, formula=text)

    def _transitions(self) -> Iterator[tuple[int, str, int]]:
        model = self._model
        for node, label in enumerate(model.labels):
            for action, target in model.named_steps(node):
                yield node, f"{self._actions[action]}({target})", target
            for target in model.jumps.get(node, ()):
                yield node, f"{self._layers[model.layer_of[target]]}({target})", target
            for index, name in self._propositions.items():
                if label >> index & 1:
                    yield node, name, node

    def _write(self, formula: Formula, variables: Mapping[str, str], serial: Iterator[int]) -> str:
        if formula.fair:
            (justice,) = self._model.justice
            formula = _as_fair_fixpoint(p.without_fair_until(formula), justice.condition)
        elif formula.op in p.CTL_FIXPOINTS:
            formula = p.as_fixpoint(formula, "")
        op = formula.op
        if op in (Op.MU, Op.NU):
            variables = {**variables, formula.name: f"Z{next(serial)}"}
        sides = formula.parts * 2 if op is Op.IFF else formula.parts
        parts = [self._write(part, variables, serial) for part in sides]
        match op:
            case Op.TRUE | Op.FALSE:
                return op.name.lower()
            case Op.PROPOSITION:
                return f"<{self._propositions[formula.index]}>true"
            case Op.VARIABLE:
                return variables[formula.name]
            case Op.INSTANCE:
                return parts[0]
            case Op.NOT:
                return f"!{parts[0]}"
            case Op.IFF:
                return f"(({parts[0]} => {parts[1]}) && ({parts[3]} => {parts[2]}))"
            case Op.MU | Op.NU:
                return f"({op.name.lower()} {variables[formula.name]}. {parts[0]})"
            case Op.AND | Op.OR | Op.IMPLIES:
                return _paired(parts, _INFIX[op])
            case Op.EX | Op.SOME_JUMP | Op.AX | Op.EVERY_JUMP:
                if _has_bare_modality(formula.parts[0]):
                    # lts2pbes unfolds nested modalities along every path, unless each state has an equation.
                    parts[0] = f"(nu Z{next(serial)}. {parts[0]})"
                labels = [self._layers[formula.index]] if op in p.JUMPS else self._actions
                step = f"exists n: Nat. {_paired([f'{label}(n)' for label in labels], ' || ')}" if labels else "false"
                return f"<{step}>{parts[0]}" if op in (Op.EX, Op.SOME_JUMP) else f"[{step}]{parts[0]}"
            case Op.EF | Op.AF | Op.EG | Op.AG | Op.EU | Op.AU | Op.X | Op.F | Op.G | Op.U | Op.W | Op.R:
                raise InternalError(f"{op.name} is no operator of the μ-calculus")
            case _:
                assert_never(op)


def _as_fair_fixpoint(formula: Formula, justice: Formula) -> Formula:
    """A fair EG or AF, as the fixpoint for: some run of `staying` states ends, or meets `justice` again and again."""
    if not formula.fair:
        return formula
    staying = formula.parts[0] if formula.op is Op.EG else p.negate(formula.parts[0])
    rounds, until = (Formula(Op.VARIABLE, name=name) for name in ("fair rounds", "until just"))
    onward = p.apply(Op.EX, p.any_of([p.all_of([justice, rounds]), until]))
    inner = Formula(Op.MU, (p.apply(Op.AND, staying, p.any_of([p.DEADLOCK, onward])),), name=until.name)
    run = Formula(Op.NU, (inner,), name=rounds.name)
    return run if formula.op is Op.EG else p.negate(run)


def _has_bare_modality(formula: Formula) -> bool:
    if formula.op in (Op.MU, Op.NU, *p.CTL_FIXPOINTS):
        return False
    return formula.op in (Op.EX, Op.AX, Op.SOME_JUMP, Op.EVERY_JUMP) or any(map(_has_bare_modality, formula.parts))


def _paired(terms: Sequence[str], operator: str) -> str:
    """The terms, fully bracketed, because mCRL2's parser takes cubic time on a flat chain."""
    if len(terms) == 1:
        return terms[0]
    middle = len(terms) // 2
    return f"({_paired(terms[:middle], operator)}{operator}{_paired(terms[middle:], operator)})"
