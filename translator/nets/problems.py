"""Gathers all that stands in the way of a net, so that one run names it all."""

from dcds2smv.translator.language.source import Diagnostic, Source, Span, SpecError
from dcds2smv.translator.nets.net import Transition


def name_and_id(name: str, identifier: str) -> str:
    return name if name == identifier else f"{name} ({identifier})"


class Problems:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    def __bool__(self) -> bool:
        return bool(self._errors)

    def add(self, span: Span, message: str, hint: str | None = None) -> None:
        self._errors.append(self._source.error(span, message, hint))

    def warn(self, span: Span, message: str, hint: str | None = None) -> None:
        self.warnings.append(self._source.warning(span, message, hint))

    def refuse_guard(self, transition: Transition, problem: str, hint: str | None) -> None:
        name, guard = name_and_id(transition.name, transition.id), " ".join(transition.guard_text.split())
        self.add(transition.span, f"the transition {name} cannot be translated: its guard {problem}: {guard}", hint)

    def raise_any(self) -> None:
        if self._errors:
            raise SpecError(self._errors)
