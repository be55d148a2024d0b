"""Proofs by induction, as a user meets them."""

import json
import re
from html import unescape

import cvc5
import pytest

import dcds2smv
from support.command import run
from support.corpus import case, expected_verdicts
from support.engines import decided_by, prover

GUESTS = """relation Guest(name), Seated(name), Gone(name), Lit();
fresh service newcomer();
action Enter() when true { keep *; add Guest(newcomer()); }
action Seat(g) when Guest(g) & !Gone(g) { keep *; add Seated(g); }
action Leave(g) when Seated(g) { keep *; del Seated(g); add Gone(g); }
"""
# Blow leads to a deadlock, unless Relight is added and no constraint refuses it.
CANDLE = """relation Lit(), Guest(name), Smoke(); nondeterministic service visitor(); init Lit();
action Enter() when Lit() { keep *; add Guest(visitor()); }
action Blow() when Lit() & Guest(_) { keep *; del Lit(); add Smoke(); }
"""
RELIGHT = "action Relight() when !Lit() { keep *; add Lit(); }"
NO_SMOKE = "constraint !(Lit() & Smoke());"
ODD = 'x"); (assert false) |\\\n(check-sat) <script>alert(1)</script> é😀\x1b[31m'


def proved(text, **options):
    return dcds2smv.check(dcds2smv.loads(text), backend="z3", **options)


def cvc5_replies(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "true")
    solver.setOption("rlimit-per", "5000000")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "proof")
    replies = []
    while not (command := parser.nextCommand()).isNull():
        replies += command.invoke(solver, parser.getSymbolManager()).split()[:1]
    return replies


def assert_cvc5_accepts(script):
    assert cvc5_replies(script) == ["unsat"] * max(1, script.splitlines().count("(check-sat)"))


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        ("property p: AG forall g. Gone(g) -> AG !Seated(g)", "holds"),
        ("property p: AG forall any g. !Guest(g) -> AX !Seated(g)", "holds"),
        ("property p: AG forall any g. !Seated(g) & !Gone(g) -> AX !Gone(g)", "holds"),
        ("property p: AG forall any g. !Guest(g) -> AX !Lit()", "holds"),
        ("property p: AG forall any g. !Guest(g) -> AX !Guest(g)", "fails"),
        ("property p: forall any g. AX (Guest(g) -> AG Guest(g))", "holds"),
        ("property p: forall any g. AX AX AX !Gone(g)", "fails"),
        ("property p: AG forall g. Guest(g) & !Gone(g) -> !E[!Seated(g) U Gone(g) & !Seated(g)]", "holds"),
        ("property p: EF exists g. Gone(g) & EX Seated(g)", "fails"),
        ("property p: AG forall g. live(g) -> Guest(g)", "holds"),
        ("property p: AG forall g. did Leave(g) -> AX !did Leave(g)", "holds"),
        ("ltl p: G forall g. Seated(g) -> (Seated(g) W Gone(g))", "holds"),
        ("ltl p: forall any g. Seated(g) R !Gone(g)", "holds"),
        ("ltl p: forall any g. Guest(g) R !Seated(g)", "holds"),
        ("ltl p: forall any g. Gone(g) R !Seated(g)", "fails"),
    ],
)
def test_each_shape_of_safety(statement, verdict):
    (result,) = proved(f"{GUESTS}{statement};")
    assert result.verdict == verdict
    assert bool(result.proof) == ((verdict == "holds") != ("p: EF" in statement))


