"""The SMT text of each step, as Z3 reads it, against the interpreter."""

import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

import dcds2smv
from dcds2smv.backends.z3.locate import find_library
from dcds2smv.backends.z3.session import Session
from dcds2smv.backends.z3.writer import SmtWriter
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.numerals import is_number
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import build_core, explicit, history_relation
from dcds2smv.translator.reduction.slicing import slice_core
from dcds2smv.translator.semantics import interpreter
from support.corpus import CONFORMANCE
from support.effort import batches
from support.random_growing import random_growing
from support.random_specs import random_spec, random_twins
from support.walks import random_step, random_walk

MOST_PROPOSED = 6


@pytest.fixture(scope="module")
def z3():
    with Session(find_library()) as session:
        yield session


class Formulas:
    """The unsliced system with every step recorded, so that a next state says all that happened."""

    def __init__(self, spec, z3):
        steps = [s.Did(s.step_relation(a.name), (s.Wildcard(),) * len(a.parameters)) for a in spec.actions.values()]
        self.spec, self._z3 = spec, z3
        self.system = Encoder(slice_core(build_core(spec, Plan(), steps), keep_all=True)).system
        self.writer = SmtWriter(self.system)
        self.steps = {step.name: step for step in self.system.steps}
        z3.ask("".join(["(reset)(set-option :rlimit 20000000)", *self.writer.vocabulary()]))

    def rows(self, state, move=None):
        facts = [*state.database, *((history_relation(c.service), (*c.arguments, x)) for c, x in state.history)]
        facts += [(s.step_relation(move.action), move.arguments)] if move else []
        relations = [*self.system.relations, *self.system.fixed]
        return {each: sorted((row for name, row in facts if name == each.name), key=repr) for each in relations}

    def stand_in(self, state, domains, step):
        """Until `leave`, each sort has just these values, and the step is taken from this state."""
        lines, self._names = ["(push 1)"], {}
        for sort, name in self.writer.sorts.items():
            own = {value: self.writer.constants.get((sort, value)) for value in domains[sort]}
            names = self._names[sort] = {value: own[value] or f"v{i}_{name}" for i, value in enumerate(own)}
            lines += [f"(declare-const {names[value]} {name})" for value in own if not own[value]]
            lines.append(f"(assert (distinct {' '.join(names.values())}))")
            lines.append(f"(assert (forall ((x {name})) (or {' '.join(f'(= x {y})' for y in names.values())})))")
        for order in self.system.orders:
            numbers = list(filter(is_number, self._names[order.sorts[0]]))
            rows = [(low, high) for low in numbers for high in numbers if Fraction(low) <= Fraction(high)]
            lines.append(f"(assert {self._has_rows(self.writer.names[order], order.sorts, rows)})")
        lines += [f"(assert {self.is_state(state)})", *self.writer.constraints(), *self.writer.step(step)]
        self._z3.ask("".join(lines))

    def leave(self):
        self._z3.ask("(pop 1)")

    def is_state(self, state, move=None, after=None):
        tables = []
        for relation, rows in self.rows(state, move).items():
            name = "next_" * bool(after and relation in after.updates) + self.writer.names[relation]
            tables.append(self._has_rows(name, relation.sorts, rows))
        return f"(and true {' '.join(tables)})"

    def _has_rows(self, name, sorts, rows):
        variables = [f"y{i}" for i in range(len(sorts))]
        table = f"(= {_applied(name, variables)} (or false {' '.join(self._are(variables, sorts, x) for x in rows)}))"
        bound = "".join(f"({y} {self.writer.sorts[sort]})" for y, sort in zip(variables, sorts, strict=True))
        return f"(forall ({bound}) {table})" if variables else table

    def is_choice(self, move, answers):
        places = [*self._parameters(move.action), *self._answers(move.action, answers)]
        return self._are(*zip(*places, strict=True), [*move.arguments, *answers.values()]) if places else "true"

    def allows(self, *claims):
        reply = self._z3.ask(f"(push 1)(assert (and true {' '.join(claims)}))(check-sat)(pop 1)").strip()
        assert reply in ("sat", "unsat")
        return reply == "sat"

    def proposals(self, state, action):
        """Moves with their answers, each different from those before."""
        while (reply := self._z3.ask("(check-sat)").strip()) == "sat":
            move = interpreter.Move(action, self._values(self._parameters(action)))
            calls = interpreter.calls_of(self.spec, state, move)
            yield move, (answers := dict(zip(calls, self._values(self._answers(action, calls)), strict=True)))
            self._z3.ask(f"(assert (not {self.is_choice(move, answers)}))")
        assert reply == "unsat"

    def _parameters(self, action):
        return [(self.writer.names[each], each.sort) for each in self.steps[action].parameters]

    def _answers(self, action, calls):
        for call in calls:
            function = next(each for each in self.steps[action].answers if each.name == call.service)
            names = [self._names[x][value] for x, value in zip(function.arguments, call.arguments, strict=True)]
            yield _applied(self.writer.names[function], names), function.result

    def _values(self, places):
        def value(term, sort):
            reply = self._z3.ask("".join(f"(eval (= {term} {x}) :completion true)" for x in self._names[sort].values()))
            return list(self._names[sort])[reply.split().index("true")]

        return tuple(value(term, sort) for term, sort in places)

    def _are(self, terms, sorts, values):
        pairs = zip(terms, sorts, values, strict=True)
        return f"(and true {' '.join(f'(= {term} {self._names[sort][value]})' for term, sort, value in pairs)})"


