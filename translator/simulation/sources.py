"""Finds the inputs and services whose values may be compared by size."""

from typing import TypeAlias

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.reduction.reduce import reduce_spec

# A service, or an action and the position of its input.
Source: TypeAlias = str | tuple[str, int]


def number_sources(spec: s.Spec) -> frozenset[Source]:
    """Returns the sources of numbers. For any other, one new value is as good as another."""
    if not spec.numeric:
        return frozenset()
    statements = [*spec.properties.values(), *(s.Property("", final.formula, linear=False) for final in spec.finals)]
    sorts = [sort for sort in reduce_spec(spec, statements, "full", allow_unsure=True).sorts if sort.numbers]
    services = [*(each for each in spec.services.values() if each.numeric), *(e for x in sorts for e in x.services)]
    inputs = [(action.name, each) for action in spec.actions.values() for each in action.inputs if each.numeric]
    inputs += [pair for sort in sorts for pair in sort.inputs]
    places = ((action, spec.actions[action].parameters.index(each.name)) for action, each in inputs)
    return frozenset([*(service.name for service in services), *places])
