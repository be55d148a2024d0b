"""Times plain `check` on specs whose tables grow. Run it with the Python in which dcds2smv is installed."""

import re
import sys
from pathlib import Path

# Last, so that the checkout does not hide an installed dcds2smv.
sys.path.append(str(Path(__file__).resolve().parents[1]))

import click

from benchmarks import machine, report
from benchmarks.agreement import problems
from benchmarks.bars import Ratio
from benchmarks.families import Model
from benchmarks.measure import Job, Result, Results, run_repeatedly
from benchmarks.outputs import IN_SCOPE
from benchmarks.plan import CONFORMANCE
from benchmarks.process import GB, Limits
from benchmarks.tools import PLAIN

MODELS = Path(__file__).resolve().with_name("models")
START_UP = CONFORMANCE / "pitfalls" / "one_empty_state.dcds"
LIMITS = Limits(120, 6 * GB)

# In multiples of start-up.
BAR, TIGHTER_BARS = 25, {"lock": 6, "shards": 6, "shards_with_a_bug": 3}


def model_of(path: Path) -> Model:
    text = path.read_text(encoding="utf-8")
    comments = re.findall(r"# expect (holds|fails)(.*)", text)
    return Model(path.stem, text, expected=tuple(verdict + IN_SCOPE * (IN_SCOPE in rest) for verdict, rest in comments))


def bars() -> dict[str, Ratio]:
    start_up = Job(model_of(START_UP), PLAIN)
    limits: dict[Path, float | None] = {
        path: TIGHTER_BARS.get(path.stem, BAR) for path in sorted((CONFORMANCE / "growing").glob("*.dcds"))
    }
    limits |= dict.fromkeys(sorted(MODELS.glob("*.dcds")))
    return {path.stem: Ratio(Job(model_of(path), PLAIN), start_up, limit) for path, limit in limits.items()}


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("names", nargs=-1, type=click.Choice(list(bars())), metavar="[SPEC]...")
@click.option("--repeats", type=click.IntRange(1), default=5, metavar="N", help="Most runs of a short job.")
def main(names: tuple[str, ...], repeats: int) -> None:
    """Time the proofs of all specs, or of those named, and print a Markdown table.

    The exit status is 1 if a verdict is not the expected one; a missed bar does not change it.
    """
    chosen = [bar for name, bar in bars().items() if name in names or not names]
    click.echo(report.section("Machine", "Each run has one core.", ("part", "description"), machine.describe()))
    results: dict[Job, Result] = {}
    start_ups = []
    for bar in chosen:
        start_ups.append(run_repeatedly(bar.base, LIMITS, repeats))
        results[bar.ours] = run_repeatedly(bar.ours, LIMITS, repeats)
        click.echo(f"{bar.ours.model.name}: {report.summary(results[bar.ours])}", err=True)
    # A busy moment during start-up would flatter every ratio.
    results[chosen[0].base] = start_up = min(start_ups, key=lambda result: result.seconds)
    note = f"Wall time of the whole process in the median run. Start-up is {report.summary(start_up)}."
    header = ("spec", "properties", "proved", "clauses", "time", "× start-up", "bar")
    click.echo(report.section("Proofs", note, header, (_row(bar, results) for bar in chosen)))
    if found := problems(results):
        click.echo("\n".join(f"**Error:** {problem}\n" for problem in found), nl=False)
        sys.exit(1)
    click.echo("All the verdicts that were reached are the expected ones.")


def _row(bar: Ratio, results: Results) -> tuple[str, ...]:
    model, result, found = bar.ours.model, results[bar.ours], bar.judge(results)
    clauses = result.answer.clauses
    return (
        model.name,
        str(len(model.expected)),
        str(len(clauses)),
        ", ".join(map(str, clauses)),
        report.summary(result),
        found.measured.removesuffix(" ×"),
        "" if bar.limit is None else f"{bar.limit:g}, {found.status}",
    )


if __name__ == "__main__":
    main()
