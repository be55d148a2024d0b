"""Builds syntax nodes as the parser reduces the rules of `grammar.lark`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, close_wildcards
from dcds2smv.translator.language.numerals import shortest
from dcds2smv.translator.language.ranges import Misspelt, Range, interval, membership
from dcds2smv.translator.language.source import Span

KEEP_ALL = "*"

_MODALITIES = {"DIAMOND": "EX", "BOX": "AX"}
_PLAIN_CONSTANT = re.compile("([0-9]+)|'([^']*)'")
_STRAIGHT_QUOTES = str.maketrans("‘’“”", "''\"\"")


@dataclass(frozen=True)
class KeyStatement(s.Node):
    relation: str
    columns: tuple[s.Variable, ...]


@dataclass(frozen=True)
class RuleStatement(s.Node):
    guard: s.Formula
    head: s.Atom


@dataclass(frozen=True)
class ServiceStatement(s.Node):
    service: s.Service
    range: Range | None


@dataclass(frozen=True)
class Parameter(s.Node):
    """A parameter as written. `kind` is `any`, `fresh` or None, and an input `in number` has no `range`."""

    name: str
    kind: str | None
    range: Range | None
    numeric: bool = False


@dataclass(frozen=True)
class ActionStatement(s.Node):
    action: s.Action
    parameters: tuple[Parameter, ...]


# An atom is an initial fact.
Statement: TypeAlias = (
    s.Relation
    | ServiceStatement
    | s.Atom
    | s.Constraint
    | KeyStatement
    | ActionStatement
    | RuleStatement
    | s.Property
    | s.Definition
    | s.Final
    | s.Fair
)


def _span(first: Token | s.Node, last: Token | s.Node | None = None) -> Span:
    last = first if last is None else last
    start = first.start_pos if isinstance(first, Token) else first.span.start
    end = last.end_pos if isinstance(last, Token) else last.span.end
    return Span(start or 0, end or 0)


def _names(tokens: Iterable[Token]) -> tuple[str, ...]:
    return tuple(map(str, tokens))


def _close_wildcards(atom: s.Equal | s.Compare | s.Live) -> s.Formula:
    return close_wildcards(atom.terms, lambda terms: replace(atom, terms=terms), atom.span)


def _flattened(kind: type[s.And | s.Or], parts: tuple[s.Formula, ...]) -> s.Formula:
    flat = tuple(inner for part in parts for inner in (children(part) if type(part) is kind else (part,)))
    return kind(flat, span=_span(parts[0], parts[-1]))


@v_args(inline=True)
class Builder(Transformer[Token, list[Statement]]):
    def start(self, *groups: Statement | list[Statement]) -> list[Statement]:
        return [item for group in groups for item in (group if isinstance(group, list) else [group])]

    def relations(self, *items: Statement) -> list[Statement]:
        return list(items)

    init = relations

    def names(self, *items: Token | Parameter) -> tuple[Token | Parameter, ...]:
        return items

    parameters = names

    def relation(self, name: Token, _: Token, columns: tuple[Token, ...], close: Token) -> s.Relation:
        return s.Relation(str(name), _names(columns), span=_span(name, close))

    def range(self, keyword: Token, *items: Any) -> Range:
        return Range(items[:-1], span=_span(keyword, items[-1]))

    def interval(self, keyword: Token, first: Token, last: Token) -> Range:
        return interval(str(first), str(last), _span(first, last))

    def numbers(self, keyword: Token, word: Token) -> Range:
        return Range((), span=_span(keyword, word))

    def parameter(self, first: Token, second: Token | None, within: Range | None) -> Parameter:
        span = _span(first, within or second or first)
        if second and first not in ("any", "fresh"):
            hint = f"put a comma between two parameters; an input is written any {second}, or fresh {second}"
            raise Misspelt(_span(second), f"expected ',' or ')', but found '{second}'", hint)
        if within and not within.members:
            return Parameter(str(second or first), str(first) if second else "any", None, numeric=True, span=span)
        if second and within and first == "fresh":
            message = f"the fresh input {second} is never a constant, so it cannot have a finite range"
            raise Misspelt(span, message, "drop 'fresh', or drop the range")
        if within:
            membership(s.Wildcard(), within, span)
        return Parameter(str(second or first), str(first) if second else None, within, span=span)

    def define(self, keyword: Token, name: Token, *rest: Any) -> s.Definition:
        _, parameters, close, body = rest
        return s.Definition(str(name), _names(parameters), body, span=_span(name, close))

    def final(self, keyword: Token, formula: s.Formula) -> s.Final:
        return s.Final(formula, span=_span(keyword, formula))

    def fair(self, strongly: Token | None, _: Token, *patterns: s.Atom) -> list[Statement]:
        return [s.Fair(each.relation, each.terms, bool(strongly), span=each.span) for each in patterns]

    def service(self, kind: Token, name: Token, *rest: Any) -> ServiceStatement:
        _, parameters, close, answers = rest
        span = _span(name, close)
        numeric = answers is not None and not answers.members
        service = s.Service(str(name), s.ServiceKind(str(kind)), _names(parameters), None, numeric, span=span)
        return ServiceStatement(service, None if numeric else answers, span=span)

    def constraint(self, keyword: Token, formula: s.Formula) -> s.Constraint:
        return s.Constraint(formula, span=_span(keyword, formula))

    def key(self, keyword: Token, name: Token, _: Token, columns: tuple[Token, ...], end: Token) -> KeyStatement:
        variables = tuple(s.Variable(str(column), span=_span(column)) for column in columns)
        return KeyStatement(str(name), variables, span=_span(keyword, end))

    def action(self, keyword: Token, name: Token, *rest: Any) -> ActionStatement:
        _, declared, _, guard, *body, close = rest
        parameters = tuple(each.name for each in declared)
        keeps = tuple(keep for item in body if isinstance(item, list) for keep in item)
        effects = tuple(item for item in body if isinstance(item, s.Effect))
        rules = (s.Rule(guard, str(name), parameters, span=guard.span),) if guard else ()
        inputs = tuple(
            s.Input(p.name, p.kind == "fresh", p.numeric, span=p.span) for p in declared if p.kind and not p.range
        )
        action = s.Action(str(name), parameters, keeps, effects, rules, inputs, span=_span(keyword, close))
        return ActionStatement(action, declared, span=action.span)

    def rule(self, keyword: Token, guard: s.Formula, head: s.Atom) -> RuleStatement:
        return RuleStatement(guard, head, span=_span(keyword, head))

    def property(self, name: Token, formula: s.Formula) -> s.Property:
        return s.Property(str(name), formula, span=_span(name))

    def ltl(self, name: Token, formula: s.Formula) -> s.Property:
        return s.Property(str(name), formula, linear=True, span=_span(name))

    def plain_effect(self, keyword: Token, *facts: s.Atom) -> s.Effect:
        query = s.Truth(True, span=_span(keyword))
        return s.Effect(query, facts, keyword.type == "DEL", span=_span(keyword, facts[-1]))

    def query_effect(self, query: s.Formula, keyword: Token | None, *facts: s.Atom) -> s.Effect:
        deletes = keyword is not None and keyword.type == "DEL"
        return s.Effect(query, facts, deletes, span=_span(query, facts[-1]))

    def keep(self, *names: Token) -> list[s.Keep]:
        return [s.Keep(str(name), span=_span(name)) for name in names]

    def variable(self, name: Token) -> s.Term:
        return s.Wildcard(span=_span(name)) if name == "_" else s.Variable(str(name), span=_span(name))

    def constant(self, token: Token) -> s.Constant:
        text = str(token)
        if token.type == "STRING":
            # An editor that curled the delimiters has curled the quotes between them too.
            text = text[1:-1] if text[0] in "'\"" else text[1:-1].translate(_STRAIGHT_QUOTES)
            if "\\" in text:
                text = re.sub(r"\\(.)", r"\1", text, flags=re.DOTALL)
        bare = token.type == "NUMERAL"
        return s.Constant(shortest(text) if bare else text, bare=bare, span=_span(token))

    def call(self, name: Token, *rest: Any) -> s.Call:
        return s.Call(str(name), rest[1:-1], span=_span(name, rest[-1]))

    def atom(self, name: Token, *rest: Any) -> s.Atom:
        return s.Atom(str(name), rest[1:-1], span=_span(name, rest[-1]))

    def plain_fact(self, token: Token) -> s.Atom:
        span, name = _span(token), token.partition("(")[0]
        terms = [
            s.Constant(match[1] or match[2], span=Span(span.start + match.start(), span.start + match.end()))
            for match in _PLAIN_CONSTANT.finditer(token, len(name))
        ]
        return s.Atom(name, tuple(terms), span=span)

    def truth(self, token: Token) -> s.Truth:
        return s.Truth(token == "true", span=_span(token))

    def live(self, keyword: Token, *rest: Any) -> s.Formula:
        return _close_wildcards(s.Live(rest[1:-1], span=_span(keyword, rest[-1])))

    def comparison(self, left: s.Term, operator: Token, right: s.Term) -> s.Formula:
        span = _span(left, right)
        equal = _close_wildcards(s.Equal((left, right), span=span))
        return equal if operator.type == "EQUAL" else s.Not(equal, span=span)

    def order(self, left: s.Term, operator: Token, right: s.Term) -> s.Formula:
        spelt = operator.replace("≤", "<=").replace("≥", ">=")
        return _close_wildcards(s.Compare((left, right), spelt, span=_span(left, right)))

    def member(self, term: s.Term, within: Range) -> s.Formula:
        span = _span(term, within)
        return close_wildcards((term,), lambda terms: membership(terms[0], within, span), span)

    def did(self, keyword: Token, atom: s.Atom) -> s.Did:
        return s.Did(s.step_relation(atom.relation), atom.terms, span=_span(keyword, atom))

    def counting(self, keyword: Token, number: Token, *rest: Any) -> s.Formula:
        *variables, body = rest
        if len(number) > 15:
            raise Misspelt(_span(number), "this number is too large to count to", "no database has so many rows")
        span, at_most = _span(keyword, body), keyword == "atmost"
        at_least = s.AtLeast(int(number) + at_most, _names(variables), body, span=span)
        return s.Not(at_least, span=span) if at_most else at_least

    def iff(self, left: s.Formula, right: s.Formula) -> s.Iff:
        return s.Iff(left, right, span=_span(left, right))

    def implies(self, left: s.Formula, right: s.Formula) -> s.Implies:
        return s.Implies(left, right, span=_span(left, right))

    def disjunction(self, *parts: s.Formula) -> s.Formula:
        return _flattened(s.Or, parts)

    def conjunction(self, *parts: s.Formula) -> s.Formula:
        return _flattened(s.And, parts)

    def group(self, left: Token, formula: s.Formula, right: Token) -> s.Formula:
        return replace(formula, span=_span(left, right))

    def negation(self, operator: Token, body: s.Formula) -> s.Not:
        return s.Not(body, span=_span(operator, body))

    def prefix(self, operator: Token, body: s.Formula) -> s.Temporal:
        return s.Temporal(_MODALITIES.get(operator.type, str(operator)), (body,), span=_span(operator, body))

    def ctl_until(self, paths: Token, left: s.Formula, right: s.Formula, close: Token) -> s.Temporal:
        return s.Temporal(paths[0] + "U", (left, right), span=_span(paths, close))

    def until(self, left: s.Formula, right: s.Formula) -> s.Temporal:
        return s.Temporal("U", (left, right), span=_span(left, right))

    def weak(self, left: s.Formula, operator: Token, right: s.Formula) -> s.Temporal:
        return s.Temporal(str(operator), (left, right), span=_span(left, right))

    def quantifier(self, keyword: Token, any_value: Token | None, *rest: Any) -> s.Quantifier:
        *variables, body = rest
        universal = keyword in ("forall", "∀")
        return s.Quantifier(universal, _names(variables), body, bool(any_value), span=_span(keyword, body))

    def fixpoint(self, binder: Token, name: Token, body: s.Formula) -> s.Fixpoint:
        return s.Fixpoint(binder in ("nu", "ν"), str(name), body, span=_span(binder, body))

    def fixpoint_variable(self, name: Token) -> s.FixpointVariable:
        return s.FixpointVariable(str(name), span=_span(name))
