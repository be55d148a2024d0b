"""Tells the intended ends of a spec from its real deadlocks."""

from collections.abc import Iterator, Sequence

from dcds2smv.engines.protocol import Decided, Engine
from dcds2smv.translator.deadlines import within
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import TRUE, disjunction
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.reduction.reduce import Reduction, reduce_spec
from dcds2smv.translator.witness.sketch import Taken

# A warning may take this long, and twice as long as everything before it.
_SECONDS = 3.0


def intended_end(spec: s.Spec) -> s.Formula:
    return disjunction(each.formula for each in spec.finals)


def unintended_deadlock(
    spec: s.Spec, reduction: Reduction, engines: Sequence[Engine], clock: Clock
) -> tuple[str, ...] | None:
    """The actions that lead to one, if the first of the engines that can tell finds one.

    This is a search of its own, since `final` may read data that no property does, and must not change a verdict.
    """
    question = s.Property("", s.Temporal("AG", (disjunction([s.Temporal("EX", (TRUE,)), intended_end(spec)]),)))

    def verdicts() -> Iterator[Decided]:
        for engine in engines:
            able = "full" if engine.refusal(spec, question, reduction) else reduction
            findings = engine.decide(reduce_spec(spec, [question], able, allow_unsure=True))
            yield from (each for each in findings if isinstance(each, Decided))

    try:
        found = within(_SECONDS + 2 * clock.elapsed(), lambda: next(verdicts(), None), "")
    except LimitError:
        return None
    if found and not found.holds:
        return tuple(event.action for event in (found.run.events if found.run else ()) if isinstance(event, Taken))
    return None
