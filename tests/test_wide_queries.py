"""A query stops at its first answer wherever one is enough. Listing all answers of these would never end."""

from itertools import combinations
from random import Random

import pytest

import dcds2smv
from dcds2smv.translator.abstraction import joins
from dcds2smv.translator.abstraction.actions import Test as CompiledTest
from dcds2smv.translator.abstraction.comparisons import Equality
from dcds2smv.translator.abstraction.encoding import Encoding
from dcds2smv.translator.abstraction.views import Catalog
from dcds2smv.translator.language.formulas import free_variables
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.loading import load_text
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import build_core
from dcds2smv.translator.semantics.database import Database, Fact
from dcds2smv.translator.semantics.interpreter import initial_state, moves_of
from dcds2smv.translator.semantics.queries import Queries
from support.concrete import Budget, Concrete
from support.effort import trials
from support.walks import enabled_moves

NAMES = "abcdefgh"
SIZE = 30
LIST = ", ".join(NAMES)


def each(pattern, joint=" & ", names=NAMES):
    return joint.join(pattern.replace("@", name) for name in names)


def distinct(names=NAMES):
    return " & ".join(f"{x} != {y}" for x, y in combinations(names, 2))


def wide(names=NAMES, relation="R"):
    return f"{each(relation + '(@)', names=names)} & {distinct(names)}"


def spec(rest):
    """R has many rows and No has none. Each step of E leads to one of the next three values."""
    rows = [
        f"R({i}), E({i}, {(i + 1) % SIZE}), E({i}, {(i + 2) % SIZE}), E({i}, {(i + 3) % SIZE})" for i in range(SIZE)
    ]
    return dcds2smv.loads(f"relation R(v), E(u, v), No(v), Out(v), Done(); init {', '.join(rows)}; {rest}")


PATH = " & ".join(f"E(x{i}, x{i + 1})" for i in range(30))
# Each has the free variable p, and says whether all values of R satisfy it, or none.
QUERIES = {
    "wanted first": (wide("p" + NAMES), True),
    "wanted last": (wide(NAMES + "p"), True),
    "tests first": (f"{distinct(NAMES + 'p')} & {each('R(@)')} & R(p)", True),
    "wanted through an equality": (f"{wide()} & p = h", True),
    "wanted from a disjunction": (f"{wide()} & (R(p) | No(p)) & {each('@ != p')}", True),
    "live": (f"{each('live(@)')} & live(p) & {distinct(NAMES + 'p')}", True),
    "disjunctions for atoms": (f"{each('(R(@) | No(@))')} & R(p) & {distinct(NAMES + 'p')}", True),
    "wide options": (f"({wide(NAMES + 'p', 'No')} | {wide(NAMES + 'p')})", True),
    "wide options, read afterwards": (f"({wide(relation='No')} | {wide()}) & R(p) & {each('@ != p')}", True),
    "exists": (f"(exists {LIST}. {wide(NAMES + 'p')})", True),
    "nested exists": (f"({each('exists @. R(@) &', ' ')} R(p) & {distinct(NAMES + 'p')})", True),
    "not forall": (f"!(forall {LIST}. {wide()} & R(p) -> {each('@ = p', ' | ')})", True),
    "an unrelated group fails": (f"R(p) & {wide()} & R(y) & R(z) & E(y, z) & E(z, y)", False),
    "a product fails": (f"R(p) & {each('R(@)')} & R(z) & !R(z)", False),
    "the last variable fails": (f"R(p) & {wide()} & !R(h)", False),
    "the last pair fails": (f"R(p) & {wide()} & E(g, h) & E(h, g)", False),
    "the innermost exists fails": (f"R(p) & ({each('exists @. R(@) &', ' ')} {distinct()} & !R(h))", False),
    "every option fails": (f"R(p) & {wide()} & ({each('!R(@)', ' | ')})", False),
    "a path fails at its end": (f"E(p, x0) & {PATH} & !R(x30)", False),
}
queries = pytest.mark.parametrize(("query", "satisfied"), QUERIES.values(), ids=QUERIES)


def verdicts(loaded, reduce="full"):
    results = dcds2smv.check(loaded, backend="builtin", reduce=reduce)
    return [results[name].verdict == "holds" for name in loaded.properties]


def closed(query):
    return ", ".join(free_variables(spec(f"action Go() when {query} {{}}").actions["Go"].rules[0].guard))


@queries
@pytest.mark.parametrize("keep", ["keep R, E, No;", ""], ids=["fixed data", "changing data"])
def test_guard(query, satisfied, keep):
    loaded = spec(f"action Go(p) when !Done() & {query} {{ {keep} add Out(p), Done(); }} property p: AG !Out(7);")
    assert verdicts(loaded) == [not satisfied]
    assert dcds2smv.explore(loaded, reduce="none").states == 1 + SIZE * satisfied
    assert len(enabled_moves(loaded, initial_state(loaded))) == SIZE * satisfied


@queries
def test_effect(query, satisfied):
    loaded = spec(f"action Go() when true {{ {query} ~> Out(p); }} property p: AG !(Out(0) & Out(7) & Out(29));")
    assert verdicts(loaded) == [not satisfied]


