"""Assembles parsed statements into a spec, and reports all that breaks the static rules."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.builder import (
    KEEP_ALL,
    ActionStatement,
    KeyStatement,
    RuleStatement,
    ServiceStatement,
    Statement,
)
from dcds2smv.translator.language.definitions import Expander
from dcds2smv.translator.language.formula_checks import FormulaChecker
from dcds2smv.translator.language.formulas import children, conjunction, free_occurrences, free_variables, walk
from dcds2smv.translator.language.parser import MAX_NESTING, too_deep
from dcds2smv.translator.language.printer import show_term
from dcds2smv.translator.language.ranges import membership
from dcds2smv.translator.language.restriction import restricted_at_least
from dcds2smv.translator.language.source import Source, Span, SpecError
from dcds2smv.translator.language.words import RESERVED, counted, did_you_mean

_Named = TypeVar("_Named", s.Relation, s.Service, s.Action, s.Property, s.Definition)
_Kind = TypeVar("_Kind")


def assemble(source: Source, statements: Sequence[Statement]) -> s.Spec:
    # Every later pass recurses on formulas, so their depth is settled first.
    for statement in statements:
        _check_nesting(source, statement)
    checker = _SpecChecker(source)
    spec = checker.spec(statements)
    if checker.errors:
        raise SpecError(checker.errors)
    return spec


def _pieces(statement: Statement) -> Iterator[s.Formula | s.Term]:
    match statement:
        case s.Atom():
            yield statement
        case s.Constraint(formula) | s.Property(_, formula) | s.Final(formula) | s.Definition(_, _, formula):
            yield formula
        case RuleStatement(guard, head):
            yield from (guard, head)
        case ServiceStatement(_, answers):
            yield from answers.members if answers else ()
        case s.Fair(_, terms):
            yield from terms
        case ActionStatement(action, parameters):
            yield from (member for each in parameters if each.range for member in each.range.members)
            yield from (rule.guard for rule in action.rules)
            for effect in action.effects:
                yield from (effect.query, *effect.facts)


def _inside(node: s.Formula | s.Term) -> tuple[s.Formula | s.Term, ...]:
    match node:
        case s.Atom(_, terms) | s.Equal(terms) | s.Live(terms) | s.Call(_, terms):
            return terms
        case s.Variable() | s.Constant() | s.Wildcard():
            return ()
    return children(node)


def _check_nesting(source: Source, statement: Statement) -> None:
    if isinstance(statement, s.Atom) and not any(isinstance(term, s.Call) for term in statement.terms):
        return  # Initial facts come by the hundred thousand.
    level = list(_pieces(statement))
    # An atom and its terms are two more levels of the tree, but no nesting to the reader.
    for _ in range(MAX_NESTING + 2):
        if not (level := [inner for node in level for inner in _inside(node)]):
            return
    raise SpecError([too_deep(source, level[0].span)])


def constants_in(statements: Iterable[Statement]) -> Iterator[s.Constant]:
    for statement in statements:
        stack = list(_pieces(statement))[::-1]
        while stack:
            if isinstance(node := stack.pop(), s.Constant):
                yield node
            else:
                stack.extend(reversed(_inside(node)))


class _SpecChecker(FormulaChecker):
    def spec(self, statements: Sequence[Statement]) -> s.Spec:
        def all_of(kind: type[_Kind]) -> list[_Kind]:
            return [statement for statement in statements if isinstance(statement, kind)]

        self.relations = self._by_name(all_of(s.Relation), "relation")
        for relation in self.relations.values():
            self.distinct(relation.span, relation.columns, "the column")
        self.services = self._by_name(map(self._service, all_of(ServiceStatement)), "service")
        self.actions = self._by_name((each.action for each in all_of(ActionStatement)), "action")
        self._declared = {each.action.name: each.parameters for each in reversed(all_of(ActionStatement))}
        self._define(all_of(s.Definition))
        initial = tuple(all_of(s.Atom))
        for fact in initial:
            self.atom(fact)
            self._constants_only(fact.terms, "an initial fact")
        constraints = [*map(self._key, all_of(KeyStatement)), *map(self._constraint, all_of(s.Constraint))]
        rules = {name: list(action.rules) for name, action in self.actions.items()}
        for rule_statement in all_of(RuleStatement):
            if rule := self._checked_head(rule_statement):
                rules[rule.action].append(rule)
        actions = {
            name: self._action(self._expander.action(replace(action, rules=tuple(rules[name]))))
            for name, action in self.actions.items()
        }
        expanded = [replace(each, formula=self._expander.expand(each.formula)) for each in all_of(s.Property)]
        properties = self._by_name(expanded, "property")
        for statement in expanded:
            self.property(statement)
        finals = tuple(map(self._final, all_of(s.Final)))
        for pattern in all_of(s.Fair):
            self._fair(pattern, actions)
        constants = tuple(dict.fromkeys(constant.text for constant in constants_in(statements)))
        spec = s.Spec(
            self.source, self.relations, self.services, initial, tuple(constraints), actions, properties, constants
        )
        return replace(spec, finals=finals, fairness=tuple(dict.fromkeys(all_of(s.Fair))))

    def _define(self, definitions: list[s.Definition]) -> None:
        self.definitions = self._by_name(definitions, "definition")
        self._expander = Expander(self.source, self.definitions)
        known = len(self.errors)
        for name, definition in self.definitions.items():
            if name in self.relations or name in RESERVED:
                taken = f"there is already a relation named {name}" if name in self.relations else f"{name} is reserved"
                self.error(definition.span, taken, "choose another name for the definition")
            self.distinct(definition.span, definition.parameters, "the parameter")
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

    def _fair(self, pattern: s.Fair, actions: Mapping[str, s.Action]) -> None:
        if not self.action(pattern.action, pattern.terms, pattern.span):
            return
        action, declared = actions[pattern.action], self._declared[pattern.action]
        self.distinct(pattern.span, (t.name for t in pattern.terms if isinstance(t, s.Variable)), "the variable")
        for term, parameter in zip(pattern.terms, declared, strict=True):
            if isinstance(term, s.Call):
                self.misplaced_call(term)
            elif not isinstance(term, s.Wildcard) and parameter.name not in action.own_parameters:
                how = "is" if parameter.kind or parameter.range else "gets its value from"
                message = f"{parameter.name} {how} an input of {action.name}, so a duty cannot be about its value"
                self.error(term.span, message, "write _ here")

    def _by_name(self, declarations: Iterable[_Named], what: str) -> dict[str, _Named]:
        named: dict[str, _Named] = {}
        for declaration in declarations:
            if (first := named.setdefault(declaration.name, declaration)) is not declaration:
                hint = f"the first is on line {self.source.line_of(first.span.start)}; rename or remove one"
                self.error(
                    declaration.span,
                    f"there is already {'an' if what == 'action' else 'a'} {what} named {declaration.name}",
                    hint,
                )
        return named

    def _constants_only(self, terms: Iterable[s.Term], place: str) -> None:
        for term in terms:
            if not isinstance(term, s.Constant):
                hint = f"quote it: '{term.name}'" if isinstance(term, s.Variable) else None
                self.error(term.span, f"{place} has constants only, and {show_term(term)} is not one", hint)

    def _service(self, statement: ServiceStatement) -> s.Service:
        service = statement.service
        if statement.range is None:
            return service
        self._constants_only(statement.range.members, "a range")
        if service.kind is s.ServiceKind.FRESH:
            message = f"the fresh service {service.name} never answers with a constant, so it cannot have a range"
            self.error(service.span, message, "make it nondeterministic, or drop the range")
        answers = dict.fromkeys(term.text for term in statement.range.members if isinstance(term, s.Constant))
        return replace(service, range=tuple(answers))

    def _constraint(self, constraint: s.Constraint) -> s.Constraint:
        formula = self._expander.expand(constraint.formula)
        self.query(formula, "a constraint")
        if free := free_variables(formula):
            formula = s.Quantifier(True, free, formula, span=formula.span)
        return replace(constraint, formula=formula)

    def _key(self, key: KeyStatement) -> s.Constraint:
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

    def _checked_head(self, statement: RuleStatement) -> s.Rule | None:
        head = statement.head
        for term in head.terms:
            if not isinstance(term, s.Variable):
                hint = "use a variable, and fix its value in the guard with ="
                self.error(term.span, f"a rule's arguments are variables, and {show_term(term)} is not one", hint)
        arguments = tuple(term.name for term in head.terms if isinstance(term, s.Variable))
        self.distinct(head.span, arguments, "the argument")
        self.action(head.relation, head.terms, head.span)
        if not (action := self.actions.get(head.relation)):
            return None
        return s.Rule(statement.guard, action.name, arguments, span=statement.span)

    def _action(self, action: s.Action) -> s.Action:
        head = self._head_of(action)
        self.distinct(head, action.parameters, "the parameter")
        if not action.rules:
            call = f"{action.name}({', '.join(action.parameters)})"
            hint = f"add 'when ...' before its body, or write: rule ... |-> {call};"
            self.error(head, f"the action {action.name} has no rule, so it can never run", hint)
        rules = tuple(map(self._rule, action.rules))
        action = replace(action, rules=rules, own_parameters=self._own_parameters(action))
        keeps = []
        for keep in dict.fromkeys(action.keeps):
            if keep.relation == KEEP_ALL:
                keeps += [s.Keep(name, span=keep.span) for name in self.relations]
            elif self.relation(keep.relation, keep.span):
                keeps.append(keep)
        action = replace(action, keeps=tuple(dict.fromkeys(keeps)))
        for effect in action.effects:
            self._effect(action, effect)
        return action

    def _own_parameters(self, action: s.Action) -> tuple[str, ...]:
        own = [each.name for each in self._declared[action.name] if not each.kind and not each.range]
        for rule in action.rules if len(own) < len(action.parameters) and not self.errors else ():
            restricted = restricted_at_least(rule.guard)
            own = [
                p for p, name in zip(action.parameters, rule.arguments, strict=True) if p in own and name in restricted
            ]
        return tuple(own)

    def _head_of(self, action: s.Action) -> Span:
        head = re.compile(r"action\s+(\w+)").match(self.source.text, action.span.start)
        return Span(*head.span(1)) if head else action.span

    def _rule(self, rule: s.Rule) -> s.Rule:
        """With the ranges of its inputs in its guard."""
        declared = dict(zip(rule.arguments, self._declared[rule.action], strict=False))
        inputs = {name for name, parameter in declared.items() if parameter.kind or parameter.range}
        hints = {
            name: f"say where its value comes from, with an atom such as R({name}), or make it an input: "
            f"action {rule.action}({'..., ' * (len(declared) > 1)}any {parameter.name})"
            for name, parameter in declared.items()
        }
        if self.query(rule.guard, "a guard"):
            self.restricted(rule.guard, inputs, hints)
        known = inputs.union(free_variables(rule.guard))
        for name in rule.arguments:
            if name == "_":
                self.error(rule.span, f"_ cannot be a parameter of {rule.action}", "give the parameter a name")
            elif name not in known:
                message = f"the parameter {name} of {rule.action} is not free in this guard"
                self.error(rule.guard.span, message, hints.get(name))
        ranges = [membership(s.Variable(name), p.range, p.span) for name, p in declared.items() if p.range]
        return (
            replace(rule, guard=replace(conjunction([*ranges, rule.guard]), span=rule.guard.span)) if ranges else rule
        )

    def _effect(self, action: s.Action, effect: s.Effect) -> None:
        if self.query(effect.query, "an effect") and not isinstance(effect.query, s.Truth):
            self.restricted(effect.query, action.parameters)
        known = {*action.parameters, *free_variables(effect.query)}
        for fact in effect.facts:
            self.atom(fact)
            if effect.deletes and fact.relation in self.relations and fact.relation not in action.kept:
                message = f"{action.name} deletes from {fact.relation} but does not keep it, so all of it is forgotten"
                self.error(fact.span, message, f"add: keep {fact.relation};")
            for term in fact.terms:
                if isinstance(term, s.Call) and not effect.deletes:
                    self._call(term)
                    for argument in term.arguments:
                        self._plain_term(argument, action, known, f"the call of {term.service}")
                elif not (isinstance(term, s.Wildcard) and effect.deletes):
                    self._plain_term(term, action, known, "a deleted fact" if effect.deletes else "a produced fact")

    def _plain_term(self, term: s.Term, action: s.Action, known: set[str], place: str) -> None:
        if isinstance(term, s.Call):
            hint = "store the answer in a relation first, and use it in a later step"
            self.error(term.span, f"the call of {term.service} cannot stand inside {place}", hint)
        elif isinstance(term, s.Wildcard):
            self.error(term.span, f"_ has no value, so it cannot stand in {place}", "for any value, call a service")
        elif isinstance(term, s.Variable) and term.name not in known:
            where = f"a parameter of {action.name} or a variable of this effect's query"
            guard_variables = (node for rule in action.rules for node in walk(rule.guard))
            if any(isinstance(node, s.Atom) and term in node.terms for node in guard_variables):
                hint = f"effects do not see the guard's variables; make {term.name} a parameter"
                self.error(term.span, f"{term.name} is not {where}", hint)
            elif term.name in self.services:
                self.error(term.span, f"{term.name} is not {where}", f"to call the service, write {term.name}(...)")
            else:
                self.unbound(term, where, sorted(known))

    def _call(self, call: s.Call) -> None:
        if not (service := self.services.get(call.service)):
            hint = did_you_mean(call.service, self.services)
            declare = f"declare it: nondeterministic service {call.service}(...);"
            self.error(call.span, f"unknown service {call.service}", hint or declare)
        elif len(service.parameters) != len(call.arguments):
            expected = counted(len(service.parameters), "argument")
            self.error(call.span, f"{service.name} takes {expected}, but is given {len(call.arguments)}")
