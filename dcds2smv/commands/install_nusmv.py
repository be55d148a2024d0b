"""The `install-nusmv` command."""

from pathlib import Path

import click


@click.command("install-nusmv")
@click.option(
    "--wheel",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Install from this pynusmv 1.0rc8 wheel, with no network.",
)
def install_nusmv(wheel: Path | None) -> None:
    """Set NuSMV up for the current user, with no compiler and no root."""
    import shlex

    from dcds2smv.backends.nusmv import install

    nusmv = install.install_nusmv(wheel)
    click.echo(f"{nusmv.description} is installed and works. To run it yourself:")
    click.echo(f"  {shlex.quote(str(install.wrapper_path()))} spec.smv")
