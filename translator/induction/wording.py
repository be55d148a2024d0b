"""Says clauses and counterexamples to induction in the terms of the spec as written."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count

from dcds2smv.translator.firstorder import terms as f
from dcds2smv.translator.firstorder.structures import Structures
from dcds2smv.translator.firstorder.system import Clause, Transition, TransitionSystem
from dcds2smv.translator.induction.cubes import Cube
from dcds2smv.translator.induction.literals import Literal
from dcds2smv.translator.induction.monitoring import REPEAT
from dcds2smv.translator.language import formulas as fm
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.numerals import gaps, numbers_between
from dcds2smv.translator.language.printer import show_formula, written_name
from dcds2smv.translator.language.restriction import known_live
from dcds2smv.translator.language.words import LTL_OPERATORS, RESERVED
from dcds2smv.translator.planning.safety import START, Safety
from dcds2smv.translator.reduction.core import Core, history_relation
from dcds2smv.translator.semantics.database import Database, Fact, Row, Value, show_value
from dcds2smv.translator.witness.runs import ServiceCall, Step, Witness

_LEFT_OUT = "…"


def excluded(cube: Cube) -> s.Formula:
    """Returns the closed formula in core form that says that no values satisfy the cube."""
    names: dict[f.Term, s.Term] = {}
    numbers = count()

    def written(literal: Literal) -> s.Formula:
        terms = [
            s.Constant(t.text) if isinstance(t, f.Constant) else names.setdefault(t, s.Variable(f"v'{next(numbers)}"))
            for t in literal.terms
        ]
        body: s.Formula = s.Equal(tuple(terms))
        if predicate := literal.predicate:
            given = dict(zip(predicate.variables, terms, strict=True))
            body = fm.substitute(predicate.formula, given, lambda name: f"{written_name(name)}'{next(numbers)}")
        return body if literal.positive else s.Not(body)

    body = fm.conjunction(map(written, cube))
    return fm.negation(fm.exists(fm.free_variables(body), body, any_value=True))


def clause_text(core: Core, safety: Safety, clause: s.Formula) -> str:
    """Prints a clause. One about a single monitor becomes a temporal formula, at its place in the property."""
    variables, parts = _refuted(clause)
    monitors = {monitor.relation: monitor for monitor in safety.monitors}
    pending = [part for part in parts if isinstance(part, s.Atom) and part.relation in monitors]
    if len(pending) != 1:
        return show_formula(_readable(core, _padded(core, _implication(variables, parts))))
    monitor, names, conditions = monitors[pending[0].relation], dict[str, s.Term](), list[s.Formula]()
    for position, term in zip(core.columns[monitor.relation], pending[0].terms, strict=True):
        own = s.Variable(monitor.variables[position])
        if isinstance(term, s.Variable) and term.name not in names:
            names[term.name] = own
        elif term != s.Wildcard():
            conditions.append(s.Equal((own, term)))
    rest = [*conditions, *(part for part in parts if part is not pending[0])]
    rest = [fm.substitute(part, names, lambda name: f"{name}'inner") for part in rest]
    claim = _implication([name for name in variables if name not in names], rest)
    return show_formula(_readable(core, monitor.context(_padded(core, claim))))


def is_about_start(clause: Clause) -> bool:
    """Tells whether a clause only describes the initial database, which no formula of the language can do."""
    cube = f.negate(clause.formula)
    parts = f.conjuncts(cube.body if isinstance(cube, f.Exists) else cube)
    return any(isinstance(part, f.Atom) and part.relation.name == START for part in parts)


def _refuted(clause: s.Formula) -> tuple[Sequence[str], list[s.Formula]]:
    """Returns variables and conjuncts such that the clause says that no values satisfy them all."""
    variables, parts, waiting = list[str](), list[s.Formula](), fm.conjuncts(clause, False)
    while waiting:
        match waiting.pop(0):
            case s.Quantifier(False, names, body):
                variables, waiting = [*variables, *names], fm.conjuncts(body) + waiting
            case s.Not(s.Quantifier(True, names, body)):
                variables, waiting = [*variables, *names], fm.conjuncts(body, False) + waiting
            case part:
                parts.append(part)
    return variables, parts


def _implication(variables: Sequence[str], refuted: Sequence[s.Formula]) -> s.Formula:
    premises = [part for part in refuted if not isinstance(part, s.Not)]
    conclusions = [fm.negation(part) for part in refuted if isinstance(part, s.Not)] or [
        fm.negation(premises.pop()) for _ in premises[:1]
    ]
    conclusions = _grouped(conclusions)
    body = s.Implies(fm.conjunction(premises), fm.disjunction(conclusions)) if premises else fm.disjunction(conclusions)
    return s.Quantifier(True, tuple(variables), body, any_value=True) if variables else body


def _grouped(options: Sequence[s.Formula]) -> list[s.Formula]:
    """Writes `x in {...}` for several equations between one variable and constants."""
    groups: dict[object, list[s.Formula]] = {}
    for number, option in enumerate(options):
        key = option.terms[0] if isinstance(option, s.Equal) and isinstance(option.terms[1], s.Constant) else number
        groups.setdefault(key, []).append(option)
    return [s.Member(tuple(group)) if len(group) > 1 else group[0] for group in groups.values()]


def _padded(core: Core, formula: s.Formula) -> s.Formula:
    """Writes `_` in the columns that were sliced away, and the call history as equations."""
    if not isinstance(formula, s.Atom):
        return fm.map_children(formula, lambda child: _padded(core, child))
    spec, terms = core.spec, dict(zip(core.columns[formula.relation], formula.terms, strict=True))
    for name in spec.services:
        if formula.relation == history_relation(name):
            return s.Equal((s.Call(name, formula.terms[:-1]), formula.terms[-1]))
    if isinstance(formula, s.Did):
        width = len(spec.actions[formula.action].parameters)
    else:
        width = len(spec.relations[formula.relation].columns if formula.relation in spec.relations else terms)
        terms = terms if formula.relation in spec.relations else dict(enumerate(formula.terms))
    return replace(formula, terms=tuple(terms.get(position, s.Wildcard()) for position in range(width)))


def _readable(core: Core, formula: s.Formula) -> s.Formula:
    """Gives each variable a name of its own, and drops `any` where it makes no difference."""
    taken = {"_", *RESERVED, *LTL_OPERATORS, *core.spec.relations}
    columns = {
        term.name: column
        for node in reversed(list(fm.walk(formula)))
        if isinstance(node, s.Atom) and node.relation in core.spec.relations
        for term, column in zip(node.terms, core.spec.relations[node.relation].columns, strict=True)
        if isinstance(term, s.Variable)
    }

    def rename(name: str) -> str:
        stem = written_name(name) if written_name(name) not in ("v", "_") else columns.get(name, "v")
        taken.add(new := next(each for each in chain([stem], (f"{stem}{n}" for n in count(2))) if each not in taken))
        return new

    def plain(node: s.Formula) -> s.Formula:
        if isinstance(node, s.Quantifier) and known_live(node.body, not node.universal).issuperset(node.variables):
            node = replace(node, any_value=False)
        return fm.map_children(node, plain)

    return plain(fm.substitute(formula, {}, rename))


def _decimals(system: TransitionSystem, state: Structures) -> Iterator[tuple[Value, str]]:
    """Yields a decimal for each value that is a number, in the same order among the others and the constants."""
    for order in system.orders:
        at_most = state.tables[order]
        numbers = sorted((x for x, y in at_most if x == y), key=Counter(y for _, y in at_most).__getitem__)
        for low, high in gaps(numbers):
            between = numbers[numbers.index(low) + 1 if low else 0 : numbers.index(high) if high else None]
            yield from zip(between, numbers_between(low, high, len(between)), strict=True)


def unproved_step(core: Core, safety: Safety, system: TransitionSystem, state: Structures, step: Transition) -> Witness:
    """Returns the state and the step from it as a run. What the slice lacks is left out."""
    spec, decimals, names = core.spec, dict(_decimals(system, state)), dict[Value, int]()

    def shown(values: Row) -> Row:
        return tuple(
            x if isinstance(x, str) else decimals.get(x) or names.setdefault(x, len(names) + 1) for x in values
        )

    def database(structure: Structures) -> Database:
        return Database(
            Fact(
                relation.name, tuple(kept.get(i, _LEFT_OUT) for i in range(len(spec.relations[relation.name].columns)))
            )
            for relation, rows in structure.tables.items()
            if relation.name in spec.relations
            for kept in (dict(zip(core.columns[relation.name], shown(row), strict=True)) for row in rows)
        )

    def monitors(structure: Structures) -> tuple[str, ...]:
        rows = {relation.name: list(rows) for relation, rows in structure.tables.items()}
        return tuple(
            "the property still asks something, because of an earlier state"
            + "".join(
                f", with {written_name(monitor.variables[i])} = {show_value(value)}"
                for i, value in zip(core.columns[monitor.relation], shown(row), strict=True)
            )
            for monitor in safety.monitors
            for row in rows.get(monitor.relation, ())
        )

    before, after = database(state), database(state.updated(step.updates))
    given = dict(zip((p.name for p in step.parameters), shown(tuple(state.given.values())), strict=True))
    parameters = spec.actions[step.name].parameters if step.name != REPEAT else ()
    arguments = tuple(given.get(each, _LEFT_OUT) for each in parameters)
    calls = tuple(
        ServiceCall(function.name, (), *shown((answers[()],)))
        for function, answers in state.functions.items()
        if () in answers
    )
    taken = Step(step.name, arguments, calls, after, after.beyond(before), before.beyond(after))
    return Witness((Step(None, (), (), before, notes=monitors(state)), taken))
