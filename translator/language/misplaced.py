"""Finds an operator of the other logic in a `property` or `ltl` statement.

It is an ordinary name there, so the parser stops only later, or takes `G (...)` for an atom.
"""

import re
from collections.abc import Iterator

from dcds2smv.translator.language.source import Diagnostic, Source, Span
from dcds2smv.translator.language.words import STATEMENT_KEYWORDS

_IN_PROPERTY = "G, F, X, U, W and R belong in an ltl statement; a property has AG, EF, A[... U ...] and so on"
_IN_LTL = "an ltl statement has G, F, X, U, W and R; CTL operators and fixpoints belong in a property"

_WORD = re.compile(r"""(?:#|//)[^\n]*|(?P<word>'[^'\n]*'|"[^"\n]*"|\w+|!=|<>|\[ *\]|\S)""")
_OPERAND = re.compile(r"""[\w'"(!¬∀∃◇◊⋄□◻](?!=\Z)|<>|\[ *\]""")
_MODALITY = re.compile(r"<>|\[ *\]|[◇◊⋄□◻]")
_INFIX = ("U", "W", "R")
# The furthest that a test below looks ahead of the operator.
_AHEAD = 3


def is_foreign(word: str, *, linear: bool) -> bool:
    """Tells whether the word is a prefix operator, or several run together, that the statement does not take."""
    if not re.fullmatch("(?:[AE]?[GFX])+", word):
        return False
    return not re.fullmatch("[GFX]+" if linear else "(?:[AE][GFX])+", word)


def foreign_operator(source: Source, span: Span, word: str, *, linear: bool) -> Diagnostic:
    place, hint = ("an ltl statement", _IN_LTL) if linear else ("a property", _IN_PROPERTY)
    return source.error(span, f"{word} is not an operator in {place}", hint)


def misplaced_operator(source: Source, start: int, stop: int, *, linear: bool) -> Diagnostic | None:
    """Reports the first such operator in a statement that begins at `start` and parsed only as far as `stop`."""
    found = list(_words(source.text, start, stop))
    words = [match[0] for match in found] + [""] * _AHEAD
    declarations = re.findall(r"\brelation\b[^;]*", source.text)
    relations = {name for text in declarations for name in re.findall(r"\b(\w++)\s*\(", text)}
    variables = {match[0] for i, match in enumerate(found) if words[i + 1] in (".", ",")}
    # `A(p U q)` and `A G p` are slips within CTL, which have hints of their own.
    round_until = any(match[0] in {"A", "E"} - relations and words[i + 1] == "(" for i, match in enumerate(found))
    for i, match in enumerate(found):
        before, word, after = words[i - 1], match[0], words[i + 1 : i + 1 + _AHEAD]
        if match.start() > stop or ":" not in words[: min(i, 3)] or before in ("=", "!="):
            continue
        has_operand = bool(_OPERAND.match(after[0])) and (after[0] not in STATEMENT_KEYWORDS or after[1] == "(")
        if is_foreign(word, linear=linear):
            is_atom = word in relations and after[0] == "(" and after[1] not in {*relations, *"!¬(∀∃"}
            is_variable = word in variables and after[0] != "("
            misplaced = has_operand and not is_atom and not is_variable and before not in ("A", "E")
        elif linear:
            misplaced = _is_branching(before, word, after)
        else:
            misplaced = word in _INFIX and match.start() == stop and has_operand and not round_until
            # Two atoms with no connective between them are more likely than a release.
            misplaced = misplaced and not (word in relations and after[0] == "(")
        if misplaced:
            return foreign_operator(source, Span(*match.span()), word, linear=linear)
    return None


def _is_branching(before: str, word: str, after: list[str]) -> bool:
    """Tells whether the word is a path quantifier on its own, a fixpoint or a modality."""
    if word in ("A", "E"):
        return after[0] in ("[", "G", "F", "X") or (after[0] == "(" and after[1] in ("G", "F", "X"))
    if word in ("mu", "nu", "μ", "µ", "ν"):
        return after[1] == "."
    if _MODALITY.fullmatch(word):
        # After a term, <> was meant as "differs from".
        return before in ("G", "F", "X", *_INFIX) or not re.match(r"""[\w'"]""", before)
    return word[0] in "μµν" and after[0] == "." and before not in ("forall", "exists", "any", "∀", "∃", ",")


def _words(text: str, start: int, stop: int) -> Iterator[re.Match[str]]:
    beyond = 0
    for match in _WORD.finditer(text, start):
        if match["word"]:
            if (beyond := beyond + (match.start() > stop)) > _AHEAD:
                return
            yield match
