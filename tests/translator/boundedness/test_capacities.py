"""Inputs, counts and the advice. The search for growth confirms each expectation."""

from pathlib import Path

import pytest

from dcds2smv.reports.boundedness import boundedness_dot, boundedness_json, boundedness_text
from dcds2smv.translator.boundedness.analysis import CAPACITIES, GR_ACYCLICITY, WEAK_ACYCLICITY, analyze_boundedness
from dcds2smv.translator.loading import load_file, load_text

HEADER = """
relation R(x), S(x), P(x, y), Fixed(x); init Fixed('a'), Fixed('b');
fresh service id(); deterministic service d(x); deterministic service judge(x) in {'a', 'b'};
"""


def go(parameters, guard, effects, name="Go"):
    return f"action {name}({parameters}) when {guard} {{ keep *; {effects} }}\n"


FEW = "constraint atmost 2 x. R(x);"
FEW_IDS = "constraint atmost 2 x. P(x, _);"
ADD = go("any p", "true", "add R(p);", "Add")
OPEN = go("fresh p, any q", "true", "add P(p, q);", "Open")
MARK = go("p", "R(p)", "add S(p);", "Mark")
MOVE = go("p", "R(p)", "del R(p); add S(p);", "Move")

BOUNDED = {
    "finite input": (WEAK_ACYCLICITY, go("p in 1..3", "true", "add R(p), S(d(p));")),
    "input that the guard finds": (WEAK_ACYCLICITY, go("any p", "Fixed(p)", "add R(d(p));")),
    "input that is only compared": (WEAK_ACYCLICITY, go("fresh p", "true", "Fixed(x) & x != p ~> R(x);")),
    "input that replaces": (GR_ACYCLICITY, go("any p", "true", "del R(_); add R(p);")),
    "constraint": (CAPACITIES, ADD + FEW),
    "constraint through a definition": (CAPACITIES, ADD + "define D(x) := R(x); constraint !atleast 3 y. D(y);"),
    "constraint on all values": (CAPACITIES, ADD + MOVE + "constraint atmost 5 x. live(x);"),
    "constraint for each value": (
        CAPACITIES,
        go("p, any q", "Fixed(p)", "add P(p, q);") + "constraint atmost 2 y. P(x, y);",
    ),
    "guard": (CAPACITIES, go("any p", "atmost 2 x. R(x)", "add R(p);")),
    "guard on two stages": (CAPACITIES, go("", "atmost 2 x. R(x) | S(x)", "add R(id());") + MOVE),
    "guard for each value": (CAPACITIES, go("p, any q", "Fixed(p) & atmost 1 y. P(p, y)", "add P(p, q);")),
    "fresh identifiers": (CAPACITIES, OPEN + FEW_IDS),
    "guard on fresh identifiers": (CAPACITIES, go("any q", "atmost 2 x. P(x, _)", "add P(id(), q);")),
    "unused identifiers": (CAPACITIES, go("any p, any q", "!P(p, _)", "add P(p, q);") + FEW_IDS),
    "updates": (CAPACITIES, OPEN + FEW_IDS + go("p, q, any r", "P(p, q)", "del P(p, q); add P(p, r);")),
    "marks that go with the row": (CAPACITIES, ADD + FEW + MARK + go("p", "R(p)", "del R(p), S(p);")),
}
GROWING = {
    "any": ADD,
    "fresh": go("fresh p", "true", "add R(p);"),
    "through the guard": go("any p, q", "q = p", "add R(q);"),
    "through the query": go("any p", "true", "x = p ~> R(x);"),
    "one rule leaves it open": go("any p", "Fixed(p)", "add R(p);") + "rule true |-> Go(q);",
    "history of an input": go("any p", "true", "del R(_); add R(d(p));"),
    "history with finite answers": go("any p", "true", "add R(judge(p));"),
    "history under a capacity": ADD + FEW + go("p", "R(p)", "del R(p); add S(judge(p));"),
    "lower bound": go("any p", "atleast 1 x. Fixed(x)", "add R(p);") + "constraint atleast 0 x. R(x);",
    "some rows counted": ADD + "constraint atmost 2 x. R(x) & Fixed(x);",
    "rows with a constant counted": OPEN + "constraint atmost 2 x. P(x, 'a');",
    "the diagonal counted": OPEN + "constraint atmost 2 x. P(x, x);",
    "conditional constraint": ADD + "constraint S(_) -> atmost 2 x. R(x);",
    "constraint for each of many": OPEN + "constraint atmost 2 y. P(x, y);",
    "one case unguarded": go("any p", "(atmost 2 x. R(x)) | Fixed(_)", "add R(p);"),
    "guard on another action": go("any p", "atmost 2 x. R(x)", "add R(p);") + ADD,
    "guard on the first stage": go("any p", "atmost 2 x. R(x)", "add R(p);") + MOVE,
    "guard for each of many": go("any p, fresh q", "atmost 1 y. P(p, y)", "add P(p, q);"),
    "reused identifiers": go("p in {1}, any q", "true", "add P(p, q);") + FEW_IDS,
    "two rows for one": OPEN + FEW_IDS + go("p, q, fresh r", "P(p, q)", "del P(p, q); add P(p, r), P(p, id());"),
    "marks that stay": ADD + FEW + MARK + go("p", "R(p)", "del R(p);"),
    "marks made on leaving": ADD + FEW + go("p", "R(p)", "del R(p), S(p); add S(p);"),
}


