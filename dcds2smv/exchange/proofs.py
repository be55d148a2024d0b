"""Writes the proofs by induction into a folder, one SMT-LIB script for each property."""

from collections.abc import Sequence
from pathlib import Path

from dcds2smv.exchange.files import require_replaceable, write_generated
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.verification.results import Result, Results


def require_folder(folder: Path, spec: Spec, properties: Sequence[Property], *, force: bool) -> None:
    """Makes the folder, and refuses before the work is done if a proof could not be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot make the folder {folder}: {getattr(error, 'strerror', None) or error}") from error
    for statement in properties:
        require_replaceable(folder / f"{statement.name}.smt2", force=force, spec_file=spec.source.name)


def write_proofs(folder: Path, report: Results[Result], *, force: bool) -> list[Path]:
    written = []
    for result in report:
        path = folder / f"{result.name}.smt2"
        if result.proof:
            written += write_generated(
                path, [result.proof.script], "; {}", force=force, spec_file=report.spec.source.name
            )
    return written
