"""The search for clauses and for deep bugs, on specs of a natural size."""

import dcds2smv
from support.corpus import ROOT
from support.replay import assert_shows_verdict

MODELS = ROOT / "benchmarks" / "models"


def result_of(path, name):
    (result,) = dcds2smv.check(path, properties=name).to_json()["properties"]
    return result


def test_a_status_column_takes_one_clause_for_all_its_constants():
    result = result_of(MODELS / "travel.dcds", "advance_cleared")
    assert result["verdict"] == "holds"
    assert len(result["invariant"]) <= 4
    assert any(" in {" in clause for clause in result["invariant"])


def test_a_clause_can_say_that_a_value_exists_which_only_a_guard_has_seen():
    result = result_of(MODELS / "rbac.dcds", "authorised")
    assert result["verdict"] == "holds"
    assert any("exists" in clause for clause in result["invariant"])


def test_a_clause_can_join_two_relations_that_no_formula_joins():
    assert result_of(MODELS / "resharding.dcds", "never_lost")["verdict"] == "holds"


def test_a_bug_beyond_the_scopes_is_shown_without_idle_steps(tmp_path):
    path = tmp_path / "two_pallets.dcds"
    path.write_text(
        (MODELS / "warehouse.dcds").read_text().replace("!Reserved(_, o) & !Loaded(_, o)", "!Reserved(_, o)")
    )
    result = result_of(path, "one_pallet")
    assert result["verdict"] == "fails"
    assert len(result["witness"]["steps"]) <= 20
    assert_shows_verdict(dcds2smv.load(path), result)
