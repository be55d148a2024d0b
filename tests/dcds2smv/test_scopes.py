"""`--scope` on each command, and what `check` says of the scopes that it searched by itself."""

import json

import pytest

import dcds2smv
from support.checkers import run_nusmv, verdicts_by_name
from support.command import run
from support.engines import decided_by, scopes

GUESTS = """relation Guest(name), Note(text), Lit();
nondeterministic service typed();
action Enter(fresh g) when !Guest(g) { keep *; add Guest(g); }
"""
COUNTED = f"""{GUESTS}
property two: AG forall a, b, c. Guest(a) & Guest(b) & Guest(c) -> a = b | a = c | b = c;
property one: AG forall a, b. Guest(a) & Guest(b) -> a = b;
property goes_on: AG EX true;
"""
OPEN = f"""{GUESTS}
action Leave(g) when Guest(g) {{ keep *; del Guest(g); }}
action Jot() when true {{ keep *; del Note(_); add Note(typed()); }}
property can_empty: AG EF !Guest(_);
"""
# Crowd gets there in one step with four values. With one value it takes three.
SHORT_CUT = """relation Guest(name), Lit(), One(), Two(); fresh service id(n);
action First() when true { keep *; add One(); }
action Second() when One() { keep *; add Two(); }
action Third() when Two() { keep *; add Lit(); }
action Crowd() when true { keep *; add Guest(id(1)), Guest(id(2)), Guest(id(3)), Guest(id(4)); }
action Light() when Guest(g) & Guest(h) & g != h { keep *; add Lit(); }
property p: AG !Lit();
"""


def searched(text, **budgets):
    return decided_by(scopes(2000), dcds2smv.loads(text), **budgets)["p"]


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
def test_check_says_that_the_verdicts_are_those_of_the_scope(reduction, saved):
    done = run("check", saved(COUNTED), "--scope", 2, "--reduce", reduction)
    assert (done.returncode, done.stdout.count("this is the verdict with up to 2 guests")) == (1, 3)
    assert [line.split()[0] for line in done.stdout.splitlines() if " (mu" in line] == ["holds", "fails", "fails"]
    assert "no action can run" not in done.stdout
    assert "deadlock cuts" not in done.stderr


def test_a_scope_that_leaves_nothing_out_is_not_mentioned():
    spec = dcds2smv.loads(f"{COUNTED}constraint atmost 2 g. Guest(g);")
    report = dcds2smv.check(spec, scope=2, backend="builtin")
    assert [result.scope for result in report] == [None] * 3
    assert report["goes_on"].witness.stuck


@pytest.mark.parametrize("reduction", ["none", "symmetry", "full"])
def test_a_constant_that_the_sort_never_meets_counts_like_any_value(reduction):
    text = """relation Note(text), Mode(m); nondeterministic service typed(); init Mode('on');
        action Jot() when Mode('on') { keep *; add Note(typed()); }
        property p: AG forall x, y. Note(x) & Note(y) -> x = y;"""
    options = {"scope": 1, "reduce": reduction, "backend": "builtin"}
    assert dcds2smv.check(dcds2smv.loads(text), **options).verdict == "holds"
    met = dcds2smv.loads(f"{text} property meets: EF Note('on');")
    assert dcds2smv.check(met, properties="p", **options).verdict == "fails"


def test_explore_counts_the_smaller_system(saved):
    counts = json.loads(run("explore", saved(COUNTED), "--scope", 3, "--reduce", "symmetry", "--json").stdout)
    assert [counts[key] for key in ("states", "transitions", "deadlocks", "complete")] == [4, 3, 0, True]
    assert counts["scope"]["size"] == 3


@pytest.mark.nusmv
@pytest.mark.parametrize("reduction", ["none", "full"])
def test_export_and_explain(reduction, saved):
    spec, options = saved(COUNTED), ("--scope", 2, "--reduce", reduction)
    assert run("export", spec, *options).returncode == 0
    model = spec.with_suffix(".smv")
    assert "up to 2 guests" in model.read_text()
    assert verdicts_by_name(model) == {"spec_two": True, "spec_one": False, "spec_goes_on": False}
    done = run("explain", spec, "-", *options, input=run_nusmv(model))
    assert (done.returncode, done.stdout.count("Enter(#"), "no action can run" in done.stdout) == (0, 4, False)
    assert "scope" in done.stdout


