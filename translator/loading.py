"""The passes from a file to a checked spec, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.checks import assemble
from dcds2smv.translator.language.decoding import MAX_SPEC_BYTES, decode, normalize, read_file
from dcds2smv.translator.language.formulas import atoms
from dcds2smv.translator.language.lints import lint, look_alike_constants
from dcds2smv.translator.language.parser import parse
from dcds2smv.translator.language.source import Diagnostic, Source, SpecError
from dcds2smv.translator.language.statements import constants_in
from dcds2smv.translator.language.syntax import Constraint, Definition, Spec
from dcds2smv.translator.semantics.interpreter import initial_state, violation
from dcds2smv.translator.semantics.queries import Queries

# Evaluating a formula can take exponential time, so the check of the initial database has an allowance of steps.
_BASE_WORK = 2_000_000
_WORK_PER_CHARACTER = 4


def load_file(path: Path) -> Spec:
    return load_bytes(read_file(path, MAX_SPEC_BYTES), str(path))


def load_bytes(data: bytes, name: str) -> Spec:
    return _load(*decode(data, name))


def load_text(text: str, name: str = "spec.dcds") -> Spec:
    return _load(Source(name, normalize(text)), ())


def _load(source: Source, warnings: Sequence[Diagnostic]) -> Spec:
    statements = parse(source)
    spec = assemble(source, statements)
    errors = [] if source.text.isascii() else list(look_alike_constants(spec, constants_in(statements)))
    errors += _broken_constraints(spec)
    if errors:
        raise SpecError(errors)
    definitions = [each for each in statements if isinstance(each, Definition)]
    return replace(spec, warnings=(*warnings, *lint(spec, definitions)))


def _is_intact_key(spec: Spec, constraint: Constraint) -> bool:
    """Tells whether the constraint is a key that holds initially, by counting, which is faster than its join."""
    if not constraint.key_of:
        return False
    first, second = atoms(constraint.formula)
    columns = [i for i, term in enumerate(first.terms) if term == second.terms[i]]
    rows = {fact.terms for fact in spec.initial if fact.relation == constraint.key_of}
    return len({tuple([row[i] for i in columns]) for row in rows}) == len(rows)


def _broken_constraints(spec: Spec) -> Iterator[Diagnostic]:
    unchecked = [constraint for constraint in spec.constraints if not _is_intact_key(spec, constraint)]
    if not unchecked:
        return
    allowance = _BASE_WORK + _WORK_PER_CHARACTER * len(spec.source.text)
    queries = Queries(initial_state(spec).database, spec.constants, allowance)
    for constraint in unchecked:
        what = f"the key of {constraint.key_of}" if constraint.key_of else "this constraint"
        try:
            culprits = violation(spec, constraint, queries)
        except LimitError:
            message = f"checking {what} on the initial database passes the limit of {allowance:,} steps"
            yield spec.source.error(constraint.span, message, "use fewer variables, and tie them together in atoms")
            return
        if culprits is not None:
            yield spec.source.error(constraint.span, f"the initial database breaks {what}{culprits}")
