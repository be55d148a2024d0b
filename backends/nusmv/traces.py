"""From a NuSMV trace to a path of the model."""

from collections.abc import Sequence
from itertools import pairwise

from dcds2smv.backends.builtin.evaluation import evaluate
from dcds2smv.backends.builtin.explanation import Evidence
from dcds2smv.backends.builtin.lassos import counterexample
from dcds2smv.backends.builtin.ltl import bad_prefix
from dcds2smv.backends.builtin.search import Run
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.writer import SmvModel
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.propositional.formulas import Goal, linear_parts
from dcds2smv.translator.propositional.model import Model, Path


class ForeignTrace(UsageError):
    """The error for a trace that is no path of this model."""


def states_of(smv: SmvModel, trace: Trace) -> list[int]:
    """Checks the trace against the model: its states, its edges, and each definition that it prints."""
    members = {definition.name: set(definition.states) for definition in smv.definitions}
    states: list[int] = []
    for position, values in enumerate(trace.states, 1):
        if (state := smv.state_named(values.get("state", ""))) is None:
            raise ForeignTrace(f"its state {position} is not a state of the model")
        if states and state not in smv.kripke.successors(states[-1]):
            raise ForeignTrace(f"the model has no step from its state {position - 1} to its state {position}")
        for name in members.keys() & values.keys():
            if (values[name] in ("TRUE", "1")) != (state in members[name]):
                raise ForeignTrace(f"in its state {position}, a proposition differs from the model's")
        states.append(state)
    if not states or states[0]:
        raise ForeignTrace("it does not start in the initial state")
    return states


def as_evidence(smv: SmvModel, states: Sequence[int]) -> Evidence:
    if smv.kripke.monitored:
        steps = set(pairwise(smv.kripke.path(smv.kripke.lift(states) or [0], None).nodes))
        return lambda source, target: (source, target) in steps
    edges, state_of = set(pairwise(states)), smv.kripke.state_of
    return lambda source, target: (state_of[source], state_of[target]) in edges


def is_just(smv: SmvModel, loop: Sequence[int]) -> bool:
    """Whether a loop through these states meets each JUSTICE line. One that NuSMV marks inside another need not."""
    model = smv.kripke.model
    labels = [model.labels[smv.kripke.nodes[state]] for state in loop]
    return all(any(evaluate(condition, labels, 0)[condition]) for condition, _ in model.justice)


def violation(smv: SmvModel, goal: Goal, states: Sequence[int], labelled: Model | None = None) -> Path | None:
    """The trace, cut where it has violated the goal. That may speak of a `labelled` copy of the model.

    NuSMV may mark several starts of the loop, so the one on which the goal is false decides.
    """
    kripke, base = smv.kripke, labelled or smv.base
    for loop in (i for i in reversed(range(len(states) - 1)) if states[i] == states[-1]):
        if is_just(smv, states[loop:]) and (lifted := kripke.lift_lasso(states, loop)):
            whole = kripke.path(*lifted)
            found = Run(list(whole.nodes), whole.loop, whole.via)
            for part in linear_parts(goal.formula):
                if path := counterexample(base, part, whole.nodes, found if whole.loop is not None else None):
                    return bad_prefix(base, goal.formula, whole) or path
    # Bounded model checking needs no loop to refute a safety property.
    return bad_prefix(base, goal.formula, kripke.path(kripke.lift(states) or [0], None))
