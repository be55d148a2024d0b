"""Chooses a checker and an exploration for each property, and gathers the results."""

from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import closing
from typing import Literal, TypeAlias

from dcds2smv.api.doubts import without_repeats
from dcds2smv.api.results import PropertyResult, Report
from dcds2smv.api.specs import SpecLike, as_spec, require_choice, select
from dcds2smv.api.verification import Job, unknown, verify
from dcds2smv.backends.builtin.backend import BuiltinBackend
from dcds2smv.backends.protocol import Backend
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.language.syntax import Property, Spec
from dcds2smv.translator.limits import Clock, Limits
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.grounding import why_not_preserved
from dcds2smv.translator.propositional.tracking import shape_of
from dcds2smv.translator.reduction.reduce import REDUCTIONS, Reduced, Reduction, reduce_spec

BackendName: TypeAlias = Literal["auto", "nusmv", "mcrl2", "builtin"]
BACKENDS: tuple[BackendName, ...] = ("auto", "nusmv", "mcrl2", "builtin")


def check(
    spec: SpecLike,
    *,
    properties: str | Iterable[str] | None = None,
    backend: BackendName = "auto",
    reduce: Reduction = "full",
    limits: Limits | None = None,
    nusmv: str | None = None,
    cross_check: bool = False,
    jobs: int = 1,
    progress: Callable[[str], None] | None = None,
    on_result: Callable[[PropertyResult], None] | None = None,
) -> Report:
    """Verifies the named properties, or all. A limit or a broken checker gives `unknown`, not an exception.

    `nusmv` names an executable. `cross_check` has every available checker confirm each verdict. `progress` is told
    now and then what is going on, and `on_result` gets each result as soon as it is known.
    """
    require_choice("backend", backend, BACKENDS)
    require_choice("reduce", reduce, REDUCTIONS)
    if jobs < 1:
        raise UsageError("jobs must be at least 1")
    spec, limits = as_spec(spec), limits or Limits()
    selected = select(spec, properties)
    clock = Clock(limits.timeout, progress)
    backends = _backends(backend, nusmv, cross_check)
    checkers: dict[str, tuple[Backend, ...]] = {}
    refused = []
    for statement in selected:
        choice = _choose(shape_of(spec, statement, expanded=reduce == "none"), backend, backends)
        if isinstance(choice, str):
            refused.append(unknown(statement, backend, choice))
        elif reduce == "none" and (problem := why_not_preserved(spec, statement)):
            refused.append(unknown(statement, choice[0].name, problem))
        else:
            checkers[statement.name] = choice if cross_check else choice[:1]
    todo = [
        Job(reduced, tuple(checkers[statement.name] for statement in reduced.properties), limits)
        for reduced in shared_explorations(spec, [each for each in selected if each.name in checkers], reduce)
    ]
    # Small slices first, so that a timeout or Ctrl-C costs as few verdicts as it can.
    todo.sort(key=lambda job: sum(1 + len(columns) for columns in job.reduced.core.columns.values()))
    results: dict[str, PropertyResult] = {}
    warnings: list[Diagnostic] = []
    with closing(_run(refused, todo, jobs, clock)) as events:
        for event in events:
            if isinstance(event, Diagnostic):
                warnings.append(event)
                continue
            results[event.name] = event
            if on_result:
                on_result(event)
    return Report(spec, tuple(results[statement.name] for statement in selected), without_repeats(warnings))


def shared_explorations(spec: Spec, properties: Sequence[Property], reduction: Reduction) -> list[Reduced]:
    """Slices for each property, and groups those that come out the same."""
    if reduction != "full" or len(properties) < 2:
        return [reduce_spec(spec, properties, reduction, allow_unsure=True)] if properties else []
    groups: dict[Hashable, list[Reduced]] = {}
    for statement in properties:
        alone = reduce_spec(spec, [statement], reduction, allow_unsure=True)
        groups.setdefault(alone.system_key(), []).append(alone)
    return [
        reduce_spec(spec, [each.properties[0] for each in group], reduction, allow_unsure=True)
        if group[1:]
        else group[0]
        for group in groups.values()
    ]


def _backends(wanted: BackendName, nusmv: str | None, cross_check: bool) -> list[Backend]:
    """In order of preference."""
    if wanted == "builtin" and not cross_check:
        return [BuiltinBackend()]
    from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
    from dcds2smv.backends.nusmv.backend import NuSMVBackend

    backends: list[Backend] = [NuSMVBackend(nusmv), Mcrl2Backend(), BuiltinBackend()]
    return sorted(backends, key=lambda backend: backend.name != wanted)


def _choose(goal: Goal, wanted: BackendName, backends: list[Backend]) -> tuple[Backend, ...] | str:
    """The checkers that can take the goal, or why the wanted one cannot."""
    able = [backend for backend in backends if not backend.obstacle(goal)]
    if wanted != "auto":
        if obstacle := backends[0].obstacle(goal):
            return f"{obstacle}; use {' or '.join(f'--backend {backend.name}' for backend in able)}"
        if absence := backends[0].absence():
            return absence
    return tuple(backend for backend in able if not backend.absence())


def _run(
    refused: list[PropertyResult], todo: list[Job], jobs: int, clock: Clock
) -> Generator[PropertyResult | Diagnostic, None, None]:
    yield from refused
    if jobs > 1 and len(todo) > 1:
        from dcds2smv.api.workers import verify_in_parallel

        yield from verify_in_parallel(todo, jobs, clock)
    else:
        for job in todo:
            yield from verify(job, clock)
