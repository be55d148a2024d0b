"""The passes from a PNML file to a checked spec, in order."""

from collections.abc import Sequence
from dataclasses import fields

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import normalize
from dcds2smv.translator.language.source import Diagnostic, Source, SpecError
from dcds2smv.translator.loading import load_text
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.nets.lowering import lower
from dcds2smv.translator.nets.pnml import read_net
from dcds2smv.translator.nets.problems import Problems
from dcds2smv.translator.nets.xml_tree import decode_xml, parse_xml


def load_net_bytes(data: bytes, name: str) -> NetSpec:
    return _load(*decode_xml(data, name))


def load_net_text(text: str, name: str) -> NetSpec:
    return _load(Source(name, normalize(text)), ())


def _load(source: Source, warnings: Sequence[Diagnostic]) -> NetSpec:
    problems = Problems(source)
    text, legend = lower(read_net(parse_xml(source), problems), source.name, problems)
    try:
        spec = load_text(text, source.name)
    except SpecError as error:
        raise UsageError(f"{source.name} cannot be written as a spec: {error.diagnostics[0].message}") from error
    parts = {each.name: getattr(spec, each.name) for each in fields(spec)}
    # The spec's own warnings would point at lines that the net's file does not have.
    parts["warnings"] = (*warnings, *problems.warnings)
    return NetSpec(**parts, legend=legend)
