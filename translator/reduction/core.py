"""The uniform shape in which slicing, sort inference and the explorer see a spec and its properties.

The call history, the last step and the tracked values are kept in relations of their own, which `live` does not
see. A jump between layers is an action. Every quantifier ranges over all values, and says `live` where no atom
implies it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn, TypeAlias, TypeVar

from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import show_term
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import known_live
from dcds2smv.translator.planning.tracking import Observation, Plan
from dcds2smv.translator.semantics.database import Row, show_value
from dcds2smv.translator.semantics.queries import value_of

Column: TypeAlias = tuple[str, int]
_Value = TypeVar("_Value")

LIVE = "live"  # A reserved word, so no relation has this name.


class Jump(NamedTuple):
    source: int
    target: int
    action: s.Action


class Scalarset(NamedTuple):
    """Constants that are renamed like other values in some columns. The relation holds them all, for ever."""

    relation: str
    columns: tuple[Column, ...]
    texts: tuple[str, ...]


@dataclass(frozen=True)
class Core:
    """A spec in core form. `columns` gives, for each relation that is present, its columns' positions as written.

    `revivable` lists the columns of tracked values that a fresh service may bring back once they are dead.
    `fairness` has the patterns, if a property minds them. Their terms run parallel to the action's parameters.
    `cover_goals` are closed formulas of which it only matters whether some reachable state satisfies them.
    """

    spec: s.Spec
    columns: Mapping[str, tuple[int, ...]]
    initial: tuple[s.Atom, ...]
    constraints: tuple[s.Formula, ...]
    actions: tuple[s.Action, ...]
    jumps: tuple[Jump, ...]
    observations: tuple[Observation, ...]
    cover_goals: tuple[s.Formula, ...]
    revivable: tuple[Column, ...]
    fairness: tuple[s.Fair, ...] = ()
    scalarsets: tuple[Scalarset, ...] = ()

    @property
    def step_relations(self) -> list[str]:
        return [name for name in map(s.step_relation, self.spec.actions) if name in self.columns]

    @property
    def capped_sorts(self) -> tuple[s.CappedSort, ...]:
        return self.spec.scope.sorts if self.spec.scope else ()

    def sliced(self, column: Column) -> Column:
        """Returns the position in the slice of a column of the spec as written."""
        return column[0], self.columns[column[0]].index(column[1])

    @property
    def fairness_reads_liveness(self) -> bool:
        """Tells whether a strong fairness constraint has values. It lasts while they are live in any column."""
        return any(each.strong and any(fm.variables_in(each.terms)) for each in self.fairness)

    def without_bookkeeping(self) -> "Core":
        """Returns the system itself, with no layers, no last step and nothing to observe."""
        actions = tuple(
            replace(action, effects=tuple(e for e in action.effects if e.facts[0].relation not in self.step_relations))
            for action in self.actions
        )
        return replace(self, actions=actions, jumps=(), observations=(), cover_goals=(), fairness=())

    def all_actions(self) -> list[s.Action]:
        return [*self.actions, *(jump.action for jump in self.jumps)]

    def closed_formulas(self) -> Iterator[s.Formula]:
        yield from (*self.constraints, *self.cover_goals)
        yield from (observation.formula for observation in self.observations)


def assert_never_in_core(formula: s.Temporal | s.Fixpoint | s.FixpointVariable) -> NoReturn:
    """Ends a `match` on a first-order formula. As with `assert_never`, mypy fails if a kind is left unhandled."""
    raise AssertionError(f"not in core form: {formula}")


def relation_read(node: s.Formula) -> str | None:
    """Returns the relation that the node itself reads, or `LIVE` if it reads all those of the spec."""
    match node:
        case s.Atom() | s.Live():
            return node.relation if isinstance(node, s.Atom) else LIVE
        case s.Truth() | s.Equal() | s.Compare() | s.Quantifier() | s.AtLeast():
            return None
        case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff():
            return None
    return assert_never_in_core(node)


def relations_read(formula: s.Formula) -> set[str]:
    return set(filter(None, map(relation_read, fm.walk(formula))))


def map_atoms(formula: s.Formula, change: Callable[[s.Atom], s.Formula]) -> s.Formula:
    return change(formula) if isinstance(formula, s.Atom) else fm.map_children(formula, lambda x: map_atoms(x, change))


def ground_row(fact: s.Atom) -> tuple[str, ...]:
    """Returns the constants of an initial fact."""
    return tuple([str(value_of(term, {})) for term in fact.terms])


def matched(
    pattern: s.Fair, action: str, arguments: Sequence[_Value], encode: Callable[[str], _Value]
) -> tuple[_Value, ...] | None:
    """Returns the values that a step gives to the variables of a `fair` pattern, or None if it does not match."""
    pairs = list(zip(pattern.terms, arguments, strict=False))
    if action != pattern.action or any(isinstance(x := value_of(t, {}), str) and encode(x) != v for t, v in pairs):
        return None
    return tuple(value for term, value in pairs if isinstance(term, s.Variable))


def show_instance(pattern: s.Fair, values: Row) -> str:
    shown = dict[s.Term, str](zip(fm.variables_in(pattern.terms), map(show_value, values), strict=True))
    return f"{pattern.action}({', '.join(shown.get(term) or show_term(term) for term in pattern.terms)})"


def history_relation(service: str) -> str:
    """Names the relation whose rows are a call's arguments and then its answer. No spec can write this name."""
    return f"the call history of {service}"


