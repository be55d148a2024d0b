"""Readable identifiers that are safe in every target language."""

import re
import unicodedata
from collections.abc import Iterable

_MAX_LENGTH = 40
_OPERATOR_WORDS = {"!=": "ne", "=": "eq", "!": "not", "&": "and", "|": "or", "<->": "iff", "->": "implies"}


def identifiers(prefix: str, texts: Iterable[str]) -> list[str]:
    """A distinct ASCII identifier for each text. The prefix keeps them clear of reserved words."""
    taken: set[str] = set()
    copies: dict[str, int] = {}
    names = []
    for text in texts:
        name = stem = f"{prefix}_{_stem(text)}"
        # Some of the names become file names, and some file systems ignore case.
        while name.lower() in taken:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}_{copies[stem]}"
        taken.add(name.lower())
        names.append(name)
    return names


def _stem(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text[:400].replace("ß", "ss")).encode("ascii", "ignore").decode()
    tokens = re.findall(r"#\d+|_*[A-Za-z0-9]\w*|!=|<->|->|[=!&|]", plain)
    stem = "_".join(_OPERATOR_WORDS.get(token, token.replace("#", "v")) for token in tokens) or "unnamed"
    if len(stem) > _MAX_LENGTH and len(tokens) > 1:
        stem = stem[:_MAX_LENGTH].rpartition("_")[0] + "_etc"
    return stem[:100]