def _applied(name, arguments):
    return f"({name} {' '.join(arguments)})" if arguments else name


def assert_allowed(formulas, state, move, answers, after):
    """Each sort is read as all values. The formulas allow the step, and give it no other result."""
    values = sorted({*state.values(), *after.values(), *move.arguments, *formulas.spec.constants, -1}, key=repr)
    step = formulas.steps[move.action]
    formulas.stand_in(state, dict.fromkeys(formulas.system.constants, values), step)
    choice = formulas.is_choice(move, answers)
    assert formulas.allows(choice), f"{move} with {answers} is missing in {state}"
    assert not formulas.allows(choice, f"(not {formulas.is_state(after, move, step)})"), f"{move} in {state}"
    formulas.leave()


def count_real_proposals(formulas, state, step, random):
    """Sorts know nothing of each other, so each gets its own values and new ones that no other has."""
    domains = {sort: list(texts) for sort, texts in formulas.system.constants.items()}
    for relation, rows in formulas.rows(state).items():
        for sort, value in (pair for row in rows for pair in zip(relation.sorts, row, strict=True)):
            domains[sort].append(value)
    for number, values in enumerate(domains.values(), 1):
        values += [100 * number, 100 * number + 1, *[f"0.0{number}5", f"{number}001"] * formulas.spec.numeric]
        random.shuffle(values)
    formulas.stand_in(state, domains, step)
    count = 0
    for count, (move, answers) in enumerate(formulas.proposals(state, step.name), 1):
        interpreter.step(formulas.spec, state, move, answers)
        if count == MOST_PROPOSED:
            break
    formulas.leave()
    return count


def compare(spec, z3, random, tally, exact=True):
    formulas, run = Formulas(spec, z3), random_walk(spec, random, 8, most_values=5)
    (first, _), (last, _), initial = run[0], run[-1], formulas.system.initial
    values = sorted({*last.values(), *spec.constants, -1}, key=repr)
    formulas.stand_in(last, dict.fromkeys(formulas.system.constants, values), initial)
    assert formulas.allows()
    assert not formulas.allows(f"(not {formulas.is_state(first, None, initial)})")
    formulas.leave()
    for state, _ in run:
        if taken := random_step(spec, state, random):
            assert_allowed(formulas, state, *taken)
            tally["allowed"] += 1
    for step in formulas.system.steps if exact else ():
        ready = [state for (state, _), (_, move) in pairwise(run) if move.action == step.name]
        for state in (*ready[-1:], random.choice(run)[0]):
            tally["proposed"] += count_real_proposals(formulas, state, step, random)


def text_of(seed):
    return (random_spec, random_growing, lambda each: random_twins(each)[0])[seed % 3](seed // 3)


@pytest.mark.parametrize("seeds", batches(range(12)), ids=str)
def test_the_formulas_allow_just_the_real_steps(seeds, z3, record_property):
    tally = Counter()
    for seed in seeds:
        print(seed, text_of(seed))
        compare(dcds2smv.loads(text_of(seed)), z3, Random(seed), tally)
    record_property("tally", dict(tally))
    assert min(tally["allowed"], tally["proposed"]) > 2 * len(seeds)


@pytest.mark.parametrize("seeds", batches(range(24)), ids=str)
def test_a_count_that_is_too_high_to_write_down_loses_no_step(seeds, z3, monkeypatch):
    monkeypatch.setattr("dcds2smv.translator.induction.encoding._MOST_COUNTED", 1)
    tally = Counter()
    for seed in seeds:
        spec = dcds2smv.loads(text := random_growing(seed, capacity=2 + seed % 2))
        if re.search("when .*at(?:least|most)", text) or not seed % 8:
            print(seed, text)
            try:
                compare(spec, z3, Random(seed), tally, exact=False)
            except dcds2smv.LimitError:
                assert re.search(r"at(?:least|most) [^;{]*~>", text)
    assert tally["allowed"] > len(seeds) / 2


@pytest.mark.parametrize("path", sorted(CONFORMANCE.glob("order/*.dcds")), ids=lambda path: path.stem)
def test_steps_with_numbers(path, z3):
    compare(dcds2smv.load(path), z3, Random(0), tally := Counter())
    assert min(tally["allowed"], tally["proposed"]) > 0


def test_a_remembered_call_whose_arguments_are_all_constants(z3):
    text = "relation R(x); deterministic service f(u); action Ask() when true { add R(f('a')), R(f('b')); }"
    compare(dcds2smv.loads(text), z3, Random(0), tally := Counter())
    assert min(tally["allowed"], tally["proposed"]) > 0


@pytest.mark.parametrize("claim", ["exists x. A(x) & B(x)", "A('b')", "exists x. A(x) & x <= x"])
def test_a_later_formula_that_does_not_fit_the_sorts_is_refused(claim):
    spec = dcds2smv.loads(f"relation A(x), B(x); init A('a'), B('b'); action N() when true {{ }} property p: {claim};")
    core, formula = build_core(spec, Plan()), explicit(spec.properties["p"].formula)
    with pytest.raises(dcds2smv.LimitError, match="does not fit the sorts"):
        Encoder(core).query(formula)
    assert Encoder(core, [formula]).query(formula).variables == ()
