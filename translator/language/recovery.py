"""Finds the place from which parsing can go on after a syntax error."""

import re
from dataclasses import dataclass

from lark import Token

from dcds2smv.translator.language.words import STATEMENT_KEYWORDS, closest

_OPENERS = {
    "_RELATION", "KIND", "_INIT", "CONSTRAINT", "KEY", "ACTION", "RULE", "_PROPERTY", "_LTL", "DEFINE", "FINAL", "FAIR",
    "STRONGLY",
}  # fmt: skip

# Constants, comments and ranges are matched only to be skipped.
_LANDMARK = re.compile(
    r"""'[^'\n]*'|"[^"\n]*"|(?:#|//)[^\n]*|\bin\s*+\{[^{};]*+\}"""
    r"""|(?P<mark>[;{]|}(?:\s*;)?)|^[ \t]*+(?P<word>\w++)[ \t]++(?=[\w!¬∀∃])""",
    re.MULTILINE,
)
_REST_OF_RANGE = re.compile(r"[^{};]*+\}")
# The body of an `if` or a `for` inside an action, which has a `}` of its own still to come.
_REST_OF_BLOCK = re.compile(r"[^{}]*+\}(?:\s*else\s*\{[^{}]*+\})?+;?(?=[^{}]*+\})")
_MAX_GUESSES = 1_000


@dataclass
class Progress:
    """Where the parser is: in which statement and since when, whether between its braces, and after which token."""

    statement: str = ""
    start: int = 0
    in_braces: bool = False
    in_range: bool = False
    binds_did: bool = False
    last: Token | None = None

    def take(self, token: Token) -> None:
        before, self.last, kind = self.last and self.last.type, token, token.type
        if kind in _OPENERS:
            self.statement, self.start, self.binds_did = str(token), token.start_pos or 0, False
        elif before == "BINDER":
            self.binds_did |= token == "did"
        elif self.in_range or (before == "IN" and kind == "_OPEN_BRACE"):
            self.in_range = kind != "CLOSE_BRACE"
        elif kind == "_OPEN_BRACE":
            self.in_braces = True
        elif kind == "CLOSE_BRACE" or (kind == "_SEMICOLON" and not self.in_braces):
            self.statement, self.in_braces = "", False


def resumption(text: str, position: int, progress: Progress) -> tuple[int, bool] | None:
    """Returns the next offset at which a statement or an effect starts, and whether it is an effect."""
    if not progress.statement and text.startswith("MODULE", position):
        return None  # An SMV file would only give more of the same.
    in_action, in_braces = progress.statement == "action", progress.in_braces
    if progress.in_range and (rest := _REST_OF_RANGE.match(text, position)):
        position = rest.end()
    line_start = text.rfind("\n", 0, position) + 1
    # A statement that lacks its end fails at the first word of the next, or in an action at the second.
    lead = text[line_start:position].split(maxsplit=1)
    overran = progress.statement and (not lead or (in_action and in_braces and len(lead) == 1))
    for count, landmark in enumerate(_LANDMARK.finditer(text, line_start if overran else position)):
        word, mark = landmark["word"], (landmark["mark"] or " ")[0]
        if word and (progress.statement or landmark.start("word") > position):
            misspelt = not in_braces and count < _MAX_GUESSES and closest(word, STATEMENT_KEYWORDS, 0.8)
            if word in STATEMENT_KEYWORDS or misspelt:
                return landmark.start("word"), False
        elif landmark.end() <= position:
            continue
        elif in_action and in_braces and mark == "{" and (block := _REST_OF_BLOCK.match(text, landmark.end())):
            return block.end(), True
        elif in_action and (mark == "{" or (mark == ";" and in_braces)):
            return landmark.end(), True
        elif mark == "}" or (mark == ";" and not in_braces and not in_action):
            return landmark.end(), False
        elif mark == "{":
            in_braces = True
    return None