@pytest.mark.parametrize(
    ("more", "statement", "holds"),
    [
        ("", "ltl p: G (!Lit() -> X !Lit())", True),
        ("", "ltl p: G (did Blow() -> X did Blow())", False),
        ("", "ltl p: G (!Lit() -> did Blow())", False),
        ("", "property p: AG (!Lit() -> did Blow())", True),
        (RELIGHT, "ltl p: G (!Lit() -> X Lit())", True),
        (RELIGHT + NO_SMOKE, "ltl p: G (!Lit() -> X Lit())", False),
        (RELIGHT + NO_SMOKE, "property p: AG (!Lit() -> AX false)", True),
        ("action Relight(fresh x) when Guest(x) { keep *; add Lit(); }", "ltl p: G (!Lit() -> X Lit())", False),
        ("action Relight(any x) when Guest(x) { keep *; add Lit(); }", "ltl p: G (!Lit() -> X Lit())", True),
    ],
)
def test_a_deadlock_repeats_in_ltl_only(more, statement, holds):
    (result,) = proved(f"{CANDLE}{more}{statement};")
    assert (result.verdict, bool(result.proof)) == (("holds", True) if holds else ("fails", False))


@pytest.mark.parametrize(
    ("more", "claim"),
    [
        ("", "atmost 9 g. Guest(g)"),
        ("constraint atmost 10 g. Guest(g);", "atmost 9 g. Guest(g)"),
        ("action Light() when atleast 10 g. Guest(g) { keep *; add Lit(); }", "!Lit()"),
        ("action Light() when true { keep *; (atleast 10 g. Guest(g)) ~> Lit(); }", "!Lit()"),
        ("action Light() when atmost 10 g. Guest(g) { keep *; add Lit(); }", "Lit() -> atmost 9 g. Guest(g)"),
    ],
)
def test_a_high_count_gives_no_false_proof(more, claim):
    spec = dcds2smv.loads(f"{GUESTS.partition('action Seat')[0]}{more} property p: AG ({claim});")
    assert dcds2smv.check(spec, backend="z3").verdict == "fails"


def test_a_high_count_is_weakened_where_that_is_enough(monkeypatch):
    monkeypatch.setattr("dcds2smv.translator.induction.encoding._MOST_COUNTED", 3)
    light = "action Light() when atleast 100 g. Guest(g) { keep *; add Lit(); }"
    assert proved(f"{GUESTS}{light} property p: AG (Lit() -> Guest(_));")["p"].proof


def test_the_prover_takes_over_from_a_limit():
    spec = dcds2smv.loads(f"{GUESTS}constraint atmost 4 g. Guest(g); property p: AG !exists g. Gone(g) & Seated(g);")
    (result,) = dcds2smv.check(spec, limits=dcds2smv.Limits(max_states=5))
    assert (result.verdict, result.backend) == ("holds", "z3")


def test_z3_declines_what_is_not_safety():
    (result,) = proved(f"{GUESTS}property p: AG EF Gone(_);")
    assert (result.verdict, "--backend auto" in result.reason) == ("unknown", True)


@pytest.mark.parametrize("name", ["lock", "commit", "with_inputs", "any_catalogue", "fresh_is_not_for_ever"])
def test_cvc5_accepts_the_proofs(name):
    holding = [each for each, expected in expected_verdicts(case(name)).items() if expected.verdict == "holds"]
    report = dcds2smv.check(case(name), properties=holding, backend="z3")
    assert report.verdict == "holds"
    for result in report:
        assert_cvc5_accepts(result.proof.script)


def test_the_clauses_paste_back_as_properties():
    text = case("lock").read_text(encoding="utf-8")
    clauses = proved(text)["exclusive"].invariant
    pasted = "".join(f"property c{number}: AG ({clause});" for number, clause in enumerate(clauses))
    assert len(clauses) > 2
    assert dcds2smv.check(dcds2smv.loads(text + pasted), scope=3, backend="builtin").verdict == "holds"


def test_what_only_describes_the_initial_database_is_not_listed():
    spec = dcds2smv.loads(f"{GUESTS}property p: Guest(_) -> AX Lit();")
    assert decided_by(prover(10), spec)["p"]["invariant"] == []


def test_a_false_hint_proves_nothing():
    light = "action Light() when atleast 5 g. Guest(g) { keep *; add Lit(); }"
    spec = dcds2smv.loads(f"{GUESTS}{light} property p: AG !Lit(); property hint: AG atmost 4 g. Guest(g);")
    assert decided_by(prover(5, hints=True), spec, ["p"])["p"]["verdict"] == "unknown"


