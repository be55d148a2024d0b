"""The three ways in which a relation holds a place's tokens, and the spec's text for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import ClassVar, TypeAlias

from dcds2smv.translator.nets.net import Link
from dcds2smv.translator.semantics.database import Row

# The relations, definitions and variables that the text here and in the template brings along.
OWN_NAMES = ("Plus", "Final", "CoversFinal", "tokens_now", "tokens_next", "token")
_LISTED = 3


@dataclass
class Firing:
    """The parts of an action, as text."""

    inputs: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)


def negated(formula: str) -> str:
    return formula[1:] if formula.startswith("!") else f"!{formula}"


@dataclass(frozen=True)
class Flag:
    """The store of a place that never has two tokens."""

    relation: str
    columns: ClassVar[str] = ""

    def facts(self, tokens: int) -> list[str]:
        return [f"{self.relation}()"] * tokens

    def at_least(self, tokens: int) -> str:
        return f"{self.relation}()" if tokens == 1 else "false"

    def exactly(self, tokens: int) -> str:
        return self.at_least(tokens) if tokens else f"!{self.relation}()"

    def change(self, link: Link, firing: Firing) -> None:
        if link.puts and (link.gain or link.resets):
            firing.added.append(f"{self.relation}()")
        elif link.gain or link.resets:
            firing.deleted.append(f"{self.relation}()")

    def tokens(self, rows: Sequence[Row]) -> int:
        return len(rows)


@dataclass(frozen=True)
class Count:
    """The store of a place with a known bound. Its one row is the number of tokens, and the table Plus adds."""

    relation: str
    bound: int
    columns: ClassVar[str] = "tokens"

    def facts(self, tokens: int) -> list[str]:
        return [f"{self.relation}({tokens})"]

    def at_least(self, tokens: int) -> str:
        if tokens > _LISTED:
            return f"!(exists tokens_now. {self.relation}(tokens_now) & tokens_now in 0..{tokens - 1})"
        fewer = " | ".join(self.exactly(each) for each in range(tokens))
        return f"!({fewer})" if tokens > 1 else f"!{fewer}"

    def exactly(self, tokens: int) -> str:
        return f"{self.relation}({tokens})"

    def change(self, link: Link, firing: Firing) -> None:
        if link.resets or link.gain:
            firing.deleted.append(f"{self.relation}(_)")
        if link.resets:
            firing.added += self.facts(link.puts)
        elif link.gain:
            less, more = ("tokens_now", "tokens_next") if link.gain > 0 else ("tokens_next", "tokens_now")
            query = f"{self.relation}(tokens_now) & Plus({less}, {abs(link.gain)}, {more})"
            firing.effects.append(f"{query} ~> add {self.relation}(tokens_next)")

    def tokens(self, rows: Sequence[Row]) -> int:
        return int(rows[0][0]) if rows else 0


@dataclass(frozen=True)
class Pile:
    """The store of a place with any number of tokens. Each is a fresh value that lies on another, or on 0.

    Tokens are taken from the top. Without that order, a step would have to try every way to choose them.
    """

    relation: str
    columns: ClassVar[str] = "token, below"

    def facts(self, tokens: int) -> list[str]:
        return [f"{self.relation}({number + 1}, {number})" for number in range(tokens)]

    def at_least(self, tokens: int) -> str:
        return f"{self.relation}(_, _)" if tokens == 1 else f"(atleast {tokens} token. {self.relation}(token, _))"

    def exactly(self, tokens: int) -> str:
        no_more = negated(self.at_least(tokens + 1))
        return f"{self.at_least(tokens)} & {no_more}" if tokens else no_more

    def change(self, link: Link, firing: Firing) -> None:
        pile = self.relation
        if link.resets:
            firing.deleted.append(f"{pile}(_, _)")
        elif link.gain < 0:
            # Each token has an effect of its own, since a long join is quick only if few of its values are wanted.
            taken = ["token", *(f"token__{number}" for number in range(2, 1 - link.gain))]
            for depth, token in enumerate(taken, 1):
                chain = [f"{pile}({upper}, {lower})" for upper, lower in pairwise(taken[:depth])]
                query = " & ".join([*(chain or [f"{pile}(token, _)"]), f"!{pile}(_, token)"])
                firing.effects.append(f"{query} ~> del {pile}({token}, _)")
        # A name from the net never has two underscores in a row.
        put = [f"{pile}__{number + 1}" for number in range(link.puts if link.resets else link.gain)]
        firing.inputs += [f"fresh {each}" for each in put]
        firing.added += [f"{pile}({upper}, {lower})" for lower, upper in pairwise(["0", *put] if link.resets else put)]
        if put and not link.resets:
            firing.effects.append(f"{pile}(token, _) & !{pile}(_, token) ~> add {pile}({put[0]}, token)")
            firing.effects.append(f"!{pile}(_, _) ~> add {pile}({put[0]}, 0)")

    def tokens(self, rows: Sequence[Row]) -> int:
        return len(rows)


# `at_least` takes one token or more, and can stand under a `!`. `change` relies on the guard for the link's tokens.
Store: TypeAlias = Flag | Count | Pile
