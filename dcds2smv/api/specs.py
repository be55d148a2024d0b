"""Loading specs and selecting their properties."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import normalize
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.language.words import did_you_mean
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.loading import load_file, load_text
from dcds2smv.translator.reduction.scopes import within_scope

SpecLike: TypeAlias = Spec | str | PathLike[str]


def load(path: str | PathLike[str]) -> Spec:
    """Reads and checks a `.dcds` file. Raises `SpecError` with all errors found; warnings are in `warnings`."""
    return load_file(Path(path))


def loads(text: str, name: str = "spec.dcds") -> Spec:
    """Like `load`, from a string. Messages call it `name`."""
    return load_text(text, name)


def as_spec(spec: SpecLike) -> Spec:
    return spec if isinstance(spec, Spec) else load(spec)


def start(
    spec: SpecLike, scope: int | None, limits: Limits | None, progress: Callable[[str], None] | None
) -> tuple[Spec, Limits, Clock]:
    """Starts the clock, and reads the spec within the time limit."""
    if scope is not None and not (isinstance(scope, int) and scope >= 0):
        raise UsageError("scope must be a whole number, and not negative")
    limits = limits or Limits()
    clock = limits.clock(progress)
    if isinstance(spec, Spec) and scope is None:
        return spec, limits, clock
    return clock.read(lambda: within_scope(as_spec(spec), scope)), limits, clock


def select(spec: Spec, names: str | Iterable[str] | None) -> list[Property]:
    """The named properties, or all if none is named, in the order of the file."""
    wanted = [normalize(name) for name in ([names] if isinstance(names, str) else names or ())]
    for name in wanted:
        if name not in spec.properties:
            hint = did_you_mean(name, spec.properties) or f"it has {', '.join(spec.properties) or 'none'}"
            raise UsageError(f"{spec.source.name} has no property named {name}; {hint}")
    return [statement for name, statement in spec.properties.items() if not wanted or name in wanted]


def require_choice(option: str, value: str, choices: Iterable[str]) -> None:
    if value not in (allowed := list(choices)):
        raise UsageError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
