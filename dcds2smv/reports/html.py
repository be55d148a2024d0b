"""A report as one page that works offline."""

from functools import cache
from pathlib import PurePath

from dcds2smv import __version__, templates
from dcds2smv.reports.frames import frames
from dcds2smv.reports.listing import formula_pieces, property_listing, spec_listing
from dcds2smv.reports.net_text import assignments, marked_places, soundness_text
from dcds2smv.reports.run_picture import lay_out, run_svg
from dcds2smv.reports.text import ending_text, proof_note, reason_lines, scope_note, summary_text
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import counted
from dcds2smv.translator.limits import WRAP_UP_SECONDS, Clock
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.semantics.database import show_applied, show_value
from dcds2smv.verification.results import Result, Results


def report_html(report: Results[Result], clock: Clock | None = None) -> str:
    """Renders the page. Its markup has everything, and its script only hides all but one property and one step."""
    spec, clock = report.spec, clock or Clock()
    return templates.render(
        "report.html.j2",
        report=report,
        spec=spec,
        version=__version__,
        file_name=printable(PurePath(spec.source.name).name),
        summary=" ".join(filter(None, [summary_text(report.properties), soundness_text(report)])),
        warnings=list(dict.fromkeys([*report.warnings, *spec.warnings])),
        listing=spec_listing(spec),
        property_listing=property_listing,
        frames=frames,
        ending_text=ending_text,
        reason_lines=reason_lines,
        scope_note=scope_note,
        proof_note=proof_note,
        formula_pieces=formula_pieces,
        # Properties that were checked together share a graph.
        lay_out=cache(lambda graph: lay_out(graph, clock.remaining() + WRAP_UP_SECONDS)),
        run_svg=run_svg,
        counted=counted,
        printable=printable,
        show_applied=show_applied,
        show_value=show_value,
        is_net=isinstance(spec, NetSpec),
        **(_net_context(spec) if isinstance(spec, NetSpec) else {}),
    )


def _net_context(spec: NetSpec) -> dict[str, object]:
    from dcds2smv.reports.net_picture import moments, net_picture

    picture = net_picture(spec.legend.net)
    return {"net_picture": picture, "moments": moments, "marked_places": marked_places, "assignments": assignments}
