"""Turns bytes, as people save them, into clean text."""

import re
import unicodedata
from pathlib import Path
from typing import BinaryIO

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError

MAX_SPEC_BYTES = 32 * 2**20

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKED = ("UTF-32-LE", "UTF-32-BE", "UTF-16-LE", "UTF-16-BE", "UTF-8")


def read_stream(stream: BinaryIO, name: str, limit: int) -> bytes:
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise UsageError(f"{name} is larger than the limit of {limit // 2**20} MiB")
    return data


def read_file(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return read_stream(stream, str(path), limit)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error


def marked_encoding(data: bytes) -> str | None:
    """Returns the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for encoding in _MARKED:
        if data.startswith("\N{BYTE ORDER MARK}".encode(encoding)):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def normalize(text: str) -> str:
    """Unifies line ends and accents, and drops byte-order marks and the end-of-file mark of DOS."""
    text = re.sub("\r\r?\n|[\r\u2028\u2029]", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if text.isascii():
        return text
    # Normalising a run of combining marks takes quadratic time, so runs longer than any script has are cut.
    return "".join(unicodedata.normalize("NFC", piece) for piece in re.split(r"([^\w\x00-\x7f]{200})", text))


def decode(data: bytes, name: str) -> tuple[Source, list[Diagnostic]]:
    """Returns the source, and a warning if its encoding had to be guessed."""
    marked = marked_encoding(data)
    encoding = marked or "UTF-8"
    try:
        return _text_only(Source(name, normalize(data.decode(encoding)))), []
    except UnicodeDecodeError as error:
        start = len(normalize(data[: error.start].decode(encoding, "replace")))
    span, fix = Span(start, start + 1), "save the file as UTF-8"
    # Any well-formed UTF-8 sequence means mixed encodings, where a guess would split one constant in two.
    if not marked and data.decode("UTF-8", "ignore").isascii():
        source = _text_only(Source(name, normalize(data.decode("cp1252", "replace"))))
        if "\ufffd" not in source.text:
            return source, [source.warning(span, "this is not UTF-8; reading it as Windows-1252", fix)]
    source = _text_only(Source(name, normalize(data.decode(encoding, "replace"))))
    raise SpecError([source.error(span, f"this byte is not valid in the file's encoding, {encoding}", fix)])


def _text_only(source: Source) -> Source:
    if (start := source.text.find("\0")) >= 0:
        hint = "save the spec as plain text in UTF-8"
        raise SpecError([source.error(Span(start, start + 1), "a zero byte: this is not a text file", hint)])
    return source
