"""The invariants that a state of a simulation breaks, as text and as JSON."""

from collections.abc import Iterable, Iterator

from dcds2smv.reports.text import Style, shortened
from dcds2smv.translator.grouping import grouped
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.semantics.database import show_value
from dcds2smv.translator.simulation.invariants import Violation


def violation_lines(violations: Iterable[Violation], style: Style) -> Iterator[str]:
    for violation in violations:
        values = ", ".join(f"{variable} = {show_value(value)}" for variable, value in violation.values)
        yield style(f"{violation.property} is broken here{values and ', with '}{values}:", "fails")
        yield "  " + shortened(f"{show_formula(violation.formula)} is false")
        if violation.facts:
            yield "  " + shortened(f"because of {', '.join(map(str, violation.facts))}")


def violation_json(violation: Violation, step: int) -> dict[str, object]:
    return {
        "step": step,
        "property": violation.property,
        "formula": show_formula(violation.formula),
        "bindings": [{"variable": variable, "value": value} for variable, value in violation.values],
        "facts": grouped((relation, list(row)) for relation, row in violation.facts),
    }
