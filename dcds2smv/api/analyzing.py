"""What can be said of a spec without exploring it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from dcds2smv.api.specs import SpecLike, select, start
from dcds2smv.reports.boundedness import boundedness_json, boundedness_text
from dcds2smv.translator.boundedness.analysis import Boundedness, analyze_boundedness
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import Limits


@dataclass(frozen=True, repr=False)
class Analysis:
    """The result of `analyze`: the `criterion` that certifies the spec as bounded, and each property's logic."""

    certified: bool
    criterion: str | None
    logics: tuple[tuple[str, str], ...]
    spec: Spec = field(compare=False)
    boundedness: Boundedness = field(compare=False)

    def to_json(self) -> dict[str, object]:
        """Returns what `analyze --json` prints."""
        properties = [{"name": name, "logic": logic} for name, logic in self.logics]
        return boundedness_json(self.boundedness) | {"properties": properties}

    def __repr__(self) -> str:
        width = max((len(name) for name, _ in self.logics), default=0)
        logics = [f"  {name:{width}}  {logic}" for name, logic in self.logics]
        text = boundedness_text(self.spec, self.boundedness)
        return "\n".join([text, "", "Properties:", *logics]) if logics else text

    def _repr_html_(self) -> str:
        from dcds2smv.templates import render

        boundedness = boundedness_text(self.spec, self.boundedness)
        return render("notebook_analysis.html.j2", boundedness=boundedness, logics=self.logics)


def analyze(spec: SpecLike, *, properties: str | Iterable[str] | None = None, limits: Limits | None = None) -> Analysis:
    """Tests whether the spec is certainly bounded, and classifies the named properties, or all.

    Of the limits only the timeout counts, which raises `LimitError`.
    """
    spec, _, clock = start(spec, None, limits, None)
    logics = tuple((statement.name, classify(statement).value) for statement in select(spec, properties))
    result = clock.run(partial(analyze_boundedness, spec), wrapping_up=True)
    return Analysis(result.certified, result.criterion, logics, spec, result)
