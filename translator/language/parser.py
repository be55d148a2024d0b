"""Parses source text into statements, going on after an error to find the next."""

import re
from functools import cache
from pathlib import Path

import lark
import platformdirs

from dcds2smv.translator.language.builder import Builder, Statement
from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError
from dcds2smv.translator.language.syntax_errors import STATEMENT_KEYWORDS, describe_syntax_error

MAX_NESTING = 100
MAX_ERRORS = 20

# Refuses a flood of parentheses at once. Real nesting is measured on the tree, where they do not count.
_MAX_PARSER_STACK = 10_000

_NEXT_STATEMENT = re.compile(rf"(?:^|(?<=[;}}]))[ \t]*(?=(?:{'|'.join(STATEMENT_KEYWORDS)})\s+\S)", re.MULTILINE)


@cache
def _lark() -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    try:
        # Building the tables takes longer than all the rest of a small export.
        tables = platformdirs.user_cache_path("dcds2smv", ensure_exists=True) / "grammar.tables"
        return lark.Lark(grammar, parser="lalr", transformer=Builder(), cache=str(tables))
    except (OSError, RuntimeError):
        return lark.Lark(grammar, parser="lalr", transformer=Builder())


def too_deep(source: Source, span: Span) -> Diagnostic:
    return source.error(span, f"this is nested deeper than the limit of {MAX_NESTING} levels")


def parse(source: Source) -> list[Statement]:
    errors: list[Diagnostic] = []
    start = 0
    while len(errors) < MAX_ERRORS:
        parser = _lark().parse_interactive(lark.TextSlice(source.text, start, None))
        last: lark.Token | None = None
        try:
            for token in parser.lexer_thread.lex(parser.parser_state):
                parser.feed_token(token)
                last = token
                if len(parser.parser_state.state_stack) > _MAX_PARSER_STACK:
                    raise SpecError([*errors, too_deep(source, Span(token.start_pos, token.end_pos))])
            statements: list[Statement] = parser.feed_eof(last)
        except lark.UnexpectedInput as error:
            at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
            position = len(source.text) if at_end else error.pos_in_stream or 0
            errors.append(describe_syntax_error(source, position, last, _acceptable(parser)))
            line_start = source.text.rfind("\n", 0, position) + 1
            begins_line = not source.text[line_start:position].strip()
            resume = line_start if begins_line and last is not None else position + 1
            if not (following := _NEXT_STATEMENT.search(source.text, resume)):
                break
            start = following.end()
        else:
            if not errors:
                return statements
            break
    raise SpecError(errors)


def _acceptable(parser: lark.parsers.lalr_interactive_parser.InteractiveParser) -> set[str]:
    """The terminals that can really come next; a state's own table also lists merged lookaheads."""
    table = parser.parser_state.parse_conf.states
    acceptable = set()
    for terminal in filter(str.isupper, parser.choices()):
        stack = list(parser.parser_state.state_stack)
        while move := table[stack[-1]].get(terminal):
            if not isinstance(rule := move[1], lark.grammar.Rule):
                acceptable.add(terminal)
                break
            del stack[len(stack) - len(rule.expansion) :]
            stack.append(table[stack[-1]][rule.origin.name][1])
    return acceptable
