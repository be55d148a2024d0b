"""Warns of a property that holds only because a key refuses the step that would break it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dcds2smv.engines.protocol import Coverage
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, free_variables
from dcds2smv.translator.planning.safety import safety_of
from dcds2smv.translator.semantics.interpreter import Move, violation
from dcds2smv.translator.semantics.queries import Queries
from dcds2smv.translator.witness.refusals import refusals, states_of
from dcds2smv.verification.questions import Questions
from dcds2smv.verification.vacuity import Kind, Vacuity, idle_action


def key_warnings(
    questions: Questions, holding: Sequence[s.Property], coverage: Sequence[Coverage]
) -> Iterator[Vacuity]:
    """Looks for a counterexample without the keys. A key that only narrows an input or an answer earns no warning."""
    spec = questions.spec
    keys = [each for each in spec.constraints if _is_key(each)]
    if not keys or spec.scope:
        return
    safe = [each for each in holding if (safety := safety_of(spec, each)) and safety.holds]
    relaxed = replace(spec, constraints=tuple(each for each in spec.constraints if each not in keys))
    for name, run in questions.counterexamples(relaxed, safe, near=True).items() if safe else ():
        states = states_of(spec, run)
        for before, after, step in zip(states, states[1:], run.steps[1:], strict=False):
            if all(violation(spec, key, Queries(after.database, spec.constants)) is None for key in keys):
                continue
            for refusal in refusals(spec, before, Move(step.action or "", step.arguments)):
                if any(refusal.move.action in each.idle_actions for each in coverage):
                    yield idle_action(spec, refusal.move.action, refusal.text(spec))
                    continue
                message = f"{name} holds only because a step is refused: {refusal.text(spec)}"
                hint = (
                    "to see the run that would break it, leave the key out; to rule the step out, say so in its guard"
                )
                yield Vacuity(Kind.REFUSED_STEP, name, spec.source.warning(spec.properties[name].span, message, hint))
            break


def _is_key(constraint: s.Constraint) -> bool:
    """Tells whether it is a `key`, or says like one that some rows must agree, or that each value has at most one."""
    body = constraint.formula
    while isinstance(body, s.Quantifier) and body.universal:
        body = body.body
    if isinstance(body, s.Not) and isinstance(count := body.body, s.AtLeast):
        return count.count == 2 and bool(free_variables(count))
    return bool(constraint.key_of) or (
        isinstance(body, s.Implies)
        and all(
            isinstance(part, s.Equal) and all(isinstance(term, s.Variable) for term in part.terms)
            for part in conjuncts(body.right)
        )
    )
