"""Large, deep and mangled input. Where the work could be exponential, finishing at all is the test of speed."""

import re
from random import Random

import pytest

from dcds2smv.translator import loading
from dcds2smv.translator.language.logic import classify
from dcds2smv.translator.language.parser import MAX_ERRORS, MAX_NESTING
from dcds2smv.translator.language.printer import show_formula
from dcds2smv.translator.language.source import SpecError
from dcds2smv.translator.loading import load_file, load_text
from dcds2smv.translator.semantics.interpreter import Move, initial_state
from support.effort import only_in_a_long_run, trials
from support.random_specs import random_spec
from support.walks import enabled_moves

HEAD = "relation R(x); init R('a'), R('b');\n"
NAMES = [f"x{i}" for i in range(2000)]
ATOMS = " & ".join(f"R({name})" for name in NAMES)
CHAIN = " & ".join(Random(0).sample([f"x{i} = x{i + 1}" for i in range(1999)], 1999))


def nested(pattern, times, core="R('a')"):
    for level in range(times):
        core = pattern.replace("%", str(level)).replace("@", core)
    return core


@only_in_a_long_run
def test_a_hundred_thousand_facts_with_a_key():
    facts = ", ".join(f"T({i}, 'v')" for i in range(100_000))
    assert len(load_text(f"relation T(id, v); key T(id); init {facts};").initial) == 100_000


@pytest.mark.parametrize(
    "query", [" & ".join(["R('a')"] * 2000), ATOMS, f"{CHAIN} & R(x0)"], ids=["ground", "variables", "equalities"]
)
def test_a_guard_of_two_thousand_atoms(query):
    spec = load_text(f"{HEAD} action Go() when {query} {{ keep R; }}")
    assert enabled_moves(spec, initial_state(spec)) == [Move("Go", ())]


@pytest.mark.parametrize(
    "formula",
    [ATOMS, f"exists {', '.join(NAMES)}. {ATOMS}", f"{ATOMS} -> live(x1999)"],
    ids=["universal", "existential", "premise"],
)
def test_a_constraint_of_two_thousand_atoms(formula):
    assert len(load_text(f"{HEAD} constraint {formula};").constraints) == 1


@pytest.mark.parametrize(
    ("pattern", "levels"),
    [("!!@", 2), ("forall x%. @", 1), ("forall x%. exists y%. @", 2), ("exists x%. R(x%) & (@)", 2),
     ("R('a') <-> (@)", 1), ("R('c') | (R('a') & (@))", 2)],
)  # fmt: skip
def test_nesting_up_to_the_limit_and_no_further(pattern, levels):
    formula = nested(pattern, MAX_NESTING // levels)
    spec = load_text(f"{HEAD} constraint {formula}; action Go() when {formula} {{ keep R; }} property p: {formula};")
    assert enabled_moves(spec, initial_state(spec)) == [Move("Go", ())]
    assert load_text(f"{HEAD} property p: {show_formula(spec.properties['p'].formula)};").properties == spec.properties
    with pytest.raises(SpecError, match="nested deeper"):
        load_text(f"{HEAD} property p: !({formula});")


def test_temporal_nesting_up_to_the_limit():
    formula = nested("mu Z%. forall x%. <> (Z% | R(x%) & @)", MAX_NESTING // 5)
    assert classify(load_text(f"{HEAD} property p: {formula};").properties["p"]) == "muLP"


@pytest.mark.parametrize(
    "text",
    [
        "property p: " + "(" * 10**6,
        "property p: " + "!" * 5000 + "true;",
        "rule true |-> " + nested("f(@)", 2000) + ";",
    ],
    ids=["parentheses", "negations", "calls"],
)
def test_far_past_the_nesting_limit(text):
    with pytest.raises(SpecError, match="nested deeper"):
        load_text(HEAD + text)


def test_a_query_that_would_take_exponential_time_to_check():
    guard = nested("(R(x%) <-> @)", 60, " & ".join(f"x{i} = y" for i in range(60)))
    with pytest.raises(SpecError, match="too intricate"):
        load_text(f"{HEAD} action Go() when {guard} {{}}")


def test_a_constraint_that_would_take_exponential_time_to_evaluate(monkeypatch):
    monkeypatch.setattr(loading, "_BASE_WORK", 10_000)
    formula = nested("forall x%. R(x%) -> @", 45, f"live({', '.join(NAMES[:45])})")
    with pytest.raises(SpecError, match="passes the limit"):
        load_text(f"{HEAD} constraint {formula};")


def test_messages_stay_few_and_short():
    with pytest.raises(SpecError) as caught:
        load_text("init R(;\n" * 1000)
    assert len(caught.value.diagnostics) == MAX_ERRORS
    with pytest.raises(SpecError) as caught:
        load_text(f"init {'R' * 10**5}(1);")
    assert len(str(caught.value)) < 2000


def mangled(seed):
    random = Random(seed)
    words = re.findall(r"\w+|\s+|.", random_spec(seed % 50))
    strays = [*"'\"\\(){}[];.,_#\n\0\r‘”μ∀\u0301\u2028", "any", "live", "U", "mu Z.", "f(1)", "keep *", "<->", ""]
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(words))
        words[at : at + random.choice([0, 1, 1, 1, 5])] = [random.choice(random.choice([words, strays]))]
    data = "".join(words).encode(random.choice(["utf-8"] * 9 + ["utf-16"]))
    return data[: random.randrange(len(data))] if random.random() < 0.1 else data


def test_mangled_specs_load_or_are_refused_at_a_real_place(tmp_path):
    path, refused = tmp_path / "mangled.dcds", 0
    for seed in range(tries := trials(600)):
        path.write_bytes(data := mangled(seed))
        try:
            load_file(path)
        except SpecError as error:
            refused += 1
            assert error.diagnostics
            assert all(1 <= d.line <= len(data) + 1 and d.column >= 1 for d in error.diagnostics)
            assert not any("something else" in d.message for d in error.diagnostics)
    assert tries / 2 < refused < tries
