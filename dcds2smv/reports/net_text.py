"""Steps and verdicts in a net's own terms."""

from dcds2smv.translator.language.source import printable
from dcds2smv.translator.nets.legend import NetSpec, NetStep
from dcds2smv.translator.semantics.database import show_value
from dcds2smv.verification.results import Result, Results


def firing_heading(step: NetStep) -> str:
    return printable(step.legend.labels[step.transition.id]) if step.transition else "initial marking"


def marked_places(step: NetStep) -> list[str]:
    labels = step.legend.labels
    return [printable(labels[place]) + (f" ({n} tokens)" if n > 1 else "") for place, n in step.marking.items()]


def shown_variable(step: NetStep, name: str) -> str:
    """Spells a variable's value as a guard does. A string that no guard names is #1, #2 and so on."""
    value, kind = step.variables[name], step.legend.net.variables[name].type
    if isinstance(value, int):
        return show_value(value)
    return value if kind.is_numeric or kind.name == "BOOLEAN" else f'"{value}"'


def assignments(step: NetStep, *, everything: bool = False) -> list[str]:
    """Returns the variables that the step writes, or at the start all of them."""
    names = step.transition.writes if step.transition and not everything else step.variables
    return [f"{printable(name)} = {shown_variable(step, name)}" for name in names if name in step.variables]


def soundness_text(report: Results[Result]) -> str | None:
    if not isinstance(report.spec, NetSpec):
        return None
    if report.sound is not None:
        return "The net is sound." if report.sound else "The net is not sound."
    verdicts = {result.name: result.verdict for result in report}
    if unchecked := [name for name in report.spec.properties if name not in verdicts]:
        return f"Whether the net is sound is unknown: {' and '.join(unchecked)} went unchecked."
    within = ": the scope leaves steps out" if "unknown" not in verdicts.values() else ""
    return f"Whether the net is sound is unknown{within}."
