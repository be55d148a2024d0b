"""The passes from a reduced spec to a propositional model with its goals, in order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from dcds2smv.translator.abstraction.explorer import Explorer
from dcds2smv.translator.abstraction.fairness import ExploredFairness
from dcds2smv.translator.abstraction.grounding import Grounder
from dcds2smv.translator.abstraction.spaces import State
from dcds2smv.translator.abstraction.system import System
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.limits import OVERRUN_SECONDS, Clock, Limits, collector_paused
from dcds2smv.translator.planning.premises import Premise
from dcds2smv.translator.planning.tracking import goal_of
from dcds2smv.translator.propositional.formulas import Goal, Op
from dcds2smv.translator.propositional.model import Model
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.semantics.database import Database

# With no more facts than this, each is a proposition, so that a reader can add formulas of their own.
_FEW_FACTS = 60


@dataclass(frozen=True, eq=False, repr=False)
class Abstraction:
    """An explored model with its goals. `states[n]` is the state of node n, and `stopped` the limit that was met.

    `untranslated` gives the reason for each property that has no goal.
    """

    system: System
    states: Sequence[State]
    model: Model
    goals: tuple[Goal, ...]
    untranslated: Mapping[str, str]
    stopped: LimitError | None
    false_premises: tuple[Premise, ...]


def build_abstraction(reduced: Reduced, limits: Limits, clock: Clock) -> Abstraction:
    explorer = Explorer(clock.run(lambda: System(reduced, limits)), limits, clock, reduced.core.spec.scope)
    explorer.go_by_components()
    with collector_paused():
        clock.guard(lambda: sum(explorer.search()), clock.remaining() + OVERRUN_SECONDS)
        return abstraction_of(explorer)


def abstraction_of(explorer: Explorer) -> Abstraction:
    system, reduced, model = explorer.system, explorer.system.reduced, explorer.model()
    if reduced.unsure:
        model = replace(model, unsure=frozenset(system.unsure_nodes(explorer.states, model)))
    false_premises = tuple(reduced.premises[number] for number in explorer.uncovered if model.complete)
    result = Abstraction(system, explorer.states, model, reduced.plan.goals, {}, explorer.stopped, false_premises)
    if reduced.reduction != "none" or not reduced.properties:
        return result
    grounded = _ground(result)
    # The largest states of an unbounded spec can make a quantifier too large to expand. A bug may lie well before.
    while grounded.untranslated and not model.complete and model.expanded:
        model = model.up_to(model.expanded // 4)
        grounded = _ground(replace(result, model=model, states=explorer.states[: model.size]))
    return grounded


def beyond_scope(abstraction: Abstraction) -> Abstraction:
    """Returns the same model as a part of the system without its scope."""
    model, system = abstraction.model, abstraction.system
    labels, deadlock = list(model.labels), system.reduced.plan.deadlock
    if deadlock is not None:
        for node in model.cut:
            labels[node] &= ~(1 << deadlock)
    fairness = model.fairness and ExploredFairness(system, abstraction.states, model.offsets, model.targets, model.cut)
    return replace(abstraction, model=replace(model, labels=labels, unsure=model.unsure | model.cut, fairness=fairness))


def is_settled(goal: Goal, labels: Iterable[int]) -> bool:
    """Tells whether the goal is `AG q` or `EF q` for a literal, and a state with one of the labels decides it."""
    if goal.formula.op not in (Op.AG, Op.EF):
        return False
    body = goal.formula.parts[0]
    literal = body.parts[0] if body.op is Op.NOT else body
    truth = (goal.formula.op is Op.EF) == (literal is body)
    return literal.op is Op.PROPOSITION and any(label >> literal.index & 1 == truth for label in labels)


def _ground(abstraction: Abstraction) -> Abstraction:
    system, states = abstraction.system, abstraction.states
    spec, static = system.reduced.core.spec, system.static_facts()
    universe = Database({*static, *(fact for state in states for fact in system.data(state))})
    grounder = Grounder(universe)
    for fact in universe if len(universe) <= _FEW_FACTS else ():
        grounder.proposition(fact)
    goals, untranslated = [], {}
    for statement in system.reduced.properties:
        try:
            goals.append(goal_of(spec, statement, grounder.ground(statement.formula)))
        except LimitError as error:
            untranslated[statement.name] = str(error)
    always = grounder.label(static)
    labels = [always | grounder.label(system.data(state)) for state in states]
    model = replace(abstraction.model, labels=labels, propositions=grounder.names())
    return replace(abstraction, model=model, goals=tuple(goals), untranslated=untranslated)
