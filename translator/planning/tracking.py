"""Computes prop() with tracked values: quantifiers become jumps between layers, first-order parts propositions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, assert_never

from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.logic import followed_while_dead, is_about_infinite_runs
from dcds2smv.translator.language.printer import as_written, show_formula, written_name
from dcds2smv.translator.language.renaming import canonical, rename_apart
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.planning.blocks import Block, block_of, leading_forall, linear_conjuncts, pull_quantifiers
from dcds2smv.translator.planning.steps import DEADLOCK, lowered
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Goal, Op


@dataclass(frozen=True)
class Layer:
    """A copy of the system that tracks the values of `variables`.

    It is entered from `parent` by choosing any values for `bound` that satisfy `guard`. The guard says all
    that is required, liveness included. `followed_dead` are the variables that still matter after their value
    has left the database. The `prophecies` belong to quantifiers further inside an ltl formula.
    """

    parent: int = 0
    variables: tuple[str, ...] = ()
    bound: tuple[str, ...] = ()
    guard: s.Formula = fm.TRUE
    followed_dead: frozenset[str] = frozenset()
    description: str = "the system itself"
    prophecies: tuple[str, ...] = ()


class Observation(NamedTuple):
    """What a proposition means in a layer: a first-order formula over the layer's variables."""

    proposition: int
    layer: int
    formula: s.Formula


@dataclass(frozen=True)
class Plan:
    """What an exploration must track and observe for some properties. `drops` are (from, to) pairs of layers.

    `deadlock` is the proposition that is true where there is no step, if one is needed. `fair` says that a goal is.
    """

    goals: tuple[Goal, ...] = ()
    layers: tuple[Layer, ...] = (Layer(),)
    drops: tuple[tuple[int, int], ...] = ()
    propositions: tuple[str, ...] = ()
    observations: tuple[Observation, ...] = ()
    deadlock: int | None = None
    fair: bool = False
    # Where layers are shared: for a property and the layer that is explored, the layer that it stands for.
    aliases: Mapping[tuple[str, int], int] = field(default_factory=dict)


def plan_for(spec: s.Spec, properties: Iterable[s.Property]) -> Plan:
    planner = _Planner(spec)
    goals = tuple(goal_of(spec, statement, planner.property(statement)) for statement in properties)
    return Plan(
        goals,
        tuple(planner.layers),
        tuple(planner.drops),
        tuple(map(show_formula, planner.propositions)),
        tuple(planner.observations.values()),
        planner.propositions.get(DEADLOCK),
        any(goal.fair for goal in goals),
    )


def shape_of(spec: s.Spec, statement: s.Property, *, expanded: bool) -> Goal:
    """Returns a stand-in for asking a checker, before anything is explored, whether it can express the goal.

    An `expanded` quantifier repeats all beneath it, so it hides a fixpoint's variable as a jump does.
    """
    return goal_of(spec, statement, _Planner(spec, always_jump=expanded).property(statement))


def goal_of(spec: s.Spec, statement: s.Property, formula: p.Formula) -> Goal:
    source = tuple(as_written(spec, statement.formula))
    return Goal(statement.name, formula, statement.linear, source, minds_fairness(spec, statement))


def minds_fairness(spec: s.Spec, statement: s.Property) -> bool:
    return bool(spec.fairness) and is_about_infinite_runs(statement)


def connective(formula: s.Formula, parts: list[p.Formula]) -> p.Formula:
    """Returns the propositional counterpart of a node on which prop() is the identity."""
    match formula:
        case s.Not():
            return p.negate(parts[0])
        case s.And():
            return p.all_of(parts)
        case s.Or():
            return p.any_of(parts)
        case s.Implies():
            return p.implies(*parts)
        case s.Iff():
            return p.apply(Op.IFF, *parts)
        case s.Temporal(operator):
            return p.Formula(Op[operator], tuple(parts), source=formula)
        case s.Fixpoint(greatest, name):
            return p.Formula(Op.NU if greatest else Op.MU, tuple(parts), name=name, source=formula)
        case s.FixpointVariable(name):
            return p.Formula(Op.VARIABLE, name=name)
        case s.Truth(value):
            return p.TRUE if value else p.FALSE
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Quantifier() | s.AtLeast():
            raise ValueError(f"not a connective: {formula}")
    assert_never(formula)


