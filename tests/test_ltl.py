"""`ltl` statements from text to witness: fairness, bad prefixes, partial systems, notes, W and R."""

import pytest

import dcds2smv
from dcds2smv.backends.builtin.automaton import Automaton
from dcds2smv.exchange.explaining import explain
from dcds2smv.translator.language.printer import show_formula
from support.checkers import run_nusmv
from support.corpus import CONFORMANCE, case

CHECKERS = ["builtin", "nusmv"]
REDUCTIONS = ["none", "full"]
# From 0 it may stay at 1, get stuck at 3 by way of 2, or go round by 4 and 5.
WALK = """relation At(p), Edge(a, b);
init At(0), Edge(0, 1), Edge(1, 1), Edge(0, 2), Edge(2, 3), Edge(0, 4), Edge(4, 5), Edge(5, 0);
action Go(a, b) when At(a) & Edge(a, b) { keep Edge; add At(b); }
"""
# Any of 0..24 may come next.
PICK = f"""relation At(p), Place(p); init At(24), {", ".join(f"Place({i})" for i in range(25))};
action Go(p) when Place(p) {{ keep Place; add At(p); }}
"""


def check(system, formula, backend="builtin", **options):
    return dcds2smv.check(dcds2smv.loads(f"{system} ltl p: {formula};"), backend=backend, **options)["p"]


def places(witness):
    return "".join(step.database["At"][0][0] for step in witness.steps)


def explained(spec, folder):
    output = run_nusmv(dcds2smv.export(spec, folder).files[0]).encode()
    return explain(spec, output, properties=list(spec.properties.values()), reduce="full", limits=dcds2smv.Limits())


@pytest.fixture
def few_automaton_states(monkeypatch):
    moves, seen = Automaton.moves, set()

    def counting(self, owed, label):
        seen.add(owed)
        found = moves(self, owed, label)
        assert max(len(seen), len(found)) < 60
        return found

    monkeypatch.setattr(Automaton, "moves", counting)


@pytest.mark.usefixtures("few_automaton_states")
@pytest.mark.parametrize("joint", [" & ", " -> "])
@pytest.mark.parametrize(
    "premise",
    [
        "G F {b}",
        "(G F {a} -> G F {b})",
        "(F G !{b} -> G F {b})",
        "(F G !{a} | G F {b})",
        "!(G F {a} & F G !{b})",
        "(G F {a} <-> G F {b})",
        "G (G F {a} -> F {b})",
        "G (F {a} & F {b})",
        "G ({a} -> F {b})",
        "G F ({b} & X {a})",
        "(G F {a} -> G F ({a} & X {b}))",
        "(F G ({b} -> X !{a}) -> G F X {b})",
    ],
)
def test_a_dozen_premises_need_no_large_automaton(premise, joint):
    premises = joint.join(premise.format(a=f"At({i})", b=f"At({i + 12})") for i in range(12))
    assert check(PICK, f"{premises} -> G F At(3) -> G F At(15)").verdict == "holds"
    assert check(PICK, f"{premises} -> G F At(3) -> G F At(24)").verdict == "fails"
    assert check(PICK, f"G forall x. At(x) & x = 3 -> {premises} -> G F At(x) -> F At(15)").verdict == "holds"


@pytest.mark.usefixtures("few_automaton_states")
def test_a_dozen_eventualities_or_conclusions_need_no_large_automaton():
    visits = " & ".join(f"F At({i})" for i in range(12))
    assert check(PICK, f"{visits} & G F At(23) -> F At(23)").verdict == "holds"
    assert check(PICK, f"{visits} -> G F At(24)").verdict == "fails"
    strong = " & ".join(f"(G F At({i}) -> G F At({i + 12}))" for i in range(12))
    assert check(PICK, f"{strong} -> {strong}").verdict == "holds"


@pytest.mark.usefixtures("few_automaton_states")
def test_starvation_under_seven_premises():
    """It lies outside the corpus, which would hand it to NuSMV."""
    result = dcds2smv.check(CONFORMANCE / "faults/large/slow_in_nusmv.dcds", backend="builtin")["weak"]
    assert (result.verdict, result.witness.loop is None) == ("fails", False)


@pytest.mark.parametrize("reduce", REDUCTIONS)
@pytest.mark.parametrize("backend", CHECKERS)
@pytest.mark.parametrize(
    ("formula", "run"),
    [
        ("G !At(5)", "045"),
        ("G (At(4) -> X At(0))", "045"),
        ("G (At(3) -> X X X At(0))", "023"),
        ("!At(5) W At(1)", "045"),
        ("At(2) R !At(5)", "045"),
        ("At(0) U (At(1) | At(2))", "04"),
        ("G F At(1) & G !At(5)", "045"),
        ("G !At(5) & G forall x. At(x) & x = 2 -> G !At(x)", "02"),
        ("G !At(4) & G forall x. At(x) & x = 2 -> X At(x)", "04"),
        ("G forall x. At(x) & x = 4 -> G At(x)", "045"),
        ("G F At(0) -> G !(At(1) | At(2) | At(5))", "045"),
        ("(G F At(1) -> G F At(0)) -> G !(At(1) | At(5))", "045"),
        ("!G F At(0) | G !(At(1) | At(5))", "045"),
    ],
)
def test_a_bad_prefix_is_shortest_and_has_no_loop(formula, run, backend, reduce):
    witness = check(WALK, formula, backend, reduce=reduce).witness
    assert (places(witness), witness.loop) == (run, None)


