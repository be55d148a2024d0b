"""Checks a witness, in its JSON form, against the brute-force semantics, which shares no code with the product."""

from itertools import permutations

from dcds2smv.translator.language import syntax as s
from support.concrete import Budget, Concrete, anonymous, state_values, subformulas
from support.dense import Dense, Number, size

_MOST_PERMUTED = 7


def assert_real_run(spec, witness):
    """Returns the concrete system and the run's states."""
    concrete = (Dense if spec.numeric else Concrete)(spec, Budget(10**8))
    first, *steps = _steps(spec, witness)
    assert (first["action"], first["calls"], _database(first)) == (None, [], concrete.initial[0])
    states = [concrete.initial]
    for step in steps:
        states.append(_successor(concrete, states[-1], step))
    if witness["stuck"]:
        assert next(concrete.steps(states[-1], _pool(concrete, states[-1])), None) is None
    if (loop := witness["loop"]) is not None:
        assert 0 <= loop < len(steps)
        if not witness["drifting"] and len(_unnamed(states[loop])) <= _MOST_PERMUTED:
            assert next(_renamings(spec, states[loop], states[-1]), None) is not None
            if spec.numeric:
                _assert_repeats_in_order(spec, witness, states[loop], states[-1])
    return concrete, states


def assert_fair_run(spec, witness, of_renamings=any):
    """A duty that one round leaves undone may be done in a later one, if the loop hands its values' roles on."""
    concrete, states = assert_real_run(spec, witness)
    if (loop := witness["loop"]) is None or not spec.fairness:
        return concrete, states
    first, last = states[loop], states[-1]
    enabled = [_enabled(concrete, state) for state in states[loop:]]
    done = {duty for move in _moves(spec, witness)[loop + 1 :] for duty in concrete.duties(move)}

    def is_undone(duty):
        pattern, values = duty
        if pattern.strong:
            return duty not in done and all({*anonymous(values)} <= {*concrete.live(db)} for db, _ in states[loop:])
        return duty not in done and all(duty in here for here in enabled)

    def is_undone_for_ever(duty, names):
        rounds = [duty]
        while is_undone(duty):
            if (duty := (duty[0], tuple(names.get(value, value) for value in duty[1]))) in rounds:
                return True
            rounds.append(duty)
        return False

    undone = list(filter(is_undone, set().union(*enabled)))
    assert all(anonymous(values) for _, values in undone), f"the loop neglects {undone}"
    if undone and not witness["drifting"] and len(_unnamed(first)) <= _MOST_PERMUTED:
        # A loop that comes back to the very same state is shown, and read, as repeating literally.
        renamings = [{}] if first == last else _renamings(spec, last, first)
        fair = (not any(is_undone_for_ever(duty, names) for duty in undone) for names in renamings)
        assert of_renamings(fair), f"the loop neglects {undone}"
    return concrete, states


def assert_counts_as_run(spec, name, witness):
    """The loop of a plain fixpoint need not be fair."""
    plain = _contains(spec.properties[name].formula, s.Fixpoint)
    return (assert_real_run if plain else assert_fair_run)(spec, witness)


def assert_shows_verdict(spec, result):
    """Beyond being a run: an invariant's witness ends in the state in question, and `AF q`'s avoids q for good."""
    witness, statement = result["witness"], spec.properties[result["name"]]
    concrete, states = assert_counts_as_run(spec, statement.name, witness)
    formula = statement.formula
    if not isinstance(formula, s.Temporal) or any(_contains(part, s.Temporal | s.Fixpoint) for part in formula.parts):
        return
    moments = list(zip(states, _moves(spec, witness), strict=True))
    moments += [(states[-1], None)] * (statement.linear and witness["stuck"])
    truths = [concrete.holds(formula.parts[-1], database, {}, last) for (database, _), last in moments]
    maximal = witness["stuck"] or witness["loop"] is not None
    match formula.operator, result["verdict"]:
        case ("AG", "fails") | ("EF" | "EU", "holds"):
            assert truths[-1] == (formula.operator != "AG")
        case ("AF" | "F", "fails") | ("EG", "holds"):
            assert maximal
            assert set(truths) == {formula.operator == "EG"}
        case "G", "fails":
            assert not all(truths)


def _contains(formula, kinds):
    return isinstance(formula, kinds) or any(_contains(part, kinds) for part in subformulas(formula))


