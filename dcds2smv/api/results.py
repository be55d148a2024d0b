"""What a check finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from dcds2smv.translator.abstraction.graphs import StateGraph
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.witness.runs import Witness

Verdict: TypeAlias = Literal["holds", "fails", "unknown"]


@dataclass(frozen=True, repr=False)
class PropertyResult:
    """`backend` is the checker that answered, or was to. Only `unknown` has a `reason`.

    For a small system, `graph` is its state graph and `path` the state that each step of the witness is in.
    """

    name: str
    verdict: Verdict
    backend: str
    logic: str
    reason: str | None = None
    witness: Witness | None = None
    confirmed_by: tuple[str, ...] = ()
    graph: StateGraph | None = field(default=None, compare=False)
    path: tuple[int, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        from dcds2smv.reports.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from dcds2smv.reports.notebook import result_fragment

        return result_fragment(self)


@dataclass(frozen=True, repr=False)
class Report:
    """The results in the order of the file, and `warnings` about properties that may hold for a wrong reason."""

    spec: Spec = field(compare=False)
    properties: tuple[PropertyResult, ...]
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """`fails` if any property does, else `unknown` if any is, else `holds`."""
        verdicts = {result.verdict for result in self.properties}
        return "fails" if "fails" in verdicts else "unknown" if "unknown" in verdicts else "holds"

    def __getitem__(self, name: str) -> PropertyResult:
        return {result.name: result for result in self.properties}[name]

    def __iter__(self) -> Iterator[PropertyResult]:
        return iter(self.properties)

    def to_json(self) -> dict[str, object]:
        """What `check --json` prints."""
        from dcds2smv.reports.as_json import report_json

        return report_json(self)

    def __repr__(self) -> str:
        from dcds2smv.reports.text import summary_text

        return "\n".join([*map(repr, self.properties), *map(str, self.warnings), summary_text(self.properties)])

    def _repr_html_(self) -> str:
        from dcds2smv.reports.notebook import report_fragment

        return report_fragment(self)