def test_a_true_hint_makes_the_proof():
    text = f"{GUESTS}property p: AG forall g. Gone(g) -> Guest(g);"
    hint = "property hint: AG forall g. Seated(g) -> Guest(g);"
    engine = prover(1, hints=True)
    alone, helped = (decided_by(engine, dcds2smv.loads(each), ["p"])["p"] for each in (text, text + hint))
    assert (alone["verdict"], alone["unproved_step"][1]["action"]) == ("unknown", "Leave")
    assert (helped["verdict"], helped["invariant"]) == ("holds", ["forall g. Seated(g) -> Guest(g)"])


def test_a_proved_property_is_doubted_like_any_other():
    idle = "action Haunt(g) when Gone(g) & Seated(g) { keep *; add Lit(); }"
    report = proved(f"{GUESTS}{idle}\nproperty p: AG forall g. Seated(g) & !Guest(g) -> Lit();")
    assert report["p"].proof
    assert [re.search("never fires|premise is never true", each.message)[0] for each in report.warnings] == [
        "never fires",
        "premise is never true",
    ]
    assert proved(f"{GUESTS}property p: AG forall g. Seated(g) -> Guest(g);").warnings == ()


@pytest.mark.parametrize(("kind", "condition"), [("any x", "x = 'a'"), ("x in number", "x < 5")])
def test_idle_actions_whose_input_meets_no_column_in_the_guard(kind, condition):
    idle = f"""action Creak({kind}) when Lit() & ({condition} | Gone(_)) {{ keep *; add Guest(x); }}
        action Haunt({kind}) when Lit() & {condition} {{ keep *; add Guest(x); }}"""
    report = proved(f"{GUESTS}{idle} property p: AG forall g. Seated(g) -> Guest(g);")
    assert report["p"].proof
    assert ["never fires" in each.message for each in report.warnings] == [True, True]


def test_odd_names_and_constants_stay_text(saved, tmp_path):
    constant = "'" + ODD.replace("\\", "\\\\").replace("\n", "\\\n") + "'"
    spec = saved(
        f"""relation 客(名, état), 帳(名), assert(x), Assert(x);
        fresh service 新();
        action 来() when true {{ keep *; add 客(新(), {constant}), 客(新(), 'é'), assert('e'); }}
        action 去(x) when 客(x, {constant}) {{ keep *; del 客(x, {constant}); add 帳(x), Assert(x); }}
        action 消(x) when 客(x, 'é') & !客(x, {constant}) & !帳(x) {{ keep *; add assert(x); }}
        property 正: AG forall x. assert(x) -> x = 'e' | x = {constant};""",
        name="a <b> (check-sat).dcds",
    )
    done = run("check", spec, "--proof", tmp_path / "out", "--html", tmp_path / "report.html")
    assert (done.returncode, "\x1b" in done.stdout, "<script>" in done.stdout) == (0, False, True)
    script = (tmp_path / "out" / "正.smt2").read_text(encoding="ascii")
    assert "assert false" not in re.sub("^;.*", "", script, flags=re.MULTILINE)
    assert_cvc5_accepts(script)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert re.search("客.*<script>alert", unescape(page.partition("proved for tables of any size")[2]))
    assert "<script>alert" not in dcds2smv.check(spec)._repr_html_()


def test_the_same_output_and_proofs_under_any_hash_seed(tmp_path):
    def outputs(seed):
        options = ("--json", "--proof", folder := tmp_path / seed)
        done = run("check", case("any_catalogue"), *options, env={"PYTHONHASHSEED": seed})
        return done.stdout, {path.name: path.read_bytes() for path in folder.iterdir()}

    printed, files = first = outputs("1")
    assert (list(files), bool(json.loads(printed)["properties"][0]["invariant"])) == (["one_kind.smt2"], True)
    assert outputs("2") == first


