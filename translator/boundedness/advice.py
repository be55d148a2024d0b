"""Finds changes after which a spec has a certificate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dcds2smv.translator.boundedness.graphs import Place
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.words import RESERVED

# A capacity leaves room for this many rows beyond the initial ones.
_ROOM = 3
# One capacity often stops the growth of other relations too, but each look costs a whole analysis.
_ONE_BY_ONE = 5


@dataclass(frozen=True)
class Advice:
    """Constraints to add, and deterministic services to declare anew, as they are given here."""

    constraints: tuple[s.Formula, ...] = ()
    services: tuple[s.Service, ...] = ()


def advise(spec: s.Spec, growing: Sequence[Place], growing_in: Callable[[s.Spec], Sequence[Place]]) -> Advice | None:
    """Finds changes that bound the `growing` places, listed cause first. Gives None if no formula can name one."""
    constraints: list[s.Formula] = []
    services: dict[str, s.Service] = {}
    while growing:
        names = list(dict.fromkeys(place.name for place in growing))
        if growing[0].kind == "history":
            services |= {name: replace(spec.services[name], kind=s.ServiceKind.NONDETERMINISTIC) for name in names}
        else:
            chosen = names if len(constraints) >= _ONE_BY_ONE else names[:1]
            if RESERVED.intersection(chosen):
                return None
            constraints += [_capacity(spec, spec.relations[name]) for name in chosen]
        added = (*spec.constraints, *map(s.Constraint, constraints))
        growing = growing_in(replace(spec, services={**spec.services, **services}, constraints=added))
    return Advice(tuple(constraints), tuple(services.values()))


def _capacity(spec: s.Spec, relation: s.Relation) -> s.Formula:
    names = relation.columns
    if "_" in names or RESERVED.intersection(names):
        names = tuple(f"x{i}" for i, _ in enumerate(names, 1))
    rows = len({fact.terms for fact in spec.initial if fact.relation == relation.name})
    return s.Not(s.AtLeast(rows + _ROOM + 1, names, s.Atom(relation.name, tuple(map(s.Variable, names)))))
