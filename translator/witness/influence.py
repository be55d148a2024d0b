"""Finds the relations that can affect a property while some actions run."""

from collections.abc import Iterable

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.contents import queries_of
from dcds2smv.translator.language.formulas import atoms, walk


def cone_of_influence(spec: s.Spec, formulas: Iterable[s.Formula], running: Iterable[str]) -> set[str]:
    """Returns the relations, those of `did` included, that the formulas or the running actions depend on."""
    cone = {name for formula in formulas for name in _read_by(spec, formula)}
    constrained = [_read_by(spec, constraint.formula) for constraint in spec.constraints]
    waiting = {name: (action, _changed_by(spec, action)) for name, action in spec.actions.items()}
    due = set(running) | {name for name, (_, changed) in waiting.items() if changed & cone}
    while due:
        for action, changed in map(waiting.pop, due):
            cone.update(*(_read_by(spec, query) for query in queries_of(action)))
            cone.update(*(relations for relations in constrained if relations & changed))
        due = {name for name, (_, changed) in waiting.items() if changed & cone}
    return cone


def _read_by(spec: s.Spec, formula: s.Formula) -> set[str]:
    reads_all = any(isinstance(node, s.Live) for node in walk(formula))
    return {atom.relation for atom in atoms(formula)}.union(spec.relations if reads_all else ())


def _changed_by(spec: s.Spec, action: s.Action) -> set[str]:
    written = {fact.relation for effect in action.effects for fact in effect.facts}
    return {s.step_relation(action.name), *written, *(spec.relations.keys() - action.kept)}
