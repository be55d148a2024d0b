"""Source text, positions in it, and messages that point at them."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from dcds2smv.translator.errors import Error

_EXCERPT_WIDTH = 160
_MESSAGE_WIDTH = 400


class Span(NamedTuple):
    """Character offsets into the source text."""

    start: int
    end: int


NOWHERE = Span(0, 0)


def printable(text: str) -> str:
    """Returns the text on one line, with control characters spelled out so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _clipped(text: str) -> str:
    half = _MESSAGE_WIDTH // 2
    return text if len(text) <= _MESSAGE_WIDTH else f"{text[:half]} ... {text[-half:]}"


def _display_width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about a place in a spec."""

    severity: Literal["error", "warning"]
    message: str
    file: str
    line: int
    column: int
    excerpt: str
    hint: str | None = None

    def __str__(self) -> str:
        head = f"{printable(self.file)}:{self.line}:{self.column}: {self.severity}: {printable(self.message)}"
        return f"{head}\n{self.excerpt}" + (f"\n  hint: {printable(self.hint)}" if self.hint else "")


class SpecError(Error):
    """The error for an invalid spec. `diagnostics` has every error found, in source order."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(sorted(dict.fromkeys(diagnostics), key=lambda d: (d.line, d.column)))
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


@dataclass(frozen=True)
class Source:
    name: str
    text: str = field(repr=False)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(line_end.end() for line_end in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def line_text(self, line: int) -> str:
        start = self._line_starts[line - 1]
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None]

    def error(self, span: Span, message: str, hint: str | None = None) -> Diagnostic:
        return self._diagnostic("error", span, message, hint)

    def warning(self, span: Span, message: str, hint: str | None = None) -> Diagnostic:
        return self._diagnostic("warning", span, message, hint)

    def _diagnostic(
        self, severity: Literal["error", "warning"], span: Span, message: str, hint: str | None
    ) -> Diagnostic:
        line = self.line_of(span.start)
        column = span.start - self._line_starts[line - 1]
        # Only a window is copied: a generated spec may be one line of megabytes.
        start = span.start - column
        length = (self._line_starts[line] - 1 if line < len(self._line_starts) else len(self.text)) - start
        left = max(0, column - _EXCERPT_WIDTH // 2) if length > _EXCERPT_WIDTH else 0
        right = min(length, left + _EXCERPT_WIDTH)
        end = min(right, column + span.end - span.start)
        before, marked, after = (
            printable("".join(" " if c.isspace() else c for c in self.text[start + first : start + last]))
            for first, last in ((left, column), (column, end), (end, right))
        )
        before = ("..." if left else "") + before
        after += "..." if right < length else ""
        caret = " " * _display_width(before) + "^" * max(1, _display_width(marked))
        excerpt = f"  {before}{marked}{after}".rstrip() + f"\n  {caret}"
        return Diagnostic(severity, _clipped(message), self.name, line, column + 1, excerpt, hint and _clipped(hint))
