"""The results of `check`, which show themselves as text, HTML and JSON."""

from dataclasses import dataclass
from typing import Self

from dcds2smv.reports.as_json import report_json
from dcds2smv.reports.net_text import soundness_text
from dcds2smv.reports.text import result_text, summary_text
from dcds2smv.verification.results import Result, Results


@dataclass(frozen=True, repr=False)
class PropertyResult(Result):
    """The verdict on one property, with what shows it."""

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(**vars(result))

    def __repr__(self) -> str:
        return result_text(self)

    def _repr_html_(self) -> str:
        from dcds2smv.reports.notebook import result_fragment

        return result_fragment(self)


@dataclass(frozen=True, repr=False)
class Report(Results[PropertyResult]):
    """The results in the order of the file. Index it by a property's name, or iterate over it."""

    def to_json(self) -> dict[str, object]:
        """What `check --json` prints."""
        return report_json(self)

    def __repr__(self) -> str:
        ending = filter(None, [summary_text(self.properties), soundness_text(self)])
        return "\n".join([*map(repr, self.properties), *map(str, self.warnings), *ending])

    def _repr_html_(self) -> str:
        from dcds2smv.reports.notebook import report_fragment

        return report_fragment(self)
