"""The `simulate` command."""

import sys
from functools import partial
from pathlib import Path

import click

from dcds2smv.api.specs import select
from dcds2smv.commands import console, options
from dcds2smv.commands.dialogue import Dialogue
from dcds2smv.reports.as_json import witness_json
from dcds2smv.reports.text import step_lines
from dcds2smv.reports.violations import violation_json, violation_lines
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import counted
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.reduction.reduce import Reduction
from dcds2smv.translator.simulation.invariants import invariants
from dcds2smv.translator.simulation.random_walk import RandomWalk
from dcds2smv.translator.simulation.session import Simulation

_DEFAULT_STEPS = 20
_USE_CHECK = "dcds2smv check can verify it"


@click.command()
@options.spec_argument
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Run at random; the same N gives the same run.")
@click.option(
    "--steps", type=click.IntRange(min=0), metavar="N", help=f"With --seed, take N steps.  [default: {_DEFAULT_STEPS}]"
)
@partial(options.shared_options, waits_for_user=lambda given: given["seed"] is None)
@options.json_option
def simulate(
    spec_file: Path,
    seed: int | None,
    steps: int | None,
    properties: tuple[str, ...],
    reduce: Reduction,
    limits: Limits,
    as_json: bool,
) -> None:
    """Step through the system, by hand or at random.

    It says when a state breaks an invariant, such as AG q or G q; -p selects which to watch. It runs the spec as
    written, so --reduce changes nothing. With --json the run is printed at the end, and any questions go to standard
    error.
    """
    if seed is None and steps is not None:
        raise click.UsageError("--steps is for random runs; add --seed N")
    spec = console.load_with_warnings(spec_file, limits)
    watched = select(spec, properties)
    console.warn(
        [
            spec.source.warning(each.span, f"{each.name} is no invariant, so simulate does not watch it", _USE_CHECK)
            for each in watched
            if properties and not any(invariants(each.formula))
        ]
    )
    simulation = Simulation(spec, limits, watched)
    stuck, reason, status = False, None, 0
    if seed is None:
        (dialogue := Dialogue(simulation, to_stderr=as_json)).run()
        stuck, status = as_json and simulation.is_known_stuck(), dialogue.exit_status()
    else:
        try:
            stuck = limits.clock().run(
                partial(_walk, simulation, seed, _DEFAULT_STEPS if steps is None else steps, quiet=as_json)
            )
        except LimitError as error:
            reason = str(error)
    length = counted(simulation.length, "step")
    final = stuck and simulation.is_final()
    if as_json:
        broken = [violation_json(each, step) for step, found in simulation.violations_by_step.items() for each in found]
        run = witness_json(simulation.witness(stuck=stuck)) | {"broken": broken, "final": final}
        console.print_json(run | ({"reason": reason} if reason else {}))
    elif not reason:
        end = "Intended end" if final else "Deadlock"
        why = "no transition can fire" if isinstance(spec, NetSpec) else "no action can run"
        click.echo(f"{end} after {length}: {why}." if stuck else f"The run has {length}.")
    if reason:
        click.echo(f"dcds2smv: stopped after {length}: {printable(reason)}", err=True)
        sys.exit(3)
    if status:
        click.echo("dcds2smv: every step of the script was refused", err=True)
        sys.exit(status)


def _walk(simulation: Simulation, seed: int, steps: int, *, quiet: bool) -> bool:
    """Prints each step as it is taken, and returns whether the run ends in a deadlock, intended or not."""
    walk = RandomWalk(simulation, seed)
    while True:
        if not quiet:
            click.echo("\n".join(step_lines(simulation.length, simulation.last_step(), console.style)))
        if (violations := simulation.violations()) and not quiet:
            click.echo("\n".join(f"       {line}" for line in violation_lines(violations, console.style)))
        if simulation.length == steps:
            return simulation.is_known_stuck()
        if not walk.advance():
            return True
