"""Reads the moves and values that people type into the simulator."""

import re
from collections.abc import Sequence

from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.printer import quote, show_formula
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.language.words import counted, did_you_mean
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import Move, Refused

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ARGUMENT = re.compile(rf"{_QUOTED}|[^,\s]+")
_MOVE = re.compile(r"([^\W\d]\w*+)\s*+(?:\((.*)\))?")


class NotUnderstood(Error):
    """The message says what to type instead."""


def read_value(text: str, spec: Spec, new_value: int) -> Value:
    """A constant, with or without its quotes, or a number up to `new_value` after a #."""
    if numbered := re.fullmatch("#([0-9]{1,9})", text):
        if not 1 <= int(numbered[1]) <= new_value:
            raise NotUnderstood(f"there is no value {text} yet; the next new one is #{new_value}")
        return int(numbered[1])
    constant = re.sub(r"\\(.)", r"\1", text[1:-1]) if re.fullmatch(_QUOTED, text) else text
    if constant not in spec.constants:
        hint = did_you_mean(constant, spec.constants) or f"other values have numbers, and #{new_value} is a new one"
        raise NotUnderstood(f"{quote(constant)} is no constant of the spec; {hint}")
    return constant


def read_move(text: str, spec: Spec, moves: Sequence[Move], new_value: int) -> Move:
    """A number from the list of moves, or an action, whose arguments may be left out if there is no choice."""
    if re.fullmatch("[0-9]{1,9}", text):
        if not 1 <= int(text) <= len(moves):
            raise NotUnderstood(f"the list has no number {text}")
        return moves[int(text) - 1]
    written = _MOVE.fullmatch(text)
    if not written or written[1] not in spec.actions:
        hint = did_you_mean(written[1] if written else text, spec.actions) or "type a number from the list, or help"
        raise NotUnderstood(f"that is no action or command; {hint}")
    action = spec.actions[written[1]]
    fitting, wanted = [move for move in moves if move.action == action.name], action.name
    if written[2] is not None:
        arguments = tuple(read_value(each, spec, new_value) for each in _ARGUMENT.findall(written[2]))
        if len(arguments) != len(action.parameters):
            raise NotUnderstood(f"{action.name} takes {counted(len(action.parameters), 'argument')}")
        fitting = [move for move in fitting if move.arguments == arguments]
        wanted = str(Move(action.name, arguments))
    if not fitting:
        guards = (
            f"line {spec.source.line_of(rule.guard.span.start)} needs {show_formula(rule.guard)}"
            for rule in action.rules
        )
        raise Refused(f"no rule allows {wanted}: {'; '.join(guards)}")
    if len(fitting) > 1:
        raise NotUnderstood(f"{action.name} can run in {len(fitting):,} ways; give its arguments, as in {fitting[0]}")
    return fitting[0]
