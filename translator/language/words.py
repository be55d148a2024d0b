"""The words of the language, and guesses at the one that was meant."""

import re
from collections.abc import Iterable
from itertools import islice

STATEMENT_KEYWORDS = (
    "relation", "deterministic", "nondeterministic", "fresh", "init", "constraint", "key", "action", "rule",
    "property", "ltl", "define", "final", "fair", "strongly",
)  # fmt: skip
CTL_OPERATORS = frozenset({"AG", "AF", "AX", "EG", "EF", "EX"})
LTL_OPERATORS = frozenset("GFXU")
RESERVED = CTL_OPERATORS | {"true", "false", "live", "exists", "forall", "any", "mu", "nu"}

# Comparing names is slow, and a hint is not worth a wait.
_MAX_CANDIDATES = 1_000
_MAX_COMPARED = 40
# Shorter words often differ by no more than a doubled letter, as `filed` and `filled` do.
_SHORTEST_RESPELT = 6


def closest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    from difflib import get_close_matches  # A valid spec need not pay for the import.

    candidates = {candidate[:_MAX_COMPARED].lower(): candidate for candidate in islice(known, _MAX_CANDIDATES)}
    close = get_close_matches(name[:_MAX_COMPARED].lower(), candidates, n=1, cutoff=cutoff)
    return candidates[close[0]] if close else None


def plain_spelling(text: str) -> str:
    """Returns a long word without capitals, doubled letters and separators, and any other text as it is."""
    letters = re.sub(r"(.)\1", r"\1", re.sub("[ _-]", "", text).casefold())
    return letters if letters.isalpha() and len(letters) >= _SHORTEST_RESPELT else text


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    return f"did you mean {match}?" if (match := closest(name, known)) else None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {conjunction} {last}" if first else last
