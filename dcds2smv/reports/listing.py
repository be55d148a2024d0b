"""The text of a spec, cut into numbered lines and coloured pieces for display."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dcds2smv.translator.language.source import Source, Span, printable
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.language.words import RESERVED, STATEMENT_KEYWORDS

# A generated spec may hold megabytes of facts. Of a longer stretch only the two ends are shown.
_LONGEST_STRETCH = 12_000
_END_SHOWN = 2_000
# These are common names too, so each is a keyword only before what it takes.
_BEFORE = {
    "did": r"\s+\w+\s*\(",
    "define": r"\s+\w+\s*\(",
    "fair": r"\s+\w+\s*\(",
    "strongly": r"\s+fair\b",
    "final": r"\s*[!¬∀∃]|\s+[\w('\"]",
    "atmost": r"\s+[0-9]",
    "atleast": r"\s+[0-9]",
}
_WORDS = {*STATEMENT_KEYWORDS, *RESERVED, *_BEFORE, "service", "when", "in", "add", "del", "keep"}
_KEYWORDS = "|".join(f"{word}(?={_BEFORE.get(word, '')})" for word in sorted(_WORDS))
_COMMENT = r"(?:#|//)[^\n]*"
CONSTANT = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_NUMERAL = r"-?\b[0-9]+(?:\.[0-9]+)?\b"
_TOKEN = re.compile(
    rf"(?P<comment>{_COMMENT})|(?P<constant>{CONSTANT}|{_NUMERAL})|(?P<keyword>\b(?:in\s+number|{_KEYWORDS})\b)"
)
_REST_OF_STATEMENT = re.compile(rf"(?:{_COMMENT}|{CONSTANT}|[^;])*+;?")
_PROPERTY_KEYWORD = re.compile(r"\b(?:property|ltl)\s+\Z")


class Piece(NamedTuple):
    """A stretch of text. `kind` says how to colour it, and `action` names the action that it is part of."""

    text: str
    kind: str | None
    action: str | None


class Line(NamedTuple):
    number: int
    pieces: list[Piece]


def spec_listing(spec: Spec) -> list[Line]:
    owned: list[tuple[Span, str | None]] = [(_statement(spec.source, each), None) for each in spec.properties.values()]
    for action in spec.actions.values():
        owned += [(node.span, action.name) for node in (action, *action.rules)]
    stretches: list[tuple[Span, str | None]] = []
    position = 0
    for span, name in sorted(owned, key=lambda each: each[0]):
        # The rule of a `when` lies inside its action.
        if span.start >= position:
            stretches += [(Span(position, span.start), None), (span, name)]
            position = span.end
    return _lines(spec.source, [*stretches, (Span(position, len(spec.source.text.rstrip())), None)])


def property_listing(spec: Spec, name: str) -> list[Line]:
    return _lines(spec.source, [(_statement(spec.source, spec.properties[name]), None)])


def formula_pieces(formula: str) -> list[Piece]:
    return [Piece(printable(text), kind, None) for _, text, kind in _tokens(formula, 0, len(formula))]


def _statement(source: Source, statement: Property) -> Span:
    """Returns the span of the whole statement, since the tree has only those of its name and formula."""
    keyword = _PROPERTY_KEYWORD.search(source.text, max(0, statement.span.start - 80), statement.span.start)
    rest = _REST_OF_STATEMENT.match(source.text, max(statement.span.end, statement.formula.span.end))
    assert rest
    return Span(keyword.start() if keyword else statement.span.start, rest.end())


def _lines(source: Source, stretches: list[tuple[Span, str | None]]) -> list[Line]:
    lines: dict[int, list[Piece]] = {}
    for span, action in stretches:
        for start, text, kind in _shortened(source.text, span):
            for number, part in enumerate(text.split("\n"), source.line_of(start)):
                pieces = lines.setdefault(number, [])
                if part:
                    shown = "\t".join(map(printable, re.sub(r"[^\S\t]", " ", part).split("\t")))
                    pieces.append(Piece(shown, kind, action))
    return [Line(number, pieces) for number, pieces in lines.items()]


def _shortened(text: str, span: Span) -> Iterator[tuple[int, str, str | None]]:
    if span.end - span.start <= _LONGEST_STRETCH:
        yield from _tokens(text, *span)
        return
    # Cut at line ends where there are any nearby.
    cut, resume = span.start + _END_SHOWN, span.end - _END_SHOWN
    cut = text.rfind("\n", cut - 200, cut) + 1 or cut
    resume = text.find("\n", resume, resume + 200) + 1 or resume
    yield from _tokens(text, span.start, cut)
    yield cut, f"… {resume - cut:,} characters left out …", "gap"
    yield from _tokens(text, resume, span.end)


def _tokens(text: str, start: int, end: int) -> Iterator[tuple[int, str, str | None]]:
    for token in _TOKEN.finditer(text, start, end):
        yield start, text[start : token.start()], None
        yield token.start(), token[0], token.lastgroup
        start = token.end()
    yield start, text[start:end], None
