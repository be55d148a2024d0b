"""The warnings for slips that would otherwise give a `holds` in silence."""

from contextlib import suppress
from pathlib import Path

import pytest

import dcds2smv
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.constant_flow import ConstantFlow
from dcds2smv.translator.language.syntax import step_relation
from dcds2smv.translator.loading import load_file, load_text
from dcds2smv.translator.simulation.random_walk import RandomWalk
from dcds2smv.translator.simulation.session import Simulation
from support.effort import trials
from support.random_nets import pnml, random_net
from support.random_numbers import random_numeric_spec
from support.random_specs import random_spec

ROOT = Path(__file__).parents[3]
SIGNS = ("can never be", "no action keeps", "that adds to", "keeps nothing", "live values only", "are two constants")

ORDERS = """
relation Order(id, state), Role(user, role), Note(text), Paid(id, how), Copy(state);
nondeterministic service typed();
nondeterministic service method() in {'card', 'cash'};
init Role('ann', 'manager');
action Place(fresh o) when true { keep *; add Order(o, 'new'), Note(typed()); }
action Close(o, s in {'cancelled', 'shipped'}) when Order(o, 'new') { keep *; del Order(o, _); add Order(o, s); }
action Pay(o) when Order(o, _) { keep *; add Paid(o, method()); Order(o, s) ~> add Copy(s); }
"""


def warnings(text):
    return [f"{each.message}; {each.hint}" for each in load_text(text).warnings]


@pytest.mark.parametrize(
    ("text", "constant", "hint"),
    [
        ("property p: AG !Order(_, 'canceled');", "canceled", "did you mean 'cancelled'?"),
        ("property p: AG !Order(_, 'New');", "New", "did you mean 'new'?"),
        ("property p: AG !Order(_, 'finished');", "finished", "only 'new', 'cancelled' or 'shipped'"),
        ("property p: AG !(Order(_, 'finished') & Copy(_));", "finished", "only 'new', 'cancelled' or 'shipped'"),
        ("action A() when Order(_, 'card') { keep *; }", "card", "only 'new', 'cancelled' or 'shipped'"),
        ("property p: AG (Order(_, 3) -> AF Copy(_));", "3", "only 'new'"),
        ("property p: AG forall o. !Order('new', o);", "new", "wrong order"),
        ("property p: AG !Copy('shiped');", "shiped", "'shipped'?"),
        ("property p: AG !Paid(_, 'cards');", "cards", "'card'?"),
        ("ltl p: G !did Close(_, 'canceled');", "canceled", "'cancelled'?"),
        ("property p: AG forall s. Order(_, s) -> s != 'canceled';", "canceled", "'cancelled'?"),
        ("property p: AG forall s. Order(_, s) | Copy(s) -> AX !('canceled' = s);", "canceled", "'cancelled'?"),
        ("property p: AG !exists s. Order(_, s) & s in {'new', 'canceled'};", "canceled", "'cancelled'?"),
        ("define Is(o, s) := Order(o, s); property p: AG !Is(_, 'canceled');", "canceled", "'cancelled'?"),
        ("define Off(s) := s = 'canceled'; constraint Order(_, s) -> !Off(s);", "canceled", "'cancelled'?"),
        ("constraint !Order(_, 'canceled');", "canceled", "'cancelled'?"),
        ("final Order(_, 'canceled');", "canceled", "'cancelled'?"),
        ("action A(u) when Role(u, 'manger') { keep *; }", "manger", "'manager'?"),
        ("action A() when true { keep *; Order(o, 'canceled') ~> add Note(o); }", "canceled", "'cancelled'?"),
        ("action A() when true { keep *; del Order(_, 'canceled'); }", "canceled", "'cancelled'?"),
        ("action A(s) when Copy(s) { keep *; s = 'canceled' ~> add Note(s); }", "canceled", "'cancelled'?"),
        ("action A(s) when Copy(s) { keep *; } fair A('canceled');", "canceled", "'cancelled'?"),
        ("action A(any s) when Copy(s) { keep *; add Copy(s); } property p: EF Copy('nwe');", "nwe", "'new'"),
    ],
)
def test_a_constant_that_cannot_be_there(text, constant, hint):
    (found,) = warnings(ORDERS + text)
    assert found.lstrip("'").startswith(constant)
    assert "can never be" in found
    assert hint in found


