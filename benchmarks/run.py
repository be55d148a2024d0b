"""The command line. Run it with the Python in which dcds2smv is installed."""

import sys
from pathlib import Path

# Last, so that the checkout does not hide an installed dcds2smv.
sys.path.append(str(Path(__file__).resolve().parents[1]))

import click

from benchmarks import machine, plan, report
from benchmarks.agreement import problems
from benchmarks.families import FAMILIES, LANGUAGES
from benchmarks.measure import Job, Result, run_all
from benchmarks.process import GB, Limits

POSITIVE = click.FloatRange(0, 1e6, min_open=True)


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("selectors", nargs=-1, metavar="[ROW]...")
@click.option("--skip", multiple=True, metavar="ROW", help="Leave these rows out (repeatable).")
@click.option("--list", "list_rows", is_flag=True, help="List the rows and stop.")
@click.option("--quick", is_flag=True, help="Tiny sizes, run once: tries the harness, and says nothing about speed.")
@click.option(
    "--model",
    type=(click.Choice([family.name for family in FAMILIES]), click.IntRange(1), click.Choice(LANGUAGES)),
    metavar="FAMILY SIZE LANGUAGE",
    help=f"Print one model in {', '.join(LANGUAGES)} and stop.",
)
@click.option("--timeout", type=POSITIVE, default=300, metavar="SECONDS", help="Time limit of each run.")
@click.option("--memory", type=POSITIVE, default=6, metavar="GB", help="Address space of each process.")
@click.option("--repeats", type=click.IntRange(1), default=7, metavar="N", help="Most runs of a short job.")
def main(
    selectors: tuple[str, ...],
    skip: tuple[str, ...],
    list_rows: bool,
    quick: bool,
    model: tuple[str, int, str] | None,
    timeout: float,
    memory: float,
    repeats: int,
) -> None:
    """Time dcds2smv, Rumur and NuSMV side by side, and print Markdown tables.

    A ROW is a row's name or some whole words of it: helpdesk, helpdesk-7-default, scaling, nusmv.
    The exit status is 1 if verdicts disagree or a tool crashes; a missed bar does not change it.
    """
    if model:
        name, size, language = model
        click.echo(next(getattr(family, language)(size) for family in FAMILIES if family.name == name), nl=False)
        return
    rows = _select(plan.rows(quick), selectors, skip)
    if list_rows:
        for row in rows:
            click.echo(f"{row.key}: {row.bar.work}, {row.bar.target}")
        return
    note = f"Each run has one core, {timeout:g} s and {memory:g} GB of address space."
    if quick:
        note += " **Quick run: the sizes are not those that the bars are set for.**"
    click.echo(report.section("Machine", note, ("part", "description"), machine.describe()))
    jobs = (job for row in rows for job in row.bar.jobs)
    results = run_all(jobs, Limits(timeout, int(memory * GB)), 1 if quick else repeats, _progress)
    click.echo("\n".join((report.runs(results), report.phases(results), report.bars(rows, results))))
    if found := problems(results):
        click.echo("\n".join(f"**Error:** {problem}\n" for problem in found), nl=False)
        sys.exit(1)
    click.echo("All the verdicts that were reached agree.")


def _select(rows: list[plan.Row], wanted: tuple[str, ...], skipped: tuple[str, ...]) -> list[plan.Row]:
    for selector in (*wanted, *skipped):
        if not any(row.matches(selector) for row in rows):
            raise click.UsageError(f"no row matches {selector}; --list shows them")
    chosen = [
        row for row in rows if (not wanted or any(map(row.matches, wanted))) and not any(map(row.matches, skipped))
    ]
    if not chosen:
        raise click.UsageError("--skip leaves no row")
    return chosen


def _progress(job: Job, result: Result) -> None:
    click.echo(f"{job.model.name}: {job.tool.name}: {report.summary(result)}", err=True)


if __name__ == "__main__":
    main()
