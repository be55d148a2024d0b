"""Checks a spec that was made from a net: as any other, but with each dead transition named."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dcds2smv.engines.firing import unfired_actions
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import Declined, reason_of
from dcds2smv.translator.errors import Error
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import conjuncts, walk
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.nets.legend import NO_DEAD_TRANSITIONS, NetSpec, retold
from dcds2smv.translator.nets.problems import name_and_id
from dcds2smv.verification.checking import verify
from dcds2smv.verification.results import Result, Results, unknown


def verify_net(
    request: Request, properties: Sequence[s.Property], jobs: int, on_result: Callable[[Result], None]
) -> Results[Result]:
    """Verifies a net. It gives no warnings on a pass, since the three properties ask all that those would."""
    spec = request.spec
    assert isinstance(spec, NetSpec)
    results: dict[str, Result] = {}

    def tell(result: Result) -> None:
        # An outline or an unproved step may lack rows, so it is no marking. Hints for a proof need the imported spec.
        witness = result.witness and retold(spec, result.witness, result.name)
        results[result.name] = replace(result, witness=witness, unproved_step=None)
        on_result(results[result.name])

    # Unless some checker's word is asked for, the search for the names gives the verdict too.
    needs_checker = request.backend not in ("auto", "builtin") or request.cross_check or request.encoding == "symbolic"
    by_search = not (needs_checker or spec.scope)
    asked = [each for each in properties if not (by_search and each.name == NO_DEAD_TRANSITIONS)]
    found = verify(request, asked, jobs, lambda each: None if each.name == NO_DEAD_TRANSITIONS else tell(each))
    if spec.properties[NO_DEAD_TRANSITIONS] in properties:
        if by_search:
            tell(_search(spec, request, jobs))
        elif (checked := found[NO_DEAD_TRANSITIONS]).verdict == "fails":
            named = _search(spec, replace(request, backend="auto", cross_check=False, encoding="auto"), jobs)
            notes = named.notes if named.dead_transitions else (f"the dead transitions were not found: {named.reason}",)
            tell(replace(checked, notes=checked.notes + notes, dead_transitions=named.dead_transitions))
        else:
            tell(checked)
    return Results(spec, tuple(results[each.name] for each in properties))


def _search(spec: NetSpec, request: Request, jobs: int) -> Result:
    statement = spec.properties[NO_DEAD_TRANSITIONS]
    try:
        unfired, complete = unfired_actions(spec, request.budgets.limits, request.clock)
    except Error as error:
        return unknown(statement, Declined(statement.name, reason_of(error)))
    alone = [] if complete else _each_alone(unfired, request, jobs)
    dead = unfired if complete else [each.name for each in alone if each.verdict == "fails"]
    undecided = [each for each in alone if each.verdict == "unknown"]
    transitions = spec.legend.transitions

    def listed(actions: Sequence[str]) -> str:
        return ", ".join(name_and_id(transitions[each].name, transitions[each].id) for each in actions)

    checker = next((each.backend for each in alone if each.verdict == "fails"), "builtin")
    doubt = f"it is not known whether these can fire: {listed([each.name for each in undecided])}"
    if undecided and not dead:
        return unknown(statement, Declined(statement.name, f"{doubt}; {undecided[0].reason}", checker=checker))
    return Result(
        statement.name,
        "fails" if dead else "holds",
        checker,
        classify(statement).value,
        notes=tuple(note for note, due in ((f"dead transitions: {listed(dead)}", dead), (doubt, undecided)) if due),
        dead_transitions=tuple(transitions[each] for each in dead),
    )


def _each_alone(actions: Sequence[str], request: Request, jobs: int) -> Sequence[Result]:
    """Asks of each action whether it fires. In a net too large to explore, a scope or Z3 may still tell."""
    questions = {
        node.action: s.Property(node.action, part)
        for part in conjuncts(request.spec.properties[NO_DEAD_TRANSITIONS].formula)
        for node in walk(part)
        if isinstance(node, s.Did) and node.action in actions
    }
    request = replace(request, spec=replace(request.spec, properties=questions))
    return verify(request, list(questions.values()), jobs, lambda _: None).properties