@pytest.mark.parametrize(
    "text",
    [
        "property p: AG !Note('null');",
        "property p: AG !(Order(_, 'card') & Copy(_));",
        "relation Old(s); init Old('unshipped'); property p: AG !Order(_, 'unshipped');",
        "relation Next(a, b); init Next('a', 'b'), Next('b', 'c'); property p: AG forall x. !Next(x, 'a');",
        "property p: AG !Order('new', _);",
        "property p: !Role('bob', 'manager');",
        "property p: EF Copy('shipped') & EF did Close(_, 'shipped');",
        "property p: AG forall s. Order(_, s) -> s in {'new', 'cancelled', 'shipped', 'lost'};",
        "property p: AG forall s. Copy(s) -> exists s. Note(s) & s = 'other';",
        "action A(s) when Copy(s) | s = 'none' { keep *; s = 'none' ~> add Note(s); }",
        "action A(any s) when true { keep *; add Copy(s); } property p: EF Copy('canceled');",
        "action A(s) when Note(t) & s = t { keep *; add Copy(s); } property p: EF Copy('canceled');",
        "action A() when true { keep *; live(s) ~> add Copy(s); } property p: EF Copy('ann');",
        "define Is(s) := s = 'card'; property p: AG forall s. (Copy(s) -> !Is(s)) & (Paid(_, s) -> Is(s));",
        "relation N(n); init N(0); action A(n in 1..3) when true { keep *; add N(n); } property p: AG !N(4);",
    ],
)
def test_a_constant_that_can_be_there_or_is_meant_not_to(text):
    assert warnings(ORDERS + text) == []


@pytest.mark.parametrize("spelling", ["canceled", "Cancelled", "can_celled"])
def test_two_spellings_in_one_column(spelling):
    (found,) = warnings(ORDERS + f"action A(o) when Order(o, _) {{ keep *; add Order(o, '{spelling}'); }}")
    assert found.startswith(f"'{spelling}' and 'cancelled' are two constants in the column state of Order")


@pytest.mark.parametrize(
    ("first", "second"), [("filed", "filled"), ("locked", "unlocked"), ("stage1", "stage11"), ("AA", "AAA")]
)
def test_similar_words_in_one_column(first, second):
    assert warnings(f"relation S(s); init S('{first}'); action A() when S(_) {{ add S('{second}'); }}") == []


def test_constants_flow_along_a_chain_in_any_order():
    links = "".join(f"action A{n}(x) when R{n + 1}(x) {{ keep *; add R{n}(x); }}" for n in range(50))
    declarations = "".join(f"relation R{n}(x);" for n in range(51))
    flow = ConstantFlow(load_text(f"{declarations} relation S(x); init R50('a'), S('b'); {links}"))
    assert flow.constants_in([("R0", 0)]) == ["a"]


PLACE = "relation Order(id), Charge(id, order), Paid(id);\n"
ONCE = "property p: AG forall o. atmost 1 c. Charge(c, o);"
PAY = "action Pay(o, fresh c) when Order(o) { add Charge(c, o), Paid(o); }\n"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "action Place(any o) when true { add Order(o); }" + PAY + ONCE,
            "no action keeps anything, so Charge never has more than one row",
        ),
        (
            "init Order('a');" + PAY + "property p: AG forall o, c, d. Charge(c, o) & Charge(d, o) -> c = d;",
            "no action keeps anything, so Charge never has more than one row",
        ),
        ("init Order('a'); key Charge(order);" + PAY, "no action keeps anything, so Charge never has more"),
        ("init Order('a'), Order('b');" + PAY, "no action keeps anything, so the first step forgets all 2 rows"),
        (
            "action Place(any o) when true { add Order(o); }" + PAY + "property p: AG forall o. Paid(o) -> !Order(o);",
            "no action keeps anything, so Paid and Order never have rows at the same time",
        ),
        (
            "action Place(fresh o) when true { add Order(o); }" + PAY,
            "no action keeps anything, so each Place forgets all earlier rows of Order",
        ),
        (
            "action Place(any o) when !Order(o) { add Order(o); }" + PAY,
            "no action keeps anything, so each Place forgets all earlier rows of Order",
        ),
        (
            "init Order('a');" + PAY.replace("{", "{ keep Order;") + ONCE,
            "no action keeps Charge, so Charge never has more than one row",
        ),
        ("init Order('a');" + PAY + "property p: AG atmost 2 c. Charge(c, _);", "no action keeps anything, so Charge"),
        (
            "action Place(fresh o) when true { keep *; add Order(o); }" + PAY.replace("{", "{ keep Order;") + ONCE,
            "no action that adds to Charge keeps Charge, so Charge never has more than one row",
        ),
        (
            "action Place(fresh o) when true { add Order(o); }" + PAY.replace("{", "{ keep *;"),
            "Place keeps nothing, so it forgets all earlier rows of Order",
        ),
        (
            "action Place(fresh o) when true { keep *; add Order(o); }" + PAY.replace("Paid(o)", "Paid(o), Order(o)"),
            "Pay keeps nothing, so it forgets all earlier rows of Order",
        ),
    ],
)
def test_a_missing_keep(text, warning):
    (found,) = warnings(PLACE + text)
    assert found.startswith(warning)


