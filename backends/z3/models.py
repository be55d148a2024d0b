"""Reads the finite models that Z3 prints."""

import re
from collections.abc import Mapping, Sequence
from itertools import count, product
from typing import Any, TypeAlias

from dcds2smv.backends.z3.writer import SmtWriter
from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Transition, TransitionSystem
from dcds2smv.translator.semantics.database import Value

Expression: TypeAlias = str | list[Any]

_MOST_ROWS = 200_000


def structure_of(text: str, system: TransitionSystem, step: Transition, writer: SmtWriter) -> Structures | None:
    """Reads the state before the step, with its parameters and answers. None if the model is too large or unusual."""
    try:
        return _Model(text, system, writer).structure(step)
    except (LookupError, ValueError, TypeError, RecursionError):
        return None


class _Model:
    def __init__(self, text: str, system: TransitionSystem, writer: SmtWriter) -> None:
        self._system, self._writer = system, writer
        self._definitions = {item[1]: item for item in _parse(text) if item[0] == "define-fun"}
        self._known: dict[tuple[Any, ...], Any] = {}
        mentioned = sorted(set(re.findall(r"(\w+)!val!(\d+)", text)))
        self._values: dict[f.Sort, dict[str, Value]] = {}
        numbers = count(1)
        for sort, name in writer.sorts.items():
            constants = {self._apply(writer.constants[sort, each], ()) or each: each for each in system.constants[sort]}
            others = (f"{name}!val!{number}" for owner, number in mentioned if owner == name)
            values = {element: next(numbers) for element in others if element not in constants}
            self._values[sort] = {**values, **constants} or {"": next(numbers)}

    def structure(self, step: Transition) -> Structures:
        tables = {
            relation: {row: 1 for row, truth in self._graph(relation, relation.sorts).items() if truth}
            for relation in (*self._system.relations, *self._system.orders)
        }
        functions = {
            each: {row: self._value(each.result, x) for row, x in self._graph(each, each.arguments).items()}
            for each in step.answers
        }
        given = {each: self._value(each.sort, self._graph(each, ())[()]) for each in step.parameters}
        domains = {sort: list(values.values()) for sort, values in self._values.items()}
        return Structures(1, domains, tables, functions, given)

    def _value(self, sort: f.Sort, element: Any) -> Value:
        """Returns the value of an element, or an arbitrary one if the model leaves it open."""
        values = self._values[sort]
        return values[element] if element else next(iter(values.values()))

    def _graph(self, symbol: f.Relation | f.Function | f.Variable, sorts: Sequence[f.Sort]) -> dict[Any, Any]:
        graph = {}
        for pairs in product(*(self._values[sort].items() for sort in sorts)):
            graph[tuple(value for _, value in pairs)] = self._apply(self._writer.names[symbol], [x for x, _ in pairs])
            if len(graph) > _MOST_ROWS:
                raise ValueError
        return graph

    def _apply(self, name: str, arguments: Sequence[Any]) -> Any:
        if name not in self._definitions:
            return None
        if (key := (name, *arguments)) not in self._known:
            _, _, parameters, _, body = self._definitions[name]
            self._known[key] = self._evaluate(body, {p[0]: x for p, x in zip(parameters, arguments, strict=True)})
        return self._known[key]

    def _evaluate(self, expression: Expression, scope: Mapping[str, Any]) -> Any:
        if isinstance(expression, str):
            if expression in ("true", "false"):
                return expression == "true"
            if expression in scope:
                return scope[expression]
            return expression if "!val!" in expression else self._apply(expression, ())
        head, *rest = expression
        values = (self._evaluate(each, scope) for each in rest)
        match head:
            case "ite":
                return self._evaluate(rest[1 if next(values) else 2], scope)
            case "and" | "or":
                return all(values) if head == "and" else any(values)
            case "not":
                return not next(values)
            case "=":
                return next(values) == next(values)
            case "let":
                return self._evaluate(rest[1], {**scope, **{name: self._evaluate(x, scope) for name, x in rest[0]}})
        return self._apply(head, list(values))


def _parse(text: str) -> list[Any]:
    stack: list[list[Any]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(";.*", "", text)):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    items: list[Any] = stack[0][0]
    return items
