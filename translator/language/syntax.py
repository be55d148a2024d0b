"""The syntax tree. Nodes are immutable, and their source spans take no part in equality."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import TypeAlias

from dcds2smv.translator.language.source import NOWHERE, Diagnostic, Source, Span


@dataclass(frozen=True)
class Node:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Variable(Node):
    name: str


@dataclass(frozen=True)
class Constant(Node):
    """A constant. It is `bare` if it was written without quotes."""

    text: str
    bare: bool = field(default=False, compare=False, kw_only=True)


@dataclass(frozen=True)
class Wildcard(Node):
    """The term `_`. After parsing it stands only in relation atoms."""


@dataclass(frozen=True)
class Call(Node):
    service: str
    arguments: tuple[Term, ...]


Term: TypeAlias = Variable | Constant | Wildcard | Call


@dataclass(frozen=True)
class Truth(Node):
    value: bool


@dataclass(frozen=True)
class Atom(Node):
    relation: str
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Did(Atom):
    """An atom of the relation that holds the arguments of the last step. It makes no value live."""

    @property
    def action(self) -> str:
        return self.relation.removeprefix(step_relation(""))


def step_relation(action: str) -> str:
    return f"did {action}"


@dataclass(frozen=True)
class Equal(Node):
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Compare(Node):
    """An order comparison, < <= > >=, or `in number` with one term. Only numbers make it true."""

    terms: tuple[Term, ...]
    operator: str

    @property
    def ascending(self) -> tuple[Term, Term]:
        """The lower term and the higher one. A value is a number just if it is at most itself."""
        first, last = self.terms[0], self.terms[-1]
        return (last, first) if self.operator.startswith(">") else (first, last)

    @property
    def or_equal(self) -> bool:
        return self.operator not in ("<", ">")


def in_number(term: Term, span: Span = NOWHERE) -> Compare:
    return Compare((term,), "in number", span=span)


@dataclass(frozen=True)
class Live(Node):
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Not(Node):
    body: Formula


@dataclass(frozen=True)
class And(Node):
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Or(Node):
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Member(Or):
    """The test `x in RANGE`, as one equality for each member. It differs from other disjunctions only in print."""


@dataclass(frozen=True)
class Use(And):
    """The use of a definition: the one part is its expansion, and the name and terms are for print."""

    name: str
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Implies(Node):
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Iff(Node):
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Quantifier(Node):
    """A quantifier over the live values, or with `any_value` over all values."""

    universal: bool
    variables: tuple[str, ...]
    body: Formula
    any_value: bool = False


@dataclass(frozen=True)
class AtLeast(Node):
    """A claim that `count` tuples of live values satisfy a first-order body. `atmost n` negates `atleast n + 1`."""

    count: int
    variables: tuple[str, ...]
    body: Formula


@dataclass(frozen=True)
class Temporal(Node):
    """A temporal operator: one of EX AX EF AF EG AG EU AU, or of X F G U W R. `<>` is EX and `[]` is AX."""

    operator: str
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Fixpoint(Node):
    greatest: bool
    name: str
    body: Formula


@dataclass(frozen=True)
class FixpointVariable(Node):
    name: str


Formula: TypeAlias = (
    Truth | Atom | Equal | Compare | Live | Not | And | Or | Implies | Iff | Quantifier
    | AtLeast | Temporal | Fixpoint | FixpointVariable
)  # fmt: skip


@dataclass(frozen=True)
class Relation(Node):
    name: str
    columns: tuple[str, ...]


class ServiceKind(Enum):
    DETERMINISTIC = "deterministic"
    NONDETERMINISTIC = "nondeterministic"
    FRESH = "fresh"


@dataclass(frozen=True)
class Service(Node):
    """A service. `range` lists its possible answers; None stands for infinitely many, which may all be `numeric`."""

    name: str
    kind: ServiceKind
    parameters: tuple[str, ...]
    range: tuple[str, ...] | None
    numeric: bool = False


@dataclass(frozen=True)
class Constraint(Node):
    """A closed formula. A `key` statement becomes one too, and `key_of` names its relation."""

    formula: Formula
    key_of: str | None = None


@dataclass(frozen=True)
class Effect(Node):
    """Produces the facts for each answer of the query, or leaves them out of the kept copy."""

    query: Formula
    facts: tuple[Atom, ...]
    deletes: bool = False


@dataclass(frozen=True)
class Keep(Node):
    relation: str


@dataclass(frozen=True)
class Rule(Node):
    """A guard that enables an action. `arguments` are its variables, one for each parameter of the action."""

    guard: Formula
    action: str
    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Input(Node):
    """A parameter that no guard need restrict."""

    name: str
    fresh: bool = False
    numeric: bool = False


@dataclass(frozen=True)
class Action(Node):
    """An action. In a checked spec `keep *` is spelled out, and `rules` holds all rules, `when` included.

    An input from a finite range is then a plain parameter, whose range is part of each guard.
    `own_parameters` are those that are no inputs and do not depend on any, so that `fair` can name them.
    """

    name: str
    parameters: tuple[str, ...]
    keeps: tuple[Keep, ...]
    effects: tuple[Effect, ...]
    rules: tuple[Rule, ...]
    inputs: tuple[Input, ...] = ()
    own_parameters: tuple[str, ...] = ()

    def inputs_of(self, rule: Rule) -> tuple[str, ...]:
        """Returns the rule's names for the inputs."""
        return tuple(rule.arguments[self.parameters.index(each.name)] for each in self.inputs)

    @cached_property
    def kept(self) -> frozenset[str]:
        return frozenset(keep.relation for keep in self.keeps)


@dataclass(frozen=True)
class Property(Node):
    name: str
    formula: Formula
    linear: bool = False


@dataclass(frozen=True)
class Definition(Node):
    name: str
    parameters: tuple[str, ...]
    body: Formula


@dataclass(frozen=True)
class Final(Node):
    formula: Formula


@dataclass(frozen=True)
class Fair(Node):
    """One pattern of a `fair` statement. It sets a fairness constraint for each choice of values for its variables."""

    action: str
    terms: tuple[Term, ...]
    strong: bool


@dataclass(frozen=True)
class CappedSort:
    """The columns whose values, apart from the constants, count towards a scope. `noun` names one for people."""

    columns: tuple[tuple[str, int], ...]
    constants: tuple[str, ...]
    noun: str


@dataclass(frozen=True)
class Scope:
    """Leaves out each step that would put more than `size` values of one sort into a state."""

    size: int
    sorts: tuple[CappedSort, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Spec:
    """A checked spec. The mappings keep the order of the file, and so does `constants`. No file sets a `scope`.

    It is `numeric` if anything in it can tell a number from another value.
    """

    source: Source
    relations: Mapping[str, Relation]
    services: Mapping[str, Service]
    initial: tuple[Atom, ...]
    constraints: tuple[Constraint, ...]
    actions: Mapping[str, Action]
    properties: Mapping[str, Property]
    constants: tuple[str, ...]
    warnings: tuple[Diagnostic, ...] = ()
    finals: tuple[Final, ...] = ()
    fairness: tuple[Fair, ...] = ()
    scope: Scope | None = None
    numeric: bool = False

    def __repr__(self) -> str:
        return f"<Spec {self.source.name}: {len(self.actions)} actions, {len(self.properties)} properties>"
