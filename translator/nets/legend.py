"""Maps a spec back to the net that it was made from. All specs load this, so it imports no more of nets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.witness.runs import Step, Witness

if TYPE_CHECKING:
    from dcds2smv.translator.nets.net import Net, Transition
    from dcds2smv.translator.nets.places import Store

NO_DEAD_TRANSITIONS = "no_dead_transitions"
# What is wrong at the end of each property's counterexample.
_FAULTS = {
    "option_to_complete": "the final marking can no longer be reached",
    "proper_completion": "the marking has the final marking's tokens, and more",
}


class Legend(NamedTuple):
    """The store of each place, the relation of each variable, the transition of each action, and each node's label."""

    net: Net
    stores: Mapping[str, Store]
    relations: Mapping[str, str]
    transitions: Mapping[str, Transition]
    labels: Mapping[str, str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NetSpec(Spec):
    """A spec made from a net. Its `source` has the name of the net's file, and the text that `import` writes."""

    legend: Legend


@dataclass(frozen=True, kw_only=True)
class NetStep(Step):
    """A step in a net. `marking` has the tokens of each marked place, by id. The first step has no `transition`."""

    transition: Transition | None
    marking: Mapping[str, int]
    variables: Mapping[str, Value]
    legend: Legend = field(compare=False, repr=False)


def retold_step(spec: Spec, step: Step) -> Step:
    """Adds what the step means in the net, if the spec was made from one."""
    if not isinstance(spec, NetSpec):
        return step
    legend, rows = spec.legend, step.database
    tokens = {place: store.tokens(rows.get(store.relation, ())) for place, store in legend.stores.items()}
    return NetStep(
        **vars(step),
        transition=legend.transitions.get(step.action or ""),
        marking={place: count for place, count in tokens.items() if count},
        variables={name: rows[relation][0][0] for name, relation in legend.relations.items() if relation in rows},
        legend=legend,
    )


def retold(spec: Spec, witness: Witness, broken: str | None = None) -> Witness:
    """Retells each step in the net's terms. `broken` is the property of which the run is a counterexample."""
    if not isinstance(spec, NetSpec):
        return witness
    steps = [retold_step(spec, step) for step in witness.steps]
    if fault := _FAULTS.get(broken or ""):
        steps = [replace(step, notes=(fault,) if step.notes else (), bindings=()) for step in steps]
    return replace(witness, steps=tuple(steps))
