"""The public function `export`."""

from collections.abc import Callable, Iterable
from functools import partial
from os import PathLike

from dcds2smv.api.specs import SpecLike, require_choice, select, start
from dcds2smv.engines.protocol import ENCODINGS, Encoding
from dcds2smv.exchange.exporting import Export, Format, write_model
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduction


def export(
    spec: SpecLike,
    output: str | PathLike[str] | None = None,
    *,
    to: Format = "smv",
    properties: str | Iterable[str] | None = None,
    reduce: Reduction = "full",
    encoding: Encoding = "auto",
    scope: int | None = None,
    limits: Limits | None = None,
    force: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Export:
    """Writes `output`, by default next to the spec. For mCRL2, its stem names several files.

    Raises `LimitError` rather than write a partial model, and `UsageError` rather than replace a file that it
    did not generate, unless `force` is set.
    """
    require_choice("to", to, ("smv", "mcrl2"))
    require_choice("reduce", reduce, REDUCTIONS)
    require_choice("encoding", encoding, ENCODINGS)
    if to == "mcrl2" and encoding == "symbolic":
        raise UsageError("the symbolic encoding is for SMV; mCRL2 gets a list of states")
    spec, limits, clock = start(spec, scope, limits, progress)
    selected = select(spec, properties)
    return clock.run(
        partial(write_model, spec, selected, output, to, reduce, encoding, limits, clock, force=force), wrapping_up=True
    )
