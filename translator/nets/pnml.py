"""Reads the net in a PNML document. What it cannot take is noted as a problem, and reading goes on."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dcds2smv.translator.nets.extensions import describe, refuse_extensions
from dcds2smv.translator.nets.guards import GuardReader, Untranslatable, accesses
from dcds2smv.translator.nets.net import TRUE, Arc, ArcKind, Net, Place, Point, Transition, Variable
from dcds2smv.translator.nets.numerals import read_number
from dcds2smv.translator.nets.problems import Problems
from dcds2smv.translator.nets.variables import read_variables
from dcds2smv.translator.nets.xml_tree import Element

MAX_NODES = 2_000
MAX_TOKENS = 5_000

_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_ARC_KINDS = {
    "normal": ArcKind.TAKES,
    "inhibitor": ArcKind.INHIBITS,
    "reset": ArcKind.RESETS,
    "read": ArcKind.READS,
    "test": ArcKind.READS,
}
_FARTHEST = 10**6


def read_net(root: Element, problems: Problems) -> Net:
    nets = [root] if root.tag == "net" else list(root.all("net"))
    if not nets:
        problems.add(root.span, *_other_format(root))
    for extra in nets[1:]:
        problems.add(extra.span, f"the file has {len(nets)} nets", "save each in a file of its own")
    problems.raise_any()
    return _Reader(nets[0], problems).read()


def _other_format(root: Element) -> tuple[str, str]:
    """Returns a message and a hint for XML that has no net."""
    if root.tag == "definitions" and any(root.all("process", "collaboration", "choreography", "BPMNDiagram")):
        hint = "convert it to a Petri net, for example with ProM or PM4Py, and check the PNML file that they save"
        return "this is a BPMN diagram, and only Petri nets in PNML are read", hint
    if root.tag == "log":
        return "this is an event log, not a Petri net", "discover a net from it with ProM or PM4Py, and save it as PNML"
    hint = "export the model from its editor as a place/transition net in PNML"
    return f"this is no PNML: there is no <net> in <{root.tag}>", hint


def _pages(element: Element) -> Iterator[Element]:
    yield element
    for page in element.all("page"):
        yield from _pages(page)


def _points(element: Element) -> Iterator[Point]:
    for position in (each for graphics in element.all("graphics") for each in graphics.all("position")):
        x, y = (read_number(position.attributes.get(axis, "")) for axis in "xy")
        if x is not None and y is not None and max(abs(x), abs(y)) < _FARTHEST:
            yield float(x), float(y)


class _Reader:
    def __init__(self, net: Element, problems: Problems) -> None:
        self._net, self._problems = net, problems
        self._pages = list(_pages(net))
        self._nodes: dict[str, Element] = {}
        # Each page has coordinates of its own, so several would be drawn on top of each other.
        self._is_laid_out = sum(1 for page in self._pages if any(page.all("place", "transition"))) == 1

    def read(self) -> Net:
        self._find_nodes()
        refuse_extensions([*self._pages, *self._nodes.values(), *self._all("arc")], self._problems)
        declared = (each for group in self._all("variables") for each in group.all("variable"))
        variables = read_variables(declared, self._problems)
        elements = {each: node for each, node in self._nodes.items() if node.tag == "transition"}
        guards = GuardReader(variables, (node.label("guard") or "" for node in elements.values()))
        arcs = self._arcs()
        transitions = {each: self._transition(each, arcs[each], variables, guards) for each in elements}
        places = {each: self._place(each) for each, node in self._nodes.items() if node.tag == "place"}
        final = self._final_marking(places, transitions)
        if places and not any(place.initial for place in places.values()):
            self._problems.warn(self._net.span, "no place has a token at the start", "give one an <initialMarking>")
        places = {each: replace(place, final=final.get(each, 0)) for each, place in places.items()}
        return Net(self._net.label("name") or "", places, transitions, variables)

    def _all(self, *tags: str) -> list[Element]:
        return sorted((each for page in self._pages for each in page.all(*tags)), key=lambda each: each.span)

    def _find_nodes(self) -> None:
        nodes = self._all("place", "transition", *_REFERENCES)
        if len(nodes) > MAX_NODES:
            message = f"the net has more than the limit of {MAX_NODES:,} places and transitions"
            self._problems.add(nodes[MAX_NODES].span, message)
            self._problems.raise_any()
        for node in nodes:
            if not (identifier := node.attributes.get("id", "").strip()):
                self._problems.add(node.span, f"this {node.tag} has no id")
            elif (other := self._nodes.setdefault(identifier, node)) is not node:
                self._problems.add(node.span, f"the id {identifier} is already that of {describe(other)}")

    def _resolve(self, element: Element, attribute: str) -> str | None:
        """Returns the id of the place or transition that the attribute names, through any reference nodes."""
        identifier, seen = element.attributes.get(attribute, "").strip(), set()
        while (node := self._nodes.get(identifier)) and node.tag in _REFERENCES and node not in seen:
            seen.add(node)
            identifier = node.attributes.get("ref", "").strip()
        if not node:
            message = f"the {attribute} of this {element.tag} leads to '{identifier}', which is no place or transition"
        elif any(_REFERENCES[reference.tag] != node.tag for reference in seen):
            message = f"the {attribute} of this {element.tag} is a reference that leads to no node of its own kind"
        else:
            return identifier
        self._problems.add(element.span, message)
        return None

    def _count(self, element: Element, text: str | None, what: str, least: int) -> int:
        if text is None:
            return least
        # PIPE names the colour of its plain tokens.
        if (found := re.fullmatch(r"\+?0*([0-9]{1,9})(?:\.0+)?", text.removeprefix("Default,"))) and (
            least <= int(found[1]) <= MAX_TOKENS
        ):
            return int(found[1])
        message = (
            f"the {what} of {describe(element)} is {text}, but must be a whole number from {least} to {MAX_TOKENS}"
        )
        self._problems.add(element.span, message)
        return least

    def _position(self, element: Element) -> Point | None:
        return next(_points(element), None) if self._is_laid_out else None

    def _name(self, identifier: str) -> str:
        return " ".join((self._nodes[identifier].label("name") or identifier).split())

    def _place(self, identifier: str) -> Place:
        element = self._nodes[identifier]
        initial = self._count(element, element.label("initialMarking"), "initial marking", 0)
        final = self._count(element, element.label("finalMarking"), "final marking", 0)
        return Place(identifier, self._name(identifier), initial, final, self._position(element))

    def _arcs(self) -> Mapping[str, list[Arc]]:
        arcs = defaultdict(list)
        for element in self._all("arc"):
            source, target = self._resolve(element, "source"), self._resolve(element, "target")
            if not (source and target):
                continue
            kind = _ARC_KINDS.get((spelt := element.label("arctype", "type") or "normal").lower())
            outgoing = self._nodes[source].tag == "transition"
            if self._nodes[source].tag == self._nodes[target].tag:
                self._problems.add(element.span, f"{describe(element)} joins two {self._nodes[source].tag}s")
            elif not kind:
                message = f"{describe(element)} is of the type {spelt}, which cannot be translated"
                self._problems.add(element.span, message, f"the types are {', '.join(_ARC_KINDS)}")
            elif outgoing and kind is ArcKind.INHIBITS:
                self._problems.add(element.span, f"{describe(element)} is an inhibitor, so it must start at a place")
            else:
                transition, place = (source, target) if outgoing else (target, source)
                bends = tuple(_points(element))
                if outgoing and kind is ArcKind.TAKES:
                    kind = ArcKind.PUTS
                elif outgoing:
                    bends = bends[::-1]
                arcs[transition].append(Arc(kind, place, self._weight(element), bends))
        return arcs

    def _weight(self, arc: Element) -> int:
        """Reads an arc's weight, which the data dialects have as its name. Elsewhere a name is just a name."""
        name = arc.label("name")
        text = arc.label("inscription", "weight") or (name if name and read_number(name) is not None else None)
        return self._count(arc, text, "weight", 1)

    def _transition(
        self, identifier: str, arcs: list[Arc], variables: Mapping[str, Variable], guards: GuardReader
    ) -> Transition:
        element = self._nodes[identifier]
        written = {each.content() for each in element.all("writeVariable")}
        for name in sorted(written - variables.keys()):
            self._problems.add(element.span, f"{describe(element)} writes {name}, which is no variable of the net")
        marks = (each.attributes.get("activity") for each in element.all("toolspecific"))
        invisible = element.attributes.get("invisible") == "true" or "$invisible$" in marks
        text, position = element.label("guard") or "", self._position(element)
        transition = Transition(
            identifier, self._name(identifier), tuple(arcs), TRUE, text, (), invisible, position, element.span
        )
        try:
            guard = guards.read(text)
        except Untranslatable as error:
            self._problems.refuse_guard(transition, error.problem, error.hint)
            return transition
        written.update(each.variable for each in accesses(guard) if each.written)
        return replace(transition, guard=guard, writes=tuple(name for name in variables if name in written))

    def _final_marking(self, places: Mapping[str, Place], transitions: Mapping[str, Transition]) -> Mapping[str, int]:
        listed = [
            (element, marking)
            for group in self._all("finalmarkings")
            for element in group.all("marking")
            if (marking := self._marking(element))
        ]
        for element, marking in listed:
            if marking != listed[0][1]:
                self._problems.add(element.span, "this is a second final marking", "soundness is about one; keep that")
        if final := listed[0][1] if listed else {each: place.final for each, place in places.items() if place.final}:
            return final
        drained = {arc.place for each in transitions.values() for arc in each.arcs if arc.kind is ArcKind.TAKES}
        sinks = [each for each in places if each not in drained]
        # An arc that was refused would make a sink of its place.
        if len(sinks) != 1 and not self._problems:
            names = ", ".join(map(self._name, sinks))
            why = f"{names} all lack outgoing arcs" if sinks else "no place lacks outgoing arcs"
            hint = "put <finalMarking><text>1</text></finalMarking> into the place where a run should end"
            self._problems.add(self._net.span, f"the net has no final marking, and {why}", hint)
        return dict.fromkeys(sinks, 1)

    def _marking(self, element: Element) -> dict[str, int]:
        marking = {}
        for entry in element.all("place"):
            if (place := self._resolve(entry, "idref")) and self._nodes[place].tag != "place":
                self._problems.add(entry.span, f"the final marking names {describe(self._nodes[place])}")
            elif place and (tokens := self._count(entry, entry.content() or "missing", "final marking", 0)):
                marking[place] = tokens
        return marking
