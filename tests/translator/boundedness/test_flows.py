"""One small spec for each way that values flow. The search for growth confirms each expectation."""

import pytest

from dcds2smv.translator.boundedness.analysis import (
    GR_ACYCLICITY,
    GR_PLUS_ACYCLICITY,
    ROW_COUNTING,
    WEAK_ACYCLICITY,
    analyze_boundedness,
)
from dcds2smv.translator.loading import load_text

HEADER = """
relation R(x), S(x), P(x, y), Fixed(x), Mode(m), Flag();
nondeterministic service n(); nondeterministic service f(x); nondeterministic service g(x, y); fresh service id();
deterministic service d(x); deterministic service judge(x) in {'a', 'b'}; nondeterministic service pick() in {'a'};
init R('a'), P('a', 'b'), Fixed('a'), Fixed('b'), Mode('idle'), Flag();
"""


def go(effects, guard="true", parameters="", name="Go"):
    return f"action {name}({parameters}) when {guard} {{ {effects} }}\n"


SUBMIT = go("keep *; del Mode('idle'); add Mode('busy'), S(id());", "Mode('idle')", name="Submit")
START = go("keep *; del Fixed(p); add P(p, id());", "Fixed(p)", "p", name="Start")

BOUNDED = {
    "copies only": (WEAK_ACYCLICITY, go("keep *; R(x) & S(y) ~> P(x, y); P(x, _) ~> R(x), S(x);")),
    "finite range": (WEAK_ACYCLICITY, go("keep *; add R(pick()); R(x) ~> R(judge(x));")),
    "call into another column": (WEAK_ACYCLICITY, go("keep *; P(x, _) ~> P(x, d(x));")),
    "join with a settled column": (WEAK_ACYCLICITY, go("keep *; R(x) & Fixed(x) ~> R(d(x));")),
    "settled parameter": (WEAK_ACYCLICITY, go("keep *; add R(d(p));", "R(p) & Fixed(p)", "p")),
    "negated atom": (WEAK_ACYCLICITY, go("keep *; Fixed(x) & !S(x) ~> S(d(x));")),
    "replacement": (GR_ACYCLICITY, go("P(x, y) ~> P(g(x, y), f(x));")),
    "replacement by cases": (GR_ACYCLICITY, go("P(x, 'a') ~> P(f(x), 'b'); P(x, 'b') ~> P(x, 'a');")),
    "parameter is one value": (GR_ACYCLICITY, go("add R(p), R(f(p));", "R(p)", "p")),
    "mixed services": (GR_ACYCLICITY, go("keep Fixed, S; add R(n()); Fixed(x) ~> S(d(x));")),
    "one-off action": (GR_ACYCLICITY, SUBMIT + go("keep *; S(x) ~> R(d(x));")),
    "one-off effect": (GR_ACYCLICITY, go("keep S; Flag() ~> S(n());")),
    "overwriting": (GR_ACYCLICITY, go("keep *; del S(_); add S(n());")),
    "flush": (GR_PLUS_ACYCLICITY, go("add S(n());") + go("keep S;", name="Wait")),
    "flush far upstream": (GR_PLUS_ACYCLICITY, go("add R(n());") + go("keep R, S; R(x) ~> S(x);", name="Move")),
    "guard wants it empty": (GR_PLUS_ACYCLICITY, go("keep *; add S(n());", "!S(_)") + go("keep *;", name="Wait")),
    "unused variable beside a column": (
        GR_PLUS_ACYCLICITY,
        go("keep *; add S(n());", "!exists x, y. S(x)") + go("keep *;", name="Wait"),
    ),
    "once between flushes": (GR_PLUS_ACYCLICITY, SUBMIT + go("add Mode('idle');", "Mode('busy')")),
    "key": (ROW_COUNTING, "key P(x);" + go("keep *; del P(p, _); add P(p, n());", "Fixed(p)", "p")),
    "update in place": (ROW_COUNTING, go("keep *; del R(p); add R(f(p));", "R(p)", "p")),
    "slots run out": (ROW_COUNTING, START),
    "slots come back": (ROW_COUNTING, START + go("keep *; del P(p, q); add Fixed(p);", "P(p, q)", "p, q")),
    "status as a slot": (
        ROW_COUNTING,
        SUBMIT + go("keep *; del S(p), Mode('busy'); add Mode('idle');", "S(p) & Mode('busy')", "p"),
    ),
}