def layer_relation(layer: int) -> str:
    """Names the relation whose one row, in a state of that layer, holds the tracked values."""
    return f"layer {layer}"


def build_core(spec: s.Spec, plan: Plan, cover_goals: Sequence[s.Formula] = ()) -> Core:
    arities = {name: len(relation.columns) for name, relation in spec.relations.items()}
    for service in spec.services.values():
        if service.kind is s.ServiceKind.DETERMINISTIC:
            arities[history_relation(service.name)] = len(service.parameters) + 1
    layers = list(enumerate(plan.layers))[1:]
    arities |= {layer_relation(number): len(layer.variables) for number, layer in layers}
    bookkeeping = tuple(s.Keep(name) for name in arities if name not in spec.relations)
    read = [*cover_goals, *(layer.guard for layer in plan.layers), *(seen.formula for seen in plan.observations)]
    arities |= {atom.relation: len(atom.terms) for each in read for atom in fm.atoms(each) if isinstance(atom, s.Did)}

    def tracked(layer: int) -> s.Formula:
        return _marker(plan, layer) if layer else fm.TRUE

    def jump(source: int, target: int, guard: s.Formula) -> Jump:
        variables = plan.layers[target].variables
        keeps = tuple(s.Keep(name) for name in arities if name != layer_relation(source))
        effects = (s.Effect(fm.TRUE, (_marker(plan, target),)),) if target else ()
        rule = s.Rule(fm.conjunction([tracked(source), explicit(guard)]), layer_relation(target), variables)
        return Jump(source, target, s.Action(rule.action, variables, keeps, effects, (rule,)))

    def closed(seen: Observation) -> Observation:
        in_layer = tracked(seen.layer) if fm.free_variables(seen.formula) else fm.TRUE
        body = fm.conjunction([in_layer, explicit(seen.formula)])
        return seen._replace(formula=fm.exists(fm.free_variables(body), body, any_value=True))

    return Core(
        spec,
        {name: tuple(range(arity)) for name, arity in arities.items()},
        spec.initial,
        tuple(explicit(rename_apart(constraint.formula)) for constraint in spec.constraints),
        tuple(
            _action(spec, action, bookkeeping, s.step_relation(action.name) in arities)
            for action in spec.actions.values()
        ),
        (
            *(jump(layer.parent, number, layer.guard) for number, layer in layers),
            *(jump(source, target, fm.TRUE) for source, target in plan.drops),
        ),
        tuple(map(closed, plan.observations)),
        tuple(map(explicit, cover_goals)),
        tuple(
            (layer_relation(number), position)
            for number, layer in layers
            for position, name in enumerate(layer.variables)
            if name in layer.followed_dead
        ),
        spec.fairness if plan.fair else (),
    )


def _marker(plan: Plan, layer: int) -> s.Atom:
    return s.Atom(layer_relation(layer), tuple(map(s.Variable, plan.layers[layer].variables)))


def explicit(formula: s.Formula) -> s.Formula:
    """Lets each quantifier range over all values, with the same meaning."""
    if isinstance(formula, s.Use):
        return explicit(formula.parts[0])
    if isinstance(formula, s.AtLeast):
        counted = explicit(formula.body)
        unguarded = [name for name in formula.variables if name not in known_live(counted)]
        return replace(formula, body=fm.conjunction([*(s.Live((s.Variable(name),)) for name in unguarded), counted]))
    if not isinstance(formula, s.Quantifier):
        return fm.map_children(formula, explicit)
    body = explicit(formula.body)
    guarded = set(formula.variables) if formula.any_value else known_live(body, not formula.universal)
    if live := [s.Live((s.Variable(name),)) for name in formula.variables if name not in guarded]:
        deciding = fm.conjunction([*live, fm.negation(body) if formula.universal else body])
        body = fm.negation(deciding) if formula.universal else deciding
    return replace(formula, body=body, any_value=True)


def _action(spec: s.Spec, action: s.Action, bookkeeping: tuple[s.Keep, ...], is_recorded: bool) -> s.Action:
    step = s.Did(s.step_relation(action.name), tuple(map(s.Variable, action.parameters)))
    effects = [s.Effect(fm.TRUE, (step,))] if is_recorded else []
    for effect in action.effects:
        remembered = (
            s.Atom(history_relation(call.service), (*call.arguments, call))
            for call in fm.calls(effect.facts)
            if spec.services[call.service].kind is s.ServiceKind.DETERMINISTIC
        )
        query = explicit(rename_apart(effect.query))
        effects.append(replace(effect, query=query, facts=(*effect.facts, *remembered)))
    rules = tuple(replace(rule, guard=explicit(rename_apart(rule.guard))) for rule in action.rules)
    return replace(action, keeps=action.keeps + bookkeeping, effects=tuple(effects), rules=rules)
