"""The static rules for one formula or fact, given the declarations."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import assert_never

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import habits
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import (
    atoms,
    bound_by,
    children,
    free_occurrences,
    is_temporal,
    polarities,
    terms_of,
    walk,
)
from dcds2smv.translator.language.hints import NEGATION
from dcds2smv.translator.language.misplaced import foreign_operator, is_foreign
from dcds2smv.translator.language.restriction import range_restricted
from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError
from dcds2smv.translator.language.words import LTL_OPERATORS, RESERVED, counted, did_you_mean

_MAX_ERRORS = 100
_PRESENT_ONLY = "a query speaks of the current database alone"
_AGGREGATES = ("count", "len", "size", "card", "sum", "min", "max", "avg")
# Hints for names that people take to be built in.
_UNDECLARED = {
    "all": "to keep every relation, write: keep *;",
    "deadlock": habits.DEADLOCK,
    "enabled": "to say that an action can run, write: EX did Action(...)",
    "empty": "to say that a relation is empty, write: !R(_)",
    **{word: habits.PREFIXES[word] for word in ("always", "eventually", "never", "next")},
}


def _names_at(node: s.Formula) -> list[tuple[str, Span]]:
    """Returns the names that the node itself mentions, apart from those in its subformulas."""
    own = (node.name,) if isinstance(node, s.Fixpoint) else (node.relation,) if isinstance(node, s.Atom) else ()
    used = [(term.name, term.span) for term in terms_of(node) if isinstance(term, s.Variable)]
    return [*((name, node.span) for name in (*own, *bound_by(node))), *used]


def _with_uses(formula: s.Formula) -> Iterator[tuple[s.Formula, Span, str]]:
    """Yields each subformula, the place to blame for it, and words that name the definition which brought it there."""
    stack = [formula]
    while stack:
        if isinstance(node := stack.pop(), s.Use):
            yield from ((inner, node.span, f", and {node.name} uses it") for inner in walk(node))
        else:
            yield node, node.span, ""
            stack.extend(reversed(children(node)))


def _is_used_as_state(formula: s.Formula, variable: s.Variable) -> bool:
    """Tells whether the variable only stands on the left of comparisons, as in `AG state != 'error'`."""
    uses = [node for node in walk(formula) if variable in terms_of(node)]
    return bool(uses) and all(isinstance(node, s.Equal | s.Compare) and node.terms[0] == variable for node in uses)


def _action_hint(name: str) -> str:
    return f"{name} is an action, not a relation; a property says that it has just run with: did {name}(...)"


class FormulaChecker:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.relations: dict[str, s.Relation] = {}
        self.services: dict[str, s.Service] = {}
        self.actions: Mapping[str, s.Action] = {}
        self.definitions: Mapping[str, s.Definition] = {}
        self.errors: list[Diagnostic] = []

    def error(self, span: Span, message: str, hint: str | None = None) -> None:
        self._report(self.source.error(span, message, hint))

    def _report(self, error: Diagnostic) -> None:
        self.errors.append(error)
        if len(self.errors) >= _MAX_ERRORS:
            raise SpecError(self.errors)

    def distinct(self, span: Span, names: Iterable[str], what: str) -> None:
        seen = set()
        for name in names:
            if name in seen:
                self.error(span, f"{what} {name} is listed twice", "rename or remove one")
            seen.add(name)

    def relation(self, name: str, span: Span) -> s.Relation | None:
        if name not in self.relations:
            hint = did_you_mean(name, [*self.relations, *self.definitions]) or f"declare it: relation {name}(...);"
            if name in self.definitions:
                hint = f"{name} is a definition, which only a formula can use; change the relations that it reads"
            elif name in self.services:
                hint = f"{name} is a service; call it in an argument of a produced fact"
            elif name in self.actions:
                hint = _action_hint(name)
            elif name.lower() in _UNDECLARED:
                hint = _UNDECLARED[name.lower()]
            self.error(span, f"unknown relation {name}", hint)
        return self.relations.get(name)

    def atom(self, atom: s.Atom) -> None:
        relation = self.relation(atom.relation, atom.span)
        if relation and len(relation.columns) != len(atom.terms):
            written = self.source.text[atom.span.start : atom.span.end]
            has_comma = len(atom.terms) > len(relation.columns) and re.search(r"[(,\s]-?[0-9]+,[0-9]+\s*[,)]", written)
            message = f"{relation.name} has {counted(len(relation.columns), 'column')}, but is given {len(atom.terms)}"
            hint = f"it is declared as {relation.name}({', '.join(relation.columns)})"
            remark = "; a number has a point and no comma, as in 1.5 or 1000" if has_comma else ""
            self.error(atom.span, message, hint + remark)

    def action(self, name: str, terms: Collection[s.Term], span: Span) -> s.Action | None:
        """Returns the action, if it takes these arguments."""
        if not (action := self.actions.get(name)):
            hint = f"{name} is a relation, not an action" if name in self.relations else None
            declare = f"declare it: action {name}(...) when ... {{ ... }}"
            self.error(span, f"unknown action {name}", hint or did_you_mean(name, self.actions) or declare)
        elif len(terms) != len(action.parameters):
            message = f"{name} has {counted(len(action.parameters), 'parameter')}, but is given {len(terms)}"
            self.error(span, message, f"it is declared as {name}({', '.join(action.parameters)})")
        else:
            return action
        return None

    def unbound(self, variable: s.Variable, where: str, known: Collection[str], advice: str = "") -> None:
        name = variable.name
        hint = f"if it is a constant, quote it: '{name}'{advice}"
        if guess := did_you_mean(name, known):
            hint = f"{guess} Or, {hint}"
        self.error(variable.span, f"{name} is not {where}", self._relation_as_value(name) or hint)

    def _relation_as_value(self, name: str) -> str | None:
        if relation := self.relations.get(name):
            return f"{name} is a relation, not a value; read it with an atom: {name}({', '.join(relation.columns)})"
        return None

    def readable_term(self, term: s.Term) -> None:
        """Reports a term that cannot stand in a formula or a pattern."""
        match term:
            case s.Call(service):
                hint = "store the answer in a relation first, and read it from there in a later step"
                if service in self.relations:
                    hint = f"{service} is a relation, which has no value; put the value among its arguments instead"
                elif service.lower() in _AGGREGATES and service not in self.services:
                    hint = habits.COUNT
                self.error(term.span, f"the call of {service} may only be an argument of a produced fact", hint)
            case s.Variable() | s.Constant() | s.Wildcard():
                pass
            case _:
                assert_never(term)

    def query(self, formula: s.Formula, place: str, *, for_properties: bool = False) -> bool:
        """Checks a formula that must be first-order, and says whether it is."""
        self._atoms(formula)
        for node, span, through in _with_uses(formula):
            if isinstance(node, s.Did) and not for_properties:
                hint = "keep what an action must know of the past in a relation"
                self.error(span, f"'did' is for properties only, not for {place}{through}", hint)
            elif isinstance(node, s.Quantifier) and node.any_value and not for_properties:
                self.error(span, f"'any' is for properties only, not for {place}{through}", "drop 'any'")
            elif isinstance(node, s.Temporal | s.Fixpoint):
                word = node.operator if isinstance(node, s.Temporal) else "nu" if node.greatest else "mu"
                word = f"{word[0]}[... U ...]" if word.endswith("U") else word
                self.error(node.span, f"the temporal operator {word} cannot stand in {place}", _PRESENT_ONLY)
                return False
            elif isinstance(node, s.FixpointVariable):
                self._bare_name(node, ())
                return False
        return True

    def restricted(self, formula: s.Formula, parameters: Iterable[str] = (), hints: Mapping[str, str] = {}) -> None:
        try:
            safe = set(range_restricted(formula, frozenset(parameters)))
        except LimitError as error:
            self.error(formula.span, str(error), "bind each variable in an atom at the start of the query")
            return
        for variable in free_occurrences(formula):
            if (name := variable.name) not in safe:
                safe.add(name)
                self.error(
                    variable.span,
                    f"{name} is not range-restricted: infinitely many values could satisfy this query",
                    hints.get(name)
                    or self._relation_as_value(name)
                    or f"bind it in a positive atom or add live({name}); if it is a constant, quote it: '{name}'",
                )

    def property(self, statement: s.Property) -> None:
        formula = statement.formula
        reserved = RESERVED | LTL_OPERATORS if statement.linear else RESERVED
        quantified = [name for node in walk(formula) for name in bound_by(node)]
        for atom in atoms(formula):
            if is_foreign(atom.relation, linear=statement.linear) and self._has_operand(atom, quantified):
                self._report(foreign_operator(self.source, atom.span, atom.relation, linear=statement.linear))
                return
        self._atoms(formula, reserved)
        for name, variable in {v.name: v for v in reversed(list(free_occurrences(formula)))}.items():
            if name in quantified:
                hint = f"the quantifier of {name} does not reach this far; check the parentheses"
                self.error(variable.span, f"{name} is not bound by a quantifier", hint)
            elif name not in reserved and _is_used_as_state(formula, variable):
                self.error(variable.span, f"{name} is not bound by a quantifier", habits.VARIABLE)
            elif name not in reserved:
                advice = f"; otherwise write forall {name}. before it"
                self.unbound(variable, "bound by a quantifier", quantified, advice)
        self._monotone(formula, {}, 0, 0)
        if statement.linear:
            self._linear_quantifiers(formula, True)

    def _atoms(self, formula: s.Formula, reserved: frozenset[str] = RESERVED) -> None:
        for node in walk(formula):
            if isinstance(node, s.Did):
                self.action(node.action, node.terms, node.span)
            elif isinstance(node, s.AtLeast):
                self._counted(node)
            elif isinstance(node, s.Atom):
                if self._reported_as_operator(node):
                    continue
                self.atom(node)
            for name, span in _names_at(node):
                if name in reserved:
                    quoting = f"; if it is a constant, quote it: '{name}'" if span != node.span else ""
                    self.error(span, f"{name} is a reserved word in this formula", f"choose another name{quoting}")
            for term in node.terms if isinstance(node, s.Use) else terms_of(node):
                self.readable_term(term)
            self.distinct(node.span, bound_by(node), "the variable")
            if "_" in bound_by(node):
                self.error(node.span, "_ cannot be quantified", "give the variable a name")

    def _counted(self, counting: s.AtLeast) -> None:
        for node, span, through in _with_uses(counting.body):
            if isinstance(node, s.Temporal | s.Fixpoint | s.FixpointVariable | s.Did):
                what = "'did'" if isinstance(node, s.Did) else "a temporal formula"
                hint = "atmost and atleast reach as far right as they can, so put them in parentheses"
                if isinstance(node, s.Did):
                    hint = f"a state has one last step, so use exists; or else {hint}"
                self.error(span, f"only the current database can be counted, not {what}{through}", hint)
                return

    def _has_operand(self, atom: s.Atom, variables: Collection[str]) -> bool:
        """Tells whether the parentheses hold a formula, as in `G(R(x))` or `G(true)`, rather than terms."""
        undeclared = atom.relation not in self.relations
        match atom.terms:
            case [s.Call(name)]:
                return undeclared or name in self.relations
            case [s.Variable(name)]:
                return undeclared and name not in variables
        return False

    def _reported_as_operator(self, atom: s.Atom) -> bool:
        """Reports an operator that does not belong here, and that parsed as a relation because a `(` follows it."""
        match atom:
            case s.Atom("did", [s.Call(name)]) if name in self.actions:
                self.error(atom.span, "did takes no parentheses of its own", f"write: did {name}(...)")
                return True
        if not any(isinstance(term, s.Call) and term.service in self.relations for term in atom.terms):
            return False
        if atom.relation in ("not", "NOT"):
            hint = NEGATION
        elif atom.relation in LTL_OPERATORS - {"U"}:
            hint = _PRESENT_ONLY
        else:
            return False
        self.error(atom.span, f"{atom.relation} is not an operator here", hint)
        return True

    def _bare_name(self, node: s.FixpointVariable, binders: Collection[str]) -> None:
        hint = did_you_mean(node.name, [*binders, "true", "false"]) or _UNDECLARED.get(node.name.lower())
        if relation := self.relations.get(node.name):
            hint = f"write {node.name}({', '.join('_' * len(relation.columns))})"
        elif definition := self.definitions.get(node.name):
            hint = f"write {node.name}({', '.join('_' * len(definition.parameters))})"
        elif node.name in self.actions:
            hint = _action_hint(node.name)
        self.error(node.span, f"{node.name} is neither an atom nor a variable bound by mu or nu", hint)

    def _monotone(self, formula: s.Formula, binders: Mapping[str, tuple[int, int]], negations: int, iffs: int) -> None:
        if isinstance(formula, s.FixpointVariable):
            name, why = formula.name, "otherwise the fixpoint need not exist"
            if name not in binders:
                self._bare_name(formula, binders)
            elif binders[name][1] != iffs:
                self.error(formula.span, f"the fixpoint variable {name} must not stand under <->", why)
            elif (negations - binders[name][0]) % 2:
                message = f"the fixpoint variable {name} must stand under an even number of negations"
                self.error(formula.span, message, f"the left of -> counts as one; {why}")
        elif isinstance(formula, s.Fixpoint):
            binders = {**binders, formula.name: (negations, iffs)}
        for child, polarity in polarities(formula):
            self._monotone(child, binders, negations + (polarity < 0), iffs + (polarity == 0))

    def _linear_quantifiers(self, formula: s.Formula, allowed: bool) -> None:
        if isinstance(formula, s.Quantifier) and is_temporal(formula) and not (allowed and formula.universal):
            self.error(
                formula.span,
                "in an ltl statement, a quantifier over a temporal operator must be a forall that stands "
                "only under G, X, &, |, another such forall, or on the right of ->",
                "other uses are undecidable; a property statement has no such limit",
            )
            return
        for position, child in enumerate(children(formula)):
            passes = (
                isinstance(formula, s.And | s.Or | s.Quantifier)
                or (isinstance(formula, s.Temporal) and formula.operator in ("G", "X"))
                or (isinstance(formula, s.Implies) and position == 1)
            )
            self._linear_quantifiers(child, allowed and passes)
