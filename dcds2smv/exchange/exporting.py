"""Writes a spec's model and properties for a checker."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

from dcds2smv.backends.naming import identifiers
from dcds2smv.backends.nusmv import writer as smv
from dcds2smv.exchange.files import require_replaceable, write_generated
from dcds2smv.exchange.translation import Translation, translate
from dcds2smv.translator.language.source import Diagnostic, printable
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.reduction.reduce import Reduction

Format: TypeAlias = Literal["smv", "mcrl2"]
SMV_COMMENT = "-- {}"


@dataclass(frozen=True)
class Export:
    """The files written, the shell `commands` that check them, and a warning for each property left out."""

    files: tuple[Path, ...]
    commands: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]


def write_model(
    spec: Spec,
    properties: Sequence[Property],
    output: str | PathLike[str] | None,
    to: Format,
    reduce: Reduction,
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
        translation = translate(spec, properties, smv.obstacle, reduce, limits, clock)
        files = write_generated(path, translation.smv_text(), SMV_COMMENT, force=force, spec_file=spec.source.name)
        return Export(tuple(files), (shlex.join(["NuSMV", str(path)]),), translation.warnings())
    from dcds2smv.backends.mcrl2.writer import obstacle

    return _write_mcrl2(translate(spec, properties, obstacle, reduce, limits, clock), path, force)


def _write_mcrl2(translation: Translation, path: Path, force: bool) -> Export:
    from dcds2smv.backends.mcrl2.writer import Mcrl2Model

    goals = translation.abstraction.goals
    model = Mcrl2Model(translation.abstraction.model, goals)
    suffixes = [f".{name.removeprefix('p_')}.mcf" for name in identifiers("p", (goal.name for goal in goals))]

    def command(declarations: Path, suffix: str) -> str:
        formula, lts = (str(declarations.with_name(path.stem + each)) for each in (suffix, ".aut"))
        return shlex.join(["lts2pbes", "-m", str(declarations), "-f", formula, lts]) + " | pbessolve"

    companions = {".aut": model.lts()}
    for goal, suffix in zip(goals, suffixes, strict=True):
        companions[suffix] = model.formula(goal, [printable(f"Check it: {command(Path(path.name), suffix)}"), ""])
    usage = [f"These are the labels of {path.stem}.aut. Each .mcf file says how to check it."]
    usage += [f"Property {name} is left out: {reason}" for name, reason in translation.left_out.items()]
    text, spec_file = model.declarations(translation.header(usage)), translation.spec.source.name
    files = write_generated(path, text, "% {}", force=force, spec_file=spec_file, companions=companions)
    return Export(tuple(files), tuple(command(path, suffix) for suffix in suffixes), translation.warnings())