@pytest.mark.parametrize("formula", ["G (At(4) -> G F At(3) | F G At(2) | G F At(1))", "F At(1) -> G F At(0)"])
def test_fairness_as_a_conclusion_takes_a_loop(formula):
    assert check(WALK, formula).witness.loop is not None


def test_a_bad_prefix_that_no_fair_run_extends_does_not_count():
    assert check(WALK, "G F At(0) -> G !At(1)").verdict == "holds"


def test_explain_cuts_the_trace_at_the_violation(tmp_path):
    _, linear = explained(dcds2smv.load(case("long_lasso")), tmp_path)
    assert (linear.name, len(linear.witness.steps), linear.witness.loop) == ("g", 2, None)


@pytest.mark.parametrize("reduce", REDUCTIONS)
@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("!Pair()", "holds"),
        ("F Item(_)", "holds"),
        ("!Pair() W Item(_)", "holds"),
        ("G F Pair() -> X Item(_)", "holds"),
        ("X forall x. Item(x) -> X Item(x)", "holds"),
        ("G !Pair()", "fails"),
        ("G F Pair() -> G !Pair()", "fails"),
        ("F G !Pair()", "fails"),
        ("G !Item('other')", "unknown"),
        ("G F Item(_)", "unknown"),
        ("G forall x. Item(x) -> X Item(x)", "unknown"),
    ],
)
def test_a_growing_system_decides_what_it_can(formula, verdict, reduce):
    system = case("ltl_on_growing").read_text().partition("property")[0]
    assert check(system, formula, reduce=reduce, limits=dcds2smv.Limits(max_states=300)).verdict == verdict


def test_the_growing_twins_all_hold():
    assert {result.verdict for result in dcds2smv.check(case("ltl_on_growing"))} == {"holds"}


def told(witness):
    return [(dict(step.bindings), list(step.notes)) for step in witness.steps]


@pytest.mark.parametrize("backend", CHECKERS)
def test_notes_and_values_stand_where_they_apply(backend):
    results = dcds2smv.check(case("misplaced_notes"), backend=backend)
    assert told(results["simple"].witness) == [
        ({}, []),
        ({}, ["P('b') is true", "X P('b') is false"]),
        ({}, ["P('b') is false"]),
    ]
    assert told(results["stays"].witness) == [
        ({"x": "a"}, ["P(x) is true", "X (forall y. P(y) -> X P(y)) is false"]),
        ({"y": "b"}, ["P(y) is true", "X P(y) is false"]),
        ({}, ["P(y) is false"]),
    ]


def test_a_loop_is_unrolled_as_far_as_the_notes_reach():
    system = case("misplaced_notes").read_text().partition("ltl")[0]
    witness = check(system, "X X X (P('a') | F Q('c'))").witness
    assert (len(witness.steps), witness.loop) == (4, 1)
    assert "P('a') is false" in witness.steps[3].notes


@pytest.mark.parametrize("backend", CHECKERS)
@pytest.mark.parametrize("part", ["G !At(5)", "F At(1)", "G (forall x. At(x) -> X !At(x))"])
def test_a_false_conjunction_names_its_false_part(part, backend):
    witness = check(WALK, f"G At(_) & {part} & F At(0)", backend).witness
    assert witness.steps[0].notes[0] == f"{part} is false"


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("R(R) R R(W)", "R(R) R R(W)"),
        ("W() W (R(W))", "W() W R(W)"),
        ("W()W(W())", "W() W W()"),
        ("R = W W W = R", "(R = W) W W = R"),
        ("(W() R W()) W W() U W()", "(W() R W()) W W() U W()"),
    ],
)
def test_w_and_r_are_not_reserved(text, printed):
    spec = dcds2smv.loads(f"relation R(R), W(); action W() when W() {{ keep R; }} ltl R: forall R, W. {text};")
    assert show_formula(spec.properties["R"].formula.body) == printed


def test_w_and_r_go_through_export_and_explain(tmp_path):
    claims = ["At(0) W !At(0)", "!At(5) W At(1)", "!At(3) W At(2)", "At(2) R !At(3)", "At(2) R !At(5)"]
    spec = dcds2smv.loads(WALK + "".join(f"ltl p{i}: {claim};" for i, claim in enumerate(claims)))
    assert [(each.name, each.holds) for each in explained(spec, tmp_path)] == [
        (f"p{i}", holds) for i, holds in enumerate([True, False, True, True, False])
    ]


@pytest.mark.parametrize("shape", ["({} W At(1))", "(At(1) W {})", "(At(1) W ({} W At(2)))"])
def test_nested_weak_untils_stay_small(shape, tmp_path):
    formula = "At(0)"
    for _ in range(20):
        formula = shape.format(formula)
    (file,) = dcds2smv.export(dcds2smv.loads(f"{WALK} ltl p: {formula};"), tmp_path).files
    assert file.stat().st_size < 10_000
