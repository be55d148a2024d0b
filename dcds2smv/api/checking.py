"""The public function `check`."""

from collections.abc import Callable, Iterable

from dcds2smv.api.results import PropertyResult, Report
from dcds2smv.api.specs import SpecLike, require_choice, select, start
from dcds2smv.engines.budgets import Budgets
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import BACKENDS, ENCODINGS, BackendName, Encoding
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.nets.legend import NetSpec
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduction
from dcds2smv.verification.checking import verify


def check(
    spec: SpecLike,
    *,
    properties: str | Iterable[str] | None = None,
    backend: BackendName = "auto",
    reduce: Reduction = "full",
    encoding: Encoding = "auto",
    scope: int | None = None,
    limits: Limits | None = None,
    nusmv: str | None = None,
    cross_check: bool = False,
    jobs: int = 1,
    progress: Callable[[str], None] | None = None,
    on_result: Callable[[PropertyResult], None] | None = None,
) -> Report:
    """Verifies the named properties, or all. A limit or a broken checker gives `unknown`, not an exception.

    With a `scope`, the verdicts are those of the system with at most so many values of each sort.
    `nusmv` names an executable. `cross_check` has every available checker confirm each verdict. `progress` is told
    now and then what is going on, and `on_result` gets each result as soon as it is known.
    """
    require_choice("backend", backend, BACKENDS)
    require_choice("reduce", reduce, REDUCTIONS)
    require_choice("encoding", encoding, ENCODINGS)
    if encoding == "symbolic" and (backend not in ("auto", "nusmv") or cross_check):
        raise UsageError("the symbolic encoding is for NuSMV alone, so it goes with no other back end or cross-check")
    if jobs < 1:
        raise UsageError("jobs must be at least 1")
    spec, limits, clock = start(spec, scope, limits, progress)
    if spec.scope and backend == "z3":
        raise UsageError("z3 proves a property for tables of any size, so it goes with no scope")
    request = Request(spec, Budgets(limits), clock, backend, reduce, nusmv, cross_check, encoding)
    tell = on_result or (lambda _: None)
    decide = verify
    if isinstance(spec, NetSpec):
        from dcds2smv.verification.soundness import verify_net as decide
    found = decide(request, select(spec, properties), jobs, lambda result: tell(PropertyResult.of(result)))
    return Report(spec, tuple(map(PropertyResult.of, found)), found.warnings)