@pytest.mark.parametrize("command", ["export", "explore"])
def test_a_limit_offers_a_scope(command, saved):
    done = run(command, saved(COUNTED))
    assert (done.returncode, "--scope 3" in done.stdout + done.stderr) == (3, True)


@pytest.mark.parametrize("options", [{"scope": -1}, {"scope": 2, "backend": "z3"}], ids=str)
def test_bad_usage(options):
    with pytest.raises(dcds2smv.UsageError, match="scope"):
        dcds2smv.check(dcds2smv.loads(COUNTED), **options)


@pytest.mark.parametrize(
    ("more", "in_scope"),
    [
        ("property p: AG EX true;", "fails"),
        ("property p: AG (Guest(_) -> EX did Enter(_));", "fails"),
        ("ltl p: G X did Enter(_);", "fails"),
        ("ltl p: G F did Enter(_);", "fails"),
        ("property p: EF AX false;", "holds"),
        ("action Wait() when true { keep *; } fair Enter(_); ltl p: G F did Enter(_);", "fails"),
        ("action Wait() when true { keep *; } strongly fair Enter(_); property p: AG AF did Enter(_);", "fails"),
    ],
)
def test_what_only_a_full_table_causes_is_no_verdict(more, in_scope):
    result = searched(GUESTS + more)
    assert (result["verdict"], result["scope"]["verdict"], result["witness"]) == ("unknown", in_scope, None)


def test_a_loop_that_needs_no_full_table_is_a_verdict():
    result = searched(GUESTS + "action Wait() when true { keep *; } ltl p: G F did Enter(_);")
    assert (result["verdict"], result["witness"]["steps"][-1]["action"]) == ("fails", "Wait")


def test_a_short_cut_outside_the_scope_is_found_or_admitted():
    witness = searched(SHORT_CUT)["witness"]
    assert ([step["action"] for step in witness["steps"][1:]], "shortest" in witness) == (["Crowd", "Light"], False)
    witness = searched(SHORT_CUT, shortening=1)["witness"]
    assert (len(witness["steps"]), witness["shortest"]) == (4, False)


def test_an_unknown_says_how_far_it_holds():
    (result,) = dcds2smv.check(dcds2smv.loads(OPEN))
    assert (result.verdict, result.scope.verdict) == ("unknown", "holds")
    assert f"holds with up to {result.scope.size} guests" in result.reason


def test_a_relation_with_a_short_name_gives_no_noun():
    spec = dcds2smv.loads("relation A(x); action Add(fresh x) when !A(x) { keep *; add A(x); } property p: AG true;")
    assert str(dcds2smv.check(spec, scope=3, backend="builtin")["p"].scope) == "holds with up to 3 values"


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_scope_survives_a_timeout(jobs, saved):
    """A coach stops the search without a scope. The third guest brings in a guard that takes for ever."""
    pigeons = " & ".join([*(f"R(x{i})" for i in range(12)), *(f"x{i} != x{j}" for i in range(12) for j in range(i))])
    spec = saved(f"""{OPEN} relation R(x); fresh service id(n);
        action Coach() when true {{ keep *; add {", ".join(f"Guest(id({n}))" for n in range(6))}; }}
        action Dig() when atleast 3 g. Guest(g) {{ keep *; add {", ".join(f"R({n})" for n in range(11))}; }}
        action Roost() when {pigeons} {{ keep *; add Lit(); }}
        property other: AG EF exists x. Note(x) & x != 1;""")
    done = run("check", spec, "--json", "--jobs", jobs, "--max-values", 5, "--timeout", 3)
    result = json.loads(done.stdout)["properties"][0]
    assert (done.returncode, "--timeout" in result["reason"], result["scope"]["verdict"]) == (3, True, "holds")
