"""Maps what a user's own NuSMV session printed back to runs of the spec."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.matching import matches_of
from dcds2smv.backends.nusmv.output import Section, parse_output
from dcds2smv.backends.nusmv.parsing import parse_formula
from dcds2smv.backends.nusmv.writer import CHECKSUMS
from dcds2smv.engines.protocol import Encoding, ScopeVerdict
from dcds2smv.exchange import released_formats
from dcds2smv.exchange.explicit_traces import ExplicitReader
from dcds2smv.exchange.symbolic_traces import SymbolicReader
from dcds2smv.exchange.translation import (
    FORMAT_VERSION,
    KINDS,
    ExplicitTranslation,
    SymbolicTranslation,
    translate_for_smv,
)
from dcds2smv.translator.errors import Error, UsageError
from dcds2smv.translator.language.decoding import marked_encoding
from dcds2smv.translator.language.logic import is_liveness
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.planning.safety import safety_of
from dcds2smv.translator.reduction.reduce import Reduction
from dcds2smv.translator.witness.replay import replay
from dcds2smv.translator.witness.runs import Witness

MAX_TRACE_BYTES = 256 * 2**20
_FAULTY = "an earlier release wrote one step of this model wrongly, so the verdict may be wrong; export it again"
_OTHER_MODEL = (
    "this trace does not fit: it comes from another spec, from an earlier version of this one, or from an "
    "export with another -p or --scope; export again, or give explain the flags that the model's header shows"
)

Reader: TypeAlias = ExplicitReader | SymbolicReader


@dataclass(frozen=True)
class Explained:
    """One verdict or trace of the session. `name` is None for a simulation, or a formula of the user's own.

    `holds` is None for a simulation, and where NuSMV's verdict need not be the spec's; the `caveat` then says why.
    `bound` is set where bounded model checking found nothing, and NuSMV then names no formula.
    """

    name: str | None
    formula: str | None
    holds: bool | None
    witness: Witness | None
    caveat: str | None = None
    bound: int | None = None
    scope: ScopeVerdict | None = None


def explain(
    spec: Spec,
    output: bytes,
    *,
    properties: Sequence[Property],
    reduce: Reduction,
    limits: Limits,
    encoding: Encoding = "auto",
    progress: Callable[[str], None] | None = None,
) -> list[Explained]:
    sections = parse_output(output.decode(marked_encoding(output) or "utf-8", "replace"))
    if not sections:
        raise UsageError(
            "found no verdict and no trace in this; it should be what NuSMV printed for the exported model"
        )
    fingerprints = {_fingerprint(section.trace) for section in sections if section.trace}
    if len(fingerprints) > 1:
        raise UsageError(_OTHER_MODEL)
    if fingerprint := next(iter(fingerprints), None):
        encoding = _encoding(fingerprint, reduce)
    clock = limits.clock(progress)
    translation = translate_for_smv(spec, properties, reduce, encoding, limits, clock)
    explained = _explained(_reader(translation, fingerprint, limits, clock), sections)
    # A symbolic file may have properties that an explicit one leaves out.
    most = len(translation.reduced.properties if isinstance(translation, SymbolicTranslation) else properties)
    if len(named := _names(explained)) < min(len(explained), most) and encoding == "auto":
        # Without a trace, only the formulas tell which encoding it was, and some are the same in both.
        other: Encoding = "explicit" if isinstance(translation, SymbolicTranslation) else "symbolic"
        with suppress(Error):
            translation = translate_for_smv(spec, properties, reduce, other, limits, clock)
            second = _explained(_reader(translation, None, limits, clock), sections)
            explained = second if len(_names(second)) > len(named) else explained
    if not (_names(explained) or any(each.trace or each.bound is not None for each in sections)):
        raise UsageError(
            f"no verdict here can be matched to a property of {spec.source.name}, and there is no trace to explain; "
            "give explain the flags of the export, and let NuSMV print whole formulas or their names"
        )
    return explained


def _names(explained: Sequence[Explained]) -> set[str]:
    return {each.name for each in explained if each.name}


def _reader(
    translation: ExplicitTranslation | SymbolicTranslation, fingerprint: int | None, limits: Limits, clock: Clock
) -> Reader:
    """A reader for the model that has this fingerprint. Without one there is no trace, and any numbering will do."""
    reader: Reader
    if isinstance(translation, SymbolicTranslation):
        reader = SymbolicReader(translation, clock)
        fits = fingerprint in (None, reader.smv.fingerprint)
        if not fits:
            fits = reader.is_faulty = fingerprint == released_formats.faulty_fingerprint(reader.smv)
    elif fingerprint and released_formats.kind_of(fingerprint):
        abstraction = released_formats.as_released(translation.abstraction, limits)
        reader = ExplicitReader(replace(translation, abstraction=abstraction), numbered=True)
        fits = released_formats.matches(fingerprint, reader.smv.checksum)
    else:
        reader = ExplicitReader(translation, numbered=fingerprint is not None)
        fits = fingerprint in (None, reader.smv.fingerprint)
    if not fits:
        raise UsageError(_OTHER_MODEL)
    return reader


def _explained(reader: Reader, sections: Sequence[Section]) -> list[Explained]:
    spec, scope, explained = reader.translation.spec, reader.translation.scope, []
    for section, match in zip(sections, matches_of(sections, reader.smv.specifications), strict=True):
        goal, witness = match.goal if match else None, None
        if goal or not section.formula:
            holds, sketch, caveat = reader.read(goal, section)
        else:
            parsed = parse_formula(section.formula, invariant=section.kind == "invariant")
            holds, sketch, caveat = reader.read_own(section, parsed)
            if sketch and holds is False and reader.translation.lacks_fairness:
                # The verdict stands without the loop, which need not be fair.
                sketch = replace(sketch, loop=None)
        if isinstance(reader, SymbolicReader) and reader.is_faulty and holds is not None:
            # Only a run that violates safety by itself is beyond doubt.
            safety = safety_of(spec, spec.properties[goal.name]) if goal else None
            if holds or caveat or not (sketch and safety and safety.holds):
                holds, caveat = None, _FAULTY
        if section.bound is not None:
            caveat = f"BMC found no counterexample with bound {section.bound}, which says nothing about longer runs"
        elif sketch:
            refuted = spec.properties[goal.name] if goal and holds is False else None
            replayed = replay(reader.reduced, sketch, advise=refuted if refuted and is_liveness(refuted) else None)
            witness, caveat = replayed.witness or replayed.outline, caveat or next(iter(replayed.notes), None)
        name = match.goal.name if match and match.certain else None
        within = ScopeVerdict.of(scope, holds) if scope and holds is not None else None
        formula = section.formula and printable(section.formula)
        explained.append(Explained(name, formula, holds, witness, caveat, section.bound, within))
    return explained


def _fingerprint(trace: Trace) -> int:
    if not re.fullmatch("[1-9][0-9]{8,9}", fingerprint := trace.states[0].get("fingerprint", "")):
        raise UsageError(
            "this trace has no fingerprint: its model was not exported by dcds2smv, or DEFINEs were hidden"
        )
    return int(fingerprint)


def _encoding(fingerprint: int, reduce: Reduction) -> Encoding:
    """The encoding of the export that has this fingerprint. Raises `UsageError` if its reduction was another."""
    version, kind = divmod(fingerprint // CHECKSUMS - 100, 10)
    if version > FORMAT_VERSION:
        raise UsageError("this trace comes from an export by a later version of dcds2smv; upgrade, or export again")
    if (kind := released_formats.kind_of(fingerprint) or kind) not in KINDS:
        raise UsageError(_OTHER_MODEL)
    encoding, used = KINDS[kind]
    if used != reduce:
        raise UsageError(f"this trace does not fit: its model was exported with --reduce {used}; give explain that too")
    return encoding
