"""Builds syntax nodes as the parser reduces the rules of `grammar.lark`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, exists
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
    range: tuple[s.Term, ...] | None


# An atom is an initial fact.
Statement: TypeAlias = (
    s.Relation | ServiceStatement | s.Atom | s.Constraint | KeyStatement | s.Action | RuleStatement | s.Property
)


def _span(first: Token | s.Node, last: Token | s.Node | None = None) -> Span:
    last = first if last is None else last
    start = first.start_pos if isinstance(first, Token) else first.span.start
    end = last.end_pos if isinstance(last, Token) else last.span.end
    return Span(start or 0, end or 0)


def _names(tokens: Iterable[Token]) -> tuple[str, ...]:
    return tuple(map(str, tokens))


def _close_wildcards(atom: s.Equal | s.Live) -> s.Formula:
    """Gives each `_` its quantifier, under a name that cannot be written in a spec."""
    names = {i: f"_'{i}" for i, term in enumerate(atom.terms) if isinstance(term, s.Wildcard)}
    terms = tuple(s.Variable(names[i], span=t.span) if i in names else t for i, t in enumerate(atom.terms))
    return replace(exists(names.values(), replace(atom, terms=terms)), span=atom.span)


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

    def names(self, *tokens: Token) -> tuple[Token, ...]:
        return tokens

    def relation(self, name: Token, _: Token, columns: tuple[Token, ...], close: Token) -> s.Relation:
        return s.Relation(str(name), _names(columns), span=_span(name, close))

    def range(self, *items: Any) -> tuple[s.Term, ...]:
        return items[:-1]

    def service(self, kind: Token, name: Token, *rest: Any) -> ServiceStatement:
        _, parameters, close, answers = rest
        span = _span(name, close)
        service = s.Service(str(name), s.ServiceKind(str(kind)), _names(parameters), None, span=span)
        return ServiceStatement(service, answers, span=span)

    def constraint(self, keyword: Token, formula: s.Formula) -> s.Constraint:
        return s.Constraint(formula, span=_span(keyword, formula))

    def key(self, keyword: Token, name: Token, _: Token, columns: tuple[Token, ...], end: Token) -> KeyStatement:
        variables = tuple(s.Variable(str(column), span=_span(column)) for column in columns)
        return KeyStatement(str(name), variables, span=_span(keyword, end))

    def action(self, keyword: Token, name: Token, *rest: Any) -> s.Action:
        _, tokens, _, guard, *body, close = rest
        parameters = _names(tokens)
        keeps = tuple(keep for item in body if isinstance(item, list) for keep in item)
        effects = tuple(item for item in body if isinstance(item, s.Effect))
        rules = (s.Rule(guard, str(name), parameters, span=guard.span),) if guard else ()
        return s.Action(str(name), parameters, keeps, effects, rules, span=_span(keyword, close))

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
        return s.Constant(text, span=_span(token))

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
