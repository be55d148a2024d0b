"""The passes from a file to a checked spec, in order."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dcds2smv.translator.language.checks import assemble, constants_in
from dcds2smv.translator.language.decoding import MAX_SPEC_BYTES, decode, normalize, read_file
from dcds2smv.translator.language.lints import lint, look_alike_constants
from dcds2smv.translator.language.parser import parse
from dcds2smv.translator.language.source import Diagnostic, Source, SpecError
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.semantics.interpreter import initial_state, violations


def load_file(path: Path) -> Spec:
    return _load(*decode(read_file(path, MAX_SPEC_BYTES), str(path)))


def load_text(text: str, name: str = "spec.dcds") -> Spec:
    return _load(Source(name, normalize(text)), ())


def _load(source: Source, warnings: Sequence[Diagnostic]) -> Spec:
    statements = parse(source)
    spec = assemble(source, statements)
    errors = [] if source.text.isascii() else list(look_alike_constants(spec, constants_in(statements)))
    if spec.constraints:
        for constraint, culprits in violations(spec, initial_state(spec).database):
            what = f"the key of {constraint.key_of}" if constraint.key_of else "this constraint"
            errors.append(source.error(constraint.span, f"the initial database breaks {what}{culprits}"))
    if errors:
        raise SpecError(errors)
    return replace(spec, warnings=(*warnings, *lint(spec)))
