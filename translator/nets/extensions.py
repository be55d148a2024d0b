"""Refuses what editors add to PNML, unless it is known to leave the token game as it is."""

import re
from collections.abc import Sequence

from dcds2smv.translator.nets.problems import Problems, name_and_id
from dcds2smv.translator.nets.xml_tree import Element

_ANYWHERE = {"name", "graphics", "toolspecific", "description", "documentation", "comment", "position", "dimension"}
_CONTAINED = {
    "page",
    "place",
    "transition",
    "arc",
    "referencePlace",
    "referenceTransition",
    "variables",
    "finalmarkings",
}
_UNDERSTOOD = {
    "net": {*_CONTAINED, "source", "labels", "token", "tokenclass", "stateGroup"},
    "page": _CONTAINED,
    "place": {"initialMarking", "finalMarking", "capacity"},
    "transition": {
        "guard",
        "readVariable",
        "writeVariable",
        "priority",
        "timed",
        "rate",
        "orientation",
        "infiniteServer",
    },
    "arc": {"inscription", "weight", "arctype", "type", "arcpath", "tagged"},
}
_HIGH_LEVEL = re.compile(r"symmetric|high-?level|hlpn|hlcore|colou?red", re.IGNORECASE)
_HINT = "only place/transition nets are read, with or without variables and guards"


def describe(element: Element) -> str:
    identifier = element.attributes.get("id", "")
    if element.tag == "arc":
        return f"the arc from {element.attributes.get('source')} to {element.attributes.get('target')}"
    return f"the {element.tag} {name_and_id(element.label('name') or identifier, identifier)}".strip()


def refuse_extensions(elements: Sequence[Element], problems: Problems) -> None:
    for element in elements:
        understood = _UNDERSTOOD.get(element.tag, set())
        for child in element.children:
            if child.tag not in _ANYWHERE and child.tag not in understood:
                said = f": {text}" if (text := " ".join(child.content().split())) else ""
                problems.add(
                    child.span, f"{describe(element)} has <{child.tag}>, which cannot be translated{said}", _HINT
                )
        if element.tag == "net" and _HIGH_LEVEL.search(kind := element.attributes.get("type", "")):
            problems.add(element.span, f"this is a coloured or high-level net, of the type {kind}", _HINT)
        if element.tag == "place" and (capacity := element.label("capacity")) not in (None, "0"):
            hint = "model it by a second place that holds the free slots"
            problems.add(
                element.span, f"{describe(element)} has the capacity {capacity}, which is not translated", hint
            )
    _refuse_precedence([element for element in elements if element.tag == "transition"], problems)


def _refuse_precedence(transitions: Sequence[Element], problems: Problems) -> None:
    """Refuses priorities and timing, unless all transitions have the same, as some editors write them."""
    for label in ("priority", "timed"):
        if len({element.label(label) for element in transitions}) > 1:
            for element in transitions:
                if (text := element.label(label)) not in (None, "false"):
                    message = f"{describe(element)} has <{label}> {text}, but no transition can go before another"
                    problems.add(element.span, message, _HINT)