@pytest.mark.parametrize("claim", ["atmost 1 p. Pc(p, 'crit')", "!(Pc(1, 'crit') & Pc(2, 'crit'))"])
def test_a_table_that_each_step_cuts_to_one_row(claim):
    (found,) = warnings(f"""relation Pc(p, s); init Pc(1, 'idle'), Pc(2, 'idle');
    action Enter(p) when Pc(p, 'idle') {{ add Pc(p, 'crit'); }}
    action Leave(p) when Pc(p, 'crit') {{ add Pc(p, 'idle'); }} property p: AG {claim};""")
    assert "Pc never has more than one row after the first step" in found


@pytest.mark.parametrize(
    "text",
    [
        "relation Cur(v); action Set(any v) when true { add Cur(v); } property p: AG atmost 1 v. Cur(v);",
        """relation Light(c); key Light(c); action Set(c in {'r', 'g'}) when true { add Light(c); }
        property p: AG forall a, b. Light(a) & Light(b) -> a = b; property q: AG !(Light('r') & Light('g'));""",
        """relation Log(o), Msg(o); action Send(fresh o) when true { keep Log; add Msg(o); }
        action Take(o) when Msg(o) { keep Log; add Log(o); } property p: AG atmost 1 o. Msg(o);""",
        """relation Cart(u, i), User(u); action Login(any u) when true { add User(u); }
        action Add(u, any i) when User(u) { keep *; add Cart(u, i); }""",
        """relation Cart(i), Session(s); action Login(fresh s) when true { add Session(s); }
        action Add(any i) when Session(_) { keep *; add Cart(i); }""",
        """relation Light(c); init Light('red');
        action Go() when Light('red') { add Light('green'); } action Reset() when true { add Light('red'); }
        property p: AG atmost 1 c. Light(c);""",
        """relation Held(by); action Take(fresh p) when !Held(_) { add Held(p); } action Free() when Held(_) { }
        property p: AG forall p, q. Held(p) & Held(q) -> p = q;""",
        """relation Open(case), Done(case); init Open('a');
        action Finish(c) when Open(c) { add Done(c); } action Again(c) when Done(c) { add Open(c); }
        property p: AG forall c. !(Open(c) & Done(c));""",
        """relation R(x); action Put(fresh x) when true { R(y) ~> R(y); add R(x); }
        property p: AG atmost 2 x. R(x);""",
        """relation Reading(v), Alarm(); action Sense(v in number) when true { add Reading(v); }
        action Ring() when Reading(v) & v > 9 { add Alarm(); }""",
        """relation Job(id), Mode(m); action Add(fresh j) when true { keep *; add Job(j); }
        action Reset() when true { add Mode('idle'); }""",
    ],
)
def test_keeping_nothing_on_purpose(text):
    assert warnings(text) == []


INVOICES = """
relation Invoice(id, customer, amount);
define Class(a, k) := a <= 1000 & k = 'low' | a >= 1000 & k = 'high';
action Receive(fresh i, any c, a in number) when !Invoice(_, _, _) { keep *; add Invoice(i, c, a); }
"""


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("property p: AG forall a. Invoice(_, _, a) -> atmost 1 k. Class(a, k);", "init Known('low'), Known('high');"),
        ("property p: AG forall a. Invoice(_, _, a) -> exists k. Class(a, k);", "exists any k."),
        ("property p: AG forall a. Invoice(_, _, a) -> Class(a, _);", "a variable for _"),
        ("property p: AG forall a, j, k. Invoice(_, _, a) & Class(a, j) & Class(a, k) -> j = k;", "forall any j, k."),
        ("property p: forall k. k in {'low', 'high'} -> EF exists a. Class(a, k) & Invoice(_, _, a);", "forall any k."),
        ("constraint Invoice(_, _, a) & Class(a, j) & Class(a, k) -> j = k;", "init Known"),
        ("action A() when Invoice(_, _, a) & exists k. Class(a, k) { keep *; }", "init Known"),
    ],
)
def test_a_quantifier_that_misses_constants(text, fix):
    (found,) = warnings(INVOICES + text)
    assert "ranges over the live values only, so it misses 'low' and 'high'" in found
    assert fix in found


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("property p: AG forall a. Invoice(_, _, a) -> exists any k. Class(a, k);", "holds"),
        ("property p: AG forall a. forall any j, k. Invoice(_, _, a) & Class(a, j) & Class(a, k) -> j = k;", "fails"),
        (
            "relation Known(k); init Known('low'), Known('high');"
            "property p: AG forall a. Invoice(_, _, a) -> atmost 1 k. Class(a, k);",
            "fails",
        ),
    ],
)
def test_the_advised_fix_finds_the_constants(text, verdict):
    spec = load_text(INVOICES + text)
    assert spec.warnings == ()
    assert dcds2smv.check(spec, backend="builtin").properties[0].verdict == verdict


