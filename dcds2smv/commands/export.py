"""The `export` command, which is also what `dcds2smv SPEC` runs."""

import sys
from pathlib import Path

import click

from dcds2smv.api import exporting
from dcds2smv.api.specs import select
from dcds2smv.commands import console, options
from dcds2smv.engines.protocol import Encoding
from dcds2smv.exchange.exporting import SMV_COMMENT, Format
from dcds2smv.exchange.files import sealed
from dcds2smv.exchange.translation import translate_for_smv
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.reduction.reduce import Reduction


@click.command()
@options.spec_argument
@click.option("-o", "--output", metavar="FILE", type=click.Path(), help="Write here; - prints the SMV.")
@click.option("--to", type=click.Choice(["smv", "mcrl2"]), default="smv", show_default=True, help="The format.")
@options.force_option
@options.encoding_option
@options.scope_option
@options.shared_options
@options.show_reduction_option
@options.json_option
def export(
    spec_file: Path,
    output: str | None,
    to: Format,
    force: bool,
    properties: tuple[str, ...],
    reduce: Reduction,
    encoding: Encoding,
    scope: int | None,
    limits: Limits,
    show_reduction: bool,
    as_json: bool,
) -> None:
    """Write the model and its properties next to SPEC. Needs no checker."""
    if output == "-" and (to != "smv" or as_json):
        raise click.UsageError("-o - prints one SMV file, so it goes with neither --to mcrl2 nor --json")
    spec = console.load_with_warnings(spec_file, limits, scope)
    if show_reduction:
        console.show_whole_reduction(spec, properties, reduce)
    if output == "-":
        with console.Progress() as progress:
            translation = translate_for_smv(
                spec, select(spec, properties), reduce, encoding, limits, limits.clock(progress)
            )
        console.warn(translation.warnings())
        sys.stdout.buffer.writelines(sealed(translation.smv_text(), SMV_COMMENT))
        return
    with console.Progress() as progress:
        result = exporting.export(
            spec,
            output,
            to=to,
            properties=properties,
            reduce=reduce,
            encoding=encoding,
            limits=limits,
            force=force,
            progress=progress,
        )
    console.warn(result.warnings)
    if as_json:
        within = {"scope": {"size": scope}} if result.scope else {}
        console.print_json({"files": list(map(str, result.files)), "commands": result.commands, **within})
        return
    if result.scope:
        click.echo(printable(f"This is the smaller system with {result.scope}: the scope leaves steps out."))
    click.echo(printable(f"Wrote {', '.join(map(str, result.files))}.{' To check it:' if result.commands else ''}"))
    for command in result.commands:
        click.echo(f"  {printable(command)}")
