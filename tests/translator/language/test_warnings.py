from pathlib import Path

import pytest

from dcds2smv.translator.loading import load_file, load_text

PAPER = sorted((Path(__file__).parents[2] / "conformance" / "paper").glob("*.dcds"))
HEAD = "relation R(x); init R('idle'); action Wait() when true { keep R; }\n"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("relation Q(x);", "never used"),
        ("fresh service id();", "never used"),
        ("relation Q(x); property p: Q(_);", "always empty"),
        ("relation live(x); init live(1);", "reserved"),
        ("property p: forall x. R(_);", "quantified but never used"),
        ("action Go() when R(_) {}", "forgets all of it"),
        ("action Go() when R(x) { R(x) ~> R(x); }", "not the x of the guard"),
        ("action Go() when R(idle) { keep R; }", "is a variable here"),
        ("action Go(p) when R(p) { p = idle ~> R(p); }", "is a variable here"),
        ("constraint R(idle) | true;", "is a variable here"),
        ("init R('it’s'), R(\"it's\");", "look alike"),
    ],
)
def test_a_likely_slip_gives_one_warning(text, warning):
    (found,) = load_text(HEAD + text).warnings
    assert warning in found.message
    assert found.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "action Go() when R(_) { keep R; del R(_); }",
        "action Go() when R(_) { add R('busy'); }",
        "action Go(idle) when R(idle) { keep R; }",
        "action Go() when true { R(idle) ~> R(idle); }",
        "action Go(x) when R(x) { R(x) ~> R(x); }",
        "constraint forall idle. R(idle);",
    ],
)
def test_what_is_meant_gives_none(text):
    assert load_text(HEAD + text).warnings == ()


@pytest.mark.parametrize("path", PAPER, ids=lambda path: path.stem)
def test_the_papers_specs_are_clean(path):
    assert load_file(path).warnings == ()


def test_an_empty_file():
    assert [warning.message for warning in load_text("# nothing\n").warnings] == ["this file has no statements"]
