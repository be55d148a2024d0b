"""The static rules for actions, their rules and effects, and the fairness patterns that name them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.builder import KEEP_ALL, ActionStatement, RuleStatement
from dcds2smv.translator.language.definitions import Expander
from dcds2smv.translator.language.formula_checks import FormulaChecker
from dcds2smv.translator.language.formulas import atoms, conjunction, free_variables
from dcds2smv.translator.language.printer import show_term
from dcds2smv.translator.language.ranges import membership
from dcds2smv.translator.language.restriction import restricted_at_least
from dcds2smv.translator.language.source import Span
from dcds2smv.translator.language.words import counted, did_you_mean


class ActionChecker:
    """Reports to `checker`, which knows the declarations."""

    def __init__(self, checker: FormulaChecker, expander: Expander, statements: Sequence[ActionStatement]) -> None:
        self._checker, self._expander = checker, expander
        self._declared = {each.action.name: each.parameters for each in reversed(statements)}

    def actions(self, statements: Iterable[RuleStatement]) -> dict[str, s.Action]:
        """Returns the checked actions, each with all its rules and with its definitions expanded."""
        rules = {name: list(action.rules) for name, action in self._checker.actions.items()}
        for statement in statements:
            if rule := self._checked_head(statement):
                rules[rule.action].append(rule)
        return {
            name: self._action(self._expander.action(replace(action, rules=tuple(rules[name]))))
            for name, action in self._checker.actions.items()
        }

    def _checked_head(self, statement: RuleStatement) -> s.Rule | None:
        head = statement.head
        for term in head.terms:
            if not isinstance(term, s.Variable):
                hint = "use a variable, and fix its value in the guard with ="
                self._checker.error(
                    term.span, f"a rule's arguments are variables, and {show_term(term)} is not one", hint
                )
        arguments = tuple(term.name for term in head.terms if isinstance(term, s.Variable))
        self._checker.distinct(head.span, arguments, "the argument")
        self._checker.action(head.relation, head.terms, head.span)
        if not (action := self._checker.actions.get(head.relation)):
            return None
        return s.Rule(statement.guard, action.name, arguments, span=statement.span)

    def _action(self, action: s.Action) -> s.Action:
        head = self._head_of(action)
        self._checker.distinct(head, action.parameters, "the parameter")
        if not action.rules:
            call = f"{action.name}({', '.join(action.parameters)})"
            only_inputs = all(each.kind or each.range for each in self._declared[action.name])
            hint = f"add 'when {'true' if only_inputs else '...'}' before its body, or write: rule ... |-> {call};"
            self._checker.error(head, f"the action {action.name} has no rule, so it can never run", hint)
        rules = tuple(map(self._rule, action.rules))
        action = replace(action, rules=rules, own_parameters=self._own_parameters(action))
        keeps = []
        for keep in dict.fromkeys(action.keeps):
            if keep.relation == KEEP_ALL:
                keeps += [s.Keep(name, span=keep.span) for name in self._checker.relations]
            elif self._checker.relation(keep.relation, keep.span):
                keeps.append(keep)
        action = replace(action, keeps=tuple(dict.fromkeys(keeps)))
        for effect in action.effects:
            self._effect(action, effect)
        return action

    def _own_parameters(self, action: s.Action) -> tuple[str, ...]:
        own = [each.name for each in self._declared[action.name] if not each.kind and not each.range]
        for rule in action.rules if len(own) < len(action.parameters) and not self._checker.errors else ():
            restricted = restricted_at_least(rule.guard)
            own = [
                p for p, name in zip(action.parameters, rule.arguments, strict=True) if p in own and name in restricted
            ]
        return tuple(own)

    def _head_of(self, action: s.Action) -> Span:
        head = re.compile(r"action\s+(\w+)").match(self._checker.source.text, action.span.start)
        return Span(*head.span(1)) if head else action.span

    def _rule(self, rule: s.Rule) -> s.Rule:
        """Checks a rule, and returns it with the ranges of its inputs in its guard."""
        declared = dict(zip(rule.arguments, self._declared[rule.action], strict=False))
        inputs = {name for name, parameter in declared.items() if parameter.kind or parameter.range}
        hints = {
            name: f"say where its value comes from, with an atom such as R({name}), or make it an input: "
            f"action {rule.action}({'..., ' if len(declared) > 1 else ''}any {parameter.name})"
            for name, parameter in declared.items()
        }
        if self._checker.query(rule.guard, "a guard"):
            self._checker.restricted(rule.guard, inputs, hints)
        known = inputs.union(free_variables(rule.guard))
        for name in rule.arguments:
            if name == "_":
                self._checker.error(rule.span, f"_ cannot be a parameter of {rule.action}", "give the parameter a name")
            elif name not in known and name in declared:
                message = f"the parameter {name} of {rule.action} is not free in this guard"
                self._checker.error(rule.guard.span, message, hints[name])
        ranges = [membership(s.Variable(name), p.range, p.span) for name, p in declared.items() if p.range]
        return (
            replace(rule, guard=replace(conjunction([*ranges, rule.guard]), span=rule.guard.span)) if ranges else rule
        )

    def _effect(self, action: s.Action, effect: s.Effect) -> None:
        if self._checker.query(effect.query, "an effect") and not isinstance(effect.query, s.Truth):
            self._checker.restricted(effect.query, action.parameters)
        known = {*action.parameters, *free_variables(effect.query)}
        for fact in effect.facts:
            self._checker.atom(fact)
            if effect.deletes and fact.relation in self._checker.relations and fact.relation not in action.kept:
                message = f"{action.name} deletes from {fact.relation} but does not keep it, so all of it is forgotten"
                self._checker.error(fact.span, message, f"add: keep {fact.relation};")
            for term in fact.terms:
                if isinstance(term, s.Call) and not effect.deletes:
                    self._call(term)
                    for argument in term.arguments:
                        self._plain_term(argument, action, known, f"the call of {term.service}")
                elif not (isinstance(term, s.Wildcard) and effect.deletes):
                    self._plain_term(term, action, known, "a deleted fact" if effect.deletes else "a produced fact")

    def _plain_term(self, term: s.Term, action: s.Action, known: set[str], place: str) -> None:
        match term:
            case s.Call(service):
                hint = "store the answer in a relation first, and use it in a later step"
                self._checker.error(term.span, f"the call of {service} cannot stand inside {place}", hint)
            case s.Wildcard():
                message = f"_ has no value, so it cannot stand in {place}"
                self._checker.error(term.span, message, "for any value, call a service")
            case s.Variable(name) if name not in known:
                where = f"a parameter of {action.name} or a variable of this effect's query"
                if any(term in atom.terms for rule in action.rules for atom in atoms(rule.guard)):
                    hint = f"effects do not see the guard's variables; make {name} a parameter"
                    self._checker.error(term.span, f"{name} is not {where}", hint)
                elif name in self._checker.services:
                    self._checker.error(term.span, f"{name} is not {where}", f"to call the service, write {name}(...)")
                else:
                    self._checker.unbound(term, where, sorted(known))
            case s.Variable() | s.Constant():
                pass
            case _:
                assert_never(term)

    def _call(self, call: s.Call) -> None:
        if not (service := self._checker.services.get(call.service)):
            hint = did_you_mean(call.service, self._checker.services)
            declare = f"declare it: nondeterministic service {call.service}(...);"
            self._checker.error(call.span, f"unknown service {call.service}", hint or declare)
        elif len(service.parameters) != len(call.arguments):
            expected = counted(len(service.parameters), "argument")
            self._checker.error(call.span, f"{service.name} takes {expected}, but is given {len(call.arguments)}")

    def fair(self, pattern: s.Fair, actions: Mapping[str, s.Action]) -> None:
        if not self._checker.action(pattern.action, pattern.terms, pattern.span):
            return
        action, declared = actions[pattern.action], self._declared[pattern.action]
        self._checker.distinct(
            pattern.span, (t.name for t in pattern.terms if isinstance(t, s.Variable)), "the variable"
        )
        for term, parameter in zip(pattern.terms, declared, strict=True):
            self._checker.readable_term(term)
            if not isinstance(term, s.Wildcard | s.Call) and parameter.name not in action.own_parameters:
                how = "is" if parameter.kind or parameter.range else "gets its value from"
                message = f"{parameter.name} {how} an input of {action.name}, so a duty cannot be about its value"
                self._checker.error(term.span, message, "write _ here")