class _Planner:
    def __init__(self, spec: s.Spec, always_jump: bool = False) -> None:
        self._spec, self._always_jump = spec, always_jump
        self._linear_time = False
        self.layers = [Layer()]
        self.drops: dict[tuple[int, int], None] = {}
        self.propositions: dict[s.Formula, int] = {}
        self.observations: dict[tuple[int, int], Observation] = {}
        self._name = ""
        self._followed_dead: frozenset[str] = frozenset()
        self._written: dict[Span, s.Formula] = {}

    def property(self, statement: s.Property) -> p.Formula:
        self._name, self._written = statement.name, {}
        formula = lowered(self._spec, statement)
        self._followed_dead, self._linear_time = followed_while_dead(formula), statement.linear
        formula = rename_apart(formula)
        if statement.linear:
            return p.all_of(map(self._linear, linear_conjuncts(formula)))
        return self._translate(formula, 0, {})

    def _linear(self, formula: s.Formula) -> p.Formula:
        """Binds a leading `forall` or `G forall` from its guard, and any other along with it, by prophecy."""
        always = isinstance(formula, s.Temporal) and formula.operator == "G"
        if quantifier := leading_forall(fm.children(formula)[0] if always else formula):
            block = block_of(quantifier)
        else:
            block, always = Block((), fm.TRUE, formula), False
        # A witness quotes each operator as it was before the quantifiers beneath it were pulled out.
        self._written = {
            node.span: node for node in fm.walk(formula) if isinstance(node, s.Temporal) and node != DEADLOCK
        }
        pulled: list[str] = []
        rest = pull_quantifiers(block.rest, pulled)
        if not block.variables and not pulled:
            return self._translate(rest, 0, {})
        self._followed_dead |= frozenset(pulled)
        layer = self._add_layer(0, block._replace(variables=(*block.variables, *pulled)), fm.free_variables(rest))
        self.layers[layer] = replace(self.layers[layer], prophecies=tuple(pulled))
        jump = p.Formula(Op.EVERY_JUMP, (self._translate(rest, layer, {}),), layer)
        return replace(p.apply(Op.AG, jump) if always else jump, source=formula)

    def _translate(self, formula: s.Formula, layer: int, fixpoints: Mapping[str, int]) -> p.Formula:
        """Translates a formula in a layer. `fixpoints` gives the layer in which each enclosing fixpoint was bound."""
        if not isinstance(formula, s.Not | s.Truth) and not fm.is_temporal(formula):
            return self._proposition(formula, layer)
        match formula:
            case s.Temporal("AX") if self._linear_time:
                return p.Formula(Op.PROPOSITION, index=self.propositions.setdefault(DEADLOCK, len(self.propositions)))
            case s.Quantifier():
                return self._quantifier(formula, layer, fixpoints)
            case s.FixpointVariable(name) if fixpoints[name] != layer:
                self.drops[layer, fixpoints[name]] = None
                return p.Formula(Op.SOME_JUMP, (connective(formula, []),), fixpoints[name])
            case s.Fixpoint(_, name):
                fixpoints = {**fixpoints, name: layer}
            case s.And(parts) | s.Or(parts):
                join = fm.conjunction if isinstance(formula, s.And) else fm.disjunction
                temporal = [part for part in parts if fm.is_temporal(part)]
                if len(parts) > len(temporal) + 1:
                    formula = replace(formula, parts=(join(x for x in parts if not fm.is_temporal(x)), *temporal))
        translated = [self._translate(child, layer, fixpoints) for child in fm.children(formula)]
        if isinstance(formula, s.Temporal):
            formula = self._written.get(formula.span, formula)
        result = connective(formula, translated)
        is_fair = self._spec.fairness and isinstance(formula, s.Temporal) and result.op in p.FAIR_OPERATORS
        return replace(result, index=layer, fair=True) if is_fair else result

    def _quantifier(self, quantifier: s.Quantifier, layer: int, fixpoints: Mapping[str, int]) -> p.Formula:
        block = block_of(quantifier)
        needed = list(fm.free_variables(block.rest))
        if not (self._always_jump or set(needed) & set(block.variables)):
            both = [self._translate(part, layer, fixpoints) for part in (block.guard_on(()), block.rest)]
            return p.implies(*both) if quantifier.universal else p.all_of(both)
        for node in fm.walk(block.rest):
            if isinstance(node, s.FixpointVariable) and node.name in fixpoints:
                needed += self.layers[fixpoints[node.name]].variables
        inner = self._add_layer(layer, block, needed)
        body = self._translate(block.rest, inner, fixpoints)
        return p.Formula(Op.EVERY_JUMP if quantifier.universal else Op.SOME_JUMP, (body,), inner, source=quantifier)

    def _add_layer(self, parent: int, block: Block, needed: Iterable[str]) -> int:
        wanted = set(needed)
        variables = tuple(name for name in (*self.layers[parent].variables, *block.variables) if name in wanted)
        description = f"{self._name} chooses {', '.join(map(written_name, block.variables))}"
        if block.guard != fm.TRUE:
            description += f" with {show_formula(block.guard)}"
        followed_dead = self._followed_dead.intersection(variables)
        self.layers.append(Layer(parent, variables, block.variables, block.guard, followed_dead, description))
        return len(self.layers) - 1

    def _proposition(self, formula: s.Formula, layer: int) -> p.Formula:
        index = self.propositions.setdefault(canonical(formula, self.layers[layer].variables), len(self.propositions))
        self.observations.setdefault((index, layer), Observation(index, layer, formula))
        return p.Formula(Op.PROPOSITION, index=index, source=formula)
