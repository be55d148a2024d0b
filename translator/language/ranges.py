"""Ranges, as they are written after `in`."""

from dataclasses import dataclass
from decimal import Decimal

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.numerals import exactly, shortest, spelt
from dcds2smv.translator.language.source import Span

MOST_MEMBERS = 10_000
MOST_DIGITS = 10_000_000


@dataclass(frozen=True)
class Range(s.Node):
    """The members of a finite range. With none, it stands for `number`."""

    members: tuple[s.Term, ...]


class Misspelt(Exception):
    """Something that the grammar lets pass, so that it can be refused with a better message."""

    def __init__(self, span: Span, message: str, hint: str) -> None:
        super().__init__(message)
        self.span, self.message, self.hint = span, message, hint


def interval(first: str, last: str, span: Span) -> Range:
    if "." in first + last:
        hint = f"for all the numbers in between, use 'in number', and say {first} <= x & x <= {last} in a guard"
        raise Misspelt(span, "the bounds of a range are whole numbers", hint)
    # Python refuses to convert long text to an int, so the bounds are decimals.
    with exactly():
        low, size = Decimal(first), Decimal(last) - Decimal(first) + 1
        if size > MOST_MEMBERS:
            hint = "each member is a constant that is tried on its own; use fewer"
            raise Misspelt(span, f"a range has at most {MOST_MEMBERS:,} members", hint)
        if any(bound != shortest(bound) for bound in (first, last)):
            hint = f"write {shortest(first)}..{shortest(last)}, or list the constants in braces"
            raise Misspelt(span, "a bound cannot start with 0, since 01 and 1 are different constants", hint)
        if size < 1:
            raise Misspelt(span, "this range is empty", f"write the smaller bound first: {last}..{first}")
        if size * len(last) > MOST_DIGITS:
            message = f"the members of a range have at most {MOST_DIGITS:,} digits in all"
            raise Misspelt(span, message, "use fewer members, or smaller numbers")
        return Range(tuple(s.Constant(spelt(low + n), bare=True, span=span) for n in range(int(size))), span=span)


def membership(term: s.Term, within: Range, span: Span) -> s.Formula:
    if not within.members:
        return s.in_number(term, span)
    for member in within.members:
        if not isinstance(member, s.Constant):
            hint = f"quote it: '{member.name}'" if isinstance(member, s.Variable) else "list constants"
            raise Misspelt(member.span, "a range has constants only", hint)
    return s.Member(tuple(s.Equal((term, member), span=span) for member in dict.fromkeys(within.members)), span=span)
