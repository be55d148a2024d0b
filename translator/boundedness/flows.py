"""A spec as a list of writes, and the flow of values into each column."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from dcds2smv.translator.boundedness.graphs import STEP, Edge, Graph, Place
from dcds2smv.translator.boundedness.origins import Origins
from dcds2smv.translator.boundedness.patterns import Footprint, required_atoms
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import disjuncts, variables_in
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import Names


@dataclass(frozen=True, eq=False)
class Write:
    """One produced fact under one disjunct of its query, or, if `keeps`, the copy of one relation."""

    action: s.Action
    line: int
    fact: s.Atom
    required: tuple[s.Atom, ...]
    origins: Origins
    guards: tuple[tuple[s.Rule, Origins], ...]
    keeps: bool = False

    def confined(self, columns: Container[Place], *, over_run: bool) -> Names:
        """The variables that have few values if the columns do. In one step a parameter has just one."""
        parameters = self.action.parameters
        known = set(parameters)
        if over_run and not self.keeps:
            for rule, guard in self.guards:
                allowed = guard.confined(columns, frozenset())
                known -= {p for p, argument in zip(parameters, rule.arguments, strict=True) if argument not in allowed}
        return self.origins.confined(columns, frozenset(known))

    def sources(self, variable: str) -> list[Place]:
        found = self.origins.sources(variable)
        peers = self.origins.peers(variable)
        for rule, guard in self.guards:
            for parameter, argument in zip(self.action.parameters, rule.arguments, strict=True):
                if parameter in peers:
                    found += guard.sources(argument)
        return found


@dataclass(frozen=True, eq=False)
class Flow:
    """What a write puts into one column, or into a call history.

    The value is one of the `variables`, or the answer of `service` to them. With neither it is a constant.
    """

    write: Write
    target: Place
    variables: tuple[str, ...]
    service: s.Service | None = None

    @property
    def invents(self) -> bool:
        """Whether the same arguments can give ever new values."""
        return self.service is not None and self.service.kind is not s.ServiceKind.DETERMINISTIC

    @cached_property
    def sources(self) -> tuple[Place, ...]:
        return tuple(dict.fromkeys(column for name in self.variables for column in self.write.sources(name)))

    def is_confined(self, columns: Container[Place], *, over_run: bool) -> bool:
        return not self.variables or self.write.confined(columns, over_run=over_run).issuperset(self.variables)

    def edge(self, source: Place) -> Edge:
        service = self.service.name if self.service else None
        return Edge(source, self.target, self.write.action.name, self.write.line, service)


class Flows:
    def __init__(self, spec: s.Spec) -> None:
        self.spec = spec
        self.columns_of = {
            name: tuple(Place("column", name, column) for column in relation.columns)
            for name, relation in spec.relations.items()
        }
        self.columns = [column for row in self.columns_of.values() for column in row]
        self.footprints = {name: Footprint(action) for name, action in spec.actions.items()}
        self.writes_to: dict[str, list[Write]] = {name: [] for name in spec.relations}
        self.into: dict[Place, list[Flow]] = {column: [] for column in self.columns}
        self.remembered: list[Flow] = []
        self.writes = list(self._writes())
        for write in self.writes:
            self.writes_to[write.fact.relation].append(write)
            for term, column in zip(write.fact.terms, self.columns_of[write.fact.relation], strict=True):
                self._add(write, term, column)

    def _writes(self) -> Iterator[Write]:
        line_of = self.spec.source.line_of
        copies = {name: self._copy_of(name) for name in self.spec.relations}
        for action in self.spec.actions.values():
            guards = tuple((rule, Origins(rename_apart(rule.guard), self.columns_of)) for rule in action.rules)
            lines = {keep.relation: line_of(keep.span.start) for keep in action.keeps}
            for relation, line in lines.items():
                if relation in self.footprints[action.name].kept:
                    fact, origins = copies[relation]
                    yield Write(action, line, fact, (fact,), origins, guards, keeps=True)
            for effect in action.effects:
                for query in () if effect.deletes else disjuncts(rename_apart(effect.query)):
                    required, origins = tuple(required_atoms(query)), Origins(query, self.columns_of)
                    for fact in dict.fromkeys(effect.facts):
                        yield Write(action, line_of(fact.span.start), fact, required, origins, guards)

    def _copy_of(self, relation: str) -> tuple[s.Atom, Origins]:
        # The apostrophe keeps these names apart from every parameter.
        fact = s.Atom(relation, tuple(s.Variable(f"'{i}") for i in range(len(self.columns_of[relation]))))
        return fact, Origins(fact, self.columns_of)

    def _add(self, write: Write, term: s.Term, column: Place) -> None:
        variables = tuple(dict.fromkeys(variable.name for variable in variables_in([term])))
        service = self.spec.services[term.service] if isinstance(term, s.Call) else None
        if service is None or service.range is None:
            self.into[column].append(Flow(write, column, variables, service))
        if service and service.kind is s.ServiceKind.DETERMINISTIC and variables:
            self.remembered.append(Flow(write, Place("history", service.name), variables))

    def loop(self, flow: Flow) -> Edge:
        """The edge that says that a call history is never cleared, or that the flow's action can run again."""
        action = flow.write.action
        remembers = flow.target.kind == "history"
        place, span = (flow.target, self.spec.services[flow.target.name].span) if remembers else (STEP, action.span)
        return Edge(place, place, action.name, self.spec.source.line_of(span.start))

    def graph(self) -> Graph:
        edges: list[Edge] = []
        for flow in [*(flow for column in self.columns for flow in self.into[column]), *self.remembered]:
            edges += map(flow.edge, flow.sources)
            if flow.invents:
                edges += [self.loop(flow), flow.edge(STEP)]
            elif flow.target.kind == "history" and flow.sources:
                edges.append(self.loop(flow))
        return Graph.of(self.columns, edges)


def arcs(into: Mapping[Place, Iterable[Flow]]) -> Iterator[tuple[Place, Place]]:
    return ((source, target) for target, flows in into.items() for flow in flows for source in flow.sources)
