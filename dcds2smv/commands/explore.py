"""The `explore` command."""

import sys
from pathlib import Path

import click

from dcds2smv.api import exploring
from dcds2smv.commands import console, options
from dcds2smv.commands.pictures import draw, not_drawn, require_drawable
from dcds2smv.translator.abstraction.census import DRAWABLE_STATES
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import counted
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.reduction.reduce import Reduction


@click.command()
@options.spec_argument
@options.draw_option
@options.force_option
@options.scope_option
@options.shared_options
@options.show_reduction_option
@options.json_option
def explore(
    spec_file: Path,
    pictures: tuple[Path, ...],
    force: bool,
    properties: tuple[str, ...],
    reduce: Reduction,
    scope: int | None,
    limits: Limits,
    show_reduction: bool,
    as_json: bool,
) -> None:
    """Build the abstract system and report its size."""
    spec = console.load_with_warnings(spec_file, limits, scope)
    require_drawable(pictures, spec, force)
    if show_reduction:
        console.show_whole_reduction(spec, properties, reduce)
    with console.Progress() as progress:
        result = exploring.explore(spec, properties=properties, reduce=reduce, limits=limits, progress=progress)
    sizes = {"state": result.states, "transition": result.transitions, "deadlock": result.deadlocks}
    if as_json:
        reason: dict[str, object] = {"reason": result.reason} if result.reason else {}
        reason |= {"scope": {"size": scope}} if result.scope else {}
        console.print_json({f"{noun}s": size for noun, size in sizes.items()} | {"complete": result.complete} | reason)
    else:
        text = ", ".join(counted(size, noun) for noun, size in sizes.items())
        text += f", with {result.scope}; the scope leaves steps out" if result.scope else ""
        click.echo(printable(f"{text}." if result.complete else f"Incomplete after {text}: {result.reason}"))
    if pictures and result.graph:
        from dcds2smv.reports.state_graph import state_graph_dot

        draw(pictures, state_graph_dot(result.graph), spec, force, limits)
    for path in () if result.graph else pictures:
        too_large = f"it has more than {DRAWABLE_STATES:,} states"
        not_drawn(path, too_large if result.complete else "the system is incomplete")
    sys.exit(0 if result.complete else 3)
