"""XML as a tree whose elements know where they stand. No entity is expanded, and no other file is read."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NoReturn
from xml.parsers import expat

from dcds2smv.translator.language.decoding import decode, marked_encoding, normalize
from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError

MAX_DEPTH = 100
MAX_ELEMENTS = 500_000

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_OWN_ENTITY = re.compile(r"&(?!(?:lt|gt|amp|quot|apos);)[^\W\d][\w.:-]{0,200};")


@dataclass(eq=False)
class Element:
    """An XML element. The tag has no prefix, since editors bind PNML's namespace in any way or not at all."""

    tag: str
    attributes: dict[str, str]
    span: Span
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["Element"]:
        return (child for child in self.children if child.tag in tags)

    def first(self, tag: str) -> "Element | None":
        return next(self.all(tag), None)

    def content(self) -> str:
        """Returns what a label says. Editors put that in a child, in an attribute, or directly inside."""
        if inner := self.first("text") or self.first("value"):
            return inner.content()
        return (self.attributes.get("tokens") or self.attributes.get("value") or "".join(self.pieces)).strip()

    def label(self, *names: str) -> str | None:
        """Returns the first child or attribute of one of these names that says something."""
        for name in names:
            for text in (*(child.content() for child in self.all(name)), self.attributes.get(name, "").strip()):
                if text:
                    return text
        return None


def decode_xml(data: bytes, name: str) -> tuple[Source, list[Diagnostic]]:
    """Decodes the file. A byte-order mark overrides the declaration, which an editor leaves as it was."""
    if not marked_encoding(data) and (declared := _DECLARED_ENCODING.match(data)):
        with suppress(LookupError, ValueError):
            encoding = codecs.lookup(declared[1].decode()).name
            if not encoding.startswith("utf") and (text := data.decode(encoding)).lstrip().startswith("<?xml"):
                return Source(name, normalize(text)), []
    return decode(data, name)


def parse_xml(source: Source) -> Element:
    return _TreeBuilder(source).build()


class _TreeBuilder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._line_starts = [0, *accumulate(len(line) + 1 for line in source.text.split("\n"))]
        self._open = [Element("", {}, Span(0, 0))]
        self._count = 0
        self._parser = parser = expat.ParserCreate("UTF-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._open.pop()
        parser.CharacterDataHandler = lambda text: self._open[-1].pieces.append(text)
        parser.StartDoctypeDeclHandler = self._doctype

    def build(self) -> Element:
        # The text is decoded already, and blank lines before the declaration do no harm.
        text = _DECLARATION.sub(lambda found: re.sub(".", " ", found[0]), self._source.text)
        try:
            self._parser.Parse(text.encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            line = self._source.line_text(min(error.lineno, len(self._line_starts) - 1))
            hint = "in a guard, write < as &lt; and & as &amp;" if "guard" in line else None
            if not text.strip():
                hint = "the file is empty; check that the net was saved"
            self._refuse(f"this is not well-formed XML: {expat.ErrorString(error.code)}", hint)
        return self._open[0].children[0]

    def _here(self, length: int = 1) -> Span:
        start = self._line_starts[self._parser.CurrentLineNumber - 1] + self._parser.CurrentColumnNumber
        return Span(start := min(start, len(self._source.text)), start + length)

    def _refuse(self, message: str, hint: str | None = None, span: Span | None = None) -> NoReturn:
        raise SpecError([self._source.error(span or self._here(), message, hint)])

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > MAX_DEPTH:
            self._refuse(f"this is nested deeper than the limit of {MAX_DEPTH} elements")
        if self._count > MAX_ELEMENTS:
            self._refuse(f"the file has more than the limit of {MAX_ELEMENTS:,} elements")
        local = {name.rpartition(":")[2]: text for name, text in attributes.items() if not name.startswith("xml")}
        element = Element(tag.rpartition(":")[2], local, self._here(1 + len(tag)))
        self._open[-1].children.append(element)
        self._open.append(element)

    def _doctype(self, name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        hint = "remove the DOCTYPE, and write each entity's text in its place"
        if has_declarations:
            self._refuse("a DOCTYPE with declarations is not read, since entities are never expanded", hint)
        # Given a DTD that it has not read, expat drops an unknown entity from an attribute without a word.
        if found := _OWN_ENTITY.search(self._source.text):
            self._refuse(f"entities such as {found[0]} are never expanded", hint, Span(*found.span()))
