"""Words a syntax error for the person who wrote the spec."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from lark import Token

from dcds2smv.translator.language.source import Diagnostic, Source, Span

STATEMENT_KEYWORDS = (
    "relation", "deterministic", "nondeterministic", "fresh", "init", "constraint", "key", "action", "rule",
    "property", "ltl",
)  # fmt: skip

# What to call a terminal, and the other terminals that the phrase covers.
_PHRASES = (
    ("_RELATION", "a statement (relation, service, init, constraint, key, action, rule, property or ltl)", "_SEMICOLON"),
    ("_KEEP", "an effect (add, del, keep or a query)", "TRUTH NAME STRING OPEN ADD"),
    ("TRUTH", "a formula", "NAME STRING OPEN"),
    ("STRING", "a constant or a variable", "NAME"),
    ("NAME", "a name", ""),
    ("_SERVICE", "'service'", ""),
    ("OPEN", "'('", ""),
    ("_COMMA", "','", ""),
    ("CLOSE", "')'", ""),
    ("CLOSE_SQUARE", "']'", ""),
    ("_COLON", "':'", ""),
    ("_DOT", "'.'", ""),
    ("_SEMICOLON", "';'", ""),
    ("_IN", "'in'", ""),
    ("_WHEN", "'when'", ""),
    ("_OPEN_BRACE", "'{'", ""),
    ("CLOSE_BRACE", "'}'", ""),
    ("_LEADS_TO", "'~>'", ""),
    ("_MAPS_TO", "'|->'", ""),
    ("STAR", "'*'", ""),
    ("_AND", "an operator such as '&'", "EQUAL"),
    ("_UNTIL", "'U'", ""),
    ("EQUAL", "'='", ""),
)  # fmt: skip

# Habits from other languages, by the text at which parsing stopped.
_HABITS = (
    (r"(?:and|AND)\b|(?<=&)&", "write 'and' as a single &"),
    (r"(?:or|OR)\b|(?<=\|)\|", "write 'or' as a single |"),
    (r"(?<=\bnot )|~(?!>)", "write 'not' as !"),
    (r"(?<==)=", "equality is a single ="),
    (r"=>|(?<==)>|[–—−]>", "write 'implies' as ->, with a plain hyphen"),
    (r"--|/\*|%", "a comment starts with # or //"),
    (r"[<>](?![->])|[+-](?!>)", "values have equality only: no order, no arithmetic"),
    (r"\d\w|\.\d", "quote a constant that is not just digits"),
    (r"service\b", "say which kind: deterministic service, nondeterministic service or fresh service"),
    (r"(?<=~> keep )", "keep takes no query: keep the relation, and del the rows to leave out"),
    (r"[`´]", "quote a constant with ' or \""),
)


def either(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} or {last}" if first else last


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower()[:100], by_lower_case, n=1)
    return f"did you mean {by_lower_case[close[0]]}?" if close else None


def describe_syntax_error(source: Source, position: int, last: Token | None, expected: set[str]) -> Diagnostic:
    text = source.text
    word = re.compile(r"\w{1,60}|[-<>|~=!]{1,3}|.", re.DOTALL).match(text, position)
    found = word.group() if word else ""
    span = Span(position, position + len(found))
    after_last = Span(last.end_pos or 0, last.end_pos or 0) if last else span
    if found and found in "'\"‘’‚“”„" and "STRING" in expected:
        return source.error(span, "this constant has no closing quote", "close it on the same line")
    starts_anew = not found or found == "}" or "\n" in text[after_last.start : position]
    if "_SEMICOLON" in expected and "_RELATION" not in expected and (starts_anew or found in STATEMENT_KEYWORDS):
        if not found or found == "}" or found[0].isalpha():
            return source.error(after_last, f"expected ';' after {_name(last)}", "end this with ';'")
    message = f"expected {_phrase(expected)}, but found {_name(found)}"
    return source.error(span if found else after_last, message, _hint(text, span, last, expected))


def _phrase(expected: set[str]) -> str:
    remaining, phrases = set(expected), []
    for terminal, phrase, covered in _PHRASES:
        if terminal in remaining:
            phrases.append(phrase)
            remaining.difference_update(covered.split())
    return either(phrases or ["something else"])


def _name(found: str) -> str:
    if not found:
        return "the end of the file"
    if len(found) == 1 and not found.isalnum() and not (found.isascii() and found.isprintable()):
        return f"the character U+{ord(found):04X} {unicodedata.name(found, '')}".rstrip()
    return "a quoted constant" if found in "'\"" else f"'{found}'"


def _hint(text: str, span: Span, last: Token | None, expected: set[str]) -> str | None:
    found = text[span.start : span.end]
    for pattern, hint in _HABITS:
        if re.compile(pattern).match(text, span.start):
            return hint
    if "_RELATION" in expected:
        return did_you_mean(found, STATEMENT_KEYWORDS)
    if "_LEADS_TO" in expected and found in (";", ","):
        return "to produce a fact, start the effect with 'add'; after a query, write '~>'"
    if last in ("G", "F", "X") or (found == "U" and "_AND" in expected):
        return "G, F, X and U belong in an ltl statement; a property has AG, EF, A[... U ...] and so on"
    if last is not None and (re.fullmatch("[AE][GFX]?|mu|nu", last) or found in ("<>", "[")):
        return "an ltl statement has G, F, X and U; CTL operators and fixpoints belong in a property"
    if last is not None and last.type == "NAME" and "OPEN" in expected and "_COMMA" not in expected:
        keyword = did_you_mean(last, ("exists", "forall", "keep", "add", "del")) if found[:1].isalpha() else None
        return keyword or f"write {last}() if it has no arguments"
    return None
