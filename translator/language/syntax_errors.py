"""Words a syntax error for the person who wrote the spec."""

import re
import unicodedata

from dcds2smv.translator.language.hints import hint_for
from dcds2smv.translator.language.misplaced import misplaced_operator
from dcds2smv.translator.language.recovery import Progress
from dcds2smv.translator.language.source import Diagnostic, Source, Span
from dcds2smv.translator.language.words import STATEMENT_KEYWORDS, listed

# What to call a terminal, and the other terminals that the phrase covers.
_PHRASES = (
    ("_RELATION", "a statement (relation, service, init, action, property and so on)", "_SEMICOLON FAIR"),
    ("_KEEP", "an effect (add, del, keep or a query)", "TRUTH NAME STRING NUMBER OPEN ADD"),
    ("TRUTH", "a formula", "NAME STRING NUMBER OPEN"),
    ("STRING", "a constant", "NUMBER"),
    ("NUMBER", "a whole number", ""),
    ("NAME", "a name", ""),
    ("NUMBERS", "'number'", ""),
    ("_SERVICE", "'service'", ""),
    ("OPEN", "'('", ""),
    ("_COMMA", "','", ""),
    ("CLOSE", "')'", ""),
    ("CLOSE_SQUARE", "']'", ""),
    ("_COLON", "':'", ""),
    ("_DOT", "'.'", ""),
    ("_SEMICOLON", "';'", ""),
    ("FAIR", "'fair'", ""),
    ("_DEFINED_AS", "':='", ""),
    ("_DOTS", "'..'", ""),
    ("_WHEN", "'when'", ""),
    ("_OPEN_BRACE", "'{'", ""),
    ("CLOSE_BRACE", "'}'", ""),
    ("_LEADS_TO", "'~>'", ""),
    ("_MAPS_TO", "'|->'", ""),
    ("STAR", "'*'", ""),
    ("_AND", "an operator such as '&'", "EQUAL IN ORDER"),
    ("_UNTIL", "'U'", ""),
    ("EQUAL", "'='", ""),
    ("ORDER", "'<'", ""),
    ("IN", "'in'", ""),
)  # fmt: skip


def describe_syntax_error(source: Source, position: int, progress: Progress, expected: set[str]) -> Diagnostic:
    text, last, statement = source.text, progress.last, progress.statement
    if statement in ("property", "ltl") and (
        misplaced := misplaced_operator(source, progress.start, position, linear=statement == "ltl")
    ):
        return misplaced
    word = re.compile(r"\w{1,60}|[-<>|~=!]{1,3}|.", re.DOTALL).match(text, position)
    found = word.group() if word else ""
    span = Span(position, position + len(found))
    after_last = Span(last.end_pos or 0, last.end_pos or 0) if last else span
    if found and found in "'\"‘’‚“”„" and "STRING" in expected:
        return source.error(span, "this constant has no closing quote", "close it on the same line")
    starts_anew = not found or found == "}" or "\n" in text[after_last.start : position]
    next_begins = (starts_anew or found in STATEMENT_KEYWORDS) and (found in ("", "}") or found[0].isalpha())
    if last and next_begins and "_SEMICOLON" in expected and "_RELATION" not in expected:
        previous = ")" if last.type == "PLAIN_FACT" else last[:60]
        return source.error(after_last, f"expected ';' after {_name(previous)}", "end this with ';'")
    message = f"expected {_phrase(expected)}, but found {_name(found)}"
    return source.error(span if found else after_last, message, hint_for(text, position, statement, expected))


def _phrase(expected: set[str]) -> str:
    remaining, phrases = set(expected), []
    for terminal, phrase, covered in _PHRASES:
        if terminal in remaining:
            phrases.append(phrase)
            remaining.difference_update(covered.split())
    return listed(phrases or ["something else"], "or")


def _name(found: str) -> str:
    if not found:
        return "the end of the file"
    if len(found) == 1 and not found.isalnum() and not (found.isascii() and found.isprintable()):
        return f"the character U+{ord(found):04X} {unicodedata.name(found, '')}".rstrip()
    return "a quoted constant" if found[0] in "'\"‘’‚“”„" else f"'{found}'"