def test_a_proof_replaces_only_a_generated_file(saved, tmp_path):
    spec, proof = saved(f"{GUESTS}property p: AG forall g. Seated(g) -> Guest(g);"), tmp_path / "p.smt2"
    command = ("check", spec, "--backend", "z3", "--proof", tmp_path)
    assert run(*command).returncode == 0
    generated = proof.read_text()
    proof.write_text(edited := "; mine\n" + generated)
    done = run(*command)
    assert (done.returncode, done.stdout, "--force" in done.stderr, proof.read_text()) == (2, "", True, edited)
    assert (run(*command, "--force").returncode, proof.read_text()) == (0, generated)
    assert run(*command).returncode == 0
    assert (run("check", spec, "--proof", spec).returncode, spec.read_text().startswith(GUESTS)) == (2, True)


def test_a_bounded_spec_needs_nothing_of_z3():
    done = run("check", case("travel_request"), "--backend", "auto", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert (done.returncode, "dcds2smv.engines.explicit" in done.stderr) == (1, True)
    assert not re.search(r"\bz3\b|induct", done.stderr)


@pytest.mark.parametrize(
    ("more", "formula", "warned"),
    [
        ("", "AG (Smoke() -> AX Lit())", True),
        ("final Smoke();", "AG (Smoke() -> AX Lit())", False),
        ("final !Guest(_);", "AG (Smoke() -> AX Lit())", True),
        (RELIGHT, "AG (!Lit() -> AX Lit())", False),
        ("", "AG (Smoke() -> Guest(_))", True),
    ],
)
def test_a_proof_that_a_deadlock_may_have_helped_gets_a_warning(more, formula, warned):
    report = proved(f"{CANDLE}{more} property p: {formula};")
    assert report["p"].invariant is not None
    said = ["p holds, but a deadlock cuts runs short after Enter, Blow"]
    assert [each.message for each in report.warnings] == said * warned


def test_a_scope_is_not_mistaken_for_a_deadlock():
    assert proved(f"{GUESTS}property p: AG forall g. Guest(g) -> AX Guest(g);").warnings == ()


def test_an_unproved_step_shows_the_order_of_its_numbers():
    spec = dcds2smv.loads("""relation Bid(x), Ask(x), Sold(x);
        action Offer(x in number) when x < 10 { keep *; add Bid(x); }
        action Sell(x, y) when Bid(x) & Ask(y) & 20 < y & y < x & x < 21 { keep *; add Sold(x); }
        action Demand(y in number) when true { keep *; add Ask(y); }
        property p: AG !Sold(_);""")
    database = decided_by(prover(1), spec)["p"]["unproved_step"][0]["database"]
    assert 20 < float(database["Ask"][0][0]) < float(database["Bid"][0][0]) < 21


@pytest.mark.parametrize(("counted", "most"), [("c. Loan(c, m)", 3), ("c. Loan(c, m)", 5), ("c, n. Loan(c, n)", 3)])
def test_a_capacity_that_a_guard_keeps_is_proved_and_no_smaller_one(counted, most):
    spec = dcds2smv.loads(f"""relation Member(m), Loan(c, m);
        action Join(fresh m) when true {{ keep *; add Member(m); }}
        action Borrow(any d, m) when Member(m) & atmost {most - 1} {counted} {{ keep *; add Loan(d, m); }}
        property kept: AG forall m. atmost {most} {counted};
        property smaller: AG forall m. atmost {most - 1} {counted};""")
    report = dcds2smv.check(spec, backend="z3")
    assert [result.verdict for result in report] == ["holds", "fails"]
    assert set(cvc5_replies(report["kept"].proof.script)) == {"unsat"}


def test_a_variable_may_get_its_sort_from_another_fact_of_its_effect():
    report = proved("""relation Stock(kind, amount), Opened(), Order(id, kind);
        action Open() when !Opened() { keep *; k in {'tea', 'coffee'} ~> Stock(k, 0), Opened(); }
        action Buy(fresh o, k) when Stock(k, _) { keep *; add Order(o, k); }
        property p: AG forall o, k, j. Order(o, k) & Order(o, j) -> k = j & Opened();""")
    assert report.verdict == "holds"
