"""The passes from a reduced spec to a symbolic model with its goals, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import free_variables, map_children, substitute
from dcds2smv.translator.language.printer import as_written, show_formula
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.ctl import as_ctl
from dcds2smv.translator.propositional.formulas import Goal, Op
from dcds2smv.translator.reduction.core import Core, history_relation, layer_relation, matched, show_instance
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.semantics.database import Fact, Row, Value, show_applied, show_value
from dcds2smv.translator.semantics.queries import TooMuchWork
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.conditions import Condition
from dcds2smv.translator.symbolic.expansion import Expander, NotSymbolic
from dcds2smv.translator.symbolic.model import FairnessConstraint, GroundAction, SymbolicModel
from dcds2smv.translator.symbolic.moves import Grounding
from dcds2smv.translator.symbolic.variables import layout_of

MOST_WORK = 10_000_000
# Each move says what becomes of each variable, which costs this much less than a step of expanding.
_FRAME_DISCOUNT = 4


def unfit(spec: s.Spec, goal: Goal) -> str | None:
    """Says why a goal that SMV can express does not fit a symbolic model, if it does not."""
    if goal.fair and any(pattern.strong for pattern in spec.fairness):
        return "the symbolic encoding has weak fairness only; use --encoding explicit"
    parts = p.subformulas(as_ctl(goal.formula) or p.TRUE)
    if spec.fairness and any(part.op in p.FAIR_OPERATORS and not part.fair for part in parts):
        return "in the symbolic encoding, JUSTICE would bind this fixpoint too; use --encoding explicit"
    return None


@dataclass(frozen=True, eq=False)
class Symbolic:
    """A model with goals that have neither jumps nor fixpoints. `cover_goals` runs parallel to `reduced.premises`."""

    reduced: Reduced
    model: SymbolicModel
    goals: tuple[Goal, ...]
    cover_goals: tuple[Condition, ...]


def build_symbolic(reduced: Reduced, max_work: float = MOST_WORK, more_goals: Sequence[Goal] = ()) -> Symbolic:
    """Builds the model, or raises `NotSymbolic`. `more_goals` are made of the plan's layers and propositions too."""
    core = reduced.core
    try:
        grounding = Grounding(core, max_work)
        moves, fairness = _with_fairness(core, grounding.moves)
        translator = _Translator(reduced, grounding.expander)
        goals = tuple(map(translator.goal, (*reduced.plan.goals, *more_goals)))
        cover_goals = tuple(grounding.expander.condition(formula, {}) for formula in core.cover_goals)
        facts = [*grounding.facts, *(constraint.taken for constraint in fairness)]
        last_step = [fact for fact in facts if fact.relation in core.step_relations]
        layout = layout_of(facts, grounding.initial, moves, [last_step, [constraint.taken for constraint in fairness]])
        grounding.expander.spend(len(moves) * len(layout) // _FRAME_DISCOUNT)
    except TooMuchWork:
        raise NotSymbolic("its actions and quantifiers expand to too many terms for the symbolic encoding") from None
    sources = {name: _source(core.spec, action) for name, action in core.spec.actions.items()}
    names = {fact: _name(core, fact) for fact in grounding.facts} | {d.taken: f"took {d.text}" for d in fairness}
    propositions = [(text, meaning) for meaning, text in translator.texts.items()]
    model = SymbolicModel(layout, grounding.initial, moves, fairness, propositions, sources, names)
    return Symbolic(reduced, model, goals, cover_goals)


def _with_fairness(core: Core, moves: Sequence[GroundAction]) -> tuple[list[GroundAction], list[FairnessConstraint]]:
    """Returns the fairness constraints, and moves that record those that they discharge until the next move."""
    members: dict[Fact, list[int]] = {}
    texts: dict[Fact, str] = {}
    for number, (pattern, written) in enumerate(zip(core.fairness, core.spec.fairness, strict=False)):
        for position, move in enumerate(moves):
            if (values := matched(pattern, move.action, list(move.arguments.values()), str)) is not None:
                members.setdefault(taken := Fact(f"duty {number}", values), []).append(position)
                texts[taken] = show_instance(written, values)
    noting = [
        replace(
            move,
            adds={**move.adds, **{taken: True for taken, own in members.items() if position in own}},
            deletes={**move.deletes, **{taken: True for taken, own in members.items() if position not in own}},
        )
        for position, move in enumerate(moves)
    ]
    return noting, [FairnessConstraint(texts[taken], [noting[i] for i in own], taken) for taken, own in members.items()]


class _Translator:
    """Expands each jump into its instances. An INSTANCE has the number of the jump's layer for its `index`."""

    def __init__(self, reduced: Reduced, expander: Expander) -> None:
        self._plan, self._expander = reduced.plan, expander
        self._rules = {jump.target: jump.action.rules[0] for jump in reduced.core.jumps if jump.source < jump.target}
        self._observed = {(seen.proposition, seen.layer): seen.formula for seen in reduced.core.observations}
        self.texts: dict[Condition | None, str] = {}
        self._numbers: dict[Condition | None, int] = {}

    def goal(self, goal: Goal) -> Goal:
        formula = as_ctl(goal.formula)
        assert formula
        return replace(goal, formula=self._expand(formula, 0, (), goal.linear))

    def _expand(self, formula: p.Formula, layer: int, row: Row, linear: bool) -> p.Formula:
        self._expander.spend(2)
        op, index = formula.op, formula.index
        if op is Op.PROPOSITION and index == self._plan.deadlock:
            return self._proposition(None, "deadlock")
        if op is Op.PROPOSITION:
            meaning = self._expander.condition(_tracking(self._observed[index, layer], layer), _tracked(row))
            assert not isinstance(formula.source, Fact | None)
            return replace(self._proposition(meaning, self._text(formula.source, layer, row)), source=formula.source)
        if op not in (Op.SOME_JUMP, Op.EVERY_JUMP):
            if formula is p.DEADLOCK or not formula.parts:
                return formula
            parts = tuple(self._expand(part, layer, row, linear) for part in formula.parts)
            return p.Formula(Op.G if linear and op is Op.AG else op, parts, source=formula.source)
        rule, guards = self._rules[index], dict[Row, list[Condition]]()
        names = list(dict.fromkeys([*rule.arguments, *free_variables(rule.guard)]))
        for binding, condition in self._expander.instances(_tracking(rule.guard, layer), names, _tracked(row)):
            guards.setdefault(tuple(binding[name] for name in rule.arguments), []).append(condition)
        instances = []
        for values, options in guards.items():
            chosen = self._plan.layers[index]
            body, when = self._expand(formula.parts[0], index, values, linear), c.any_of(options)
            if when is not True:
                premise = self._proposition(when, self._text(chosen.guard, index, values))
                body = p.implies(premise, body) if op is Op.EVERY_JUMP else p.apply(Op.AND, premise, body)
            instances.append(
                p.Formula(Op.INSTANCE, (body,), index, binding=tuple(zip(chosen.variables, values, strict=True)))
            )
        if not instances:
            return p.TRUE if op is Op.EVERY_JUMP else p.FALSE
        # Also around a single instance, since a witness may take its values only where they decide the quantifier.
        return p.Formula(Op.AND if op is Op.EVERY_JUMP else Op.OR, tuple(instances), source=formula.source)

    def _proposition(self, meaning: Condition | None, text: str) -> p.Formula:
        self.texts.setdefault(meaning, text)
        return p.Formula(Op.PROPOSITION, index=self._numbers.setdefault(meaning, len(self._numbers)))

    def _text(self, formula: s.Formula, layer: int, row: Row) -> str:
        values = zip(self._plan.layers[layer].variables, row, strict=True)
        terms = {name: s.Constant(show_value(value), bare=True) for name, value in values}
        return show_formula(substitute(formula, terms, str))


def _tracked(row: Row) -> Mapping[str, Value]:
    return {f"tracked {position}": value for position, value in enumerate(row)}


def _tracking(formula: s.Formula, layer: int) -> s.Formula:
    """Replaces each atom of the layer's relation by equations with the variables of `_tracked`."""
    if not (isinstance(formula, s.Atom) and formula.relation == layer_relation(layer)):
        return map_children(formula, lambda child: _tracking(child, layer))
    named = ((position, term) for position, term in enumerate(formula.terms) if term != s.Wildcard())
    return s.And(tuple(s.Equal((term, s.Variable(f"tracked {position}"))) for position, term in named))


def _source(spec: s.Spec, action: s.Action) -> list[str]:
    rules = (rule for rule in action.rules if not action.span.start <= rule.span.start < action.span.end)
    return [line for node in (*rules, action) for line in as_written(spec, node)]


def _name(core: Core, fact: Fact) -> str:
    """Prints a fact, with `_` in the columns that were sliced away."""
    spec, (relation, row) = core.spec, fact
    for service in (name for name in spec.services if relation == history_relation(name)):
        return f"{show_applied(service, row[:-1])} = {show_value(row[-1])}"
    steps = {s.step_relation(name): action.parameters for name, action in spec.actions.items()}
    width = len(steps[relation] if relation in steps else spec.relations[relation].columns)
    shown = dict(zip(core.columns[relation], map(show_value, row), strict=True))
    return f"{relation}({', '.join(shown.get(position, '_') for position in range(width))})"
