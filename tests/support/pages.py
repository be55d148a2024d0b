"""Reads the code blocks and links of a Markdown page."""

import re
from textwrap import dedent
from typing import NamedTuple

from support.corpus import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
# What changes with the tuning of the search and the version of Z3, and the text that stands for it.
_UNSTEADY = (
    (r"(proved for tables of any size).*(\n    \S.*)*", r"\1"),
    (r"(may be unreachable:)(\n    .*)*", r"\1"),
    (r"(?m)^(  it (holds|fails) with up to) .*", r"\1"),
)


class Block(NamedTuple):
    language: str
    text: str
    line: int


def blocks(markdown):
    return [
        Block(found[2], dedent(found[3]), markdown.count("\n", 0, found.start()) + 1)
        for found in _FENCED.finditer(markdown)
    ]


def commands(console):
    """Each command with the lines expected of it. A backslash continues a command."""
    before, *parts = re.split(r"^\$ ((?:.*\\\n)*.*)\n", console, flags=re.MULTILINE)
    assert not before.strip(), "a console block starts with `$ command`"
    return list(zip(parts[::2], parts[1::2], strict=True))


def shows(output, expected):
    """Whether the expected lines come one after another, with gaps only at `...`. Blank lines do not count."""
    rest = _joined(output)
    for passage in re.split(r"^ *\.\.\. *$", expected, flags=re.MULTILINE):
        _, found, rest = rest.partition(_joined(passage))
        if not found:
            return False
        rest = "\n" + rest
    return True


def steady(output):
    """Without the clauses of a proof, an unproved step, and the size that an `unknown` reached."""
    for pattern, replacement in _UNSTEADY:
        output = re.sub(pattern, replacement, output)
    return output


def links(markdown):
    prose = re.sub(r"`[^`\n]*`", "", _FENCED.sub("", markdown))
    found = re.findall(r"""\]\(([^)\s]+)|\b(?:src|srcset|href)="([^"]+)"|^\[[^\]]+\]: +(\S+)""", prose, re.MULTILINE)
    return [link for link in map("".join, found) if not re.match("[a-z]+:", link)]


def anchors(markdown):
    headings = re.findall(r"^#+ (.*)", _FENCED.sub("", markdown), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def _joined(text):
    return "\n" + "".join(line.rstrip() + "\n" for line in text.split("\n") if line.strip())
