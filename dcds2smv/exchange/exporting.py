"""Writes a spec's model and properties for a checker."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

from dcds2smv.backends.naming import identifiers
from dcds2smv.engines.protocol import Encoding
from dcds2smv.exchange.files import is_stream, require_replaceable, write_generated
from dcds2smv.exchange.shell import as_argument, command_line, is_windows
from dcds2smv.exchange.translation import ExplicitTranslation, translate, translate_for_smv
from dcds2smv.translator.language.source import Diagnostic, printable
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import Reduction

Format: TypeAlias = Literal["smv", "mcrl2"]
SMV_COMMENT = "-- {}"


@dataclass(frozen=True)
class Export:
    """The files written, the shell `commands` that check them, and a warning for each property left out.

    If a scope left a step out, `scope` says in words what the model covers.
    """

    files: tuple[Path, ...]
    commands: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]
    scope: str | None = None


def write_model(
    spec: Spec,
    properties: Sequence[Property],
    output: str | PathLike[str] | None,
    to: Format,
    reduce: Reduction,
    encoding: Encoding,
    limits: Limits,
    clock: Clock,
    *,
    force: bool,
) -> Export:
    path = Path(spec.source.name).with_suffix(f".{to}")
    if output is not None:
        path = Path(output) / path.name if Path(output).is_dir() else Path(output)
    if to == "mcrl2":
        path = path.with_name(path.name.removesuffix(".aut").removesuffix(".mcrl2") + ".mcrl2")
    require_replaceable(path, force=force, spec_file=spec.source.name, companions=[".aut"] if to == "mcrl2" else [])
    if to == "smv":
        translation = translate_for_smv(spec, properties, reduce, encoding, limits, clock)
        text = translation.smv_text(None if is_stream(path) else path)
        files = write_generated(path, text, SMV_COMMENT, force=force, spec_file=spec.source.name)
        command = command_line(["NuSMV", as_argument(str(path))])
        return Export(tuple(files), (command,), translation.warnings(), translation.extent)
    from dcds2smv.backends.mcrl2.writer import obstacle

    return _write_mcrl2(translate(spec, properties, obstacle, reduce, limits, clock), path, force)


def _write_mcrl2(translation: ExplicitTranslation, path: Path, force: bool) -> Export:
    from dcds2smv.backends.mcrl2.writer import Mcrl2Model

    goals = translation.abstraction.goals
    model = Mcrl2Model(translation.abstraction.model, goals)
    suffixes = [f".{name.removeprefix('p_')}.mcf" for name in identifiers("p", (goal.name for goal in goals))]

    def commands(declarations: Path, suffix: str, *, piped: bool) -> list[str]:
        """The commands that check one formula. On Windows, a pipe would damage the binary equations."""
        endings = (suffix, ".aut", suffix.removesuffix(".mcf") + ".pbes")
        formula, lts, equations = (as_argument(str(declarations.with_name(path.stem + each))) for each in endings)
        first = ["lts2pbes", "-m", as_argument(str(declarations)), "-f", formula, lts]
        if piped:
            return [f"{command_line(first)} | pbessolve"]
        return [command_line([*first, equations]), command_line(["pbessolve", equations])]

    companions = {".aut": model.lts()}
    for goal, suffix in zip(goals, suffixes, strict=True):
        lines = [printable(f"  {command}") for command in commands(Path(path.name), suffix, piped=False)]
        companions[suffix] = model.formula(
            goal, [*translation.scope_lines(), "Check it, in the folder of this file:", *lines, ""]
        )
    usage = [f"These are the labels of {path.stem}.aut. Each .mcf file says how to check it."]
    usage += [f"Property {name} is left out: {reason}" for name, reason in translation.left_out.items()]
    text, spec_file = model.declarations(translation.header(usage)), translation.spec.source.name
    files = write_generated(path, text, "% {}", force=force, spec_file=spec_file, companions=companions)
    to_run = tuple(command for suffix in suffixes for command in commands(path, suffix, piped=not is_windows()))
    return Export(tuple(files), to_run, translation.warnings(), translation.extent)
