import re
from pathlib import Path

import pytest

from dcds2smv.translator.boundedness.analysis import analyze_boundedness
from dcds2smv.translator.loading import load_file

CORPUS = Path(__file__).parents[2] / "conformance"


def cases(expectation):
    paths = [p for p in sorted(CORPUS.glob("*/*.dcds")) if re.search(f"# expect {expectation}", p.read_text("utf-8"))]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


@cases("certified yes")
def test_certified(path):
    result = analyze_boundedness(load_file(path))
    assert result.certified
    assert result.obstacle is None


@cases("(certified no|unbounded)")
def test_not_certified(path, check_obstacle):
    result = analyze_boundedness(load_file(path))
    assert not result.certified
    assert result.criterion is None
    check_obstacle(result)


@cases("unbounded")
def test_the_search_for_growth_catches_the_unbounded(path, grows):
    assert grows(load_file(path), 40)


@pytest.mark.parametrize(
    ("name", "criterion"),
    [("travel_audit", "weak acyclicity"), ("state_bounded", "GR-acyclicity"), ("travel_request", "GR+-acyclicity")],
)
def test_the_simplest_criterion_is_named(name, criterion):
    assert analyze_boundedness(load_file(CORPUS / "paper" / f"{name}.dcds")).criterion == criterion