UNBOUNDED = {
    "keep": go("keep S; add S(n());"),
    "fresh": go("keep *; add S(id());"),
    "parameter": go("add R(d(p));", "R(p)", "p"),
    "equality with a parameter": go("x = p ~> R(d(x));", "R(p)", "p"),
    "second rule": go("keep *; add R(d(p));", "Fixed(p)", "p") + "rule R(y) |-> Go(y);",
    "second rule uses nothing up": SUBMIT + "rule Flag() |-> Submit();",
    "live in a guard": go("add R(d(p));", "live(p)", "p"),
    "quantified guard": go("add R(d(p));", "!(forall y. R(y) -> y != p)", "p"),
    "shadowed variable": go("keep Fixed; R(x) & (exists x. Fixed(x)) ~> R(d(x));"),
    "disjunction": go("keep Fixed; Fixed(x) | R(x) ~> R(d(x));"),
    "join multiplies calls": go("keep Fixed; R(x) & Fixed(y) ~> R(g(x, y));"),
    "join multiplies rows": go("keep Fixed; P(x, y) & Fixed(z) ~> P(g(x, y), z);"),
    "constant feeds a replacement": go("add R('a'); R(x) ~> R(f(x));"),
    "finite range feeds a replacement": go("add R(pick()); R(x) ~> R(f(x));"),
    "history of a finite range": go("add R(n()); R(x) ~> S(judge(x));"),
    "flush spares the history": go("add R(n());") + go("keep R; R(x) ~> S(d(x));", name="Ask"),
    "flush does not stop doubling": go("add R('a');") + go("R(x) ~> R(x), R(f(x));", name="Double"),
    "flush that need not happen": go("add S(n());") + go("keep S; add S(n());", name="More"),
    "pool through parameters": go("keep *; del R(p); add S(p), R(n());", "R(p)", "p"),
    "two rows for one": go("keep *; del R(p); add R(n()), R(id());", "R(p)", "p"),
    "conditional deletion": go("keep *; !Flag() ~> del R(p); add R(n());", "R(p)", "p"),
    "deletion of another row": go("keep *; del R(p); add R(n());", "Fixed(p)", "p"),
    "deleted row is copied anyway": go("keep R; del R(p); R(x) ~> R(x); add R(n());", "R(p)", "p"),
    "status comes back for nothing": SUBMIT + go("keep *; del Mode('busy'); add Mode('idle');", "Mode('busy')"),
    "status from a service": go("keep S; add S(n()), R(pick());", "R('a')"),
    "key on new values": "key P(x);" + go("keep *; add P(id(), 'a');"),
    "guard wants part of it empty": go("keep *; add P(n(), id());", "!exists x. P(x, x)"),
}


@pytest.mark.parametrize("name", BOUNDED)
def test_certified(name, grows):
    criterion, text = BOUNDED[name]
    spec = load_text(HEADER + text)
    assert analyze_boundedness(spec).criterion == criterion
    assert not grows(spec)


@pytest.mark.parametrize("name", UNBOUNDED)
def test_not_certified(name, grows, check_obstacle):
    spec = load_text(HEADER + UNBOUNDED[name])
    result = analyze_boundedness(spec)
    assert not result.certified
    check_obstacle(result)
    assert grows(spec)


def test_edges_name_their_action_and_line():
    text = """relation In(x), Store(x); fresh service id();
        action Read() when true { keep Store;
          add In(id()); }
        action Save(p) when In(p) { keep Store;
          add Store(p); }"""
    result = analyze_boundedness(load_text(text))
    found = [(str(e.source), str(e.target), e.action, e.line, e.special) for e in result.obstacle.carries]
    assert found == [("any step", "In.x", "Read", 3, True), ("In.x", "Store.x", "Save", 5, False)]
    assert list(map(str, result.dataflow.nodes)) == ["In", "Store", "any step"]


@pytest.mark.parametrize(("closing", "criterion"), [("add R0(n());", GR_ACYCLICITY), ("R1499(x) ~> R0(d(x));", None)])
def test_a_graph_deeper_than_the_stack(closing, criterion):
    relations = ", ".join(f"R{i}(x)" for i in range(1500))
    chain = " ".join(f"R{i}(x) ~> R{i + 1}(x);" for i in range(1499))
    text = f"relation {relations}; nondeterministic service n(); deterministic service d(x);" + go(chain + closing)
    assert analyze_boundedness(load_text(text)).criterion == criterion
