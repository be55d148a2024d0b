"""Assembles parsed statements into a spec, and reports all that breaks the static rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from dcds2smv.translator.language import builder
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.action_checks import ActionChecker
from dcds2smv.translator.language.definitions import Expander
from dcds2smv.translator.language.formula_checks import FormulaChecker
from dcds2smv.translator.language.formulas import conjunction, free_occurrences, free_variables
from dcds2smv.translator.language.printer import show_term
from dcds2smv.translator.language.source import Source, SpecError
from dcds2smv.translator.language.statements import check_nesting, constants_in, speaks_of_numbers
from dcds2smv.translator.language.words import RESERVED, did_you_mean

_Named = TypeVar("_Named", s.Relation, s.Service, s.Action, s.Property, s.Definition)
_Kind = TypeVar("_Kind")


def assemble(source: Source, statements: Sequence[builder.Statement]) -> s.Spec:
    # Every later pass recurses on formulas, so their depth is settled first.
    for statement in statements:
        check_nesting(source, statement)
    checker = _SpecChecker(source)
    spec = checker.spec(statements)
    if checker.errors:
        raise SpecError(checker.errors)
    return spec


class _SpecChecker(FormulaChecker):
    def spec(self, statements: Sequence[builder.Statement]) -> s.Spec:
        def all_of(kind: type[_Kind]) -> list[_Kind]:
            return [statement for statement in statements if isinstance(statement, kind)]

        self.relations = self._by_name(all_of(s.Relation), "relation")
        for relation in self.relations.values():
            self.distinct(relation.span, relation.columns, "the column")
        self.services = self._by_name(map(self._service, all_of(builder.ServiceStatement)), "service")
        self.actions = self._by_name((each.action for each in all_of(builder.ActionStatement)), "action")
        self._define(all_of(s.Definition))
        initial = tuple(all_of(s.Atom))
        for fact in initial:
            self.atom(fact)
            self._constants_only(fact.terms, "an initial fact")
        constraints = [*map(self._key, all_of(builder.KeyStatement)), *map(self._constraint, all_of(s.Constraint))]
        action_checker = ActionChecker(self, self._expander, all_of(builder.ActionStatement))
        actions = action_checker.actions(all_of(builder.RuleStatement))
        expanded = [replace(each, formula=self._expander.expand(each.formula)) for each in all_of(s.Property)]
        properties = self._by_name(expanded, "property")
        for statement in expanded:
            self.property(statement)
        finals = tuple(map(self._final, all_of(s.Final)))
        for pattern in all_of(s.Fair):
            action_checker.fair(pattern, actions)
        constants = tuple(dict.fromkeys(constant.text for constant in constants_in(statements)))
        spec = s.Spec(
            self.source, self.relations, self.services, initial, tuple(constraints), actions, properties, constants
        )
        fairness = tuple(dict.fromkeys(all_of(s.Fair)))
        return replace(spec, finals=finals, fairness=fairness, numeric=any(map(speaks_of_numbers, statements)))

    def _define(self, definitions: list[s.Definition]) -> None:
        self.definitions = self._by_name(definitions, "definition")
        self._expander = Expander(self.source, self.definitions, self.error)
        known = len(self.errors)
        for name, definition in self.definitions.items():
            if name in self.relations or name in RESERVED:
                taken = f"there is already a relation named {name}" if name in self.relations else f"{name} is reserved"
                self.error(definition.span, taken, "choose another name for the definition")
            self.distinct(definition.span, definition.parameters, "the parameter")
            if "_" in definition.parameters:
                self.error(definition.span, f"_ cannot be a parameter of {name}", "give the parameter a name")
            self._closed(definition.body, definition.parameters, f"a parameter of {name}")
        for definition in self.definitions.values() if len(self.errors) == known else ():
            self.query(self._expander.expand(definition.body), "a definition", for_properties=True)
        if len(self.errors) > known:
            # Each use would only repeat them.
            raise SpecError(self.errors)

    def _closed(self, formula: s.Formula, parameters: Sequence[str], where: str) -> None:
        for variable in dict.fromkeys(free_occurrences(formula)):
            if variable.name not in parameters:
                self.unbound(variable, where, parameters, f"; otherwise write exists {variable.name}. before it")

    def _final(self, final: s.Final) -> s.Final:
        formula = self._expander.expand(final.formula)
        self.query(formula, "a final statement")
        self._closed(formula, (), "bound by a quantifier")
        return replace(final, formula=formula)

    def _by_name(self, declarations: Iterable[_Named], what: str) -> dict[str, _Named]:
        named: dict[str, _Named] = {}
        for declaration in declarations:
            if (first := named.setdefault(declaration.name, declaration)) is not declaration:
                hint = f"the first is on line {self.source.line_of(first.span.start)}; rename or remove one"
                article = "an" if what == "action" else "a"
                self.error(declaration.span, f"there is already {article} {what} named {declaration.name}", hint)
        return named

    def _constants_only(self, terms: Iterable[s.Term], place: str) -> None:
        for term in terms:
            if not isinstance(term, s.Constant):
                hint = f"quote it: '{term.name}'" if isinstance(term, s.Variable) else None
                self.error(term.span, f"{place} has constants only, and {show_term(term)} is not one", hint)

    def _service(self, statement: builder.ServiceStatement) -> s.Service:
        service = statement.service
        if statement.range is None:
            return service
        self._constants_only(statement.range.members, "a range")
        if service.kind is s.ServiceKind.FRESH:
            message = (
                f"the fresh service {service.name} never answers with a constant, so it cannot have a finite range"
            )
            self.error(service.span, message, "make it nondeterministic, or drop the range")
        answers = dict.fromkeys(term.text for term in statement.range.members if isinstance(term, s.Constant))
        return replace(service, range=tuple(answers))

    def _constraint(self, constraint: s.Constraint) -> s.Constraint:
        formula = self._expander.expand(constraint.formula)
        self.query(formula, "a constraint")
        if free := free_variables(formula):
            formula = s.Quantifier(True, free, formula, span=formula.span)
        return replace(constraint, formula=formula)

    def _key(self, key: builder.KeyStatement) -> s.Constraint:
        relation = self.relation(key.relation, key.span)
        columns = relation.columns if relation else ()
        names = {column.name for column in key.columns}
        self.distinct(key.span, (column.name for column in key.columns), "the column")
        unknown = names.difference(columns)
        for column in key.columns:
            if relation and column.name in unknown:
                hint = did_you_mean(column.name, columns) or f"its columns are {', '.join(columns)}"
                self.error(column.span, f"{key.relation} has no column {column.name}", hint)
        first = tuple(s.Variable(column) for column in columns)
        second = tuple(s.Variable(column if column in names else f"{column}'other") for column in columns)
        same = conjunction(s.Equal((a, b)) for a, b in zip(first, second, strict=True) if a != b)
        body = s.Implies(s.And((s.Atom(key.relation, first), s.Atom(key.relation, second))), same)
        return s.Constraint(s.Quantifier(True, free_variables(body), body), key.relation, span=key.span)
