"""The invariants that a state of a simulation breaks, as text and as JSON."""

from collections.abc import Iterable, Iterator

from dcds2smv.reports.text import Style, shortened
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.semantics.database import Value, show_value
from dcds2smv.translator.simulation.invariants import Breach


def breach_lines(breaches: Iterable[Breach], style: Style) -> Iterator[str]:
    for breach in breaches:
        values = ", ".join(f"{variable} = {show_value(value)}" for variable, value in breach.values)
        yield style(f"{breach.property} is broken here{values and ', with '}{values}:", "fails")
        yield "  " + shortened(f"{show_formula(breach.formula)} is false")
        if breach.facts:
            yield "  " + shortened(f"because of {', '.join(map(str, breach.facts))}")


def breach_json(breach: Breach, step: int) -> dict[str, object]:
    facts: dict[str, list[list[Value]]] = {}
    for relation, row in breach.facts:
        facts.setdefault(relation, []).append(list(row))
    return {
        "step": step,
        "property": breach.property,
        "formula": show_formula(breach.formula),
        "bindings": [{"variable": variable, "value": value} for variable, value in breach.values],
        "facts": facts,
    }
