"""Reads a guard in either dialect: x and x' as ProM writes them, or x_r and x_w."""

import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import TypeAlias

import lark

from dcds2smv.translator.language.words import did_you_mean
from dcds2smv.translator.nets.net import FALSE, TRUE, Access, Comparison, Connective, Guard, Literal, Type, Variable
from dcds2smv.translator.nets.numerals import read_number

MAX_NESTING = 40

_Part: TypeAlias = Guard | Access | Literal
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "!=": operator.ne}
_SUFFIXES = ("_r", "_w")


class Untranslatable(Exception):
    """A guard that cannot be translated. `problem` completes a sentence that starts with "its guard"."""

    def __init__(self, problem: str, hint: str | None = None) -> None:
        super().__init__(problem)
        self.problem, self.hint = problem, hint


@cache
def _parser() -> lark.Lark:
    return lark.Lark(Path(__file__).with_name("guards.lark").read_text(encoding="utf-8"), parser="lalr")


def comparisons(guard: Guard) -> Iterator[Comparison]:
    if isinstance(guard, Comparison):
        yield guard
    else:
        for part in guard.parts:
            yield from comparisons(part)


def accesses(guard: Guard) -> Iterator[Access]:
    return (side for each in comparisons(guard) for side in (each.left, each.right) if isinstance(side, Access))


class GuardReader:
    """A reader for one net's guards. It needs them all to tell whether x_r is a variable or the reading of x."""

    def __init__(self, variables: Mapping[str, Variable], texts: Iterable[str]) -> None:
        self._variables = variables
        words = (word for text in texts for word in re.findall(r'[\w:.]+|"[^"]*"', text))
        self._suffixed = any(self._has_suffix(word) and word not in variables for word in words)

    def read(self, text: str) -> Guard:
        if not text:
            return TRUE
        try:
            tree = _parser().parse(text)
        except lark.UnexpectedInput as error:
            at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
            where = "ends too early" if at_end else f"cannot be read from {text[error.pos_in_stream :][:20]} on"
            raise Untranslatable(where, "a guard has comparisons, &&, ||, ! and parentheses") from None
        return self._condition(tree, 0)

    def _has_suffix(self, word: str) -> bool:
        return word.endswith(_SUFFIXES) and word[:-2] in self._variables

    def _condition(self, tree: lark.Tree[lark.Token], depth: int) -> Guard:
        part = self._part(tree, depth)
        if not isinstance(part, Access | Literal):
            return part
        if self._type(part) is not Type.BOOLEAN:
            raise Untranslatable(f"has {self._describe(part)}, where a condition should be")
        return self._comparison(part, "=", Literal(Type.BOOLEAN, "true"))

    def _part(self, tree: lark.Tree[lark.Token], depth: int) -> _Part:
        if depth > MAX_NESTING:
            raise Untranslatable(f"is nested deeper than the limit of {MAX_NESTING} levels")
        word = next((str(child) for child in tree.children if isinstance(child, lark.Token)), "")
        operands = _operands(tree)
        match tree.data:
            case "disjunction" | "conjunction" | "negated":
                symbol = {"disjunction": "|", "conjunction": "&", "negated": "!"}[tree.data]
                return Connective(symbol, tuple(self._condition(each, depth + 1) for each in operands))
            case "comparison":
                left, right = (self._part(each, depth + 1) for each in operands)
                if not (isinstance(left, Access | Literal) and isinstance(right, Access | Literal)):
                    raise Untranslatable("compares a condition", "say it with &&, || and !")
                return self._comparison(left, "=" if word == "==" else word, right)
            case "number":
                if (number := read_number(word)) is None:
                    raise Untranslatable("has a number with too many digits")
                return Literal(Type.REAL, number)
            case "string":
                return Literal(Type.STRING, re.sub(r"""\\([\\"'])""", r"\1", word[1:-1]))
            case "name":
                return self._name(word)
            case "call":
                raise Untranslatable(f"calls the function {word}")
            case "signed":
                inner = self._part(operands[0], depth + 1)
                if isinstance(inner, Literal) and isinstance(inner.value, Decimal):
                    return Literal(Type.REAL, inner.value.copy_negate()) if word == "-" else inner
        raise Untranslatable("has arithmetic", "values can only be compared; let a variable of its own hold the result")

    def _name(self, word: str) -> Access | Literal:
        if self._suffixed and self._has_suffix(word):
            return Access(word[:-2], word.endswith("_w"))
        if (name := word.removesuffix("'")) in self._variables:
            return Access(name, name != word)
        if word.lower() in ("true", "false"):
            return Literal(Type.BOOLEAN, word.lower())
        hint = did_you_mean(name, self._variables) or "declare it under <variables>, or put a string in double quotes"
        raise Untranslatable(f"mentions {name}, which is no variable of the net", hint)

    def _comparison(self, left: Access | Literal, symbol: str, right: Access | Literal) -> Guard:
        first, second = self._type(left), self._type(right)
        if not (first.is_numeric and second.is_numeric):
            if first is not second or first is Type.OTHER:
                raise Untranslatable(f"compares {self._describe(left)}, with {self._describe(right)}")
            if symbol not in ("=", "!="):
                raise Untranslatable(f"orders {self._describe(left)}", "only numbers have an order")
        if isinstance(left, Access):
            return Comparison(left, symbol, right)
        if isinstance(right, Access):
            return Comparison(right, _MIRRORED[symbol], left)
        return TRUE if _TESTS[symbol](left.value, right.value) else FALSE

    def _type(self, operand: Access | Literal) -> Type:
        return operand.type if isinstance(operand, Literal) else self._variables[operand.variable].type

    def _describe(self, operand: Access | Literal) -> str:
        name = operand.variable if isinstance(operand, Access) else operand.value
        return f"{name}, which is {self._type(operand).value}"


def _operands(tree: lark.Tree[lark.Token]) -> list[lark.Tree[lark.Token]]:
    """Returns the operands, taking a chain of && or || as one level, since ProM brackets each on its own."""
    operands, stack = [], tree.children[::-1]
    while stack:
        if isinstance(child := stack.pop(), lark.Tree):
            if child.data == tree.data and tree.data in ("conjunction", "disjunction"):
                stack += child.children[::-1]
            else:
                operands.append(child)
    return operands