@pytest.mark.parametrize(
    "text",
    [
        "property p: EF exists x. x = 'null' & !Class(1, 'low');",
        "property p: AG forall k. Invoice(_, k, _) & Class(1, k) -> false;",
        "property p: AG forall k. k = 'low' | k = 'high' | !Class(1, 'low');",
        "action A(k) when Invoice(_, _, a) & Class(a, k) { keep *; } property p: EF exists k. did A(k) & Class(1, k);",
    ],
)
def test_a_quantifier_that_needs_no_constant(text):
    assert warnings(INVOICES + text) == []


@pytest.mark.parametrize("guest", ["fresh w", "any w", "w in number"])
@pytest.mark.parametrize("staff", ["w in {'alice', 'bob'}", "w in 1..2"])
def test_constants_in_a_column_that_also_gets_other_values(staff, guest):
    text = f"""relation Owner(who), Blocked(who); init Blocked('eve'), Blocked(9);
    action Staff({staff}) when !Owner(_) {{ keep *; add Owner(w); }}
    action Guest({guest}) when !Owner(_) {{ keep *; add Owner(w); }}
    property p: EF exists w. {staff} & !Blocked(w);"""
    assert warnings(text) == []


TAKEN = "relation Taken(s, by); action Take(s in 1..2, fresh c) when !Taken(s, _) { keep *; add Taken(s, c); }"
TAGGED = INVOICES + "relation Tag(k); action Mark(k in {'low', 'high'}) when true { keep *; add Tag(k); }"


@pytest.mark.parametrize(
    "text",
    [
        TAKEN + "property p: AG forall s. s in 1..2 -> Taken(s, _);",
        TAKEN + "action Close() when !exists s. s in 1..2 & !Taken(s, _) { keep *; }",
        """relation Free(s); init Free(1), Free(2); action Take(s) when Free(s) { keep *; del Free(s); }
        property p: AG forall s. s in 1..2 -> Free(s);""",
        TAGGED + "property p: AG forall a. Invoice(_, _, a) -> atmost 1 k. Class(a, k);",
        TAGGED + "property p: AG forall a, k. Invoice(_, _, a) & Class(a, k) -> Tag(k);",
    ],
)
def test_a_quantifier_that_misses_constants_at_times(text):
    (found,) = warnings(text)
    assert "whenever no row holds the value" in found


@pytest.mark.parametrize(
    "text",
    [
        TAKEN + "property p: AG !exists s. s in {'secret', 'key'};",
        TAKEN + "relation Seat(s); init Seat(1), Seat(2); property p: EF forall s. s in 1..2 -> Taken(s, _);",
        TAKEN + "relation Seat(s); init Seat(1), Seat(2); property p: AG forall s. s in 1..2 -> Seat(s);",
        TAKEN + "property p: AG forall s. s in 1..2 -> EF !live(s);",
        TAGGED + "property p: AG forall a, k. Invoice(_, _, a) & live(k) & Class(a, k) -> Tag(k);",
    ],
)
def test_a_quantifier_that_means_the_live_constants(text):
    assert warnings(text) == []


def test_no_example_model_or_conformance_case_gets_one_of_these():
    folders = [ROOT / "examples", ROOT / "benchmarks", ROOT / "tests" / "conformance"]
    paths = [path for folder in folders for path in folder.rglob("*.dcds") if "invalid" not in path.parts]
    specs = [load_file(path) for path in paths if "expect warning" not in path.read_text("utf-8")]
    specs += [load_text(dcds2smv.load(path).source.text) for path in (ROOT / "examples").glob("*.pnml")]
    assert len(specs) > 100
    assert [str(each) for spec in specs for each in spec.warnings if any(sign in each.message for sign in SIGNS)] == []


@pytest.mark.parametrize("generate", [random_spec, random_numeric_spec])
def test_the_flow_misses_no_constant_of_a_random_run(generate):
    seen = 0
    for seed in range(trials(180)):
        spec = load_text(generate(seed))
        flow, simulation = ConstantFlow(spec), Simulation(spec, dcds2smv.Limits())
        walk = RandomWalk(simulation, seed)
        with suppress(LimitError):
            while simulation.length < 6 and walk.advance():
                step = simulation.last_step()
                for relation, row in (*step.facts, (step_relation(step.action), step.arguments)):
                    for position, value in enumerate(row):
                        seen += 1
                        column = relation, position
                        assert flow.may_hold(column, value) if value in spec.constants else flow.is_open(column), seed
    assert seen > 100


def test_no_imported_net_gets_a_warning():
    for seed in range(trials(480)):
        net = dcds2smv.loads(pnml(random_net(seed, data=True), seed), "net.pnml")
        assert not any(sign in each for each in warnings(net.source.text) for sign in SIGNS), seed
