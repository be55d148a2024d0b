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
    from dcds2smv.api.exporting import Export, export
    from dcds2smv.api.results import PropertyResult, Report
    from dcds2smv.api.specs import load, loads
    from dcds2smv.translator.abstraction.limits import Limits
    from dcds2smv.translator.errors import Error, LimitError, UsageError
    from dcds2smv.translator.language.source import Diagnostic, SpecError
    from dcds2smv.translator.language.syntax import Spec
    from dcds2smv.translator.witness.runs import Step, Witness

_MODULES = (
    "api.specs",
    "api.results",
    "api.exporting",
    "api.exploring",
    "api.analyzing",
    "api.checking",
    "translator.errors",
    "translator.language.source",
)


def __getattr__(name: str) -> object:
    # Each command imports only what it needs, and every one of them passes through this file.
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f"dcds2smv.{module}"), name, None):
            return found
    raise AttributeError(f"module 'dcds2smv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
