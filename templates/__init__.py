"""Every generated format, as Jinja templates."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import jinja2


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def stream(template: str, /, **context: object) -> Iterator[str]:
    """The text piece by piece, so that a large model never sits in memory."""
    return _environment().get_template(template).generate(context)


def render(template: str, /, **context: object) -> str:
    return "".join(stream(template, **context))
