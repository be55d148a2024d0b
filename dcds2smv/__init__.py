"""Verify data-centric dynamic systems. docs/api.md describes the names in `__all__`; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Diagnostic",
    "Error",
    "Exploration",
    "Export",
    "LimitError",
    "Limits",
    "PropertyResult",
    "Report",
    "Spec",
    "SpecError",
    "Step",
    "UsageError",
    "Witness",
    "analyze",
    "check",
    "explore",
    "export",
    "load",
    "loads",
]

if TYPE_CHECKING:
    from dcds2smv.api.analyzing import Analysis, analyze
    from dcds2smv.api.checking import check
    from dcds2smv.api.exploring import Exploration, explore
    from dcds2smv.api.exporting import export
    from dcds2smv.api.results import PropertyResult, Report
    from dcds2smv.api.specs import load, loads
    from dcds2smv.exchange.exporting import Export
    from dcds2smv.translator.errors import Error, LimitError, UsageError
    from dcds2smv.translator.language.source import Diagnostic, SpecError
    from dcds2smv.translator.language.syntax import Spec
    from dcds2smv.translator.limits import Limits
    from dcds2smv.translator.witness.runs import Step, Witness

_HOMES = {
    "api.analyzing": ("Analysis", "analyze"),
    "api.checking": ("check",),
    "api.exploring": ("Exploration", "explore"),
    "api.exporting": ("export",),
    "exchange.exporting": ("Export",),
    "api.results": ("PropertyResult", "Report"),
    "api.specs": ("load", "loads"),
    "translator.limits": ("Limits",),
    "translator.errors": ("Error", "LimitError", "UsageError"),
    "translator.language.source": ("Diagnostic", "SpecError"),
    "translator.language.syntax": ("Spec",),
    "translator.witness.runs": ("Step", "Witness"),
}


def __getattr__(name: str) -> object:
    # Every command passes through this file, and each should import only what it needs.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"dcds2smv.{module}"), name)
    raise AttributeError(f"module 'dcds2smv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
