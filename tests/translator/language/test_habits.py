"""What people write out of habit from other languages gets a hint that names the real fix."""

import pytest

import dcds2smv

HEAD = "relation Order(id, state), Paid(id), Open(); init Order('a', 'new'), Paid('a'), Open();\n"


def hints(text, name="spec.dcds"):
    with pytest.raises(dcds2smv.SpecError) as caught:
        dcds2smv.loads(text, name)
    return [f"{each.message}; {each.hint}" for each in caught.value.diagnostics]


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("MODULE main\nVAR x : boolean;\nASSIGN init(x) := FALSE;\nCTLSPEC AG x", "looks like SMV"),
        ("CTLSPEC AG !Paid(_);", "property NAME: AG"),
        ("SPEC AG !Paid(_)", "property NAME: AG"),
        ("LTLSPEC NAME p := G !Paid(_);", "ltl NAME: G"),
        ("INVARSPEC !Paid(_);", "property NAME: AG"),
        ("invariant safe: !Paid(_);", "property NAME: AG"),
        ("INVAR !Paid(_);", "constraint ..."),
        ("VAR state : {a, b};", "relation State(value)"),
        ("TRANS next(x) = x;", "action Pay(o) when"),
        ("CREATE TABLE Item (id INT PRIMARY KEY);", "relation Order(id, state)"),
        ("foreign key Paid(id) references Order(id);", "constraint Paid(o) ->"),
        ("relation Item(id int, name text);", "no types"),
        ("relation Line Item(id);", "one word"),
        ("relation Item;", "write Item()"),
        ("init count = 0;", "init State('idle')"),
        ("init Paid(new york);", "quote a constant"),
        ("key Order.id;", "key Order(id)"),
        ("nondeterministic service pick(): int;", "no type"),
        ("action Go(o) when o.state = 'new' { keep *; }", "Order(o, 'new')"),
        ("action Go(o) when state[o] = 'new' { keep *; }", "no arrays"),
        ("action Go(o) when o in Paid { keep *; }", "write an atom"),
        ("action Go(o) when Order(o, s) & s is not null { keep *; }", "no null"),
        ("action Go(o) when Order(o, *) { keep *; }", "write _"),
        ("action Go(o) when Order(o, _):\n  keep *;", "in braces"),
        ("action Go(o) { require Order(o, _); keep *; }", "a guard goes before the braces"),
        ("property p: always Paid(_) -> Open();", "as AG"),
        ("property p: never Paid(_);", "AG !("),
        ("property p: AG for all o. Paid(o);", "forall x."),
        ("property p: AG some o. Paid(o);", "exists x."),
        ("property p: AG count(o: Paid(o)) <= 1;", "atmost"),
        ("property p: AG state != 'error';", "relation State(value)"),
        ("property p: AG !deadlock;", "AG EX true"),
        ("ltl p: G (Open() -> eventually Paid(_));", "F in an ltl"),
        ("ltl p: Open() until Paid(_);", "a U b"),
        ("ltl p: Open() ~> Paid(_);", "G (a -> F b)"),
        ("ltl p: G F Open;", "write Open()"),
        ("ltl p: G F Paid;", "write Paid(_)"),
        ("ltl p: G F Closed;", "Closed is not declared"),
        ("\x1b[32mfinal Open();", "colour code"),
        ("constraint one: atmost 1 o. Paid(o);", "has no name"),
    ],
)
def test_a_statement(text, fix):
    (found,) = hints(HEAD + text)
    assert fix in found


@pytest.mark.parametrize(
    ("effect", "fix"),
    [
        ("state := 'busy';", "no assignment"),
        ("state = 'busy';", "no assignment"),
        ("next(state) := 'busy';", "no assignment"),
        ("o.state = 'paid';", "no assignment"),
        ("UPDATE Order SET state = 'paid' WHERE id = o;", "no assignment"),
        ("INSERT INTO Paid VALUES (o);", "add Paid(o)"),
        ("Paid.add(o);", "add Paid(o)"),
        ("DELETE FROM Paid WHERE id = o;", "write del"),
        ("del Paid;", "write Paid(_)"),
        ("if Open() { add Paid(o); } else { del Paid(o); }", "Open() ~> add"),
        ("add Paid(o) if Open();", "Open() ~> add"),
        ("for x in Paid { del Paid(x); }", "every answer of its query"),
        ("add Paid(new id);", "fresh o"),
        ("keep all;", "keep *;"),
    ],
)
def test_an_effect(effect, fix):
    (found,) = hints(f"{HEAD}action Go(o) when Order(o, _) {{ keep *; {effect} }}")
    assert fix in found


@pytest.mark.parametrize("prefix", ["", "bpmn:", "semantic:"])
def test_a_bpmn_diagram_is_recognised(prefix):
    text = f'<?xml version="1.0"?><{prefix}definitions><{prefix}process id="p"/></{prefix}definitions>'
    (found,) = hints(text, "orders.bpmn")
    assert "this is a BPMN diagram" in found
    assert "convert it to a Petri net" in found


def test_an_empty_net_file():
    (found,) = hints("\n", "net.pnml")
    assert "the file is empty" in found


@pytest.mark.parametrize("first", [10**30, 10**120, -(10**120) - 2], ids=["31 digits", "121 digits", "negative"])
def test_a_short_range_of_huge_integers(first):
    spec = dcds2smv.loads(f"nondeterministic service f() in {first}..{first + 4};")
    assert spec.services["f"].range == tuple(str(first + n) for n in range(5))


def test_a_range_beyond_pythons_limit_on_digits():
    stem = "7" * 5000
    assert len(dcds2smv.loads(f"nondeterministic service f() in {stem}0..{stem}4;").services["f"].range) == 5
    assert "digits in all" in hints(f"nondeterministic service f() in {stem}0000..{stem}9999;")[0]
