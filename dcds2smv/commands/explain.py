"""The `explain` command."""

import sys
from dataclasses import replace
from pathlib import Path

import click

from dcds2smv.api.specs import select
from dcds2smv.commands import console, options
from dcds2smv.engines.protocol import Encoding
from dcds2smv.exchange import explaining
from dcds2smv.reports.as_json import scope_json, witness_json
from dcds2smv.reports.text import scope_note, sentence, witness_lines
from dcds2smv.translator.language.decoding import read_file, read_stream
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.nets.legend import retold
from dcds2smv.translator.reduction.reduce import Reduction


@click.command()
@options.spec_argument
@click.argument("trace_file", metavar="TRACE", type=click.Path(readable=False, allow_dash=True))
@options.encoding_option
@options.scope_option
@options.shared_options
@options.json_option
def explain(
    spec_file: Path,
    trace_file: str,
    properties: tuple[str, ...],
    reduce: Reduction,
    encoding: Encoding,
    scope: int | None,
    limits: Limits,
    as_json: bool,
) -> None:
    """Turn the output of your own NuSMV run into actions and database rows.

    TRACE is what NuSMV printed for the model exported from SPEC; - reads standard input. Give the same -p,
    --reduce and --scope as for the export.
    """
    spec = console.load_with_warnings(spec_file, limits, scope)
    if trace_file == "-":
        output = read_stream(sys.stdin.buffer, "standard input", explaining.MAX_TRACE_BYTES)
    else:
        output = read_file(Path(trace_file), explaining.MAX_TRACE_BYTES)
    with console.Progress() as progress:
        found = explaining.explain(
            spec,
            output,
            properties=select(spec, properties),
            reduce=reduce,
            encoding=encoding,
            limits=limits,
            progress=progress,
        )
    found = [replace(each, witness=each.witness and retold(spec, each.witness, each.name)) for each in found]
    if as_json:
        console.print_json({"properties": [_as_json(spec, each) for each in found]})
        return
    for each in found:
        if verdict := _verdict(each):
            subject = each.name or each.formula or "(NuSMV does not say which property)"
            click.echo(f"{console.style(f'{verdict:7}', verdict)} {subject}")
        else:
            click.echo("trace")
        title = "counterexample" if each.holds is False else "run"
        lines = list(witness_lines(each.witness, title, console.style)) if each.witness else []
        lines += [f"  {scope_note(each.scope)}"] if each.scope else []
        if each.caveat:
            lines.append(f"  Note: {sentence(each.caveat)}")
        if lines:
            click.echo("\n".join([*lines, ""]))


def _verdict(found: explaining.Explained) -> str | None:
    if found.holds is None:
        return None if found.bound is None and found.formula is None else "unknown"
    return "holds" if found.holds else "fails"


def _as_json(spec: Spec, found: explaining.Explained) -> dict[str, object]:
    return {
        "name": found.name,
        "formula": found.formula,
        "verdict": _verdict(found),
        **({"reason": found.caveat} if _verdict(found) == "unknown" else {}),
        **({} if found.bound is None else {"bound": found.bound}),
        **scope_json(found.scope),
        "backend": "nusmv",
        "logic": found.name and classify(spec.properties[found.name]).value,
        "witness": found.witness and witness_json(found.witness),
        "caveat": found.caveat,
    }