@queries
def test_constraint(query, satisfied):
    constraint = f"constraint {'!' * (not satisfied)}exists {closed(query)}. {query};"
    loaded = spec(f"{constraint} action Go() when true {{ keep *; add E(0, 4); }} property p: AG !E(0, 4);")
    assert verdicts(loaded) == [False]


@queries
def test_property_and_layer(query, satisfied):
    names = closed(query)
    loaded = spec(
        f"""action Go() when true {{ keep R, No; }}
        property now: AG !exists {names}. {query} & E(_, _);
        property later: forall {names}. {query} -> AX !R(p);"""
    )
    assert verdicts(loaded) == [not satisfied] * 2


@pytest.mark.parametrize("reduce", ["none", "symmetry", "full"])
@pytest.mark.parametrize("keep", ["keep R;", ""], ids=["fixed data", "changing data"])
def test_a_guard_without_parameters(reduce, keep):
    """It is no conformance case because the oracle that replays those lists all answers."""
    loaded = spec(f"action Go() when {wide()} {{ {keep} add Done(); }} property p: AG !Done();")
    result = dcds2smv.check(loaded, backend="builtin", reduce=reduce)["p"]
    assert (result.verdict, len(result.witness.steps)) == ("fails", 2)


def test_each_fact_uses_one_variable():
    assert verdicts(
        spec(f"action Go() when true {{ {wide()} ~> {each('Out(@)', ', ')}; }} property p: AG !Out(7);")
    ) == [False]


def test_parameters_that_no_effect_reads():
    loaded = spec(f"action Go({LIST}) when {wide()} {{ add Done(); }} property p: AG !Done();")
    assert verdicts(loaded) == [False]


def test_an_empty_fixed_relation_does_not_make_a_guard_look_small():
    guard = f"{wide()} & !No(a) & {each('!Out(@)')}"
    assert verdicts(spec(f"action Go() when {guard} {{ keep R, No; add Out(0); }} property p: AG !Out(0);")) == [False]


def random_join(random):
    def literal():
        x, y = random.sample("pqabc", 2)
        return random.choice([f"{x} != {y}", f"{x} != {y}", f"{x} = {y}", f"!R({x})", f"!E({x}, {y})", f"E({x}, {y})"])

    def binding(x):
        y = random.choice("pqabc")
        options = [f"R({x})", f"R({x})", f"E({x}, _)", f"E({y}, {x})", f"(R({x}) | {x} = 'k')", f"live({x})"]
        return random.choice([*options, f"(exists {'z' if x == y else y}. E({x}, {y}))"])

    def conjunction():
        parts = [*map(binding, "pqabc"), *(literal() for _ in range(random.randrange(5)))]
        parts += [f"({literal()} | {literal()})"] * random.randrange(2)
        parts += [f"{random.choice(['', '!'])}(exists a, z. R(a) & E(z, _) & {literal()})"] * random.randrange(2)
        return " & ".join(random.sample(parts, len(parts)))

    return conjunction() if random.random() < 0.7 else f"({conjunction()} | {conjunction()}) & {literal()}"


@pytest.mark.parametrize("plain_rows", [0, 10**9], ids=["direct order", "plain order"])
def test_random_joins_agree_with_brute_force(plain_rows, monkeypatch):
    monkeypatch.setattr(joins, "_PLAIN_ROWS", plain_rows)
    nonempty = 0
    for seed in range(tries := trials(150)):
        random = Random(seed)
        facts = {Fact(name, tuple(random.choices("123", k=k))) for name, k in [("R", 1), ("E", 2), ("E", 2)] * 2}
        query, context = random_join(random), f"seed {seed}"
        loaded = load_text(
            f"""relation R(v), E(u, v); init {", ".join(map(str, sorted(facts)))};
            action Go(p, q) when {query} {{ keep *; }} property some: exists any p, q, a, b, c. {query};"""
        )
        expected = {move[1] for move in Concrete(loaded, Budget(10**8)).moves((frozenset(facts), frozenset()))}
        nonempty += bool(expected)
        state, action, some = initial_state(loaded), loaded.actions["Go"], loaded.properties["some"].formula
        moves = moves_of(loaded, state, action)
        assert {move.arguments for move in moves} == expected, context
        assert Queries(Database(facts), loaded.constants).holds(some, {}) == bool(expected), context

        core = build_core(loaded, Plan(), [rename_apart(some)])
        catalog = Catalog(Encoding(core), Equality())
        compiler, view = joins.JoinCompiler(catalog), catalog.view(0, (), 0)
        code = compiler.answers(joins.Head(f"({compiler.variables('pq')})", "pq"), core.actions[0].rules[0].guard)
        rows = compiler.function((), code)(view)
        assert {tuple(map(catalog.encoding.value, row)) for row in rows} == expected, context
        assert CompiledTest(core.cover_goals[0], catalog).holds(view) == bool(expected), context
    assert 4 / 15 < nonempty / tries < 14 / 15
