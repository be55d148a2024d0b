"""Results as static HTML fragments. They have no style sheet and no script, so the notebook stays as it is."""

from collections.abc import Sequence

from dcds2smv import templates
from dcds2smv.reports.frames import step_heading
from dcds2smv.reports.net_text import soundness_text
from dcds2smv.reports.text import ending_text, fact_lines, grounds_lines, initial_lines, net_state_lines, summary_text
from dcds2smv.translator.language.source import Diagnostic, printable
from dcds2smv.translator.language.words import counted
from dcds2smv.translator.nets.legend import NetStep
from dcds2smv.translator.semantics.database import show_value
from dcds2smv.verification.results import Result, Results


def report_fragment(report: Results[Result]) -> str:
    summary = " ".join(filter(None, [summary_text(report.properties), soundness_text(report)]))
    return _fragment(report.properties, report.warnings, summary)


def result_fragment(result: Result) -> str:
    return _fragment([result], (), None)


def _fragment(results: Sequence[Result], warnings: Sequence[Diagnostic], summary: str | None) -> str:
    return templates.render(
        "notebook_results.html.j2",
        results=results,
        warnings=warnings,
        summary=summary,
        counted=counted,
        ending_text=ending_text,
        fact_lines=fact_lines,
        grounds_lines=grounds_lines,
        initial_lines=initial_lines,
        net_state_lines=lambda step: net_state_lines(step) if isinstance(step, NetStep) else None,
        printable=printable,
        show_value=show_value,
        step_heading=step_heading,
    )
