"""A spec as a list of writes, and the flow of values into each column."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import assert_never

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
        """Returns the variables that have few values if the columns do. In one step a parameter has just one."""
        parameters = self.action.parameters
        known = set(parameters)
        if over_run and not self.keeps:
            for rule, guard in self.guards:
                allowed = guard.confined(columns, frozenset())
                known -= {p for p, argument in zip(parameters, rule.arguments, strict=True) if argument not in allowed}
        return self.origins.confined(columns, frozenset(known))

    def input_among(self, variables: Iterable[str], columns: Container[Place]) -> str | None:
        """Returns an input that may give one of the variables a value that is no constant and in no such column."""
        if self.keeps or not self.action.inputs:
            return None
        confined = self.confined(columns, over_run=True)
        tied = {peer for name in variables if name not in confined for peer in self.origins.peers(name)}
        for rule, guard in self.guards:
            parameters = dict(zip(rule.arguments, self.action.parameters, strict=True))
            arguments = [argument for argument, parameter in parameters.items() if parameter in tied]
            tied.update(parameters[peer] for name in arguments for peer in guard.peers(name) if peer in parameters)
        inputs = [each.name for each in self.action.inputs]
        return min(inputs, key=lambda name: (name not in tied, name in confined)) if tied else None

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
    `input` names an input that may make one of the variables new.
    """

    write: Write
    target: Place
    variables: tuple[str, ...]
    service: s.Service | None = None
    input: str | None = None

    @property
    def invents(self) -> bool:
        """Whether the same database can give ever new values."""
        return bool(self.input or (self.service and self.service.kind is not s.ServiceKind.DETERMINISTIC))

    @cached_property
    def sources(self) -> tuple[Place, ...]:
        return tuple(dict.fromkeys(column for name in self.variables for column in self.write.sources(name)))

    def is_confined(self, columns: Container[Place], *, over_run: bool) -> bool:
        return not self.variables or self.write.confined(columns, over_run=over_run).issuperset(self.variables)

    def edge(self, source: Place) -> Edge:
        service = self.service.name if self.service else None
        new = self.input if source == STEP else None
        return Edge(source, self.target, self.write.action.name, self.write.line, service, new)


class Flows:
    def __init__(self, spec: s.Spec) -> None:
        self.spec = spec
        self.columns_of = {
            name: tuple(Place("column", name, column) for column in relation.columns)
            for name, relation in spec.relations.items()
        }
        self.columns = [column for row in self.columns_of.values() for column in row]
        self._every_column = frozenset(self.columns)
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
        match term:
            case s.Call():
                service: s.Service | None = self.spec.services[term.service]
            case s.Variable() | s.Constant() | s.Wildcard():
                service = None  # Every certificate rests on this: a term without a service makes no new value.
            case _:
                assert_never(term)
        variables = tuple(dict.fromkeys(variable.name for variable in variables_in([term])))
        new = write.input_among(variables, self._every_column)
        if service is None or service.range is None:
            self.into[column].append(Flow(write, column, variables, service, new))
        if service and service.kind is s.ServiceKind.DETERMINISTIC and variables:
            self.remembered.append(Flow(write, Place("history", service.name), variables, input=new))

    def rows_with(self, column: Place, term: s.Term) -> s.Atom:
        """Returns the pattern of the rows that have the term in the column."""
        return s.Atom(
            column.name, tuple(term if each == column else s.Wildcard() for each in self.columns_of[column.name])
        )

    def loop(self, flow: Flow, place: Place) -> Edge:
        """Returns the edge that says that the flow's action can run again, or that a call history is never cleared."""
        action = flow.write.action
        span = action.span if place == STEP else self.spec.services[place.name].span
        return Edge(place, place, action.name, self.spec.source.line_of(span.start))

    def graph(self) -> Graph:
        edges: list[Edge] = []
        for flow in [*(flow for column in self.columns for flow in self.into[column]), *self.remembered]:
            edges += map(flow.edge, flow.sources)
            if flow.invents:
                edges += [self.loop(flow, STEP), flow.edge(STEP)]
            if flow.target.kind == "history" and (flow.sources or flow.invents):
                edges.append(self.loop(flow, flow.target))
        return Graph.of(self.columns, edges)


def arcs(into: Mapping[Place, Iterable[Flow]]) -> Iterator[tuple[Place, Place]]:
    return ((source, target) for target, flows in into.items() for flow in flows for source in flow.sources)
