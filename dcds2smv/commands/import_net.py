"""The `import` command."""

import sys
from pathlib import Path

import click

from dcds2smv.commands import console, options
from dcds2smv.exchange.files import sealed, write_generated
from dcds2smv.exchange.shell import command_line
from dcds2smv.translator.language.decoding import MAX_SPEC_BYTES, read_file
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import counted

_COMMENT = "# {}"


@click.command("import")
@click.argument("net_file", metavar="NET", type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", metavar="FILE", type=click.Path(), help="Write here; - prints the spec.")
@options.force_option
def import_net(net_file: Path, output: str | None, force: bool) -> None:
    """Write a Petri net in PNML as a spec, next to NET.

    The spec is for reading and extending. The other commands also take the net as it is.
    """
    from dcds2smv.translator.nets.loading import load_net_bytes

    spec = load_net_bytes(read_file(net_file, MAX_SPEC_BYTES), str(net_file))
    console.warn(spec.warnings)
    if output == "-":
        sys.stdout.buffer.writelines(sealed([spec.source.text], _COMMENT))
        return
    path = net_file.with_suffix(".dcds")
    if output is not None:
        path = Path(output) / path.name if Path(output).is_dir() else Path(output)
    write_generated(path, [spec.source.text], _COMMENT, force=force, spec_file=str(net_file))
    net = spec.legend.net
    sizes = {"place": net.places, "transition": net.transitions, "variable": net.variables}
    click.echo(
        printable(f"Wrote {path}: {', '.join(counted(len(each), noun) for noun, each in sizes.items())}. To check it:")
    )
    click.echo(printable(f"  {command_line(['dcds2smv', 'check', str(path)])}"))
