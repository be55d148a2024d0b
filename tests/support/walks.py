"""Random runs of the interpreter, and whether a safety property survives one."""

from contextlib import suppress
from itertools import product

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import is_temporal
from dcds2smv.translator.semantics import interpreter
from dcds2smv.translator.semantics.outcomes import Outcomes
from support.concrete import Budget, Concrete, live_values, names_in_did


def enabled_moves(spec, state):
    """The moves that a rule allows. A constraint may still refuse every outcome of one."""
    return [move for action in spec.actions.values() for move in interpreter.moves_of(spec, state, action)]


def random_step(spec, state, random):
    """A move, its answers and the next state, or None if a few tries found none. Forgotten values come back."""
    for action in random.sample(list(spec.actions.values()), len(spec.actions)):
        unused = 1 + max((value for value in state.values() if isinstance(value, int)), default=0)
        moves = interpreter.moves_of(spec, state, action, unused)
        for move in random.choices(moves, k=5) if moves else ():
            outcomes = Outcomes(spec, state, move)
            answers = outcomes.forced()
            for call in (call for call in outcomes.calls if call not in answers):
                choices = outcomes.choices(call, answers)
                answers[call] = random.choice([choices[0], random.choice(choices), random.choice(choices)])
            with suppress(interpreter.Refused):
                return move, answers, interpreter.step(spec, state, move, answers)
    return None


def random_walk(spec, random, length, most_values=6):
    """Each state with the move that led to it."""
    run = [(interpreter.initial_state(spec), None)]
    for _ in range(length):
        if not (step := random_step(spec, run[-1][0], random)):
            break
        if len(step[2].values()) <= most_values:
            run.append((step[2], step[0]))
    return run


def survives(spec, statement, verdict, run):
    """False if the run shows that a safety property fails, or that the dual of one holds, against this verdict."""
    concrete = Concrete(spec, Budget(10**8))
    moments = [(frozenset(map(tuple, state.database)), move) for state, move in run]
    seen = {value for database, move in moments for value in (*live_values(database), *(move[1] if move else ()))}
    everything = [*{*seen, *spec.constants}, -1]

    def may_be(wanted, formula, now, env):
        """Past the end of the run, anything may."""
        if now == len(moments):
            return True
        database, move = moments[now]
        if not is_temporal(formula):
            return concrete.holds(formula, database, env, move) == wanted
        match formula:
            case s.Not(body):
                return may_be(not wanted, body, now, env)
            case s.Implies(left, right):
                return may_be(wanted, s.Or((s.Not(left), right)), now, env)
            case s.And(parts) | s.Or(parts):
                combine = all if isinstance(formula, s.And) == wanted else any
                return combine(may_be(wanted, part, now, env) for part in parts)
            case s.Quantifier(universal, names, body, any_value):
                assert universal == wanted
                live, wide = live_values(database), names_in_did(body) if move else ()
                ranges = [everything if any_value else {*live, *(move[1] if x in wide else ())} for x in names]
                return all(may_be(wanted, body, now, env | dict(zip(names, c, strict=True))) for c in product(*ranges))
            case s.Temporal("AX" | "EX" | "X", (body,)):
                return may_be(wanted, body, now + 1, env)
            case s.Temporal("W", (body, end)):
                return may_be(wanted, s.Temporal("R", (end, s.Or((end, body)))), now, env)
        *ends, body = formula.parts
        assert wanted == (formula.operator in ("AG", "G", "R"))
        for moment in range(now, len(moments)):
            if not may_be(wanted, body, moment, env):
                return False
            if any(may_be(wanted, end, moment, env) for end in ends):
                break
        return True

    return may_be(verdict == "holds", statement.formula, 0, {})
