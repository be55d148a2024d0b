"""Checks a witness, in its JSON form, against the brute-force semantics, which shares no code with the product."""

from itertools import permutations

from dcds2smv.translator.language import syntax as s
from support.concrete import Budget, Concrete, state_values, subformulas

_MOST_PERMUTED = 7


def assert_real_run(spec, witness):
    """Returns the concrete system and the run's states."""
    concrete = Concrete(spec, Budget(10**8))
    first, *steps = witness["steps"]
    assert (first["action"], first["calls"], _database(first)) == (None, [], concrete.initial[0])
    states = [concrete.initial]
    for step in steps:
        states.append(_successor(concrete, states[-1], step))
    if witness["stuck"]:
        pool = range(1, 1 + max(_numbers(states[-1]), default=0) + concrete.values_needed(states[-1]))
        assert next(concrete.steps(states[-1], pool), None) is None
    if (loop := witness["loop"]) is not None:
        assert 0 <= loop < len(steps)
        if not witness["drifting"] and len(_numbers(states[loop])) <= _MOST_PERMUTED:
            assert _alike(states[loop], states[-1])
    return concrete, states


def assert_shows_verdict(spec, result):
    """Beyond being a run: an invariant's witness ends in the state in question, and `AF q`'s avoids q for good."""
    witness, formula = result["witness"], spec.properties[result["name"]].formula
    concrete, states = assert_real_run(spec, witness)
    if not isinstance(formula, s.Temporal) or any(map(_is_temporal, formula.parts)):
        return
    truths = [concrete.holds(formula.parts[-1], database, {}) for database, _ in states]
    maximal = witness["stuck"] or witness["loop"] is not None
    match formula.operator, result["verdict"]:
        case ("AG", "fails") | ("EF" | "EU", "holds"):
            assert truths[-1] == (formula.operator != "AG")
        case ("AF" | "F", "fails") | ("EG", "holds"):
            assert maximal
            assert set(truths) == {formula.operator == "EG"}
        case "G", "fails":
            assert not all(truths)


def _is_temporal(formula):
    return isinstance(formula, s.Temporal | s.Fixpoint) or any(map(_is_temporal, subformulas(formula)))


def _database(step):
    return frozenset((relation, tuple(row)) for relation, rows in step["database"].items() for row in rows)


def _numbers(state):
    return sorted(value for value in state_values(state) if isinstance(value, int))


def _successor(concrete, state, step):
    spec, (database, history) = concrete.spec, state
    staying, produced, calls = concrete.moves(database)[step["action"], tuple(step["arguments"])]
    answers = {(call["service"], tuple(call["arguments"])): call["result"] for call in step["calls"]}
    assert set(answers) == set(calls)
    taken = {*state_values(state), *spec.constants}
    for call, answer in answers.items():
        service = spec.services[call[0]]
        assert service.range is None or answer in service.range
        assert dict(history).get(call, answer) == answer
        if service.kind is s.ServiceKind.FRESH:
            assert answer not in taken
            taken.add(answer)
    after = staying.union((name, tuple(answers.get(value, value) for value in row)) for name, row in produced)
    assert after == _database(step)
    assert all(_satisfies(concrete, after, constraint) for constraint in spec.constraints)
    learned = (pair for pair in answers.items() if spec.services[pair[0][0]].kind is s.ServiceKind.DETERMINISTIC)
    return after, history.union(learned)


def _satisfies(concrete, database, constraint):
    if not constraint.key_of:
        return concrete.holds(constraint.formula, database, {})
    # As a formula, a key on a wide relation has too many variables for brute force.
    first, second = constraint.formula.body.left.parts
    columns = [i for i, term in enumerate(first.terms) if term == second.terms[i]]
    keys = [tuple(row[i] for i in columns) for relation, row in database if relation == constraint.key_of]
    return len(keys) == len(set(keys))


def _alike(first, second):
    def renamed(names):
        def row(values):
            return tuple(names.get(value, value) for value in values)

        history = {((service, row(arguments)), names.get(answer, answer)) for (service, arguments), answer in first[1]}
        return {(relation, row(values)) for relation, values in first[0]}, history

    old, new = _numbers(first), _numbers(second)
    return len(old) == len(new) and any(renamed(dict(zip(old, p, strict=True))) == second for p in permutations(new))
