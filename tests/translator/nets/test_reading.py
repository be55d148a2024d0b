"""What the reader takes, and how it refuses the rest."""

import pytest

import dcds2smv
from support.nets import CLAIM, net, variable

PLAIN = net("t: i -> o")
NUMBERS = [variable("x", "Real"), variable("m", "Integer"), variable("n", "Integer"), variable("s", "String")]


def read(text):
    return dcds2smv.loads(text, "net.pnml").legend.net


def errors(text):
    with pytest.raises(dcds2smv.SpecError) as caught:
        read(text)
    return [(each.line, each.message) for each in caught.value.diagnostics]


def test_namespaces_pages_references_and_the_only_sink():
    found = read("""<p:pnml xmlns:p="http://www.pnml.org/version-2009/grammar/pnml"><p:net><p:page>
        <p:place id="a"><p:initialMarking><p:text> 2 </p:text></p:initialMarking></p:place><p:transition id="t"/>
        <p:page><p:referencePlace id="r" ref="rr"/><p:referencePlace id="rr" ref="a"/><p:place id="b"/>
          <p:referenceTransition id="rt" ref="t"/>
          <p:arc source="r" target="rt"><p:inscription><p:value>Default,2</p:value></p:inscription></p:arc>
          <p:arc source="t" target="b"><p:name><p:text>an arc</p:text></p:name></p:arc>
        </p:page></p:page></p:net></p:pnml>""")
    assert [(place.initial, place.final) for place in found.places.values()] == [(2, 0), (0, 1)]
    assert {place: link.gain for place, link in found.transitions["t"].links().items()} == {"a": -2, "b": 1}


@pytest.mark.parametrize(("tokens", "expected"), [(0, {"i": 0, "o": 1}), (3, {"i": 3, "o": 0})])
def test_a_listed_final_marking_counts_unless_it_is_empty(tokens, expected):
    listed = f'<finalmarkings><marking><place idref="i"><text>{tokens}</text></place></marking></finalmarkings>'
    assert {id_: each.final for id_, each in read(net("t: i -> o", extra=listed)).places.items()} == expected


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-8", "utf-16"), ("ISO-8859-2", "iso-8859-2")],
)
def test_encodings_and_any_file_name(declared, encoding, tmp_path):
    text = "\n" + CLAIM.read_text(encoding="utf-8").replace("UTF-8", declared).replace("Pay<", "Płać<")
    (tmp_path / "net.xml").write_text(text, encoding=encoding, newline="\r\n")
    assert "Płać" in dcds2smv.load(tmp_path / "net.xml").actions


def test_every_offending_transition_is_named_with_its_guard():
    guards = {
        "a": "x + 1 > 2",
        "b": "m' > n",
        "c": "abs(x) > 1",
        "d": 's < "k"',
        "e": "y > 1",
        "f": "x >",
        "g": "x == s",
    }
    found = errors(net(*(f"{name}: i -> o if {guard}" for name, guard in guards.items()), variables=NUMBERS))
    assert [line for line, _ in found] == list(range(2, 23, 3))
    for (name, guard), (_, message) in zip(guards.items(), found, strict=True):
        assert message.startswith(f"the transition {name} cannot be translated")
        assert message.endswith(guard)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not well-formed"),
        ("<html/>", "no PNML"),
        (PLAIN[:-9], "not well-formed"),
        ("<pnml><net/><net/></pnml>", "2 nets"),
        ('<!DOCTYPE pnml [<!ENTITY e "text">]>' + PLAIN, "never expanded"),
        ('<!DOCTYPE pnml SYSTEM "net.dtd">' + PLAIN.replace('id="t"', 'id="t" guard="&e;"'), "never expanded"),
        (net(extra="<page>" * 100 + "</page>" * 100), "limit of 100"),
        (net(extra="<place/>" * 2000), "limit of 2,000"),
        (net(f"t: i -> o if {'!' * 5000}true"), "limit of 40"),
        (PLAIN.replace("<net>", '<net type="http://www.pnml.org/version-2009/grammar/symmetricnet">'), "high-level"),
        (net(extra='<transition id="u"><condition><text>x gt 1</text></condition></transition>'), "u has <condition>"),
        (net(extra='<place id="p"><capacity><value>2</value></capacity></place>'), "capacity 2"),
        (net("t: i -> o", extra='<transition id="u"><priority><value>2</value></priority></transition>'), "priority"),
        (net("t: i -> o", extra='<arc source="i" target="t"><type value="transfer"/></arc>'), "type transfer"),
        (net("t: i -> o", extra='<arc source="t" target="i" type="inhibitor"/>'), "must start at a place"),
        (net(extra='<arc source="i" target="o"/>'), "joins two places"),
        (net(extra='<arc source="i" target="gone"/>'), "'gone'"),
        (net(extra='<referencePlace id="r" ref="r"/><arc source="i" target="r"/>'), "leads to no node"),
        (net(extra='<place id="i"/>'), "already"),
        (net("t: 0*i -> o"), "weight"),
        (net("t: i -> i 60*o"), "weigh at most 32"),
        (net("t: i -> o p").replace('<finalMarking tokens="1"/>', ""), "o, p all lack"),
        (net(variables=[variable("x", "Real", maxValue="1,5")]), "1,5"),
        (net(variables=[variable("n", "Integer", initialValue="1.5")]), "not an integer"),
        (net("t: i -> o if d > 0", variables=[variable("d", "java.util.Date")]), "cannot be compared"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(text, message):
    assert message in errors(text)[0][1]


def test_a_long_chain_of_brackets_is_not_deep():
    guard = "(" * 300 + "x > 0" + " && x > 0)" * 300
    assert len(read(net(f"t: i -> o if {guard}", variables=NUMBERS)).transitions["t"].guard.parts) == 301
