"""Loading specs and selecting their properties."""

import re
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import MAX_SPEC_BYTES, marked_encoding, normalize, read_file
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.language.words import did_you_mean
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.loading import load_bytes, load_text
from dcds2smv.translator.reduction.scopes import within_scope

SpecLike: TypeAlias = Spec | str | PathLike[str]

# No spec starts with a tag.
_XML = re.compile(r"[\s\ufeff]*<[?!\w]")
_HEAD_BYTES = 4096


def load(path: str | PathLike[str]) -> Spec:
    """Reads and checks a `.dcds` file or a PNML net. Raises `SpecError` with all errors; warnings are in `warnings`."""
    data, name = read_file(Path(path), MAX_SPEC_BYTES), str(Path(path))
    if _is_net(data[:_HEAD_BYTES].decode(marked_encoding(data) or "UTF-8", "replace"), name):
        from dcds2smv.translator.nets.loading import load_net_bytes

        return load_net_bytes(data, name)
    return load_bytes(data, name)


def loads(text: str, name: str = "spec.dcds") -> Spec:
    """Reads a spec as `load` does, from a string. Messages call it `name`."""
    if _is_net(text, name):
        from dcds2smv.translator.nets.loading import load_net_text

        return load_net_text(text, name)
    return load_text(text, name)


def _is_net(start: str, name: str) -> bool:
    return name.lower().endswith((".pnml", ".pnmlx")) or bool(_XML.match(start))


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
    return clock.read(lambda: within_scope(spec if isinstance(spec, Spec) else load(spec), scope)), limits, clock


def select(spec: Spec, names: str | Iterable[str] | None) -> list[Property]:
    """Returns the named properties, or all if none is named, in the order of the file."""
    wanted = [normalize(name) for name in ([names] if isinstance(names, str) else names or ())]
    for name in wanted:
        if name not in spec.properties:
            hint = did_you_mean(name, spec.properties) or f"it has {', '.join(spec.properties) or 'none'}"
            raise UsageError(f"{spec.source.name} has no property named {name}; {hint}")
    return [statement for name, statement in spec.properties.items() if not wanted or name in wanted]


def require_choice(option: str, value: str, choices: Iterable[str]) -> None:
    if value not in (allowed := list(choices)):
        raise UsageError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
