"""The `analyze` command."""

from pathlib import Path

import click

from dcds2smv.api import analyzing
from dcds2smv.commands import console, options
from dcds2smv.commands.pictures import draw, require_drawable
from dcds2smv.reports.boundedness import boundedness_dot
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.reduction.reduce import Reduction


@click.command()
@options.spec_argument
@options.draw_option
@options.force_option
@options.shared_options
@options.show_reduction_option
@options.json_option
def analyze(
    spec_file: Path,
    pictures: tuple[Path, ...],
    force: bool,
    properties: tuple[str, ...],
    reduce: Reduction,
    limits: Limits,
    show_reduction: bool,
    as_json: bool,
) -> None:
    """Say whether the spec is certainly bounded, and name each property's logic.

    It explores nothing, so no limit but --timeout has an effect. The verdict is about the whole spec, not a slice.
    """
    spec = console.load_with_warnings(spec_file, limits)
    require_drawable(pictures, spec, force)
    if show_reduction:
        console.show_whole_reduction(spec, properties, reduce)
    result = analyzing.analyze(spec, properties=properties)
    if as_json:
        console.print_json(result.to_json())
    else:
        click.echo(repr(result))
        if isinstance(spec, NetSpec) and not result.certified:
            click.echo("\nThe lines are those of the spec that `dcds2smv import` writes for this net.")
    if pictures:
        draw(pictures, boundedness_dot(spec, result.boundedness), spec, force, limits)
