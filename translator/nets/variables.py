"""Reads the declarations of a net's variables."""

from collections.abc import Iterable
from decimal import Decimal

from dcds2smv.translator.nets.net import Literal, Type, Variable
from dcds2smv.translator.nets.numerals import read_number
from dcds2smv.translator.nets.problems import Problems
from dcds2smv.translator.nets.xml_tree import Element

_TYPES = {
    **dict.fromkeys(("real", "double", "float"), Type.REAL),
    **dict.fromkeys(("integer", "int", "long", "short"), Type.INTEGER),
    **dict.fromkeys(("boolean", "bool"), Type.BOOLEAN),
    "string": Type.STRING,
}


def read_variables(elements: Iterable[Element], problems: Problems) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for element in elements:
        if not (name := element.label("name")):
            problems.add(element.span, "this variable has no name")
        elif name in variables:
            problems.add(element.span, f"the variable {name} is declared twice")
        else:
            kind = _TYPES.get((element.label("type") or "").removeprefix("java.lang.").lower(), Type.OTHER)
            least = most = None
            if kind.is_numeric:
                least = _number(element, "minValue", problems, no_bound="-Infinity")
                most = _number(element, "maxValue", problems, no_bound="Infinity")
            variables[name] = Variable(name, kind, _initial(element, kind, problems), least, most)
    return variables


def _number(element: Element, label: str, problems: Problems, no_bound: str | None = None) -> Decimal | None:
    if (text := element.label(label)) is None or text == no_bound:
        return None
    if (number := read_number(text)) is None:
        problems.add(element.span, f"the {label} of {element.label('name')} is {text}, which is no number like 1234.5")
    return number


def _initial(element: Element, kind: Type, problems: Problems) -> Literal:
    text = element.label("initialValue")
    if kind.is_numeric:
        number = _number(element, "initialValue", problems) or Decimal(0)
        initial, fits = Literal(Type.REAL, number), kind is Type.REAL or number == int(number)
    elif kind is Type.BOOLEAN:
        initial = Literal(kind, (text or "false").lower())
        fits = initial.value in ("true", "false")
    else:
        return Literal(Type.STRING, text[1:-1] if text and len(text) > 1 and text[0] == text[-1] == '"' else text or "")
    if not fits:
        problems.add(element.span, f"the initialValue of {element.label('name')} is {text}, which is not {kind.value}")
    return initial