@pytest.mark.parametrize("name", BOUNDED)
def test_bounded(name, grows):
    criterion, text = BOUNDED[name]
    result = analyze_boundedness(spec := load_text(HEADER + text))
    assert (result.criterion, boundedness_json(result)["advice"]) == (criterion, None)
    assert not grows(spec)


@pytest.mark.parametrize("name", GROWING)
def test_growing_until_the_advice_is_followed(name, grows, check_obstacle, advised):
    result = analyze_boundedness(spec := load_text(text := HEADER + GROWING[name]))
    assert not result.certified and grows(spec, 8)
    check_obstacle(result)
    assert analyze_boundedness(load_text(advised(text, result))).certified


def test_a_capacity_on_identifiers_covers_their_data_and_their_marks():
    assert analyze_boundedness(load_file(Path(__file__).parents[2] / "conformance/inputs/any_and_fresh.dcds")).certified


def test_the_reports_name_the_input_and_the_lines():
    text = HEADER + go("any other, any p, q", "q = p", "add R(q), S(judge(q));")
    result = analyze_boundedness(spec := load_text(text))
    report = boundedness_text(spec, result)
    assert "input p -> call history of judge, in Go" in report
    assert "line 3 with\n    nondeterministic service judge(x) in {'a', 'b'};" in report
    assert report.endswith("\n    constraint atmost 3 x. R(x);")
    assert [edge["input"] for edge in boundedness_json(result)["obstacle"]["carries"]] == ["p"]
    assert "Go: input p" in boundedness_dot(spec, result)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (HEADER + ADD + MARK, ["constraint atmost 3 x. R(x);"]),
        (HEADER + ADD + "init R(1), R(2), R(3), R(4);", ["constraint atmost 7 x. R(x);"]),
        ("relation T(any, b);" + go("any p", "true", "add T(p, p);"), ["constraint atmost 3 x1, x2. T(x1, x2);"]),
        (
            "".join(f"relation T{i}(x);" + go("any p", "true", f"add T{i}(p);", f"Go{i}") for i in range(8)),
            [f"constraint atmost 3 x. T{i}(x);" for i in range(8)],
        ),
    ],
    ids=["the cause only", "initial rows", "reserved column", "many"],
)
def test_the_lines_to_add(text, lines):
    assert boundedness_json(analyze_boundedness(load_text(text)))["advice"] == {"add": lines, "replace": []}


def test_no_advice_for_a_relation_that_no_formula_can_name():
    result = analyze_boundedness(load_text("relation live(x);" + go("any p", "true", "add live(p);")))
    assert (result.certified, result.advice) == (False, None)
