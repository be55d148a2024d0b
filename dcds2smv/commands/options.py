"""The arguments and options that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial, wraps
from pathlib import Path
from typing import Any, TypeAlias

import click

from dcds2smv.commands.watchdog import run_command
from dcds2smv.translator.limits import DEFAULT_MAX_STATES, Limits, RunningLimits

Command: TypeAlias = Callable[..., None]


def _property_names(ctx: click.Context, _: click.Parameter, start: str) -> list[str]:
    from dcds2smv.api.specs import load
    from dcds2smv.translator.errors import Error

    try:
        names = load(ctx.params.get("spec_file") or next(iter(ctx.args), "")).properties
    except Error:
        return []
    return [name for name in names if name.startswith(start)]


def _bound_option(name: str, least: int, meaning: str, default: int | None = None) -> Callable[[Command], Command]:
    numbers = click.IntRange(min=least)
    return click.option(name, type=numbers, default=default, show_default=True, metavar="N", help=meaning)


spec_argument = click.argument("spec_file", metavar="SPEC", type=click.Path(readable=False, path_type=Path))
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
force_option = click.option("--force", is_flag=True, help="Replace files that were written or edited by hand.")
show_reduction_option = click.option(
    "--show-reduction", is_flag=True, help="Say what slicing dropped and which columns share a sort."
)
encoding_option = click.option(
    "--encoding",
    type=click.Choice(["auto", "explicit", "symbolic"]),
    default="auto",
    show_default=True,
    help="How SMV describes the system: as a list of states, or with variables for the facts.",
)
scope_option = _bound_option(
    "--scope", 0, "Leave out the steps that would put more than N values of one sort into a state."
)
draw_option = click.option(
    "--draw",
    "pictures",
    multiple=True,
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Draw to FILE.dot or FILE.svg (repeatable).",
)

_SHARED = (
    click.option(
        "-p",
        "--property",
        "properties",
        multiple=True,
        metavar="NAME",
        shell_complete=_property_names,
        help="Only this property (repeatable).",
    ),
    click.option(
        "--reduce",
        type=click.Choice(["none", "symmetry", "full"]),
        default="full",
        show_default=True,
        help="The paper's construction, isomorphism classes, or those after slicing and sorts.",
    ),
    _bound_option("--max-states", 1, f"Stop after N states.  [default: {DEFAULT_MAX_STATES}]"),
    _bound_option(
        "--max-values",
        0,
        "Stop at a state with more than N non-constant values, call history included.",
        Limits.max_values,
    ),
    _bound_option(
        "--max-commitments",
        1,
        "Stop at a step whose calls can be answered in more than N ways.",
        Limits.max_commitments,
    ),
    click.option(
        "--max-memory",
        type=click.IntRange(min=1),
        metavar="MB",
        help="Stop a search or a checker that needs more.  [default: half of the machine's]",
    ),
    click.option(
        "--timeout", type=click.FloatRange(min=0, min_open=True), metavar="SECONDS", help="Stop after this long."
    ),
)


def shared_options(command: Command, waits_for_user: Callable[[dict[str, Any]], bool] = lambda _: False) -> Command:
    """Passes `properties`, `reduce` and `limits` to the command, and holds it to the timeout unless it waits."""

    @wraps(command)
    def with_limits(**others: Any) -> None:
        limits = RunningLimits(**{each.name: others.pop(each.name) for each in fields(Limits)})
        work = partial(command, limits=limits, **others)
        if limits.timeout is None or waits_for_user(others):
            work()
        else:
            run_command(work, limits.clock())

    decorated: Command = with_limits
    for option in reversed(_SHARED):
        decorated = option(decorated)
    return decorated
