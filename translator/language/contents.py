"""Lists the formulas and the produced facts of a checked spec."""

from collections.abc import Iterator

from dcds2smv.translator.language import syntax as s


def queries_of(action: s.Action) -> list[s.Formula]:
    return [*(rule.guard for rule in action.rules), *(effect.query for effect in action.effects)]


def closed_formulas(spec: s.Spec) -> Iterator[s.Formula]:
    """Yields the formulas of constraints, properties and `final` statements. Nobody wrote that of a key."""
    yield from (constraint.formula for constraint in spec.constraints if not constraint.key_of)
    yield from (statement.formula for statement in spec.properties.values())
    yield from (statement.formula for statement in spec.finals)


def formulas_of(spec: s.Spec) -> Iterator[s.Formula]:
    yield from closed_formulas(spec)
    for action in spec.actions.values():
        yield from queries_of(action)


def produced_by(action: s.Action) -> list[s.Atom]:
    return [fact for effect in action.effects if not effect.deletes for fact in effect.facts]
