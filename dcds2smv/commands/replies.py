"""Reads the moves and values that people type into the simulator."""

import re
from collections.abc import Container, Iterator, Sequence

from dcds2smv.reports.listing import CONSTANT
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language.numerals import is_number, shortest
from dcds2smv.translator.language.printer import quote, show_formula
from dcds2smv.translator.language.syntax import Action, Spec
from dcds2smv.translator.language.words import counted, did_you_mean
from dcds2smv.translator.semantics.database import Value
from dcds2smv.translator.semantics.interpreter import Refused
from dcds2smv.translator.simulation.offers import OPEN, Menu, Offer

_ARGUMENT = re.compile(rf"{CONSTANT}|[^,\s]+")
_SIGN_OR_POINT = re.compile(r"-[0-9]+|-?[0-9]+\.[0-9]+")
_MOVE = re.compile(r"([^\W\d]\w*+)\s*+(?:\((.*)\))?")


class NotUnderstood(Error):
    """A reply that cannot be read. The message says what to type instead."""


def read_value(text: str, spec: Spec, new_value: int, present: Container[Value], *, may_be_new: bool) -> Value:
    """Reads a constant, with or without its quotes, a number if the spec has any, or one of #1 to #`new_value`.

    Text that is neither a constant of the spec nor `present` in the state names a new value, if that `may_be_new`.
    """
    if numbered := re.fullmatch("#([0-9]{1,9})", text):
        if not 1 <= int(numbered[1]) <= new_value:
            raise NotUnderstood(f"there is no value {text} yet; the next new one is #{new_value}")
        return int(numbered[1])
    quoted = re.fullmatch(CONSTANT, text)
    constant = re.sub(r"\\(.)", r"\1", text[1:-1]) if quoted else text
    if _SIGN_OR_POINT.fullmatch(text) and (spec.numeric or text not in spec.constants):
        constant = shortest(text)
    if constant in present or constant in spec.constants or (spec.numeric and is_number(constant)):
        return constant
    near = did_you_mean(constant, spec.constants)
    if spec.numeric and re.match(r"[-+−.]*[0-9]", constant):
        hint = "write a number as in 12, -3 or 0.5, with no quotes"
    elif not may_be_new:
        hint = near or "this must be a value that the list shows"
    elif quoted or is_number(constant) or (not near and re.fullmatch(r"\w+", constant)):
        return constant
    else:
        hint = f"{near} For a new value, put it in quotes" if near else "for a new value, put it in quotes"
    raise NotUnderstood(f"{quote(constant)} is no constant of the spec; {hint}")


def _read_arguments(text: str, spec: Spec, action: Action, menu: Menu) -> Iterator[Value | None]:
    words, new_value, present = _ARGUMENT.findall(text), menu.new_value(Offer(action.name, ())), menu.present()
    if len(words) != len(action.parameters):
        raise NotUnderstood(f"{action.name} takes {counted(len(action.parameters), 'argument')}")
    for word, parameter in zip(words, action.parameters, strict=True):
        if word == OPEN and word not in spec.constants:
            yield None
        elif word == "new" and word not in spec.constants:
            yield new_value
            new_value += 1
        else:
            value = read_value(word, spec, new_value, present, may_be_new=parameter not in action.own_parameters)
            new_value += value == new_value
            yield value


def read_move(text: str, spec: Spec, menu: Menu, offers: Sequence[Offer]) -> Offer:
    """Reads a number from the list of offers, or an action, whose arguments may be left out if there is no choice."""
    if re.fullmatch("[0-9]{1,9}", text):
        if not 1 <= int(text) <= len(offers):
            raise NotUnderstood(f"the list has no number {text}")
        return offers[int(text) - 1]
    written = _MOVE.fullmatch(text)
    if not written or written[1] not in spec.actions:
        hint = did_you_mean(written[1] if written else text, spec.actions) or "type a number from the list, or help"
        raise NotUnderstood(f"that is no action or command; {hint}")
    action = spec.actions[written[1]]
    fitting, wanted = [offer for offer in offers if offer.action == action.name], action.name
    if written[2] is not None:
        arguments = tuple(_read_arguments(written[2], spec, action, menu))
        menu.check(typed := Offer(action.name, arguments))
        fitting = [both for offer in fitting if (both := _merged(offer, typed)) and menu.allows(both)]
        wanted = str(typed)
    if not fitting:
        raise no_rule_allows(wanted, spec, action)
    if len(fitting) > 1:
        raise NotUnderstood(f"{action.name} can run in {len(fitting):,} ways; give its arguments, as in {fitting[0]}")
    return fitting[0]


def _merged(first: Offer, second: Offer) -> Offer | None:
    pairs = list(zip(first.arguments, second.arguments, strict=True))
    if any(None not in pair and pair[0] != pair[1] for pair in pairs):
        return None
    return Offer(first.action, tuple(b if a is None else a for a, b in pairs))


def no_rule_allows(wanted: str, spec: Spec, action: Action) -> Refused:
    guards = (
        f"line {spec.source.line_of(rule.guard.span.start)} needs {show_formula(rule.guard)}" for rule in action.rules
    )
    return Refused(f"no rule allows {wanted}: {'; '.join(guards)}")
