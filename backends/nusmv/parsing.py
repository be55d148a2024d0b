"""Parses a formula that a user has added to an export, as NuSMV prints it back."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dcds2smv.backends.nusmv.matching import structure
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Formula, Op

# The checkers recurse on the depth of a formula.
_MOST_TOKENS = 500
# NuSMV prints the set {a, b, c} as `(a union b) union c`.
_ATOM = re.compile(r"(\w++)(?: (!?=) (\w++)| in (\(*+\w++(?:\)? union \w++)*+))?")
_UNARY = {"!": Op.NOT} | {name: Op[name] for name in ("AG", "AF", "AX", "EG", "EF", "EX", "G", "F", "X")}
_BINARY = {"&": Op.AND, "|": Op.OR, "->": Op.IMPLIES, "<->": Op.IFF, "xnor": Op.IFF, "U": Op.U, "V": Op.R}
_OPERATORS = frozenset({*_UNARY, *_BINARY, "A", "E", "xor"})


class Atom(NamedTuple):
    """The test that a name has one of these values. Each is a constant, or another name."""

    name: str
    values: tuple[str, ...] = ("TRUE",)

    def holds(self, value_of: Callable[[str], str]) -> bool:
        return value_of(self.name) in map(value_of, self.values)


class Parsed(NamedTuple):
    """A formula whose proposition n is `atoms[n]`."""

    formula: Formula
    atoms: list[Atom]

    @property
    def linear(self) -> bool:
        return any(part.op in p.LTL_OPERATORS for part in p.subformulas(self.formula))

    def label(self, value_of: Callable[[str], str]) -> int:
        return sum(atom.holds(value_of) << index for index, atom in enumerate(self.atoms))

    def name_of(self, formula: Formula) -> str | None:
        """The Boolean name that the subformula is, if it is no more than that."""
        atom = self.atoms[formula.index] if formula.op is Op.PROPOSITION else None
        return atom.name if atom and atom == Atom(atom.name) else None


def parse_formula(text: str, *, invariant: bool = False) -> Parsed | None:
    """The formula, or None unless it is CTL or future LTL over names and their comparisons."""
    atoms: dict[Atom, int] = {}

    def numbered(match: re.Match[str]) -> str:
        if match[0] in _OPERATORS:
            return match[0]
        values = re.findall(r"\w+", (match[3] or match[4] or "TRUE").replace(" union ", " "))
        index = atoms.setdefault(Atom(match[1], tuple(values)), len(atoms))
        return f"(!_{index})" if match[2] == "!=" else f"_{index}"

    if not (postfix := structure(_ATOM.sub(numbered, text))) or len(postfix) > _MOST_TOKENS:
        return None
    stack: list[Formula] = []
    for token in postfix:
        if token in _UNARY:
            stack[-1] = p.apply(_UNARY[token], stack[-1])
        elif token in _BINARY:
            stack[-2:] = [p.apply(_BINARY[token], *stack[-2:])]
        elif token == "xor":
            stack[-2:] = [p.negate(p.apply(Op.IFF, *stack[-2:]))]
        elif token in ("A", "E") and stack[-1].op is Op.U:
            stack[-1] = p.apply(Op[f"{token}U"], *stack[-1].parts)
        elif token.startswith("_"):
            stack.append(Formula(Op.PROPOSITION, index=int(token[1:])))
        else:
            return None
    formula = p.apply(Op.AG, stack[0]) if invariant else stack[0]
    temporal = {part.op for part in p.subformulas(formula)} - p.CONNECTIVES
    is_mixed = temporal & p.LTL_OPERATORS and temporal - p.LTL_OPERATORS
    return None if is_mixed else Parsed(formula, list(atoms))
