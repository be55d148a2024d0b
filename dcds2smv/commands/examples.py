"""The `examples` command."""

import re
from importlib.resources import files
from pathlib import Path

import click

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.words import counted, did_you_mean

_SUFFIX = ".dcds"
# A net goes by its whole file name.
_NET_SUFFIX = ".pnml"
_FIRST_COMMENT = re.compile(r"^(?:#|<!--) (.*)", re.MULTILINE)


def _installed() -> dict[str, str]:
    found = (file for file in files("dcds2smv.examples").iterdir() if file.name.endswith((_SUFFIX, _NET_SUFFIX)))
    return dict(sorted((file.name.removesuffix(_SUFFIX), file.read_text(encoding="utf-8")) for file in found))


def _example_names(ctx: click.Context, _: click.Parameter, start: str) -> list[str]:
    return [name for name in _installed() if name.startswith(start)]


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1, shell_complete=_example_names)
@click.option(
    "--copy",
    "folder",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Copy the named examples, or all, into this folder.",
)
@click.option("--force", is_flag=True, help="Replace files that differ from the examples.")
def examples(names: tuple[str, ...], folder: Path | None, force: bool) -> None:
    """List the example specs and nets, print the named ones, or copy them."""
    chosen = _select(names)
    if folder is not None:
        _copy(chosen, folder, force)
    elif names:
        click.echo("\n".join(chosen.values()), nl=False)
    else:
        width = max(map(len, chosen))
        for name, text in chosen.items():
            click.echo(f"{name:{width}}  {_FIRST_COMMENT.findall(text)[0]}")
        click.echo("\nTo copy them into a folder: dcds2smv examples --copy DIR [NAME]...")


def _select(names: tuple[str, ...]) -> dict[str, str]:
    installed = _installed()
    wanted = [name.removesuffix(_SUFFIX) for name in names]
    for name in wanted:
        if name not in installed:
            hint = did_you_mean(name, installed) or "`dcds2smv examples` lists them"
            raise UsageError(f"there is no example named {name}; {hint}")
    return {name: installed[name] for name in wanted or installed}


def _copy(chosen: dict[str, str], folder: Path, force: bool) -> None:
    """Refuses before it writes anything, so that a refusal leaves the folder as it was."""
    texts = {folder / (name if name.endswith(_NET_SUFFIX) else name + _SUFFIX): text for name, text in chosen.items()}
    try:
        # Reading as text ignores changed line ends, which are no edit.
        due = [path for path in texts if not path.exists() or path.read_text("utf-8", "replace") != texts[path]]
        if not force and (edited := [str(path) for path in due if path.exists()]):
            raise UsageError(f"will not replace your {', '.join(edited)}; use --force, or name another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path in due:
            path.write_text(texts[path], encoding="utf-8")
    except OSError as error:
        raise UsageError(f"cannot write {error.filename or folder}: {error.strerror}") from error
    unchanged = f"; {len(texts) - len(due)} already there" if len(due) < len(texts) else ""
    click.echo(f"Copied {counted(len(due), 'example')} to {folder}{unchanged}.")
