"""The `check` command."""

import sys
from pathlib import Path

import click

from dcds2smv.api import checking
from dcds2smv.api.results import PropertyResult, Report
from dcds2smv.api.specs import select
from dcds2smv.commands import console, options
from dcds2smv.commands.verdicts import VerdictPrinter
from dcds2smv.engines.protocol import BACKENDS, BackendName, Declined, Encoding, Obstacle
from dcds2smv.reports.net_text import soundness_text
from dcds2smv.reports.text import summary_text
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.reduction.reduce import Reduction, group_by_slice, reduce_spec
from dcds2smv.verification.results import unknown

_EXIT_STATUS = {"holds": 0, "fails": 1, "unknown": 3}


@click.command()
@options.spec_argument
@click.option(
    "--backend",
    type=click.Choice(BACKENDS),
    default="auto",
    show_default=True,
    help="auto prefers NuSMV on small models, falls back if a checker fails, and has z3 prove what is too large.",
)
@click.option("--nusmv", metavar="PROGRAM", type=click.Path(), help="The NuSMV or nuXmv to run.")
@click.option("--cross-check", is_flag=True, help="Run every available checker, and fail if they disagree.")
@click.option("-j", "--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Explore N slices at once.")
@click.option("--html", metavar="FILE", type=click.Path(path_type=Path), help="Also write a self-contained report.")
@click.option(
    "--proof", metavar="DIR", type=click.Path(path_type=Path), help="Write each proof by induction as DIR/NAME.smt2."
)
@options.force_option
@options.encoding_option
@options.scope_option
@options.shared_options
@options.show_reduction_option
@click.option("--timings", is_flag=True, help="Say where the time went, on standard error.")
@options.json_option
def check(
    spec_file: Path,
    backend: BackendName,
    nusmv: str | None,
    cross_check: bool,
    jobs: int,
    html: Path | None,
    proof: Path | None,
    force: bool,
    properties: tuple[str, ...],
    reduce: Reduction,
    encoding: Encoding,
    scope: int | None,
    limits: Limits,
    show_reduction: bool,
    timings: bool,
    as_json: bool,
) -> None:
    """Verify each property, and show a run that explains the verdict."""
    progress = console.Progress("parsing")
    spec = console.load_with_warnings(spec_file, limits, scope)
    selected = select(spec, properties)
    if html:
        from dcds2smv.exchange.files import require_replaceable

        require_replaceable(html, force=force, spec_file=spec.source.name)
    if proof:
        from dcds2smv.exchange.proofs import require_folder

        require_folder(proof, spec, selected, force=force)
    if show_reduction:
        groups = sorted(group_by_slice(spec, selected, reduce), key=lambda group: group[0].span)
        console.show_reductions([reduce_spec(spec, group, reduce, allow_unsure=True) for group in groups])
    printer = VerdictPrinter([] if as_json else [statement.name for statement in selected], progress)
    try:
        with progress, printer:
            progress("reducing")
            report = checking.check(
                spec,
                properties=properties,
                backend=backend,
                reduce=reduce,
                encoding=encoding,
                limits=limits,
                nusmv=nusmv,
                cross_check=cross_check,
                jobs=jobs,
                progress=progress,
                on_result=printer.add,
            )
            progress("done")
    except KeyboardInterrupt:
        for statement in selected:
            interrupted = unknown(statement, Declined(statement.name, "interrupted"))
            printer.add(printer.known.get(statement.name) or PropertyResult.of(interrupted))
        report = Report(spec, tuple(printer.known[statement.name] for statement in selected))

    console.warn(report.warnings)
    if as_json:
        console.print_json(report.to_json())
    else:
        click.echo("\n".join(filter(None, [summary_text(report.properties), soundness_text(report)])))
    for result in report:
        if result.obstacle is Obstacle.DISAGREEMENT:
            click.echo(f"dcds2smv: error: on {result.name}, {result.reason}", err=True)
    if timings:
        click.echo("timings: " + ", ".join(f"{phase} {s:.3f} s" for phase, s in progress.seconds.items()), err=True)
    if html:
        from dcds2smv.exchange.files import write_generated
        from dcds2smv.reports.html import report_html

        write_generated(
            html, [report_html(report, limits.clock())], "<!-- {} -->", force=force, spec_file=spec.source.name
        )
    if proof:
        from dcds2smv.exchange.proofs import write_proofs

        if not write_proofs(proof, report, force=force):
            click.echo(
                "dcds2smv: no proof was written, as no verdict is by induction; --backend z3 tries that", err=True
            )
    sys.exit(_EXIT_STATUS[report.verdict])
