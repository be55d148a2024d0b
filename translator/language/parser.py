"""Parses source text into statements, going on after an error to find the next."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from dcds2smv.translator.language.builder import Builder, Statement
from dcds2smv.translator.language.ranges import Misspelt
from dcds2smv.translator.language.recovery import Progress, resumption
from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError
from dcds2smv.translator.language.syntax_errors import describe_syntax_error
from dcds2smv.translator.language.tables import private_tables

MAX_NESTING = 100
MAX_ERRORS = 20

# Refuses a flood of parentheses at once. Real nesting is measured on the tree, where they do not count.
_MAX_PARSER_STACK = 10_000

# Puts the parser back between the braces of an action, to look for errors in the remaining effects.
_ACTION_HEAD = (("ACTION", "action"), ("NAME", "_"), ("OPEN", "("), ("CLOSE", ")"), ("_OPEN_BRACE", "{"))

# After `mu did.`, the text `did U (a)` is that variable and an until. Anywhere else, it is a step of the action U.
_UNTIL = re.compile(r"(?:\s|(?:#|//)[^\n]*+)++U\b")


@cache
def _lark() -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    # Building the tables takes longer than all the rest of a small export.
    if tables := private_tables():
        with suppress(OSError):
            return lark.Lark(grammar, parser="lalr", transformer=Builder(), cache=str(tables))
    return lark.Lark(grammar, parser="lalr", transformer=Builder())


def too_deep(source: Source, span: Span) -> Diagnostic:
    return source.error(span, f"this is nested deeper than the limit of {MAX_NESTING} levels")


def parse(source: Source) -> list[Statement]:
    errors: list[Diagnostic] = []
    start, in_action = 0, False
    while len(errors) < MAX_ERRORS:
        parser = _lark().parse_interactive(lark.TextSlice(source.text, start, len(source.text)))
        progress = Progress()
        for kind, text in _ACTION_HEAD if in_action else ():
            parser.feed_token(token := lark.Token(kind, text, start, end_pos=start))
            progress.take(token)
        try:
            for token in parser.lexer_thread.lex(parser.parser_state):  # type: ignore[no-untyped-call]
                if token.type == "DID" and progress.binds_did and _UNTIL.match(source.text, token.end_pos or 0):
                    token.type = "NAME"
                parser.feed_token(token)
                progress.take(token)
                if len(parser.parser_state.state_stack) > _MAX_PARSER_STACK:
                    raise SpecError([*errors, too_deep(source, Span(token.start_pos or 0, token.end_pos or 0))])
            statements: list[Statement] = parser.feed_eof(progress.last)  # type: ignore[no-untyped-call]
        except (lark.UnexpectedInput, Misspelt) as error:
            if isinstance(error, Misspelt):
                position = max(error.span.end, (progress.last and progress.last.end_pos) or 0)
                errors.append(source.error(error.span, error.message, error.hint))
            else:
                at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
                position = len(source.text) if at_end else error.pos_in_stream or 0
                errors.append(describe_syntax_error(source, position, progress, _acceptable(parser)))
            following = resumption(source.text, position, progress)
            if not following or following == (start, in_action):
                break
            start, in_action = following
        else:
            if not errors:
                return statements
            break
    raise SpecError(errors)


def _acceptable(parser: lark.parsers.lalr_interactive_parser.InteractiveParser) -> set[str]:
    """Returns the terminals that can really come next; a state's own table also lists merged lookaheads."""
    table = parser.parser_state.parse_conf.states
    acceptable = set()
    for terminal in [name for name in table[parser.parser_state.position] if name.isupper()]:
        stack = list(parser.parser_state.state_stack)
        while move := table[stack[-1]].get(terminal):
            if not isinstance(rule := move[1], lark.grammar.Rule):
                acceptable.add(terminal)
                break
            del stack[len(stack) - len(rule.expansion) :]
            stack.append(table[stack[-1]][rule.origin.name][1])
    return acceptable
