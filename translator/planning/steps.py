"""Rewrites a property so that `did` is a plain atom: true of the last step's arguments, and of nothing else."""

from dataclasses import replace
from typing import assert_never

from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.restriction import known_present
from dcds2smv.translator.language.source import NOWHERE

# In an ltl formula, this one stands for a proposition.
DEADLOCK = s.Temporal("AX", (fm.FALSE,))


def mentions_steps(formula: s.Formula) -> bool:
    return any(isinstance(node, s.Did) for node in fm.walk(formula))


def lowered(spec: s.Spec, statement: s.Property) -> s.Formula:
    if not mentions_steps(statement.formula):
        return statement.formula
    formula = with_ranges(spec, statement.formula)
    return _with_repetitions(formula) if statement.linear else formula


def with_ranges(spec: s.Spec, formula: s.Formula) -> s.Formula:
    """Lets a variable that stands in a `did` range over the last step's arguments too."""
    inner = fm.map_children(formula, lambda child: with_ranges(spec, child))
    if not isinstance(inner, s.Quantifier) or inner.any_value:
        return inner
    assert isinstance(formula, s.Quantifier)
    standing = {variable.name for variable in fm.free_occurrences(formula.body, only_in=s.Did)}
    if not (wide := tuple(name for name in inner.variables if name in standing)):
        return inner
    body, present = inner.body, known_present(inner.body, not inner.universal)
    if ranges := [live_or_argument(spec, s.Variable(name)) for name in wide if name not in present]:
        in_range = fm.conjunction(ranges)
        body = fm.disjunction([fm.negation(in_range), body]) if inner.universal else fm.conjunction([in_range, body])
    widened = replace(inner, variables=wide, body=body, any_value=True)
    others = tuple(name for name in inner.variables if name not in standing)
    return replace(inner, variables=others, body=widened) if others else widened


def live_or_argument(spec: s.Spec, variable: s.Variable) -> s.Formula:
    places = (
        s.Did(s.step_relation(action.name), tuple(variable if p == place else s.Wildcard() for p in action.parameters))
        for action in spec.actions.values()
        for place in action.parameters
    )
    return fm.disjunction([s.Live((variable,)), *places])


def _with_repetitions(formula: s.Formula) -> s.Formula:
    """Tells each operator what follows a deadlock, since a checker repeats that state with its `did` still true."""
    if not isinstance(formula, s.Temporal) or not any(map(_reads_last_step, (formula, *formula.parts))):
        return fm.map_children(formula, _with_repetitions)
    *first, last = map(_with_repetitions, formula.parts)
    ever_after = _at_rest(formula)
    if_stuck, stuck_and = fm.disjunction([s.Not(DEADLOCK), ever_after]), fm.conjunction([DEADLOCK, ever_after])
    match formula.operator:
        case "X":
            return fm.conjunction([if_stuck, s.Or((DEADLOCK, replace(formula, parts=(last,))), span=formula.span)])
        case "G" | "R":
            last = fm.conjunction([last, fm.disjunction([*first, if_stuck])])
        case "F" | "U":
            last = fm.disjunction([last, fm.conjunction([*first, stuck_and])])
        case _:
            first = [fm.conjunction([*first, if_stuck])]
    return replace(formula, parts=(*first, last))


def _reads_last_step(formula: s.Formula) -> bool:
    """Tells whether it may have another value on reaching a deadlock than in its repetitions."""
    if isinstance(formula, s.Temporal) and formula.operator == "X":
        return False
    return isinstance(formula, s.Did) or any(map(_reads_last_step, fm.children(formula)))


def _at_rest(formula: s.Formula) -> s.Formula:
    """Returns the first-order formula for its value on a run that stays in one state and takes no step."""
    parts = [_at_rest(child) for child in fm.children(formula)]
    match formula:
        case s.Did():
            return fm.FALSE
        case s.Temporal(operator):
            return fm.disjunction(parts) if operator == "W" else parts[-1]
        case s.Not():
            return fm.negation(parts[0])
        case s.And():
            return fm.conjunction(parts)
        case s.Or():
            return fm.disjunction(parts)
        case s.Implies():
            return fm.disjunction([fm.negation(parts[0]), parts[1]])
        case s.Quantifier(universal) if parts[0] == (fm.TRUE if universal else fm.FALSE):
            return parts[0]
        case s.Quantifier():
            return replace(formula, body=parts[0], span=NOWHERE)
        case s.Atom() | s.Equal() | s.Compare() | s.Live() | s.Truth() | s.FixpointVariable():
            return formula
        case s.Iff() | s.AtLeast() | s.Fixpoint():
            return fm.map_children(formula, lambda _: parts.pop(0))
    assert_never(formula)
