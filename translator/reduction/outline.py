"""The slice as a spec again, for the plain interpreter to run where the whole spec's data is too large."""

from collections.abc import Iterable
from dataclasses import replace

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.reduction.core import Core
from dcds2smv.translator.reduction.slicing import can_refuse, changing_relations

_LEFT_OUT = s.Constant("…")


def outline(core: Core) -> s.Spec:
    """Returns the spec with dropped relations empty, and a placeholder in dropped columns. The slice reads neither."""

    def padded(facts: Iterable[s.Atom], filler: s.Term) -> tuple[s.Atom, ...]:
        return tuple(
            s.Atom(fact.relation, tuple(term if i in kept else filler for i, term in enumerate(fact.terms)))
            for fact in facts
            if (kept := core.columns.get(fact.relation)) is not None
        )

    def action(whole: s.Action) -> s.Action:
        effects = (replace(e, facts=padded(e.facts, s.Wildcard() if e.deletes else _LEFT_OUT)) for e in whole.effects)
        return replace(whole, effects=tuple(effect for effect in effects if effect.facts))

    spec, changing = core.spec, changing_relations(core)
    return replace(
        spec,
        initial=padded(spec.initial, _LEFT_OUT),
        constraints=tuple(each for each in spec.constraints if can_refuse(each.formula, changing)),
        actions={name: action(whole) for name, whole in spec.actions.items()},
    )
