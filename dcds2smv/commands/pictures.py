"""Writes the pictures that `--draw` asks for."""

from collections.abc import Sequence
from pathlib import Path

import click

from dcds2smv.exchange.files import require_replaceable, write_generated
from dcds2smv.reports.drawing import to_svg
from dcds2smv.translator.errors import Error, UsageError
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import WRAP_UP_SECONDS, Limits


def require_drawable(pictures: Sequence[Path], spec: Spec, force: bool) -> None:
    for path in pictures:
        if path.suffix.lower() not in (".dot", ".gv", ".svg"):
            raise UsageError(f"cannot draw to {path}: its name must end in .dot, .gv or .svg")
        require_replaceable(path, force=force, spec_file=spec.source.name)


def not_drawn(path: Path, why: object) -> None:
    click.echo(printable(f"dcds2smv: warning: {path} is not drawn: {why}"), err=True)


def draw(pictures: Sequence[Path], dot: str, spec: Spec, force: bool, limits: Limits) -> None:
    for path in pictures:
        is_svg = path.suffix.lower() == ".svg"
        try:
            text = to_svg(dot, limits.clock().remaining() + WRAP_UP_SECONDS) if is_svg else dot
        except Error as error:
            not_drawn(path, error)
        else:
            write_generated(path, [text], "<!-- {} -->" if is_svg else "// {}", force=force, spec_file=spec.source.name)
