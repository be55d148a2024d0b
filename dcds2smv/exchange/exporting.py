"""Writes a spec's model and properties for a checker."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

from dcds2smv.backends.naming import identifiers
from dcds2smv.engines.protocol import Encoding
from dcds2smv.exchange.files import require_replaceable, write_generated
from dcds2smv.exchange.shell import command_line, is_windows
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
    require_replaceable(path, force=force, spec_file=spec.source.name)
    if to == "smv":
        translation = translate_for_smv(spec, properties, reduce, encoding, limits, clock)
        files = write_generated(path, translation.smv_text(), SMV_COMMENT, force=force, spec_file=spec.source.name)
        return Export(tuple(files), (command_line(["NuSMV", str(path)]),), translation.warnings(), translation.extent)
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
        formula, lts, equations = (str(declarations.with_name(path.stem + each)) for each in endings)
        first = ["lts2pbes", "-m", str(declarations), "-f", formula, lts]
        if piped:
            return [f"{command_line(first)} | pbessolve"]
        return [command_line([*first, equations]), command_line(["pbessolve", equations])]

    companions = {".aut": model.lts()}
    for goal, suffix in zip(goals, suffixes, strict=True):
        lines = [printable(f"  {command}") for command in commands(Path(path.name), suffix, piped=False)]
        companions[suffix] = model.formula(goal, [*translation.scope_lines(), "Check it:", *lines, ""])
    usage = [f"These are the labels of {path.stem}.aut. Each .mcf file says how to check it."]
    usage += [f"Property {name} is left out: {reason}" for name, reason in translation.left_out.items()]
    text, spec_file = model.declarations(translation.header(usage)), translation.spec.source.name
    files = write_generated(path, text, "% {}", force=force, spec_file=spec_file, companions=companions)
    to_run = tuple(command for suffix in suffixes for command in commands(path, suffix, piped=not is_windows()))
    return Export(tuple(files), to_run, translation.warnings(), translation.extent)