def _assert_repeats_in_order(spec, witness, first, last):
    """The quantified variables keep their values, and the witness says if the other numbers cannot."""
    taken = [each["value"] for each in witness["bindings"] if each["step"] <= witness["loop"]]
    renamings = list(_renamings(spec, first, last, taken))
    assert renamings
    literal = any(all(old == new for old, new in names.items() if size(old) is not None) for names in renamings)
    assert witness.get("up_to_order", False) != literal


def _steps(spec, witness):
    """With each number that is no constant marked as such."""

    def value(given):
        if isinstance(given, int) or given in spec.constants:
            return given
        assert spec.numeric and size(given) is not None
        return Number(given)

    return [
        step
        | {
            "arguments": list(map(value, step["arguments"])),
            "calls": [
                call | {"arguments": list(map(value, call["arguments"])), "result": value(call["result"])}
                for call in step["calls"]
            ],
            "database": {name: [list(map(value, row)) for row in rows] for name, rows in step["database"].items()},
        }
        for step in witness["steps"]
    ]


def _moves(spec, witness):
    return [step["action"] and (step["action"], tuple(step["arguments"])) for step in _steps(spec, witness)]


def _pool(concrete, state):
    """The new values come first, since constraints refuse them least."""
    if isinstance(concrete, Dense):
        return ()
    present = _unnamed(state)
    unused = 1 + max(present, default=0)
    return [*range(unused, unused + concrete.values_needed(state) - len(present)), *present]


def _enabled(concrete, state):
    found, pool = set(), _pool(concrete, state)
    for move in concrete.moves(state, pool, {pattern.action for pattern in concrete.spec.fairness}):
        if (duties := set(concrete.duties(move)) - found) and next(concrete.outcomes(state, move, pool), None):
            found |= duties
    return found


def _database(step):
    return frozenset((relation, tuple(row)) for relation, rows in step["database"].items() for row in rows)


def _unnamed(state):
    return anonymous(state_values(state))


def _successor(concrete, state, step):
    spec, (database, history) = concrete.spec, state
    action, arguments = spec.actions[step["action"]], tuple(step["arguments"])
    inputs = tuple(arguments[action.parameters.index(each.name)] for each in action.inputs)
    assert arguments in concrete.arguments(state, action, inputs)
    staying, produced, calls = concrete.effects(database, (action.name, arguments))
    answers = {(call["service"], tuple(call["arguments"])): call["result"] for call in step["calls"]}
    assert set(answers) == set(calls)
    taken = {*state_values(state), *spec.constants, *arguments}
    for call, answer in answers.items():
        service = spec.services[call[0]]
        assert service.range is None or answer in service.range
        assert not service.numeric or size(answer) is not None
        assert dict(history).get(call, answer) == answer
        if service.kind is s.ServiceKind.FRESH:
            assert answer not in taken
            taken.add(answer)
    after = staying.union((name, tuple(answers.get(value, value) for value in row)) for name, row in produced)
    assert after == _database(step)
    assert concrete.is_legal(after)
    learned = (pair for pair in answers.items() if spec.services[pair[0][0]].kind is s.ServiceKind.DETERMINISTIC)
    return after, history.union(learned)


def _renamings(spec, first, second, fixed=()):
    """Those that keep the order of numbers, and leave the constants and the fixed values alone."""

    def is_allowed(names):
        pairs = [*names.items(), *((value, value) for value in (*spec.constants, *fixed))]
        if any((size(a) is None) != (size(b) is None) or (a != b and (a in fixed or b in fixed)) for a, b in pairs):
            return False
        numbers = [(size(a), size(b)) for a, b in pairs if size(a) is not None]
        return all((a < c) == (b < d) for a, b in numbers for c, d in numbers)

    def renamed(names):
        def row(values):
            return tuple(names.get(value, value) for value in values)

        history = {((service, row(arguments)), names.get(answer, answer)) for (service, arguments), answer in first[1]}
        return {(relation, row(values)) for relation, values in first[0]}, history

    old, new = _unnamed(first), _unnamed(second)
    candidates = (dict(zip(old, each, strict=True)) for each in permutations(new)) if len(old) == len(new) else ()
    return (names for names in candidates if renamed(names) == second and (not spec.numeric or is_allowed(names)))
