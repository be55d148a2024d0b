"""Hints for what people write out of habit from NuSMV, SQL, Python and plain English."""

VARIABLE = "state lives in relations: relation State(value); init State('idle'); test it with State('idle')"
COUNT = "rows are counted with atmost and atleast, as in: atmost 2 x. R(x); there are no other aggregates"
DEADLOCK = "a state has a next step where EX true holds; freedom from deadlock is: AG EX true"

_CTL = "a CTL formula is written: property NAME: AG ...;"
_INVARIANT = "an invariant to check is written: property NAME: AG ...; one to enforce: constraint ...;"
_TABLE = "a table is declared with its columns and no types: relation Order(id, state);"
_ACTION = "a step is written: action Pay(o) when Order(o) { keep *; add Paid(o); }"
_ASSIGN = "there is no assignment; replace the row, as in: keep *; del State(_); add State('busy');"
_ADD = "to produce a fact, write add, as in: add Paid(o);"
_DELETE = "to remove a fact, write del, and keep its relation: keep *; del Order(o, _);"
_CONDITION = "a condition goes before its effect: Open() ~> add Paid(o); for an else, write another with !Open()"
_EACH = "an effect applies to every answer of its query: Order(o, 'new') ~> del Order(o, 'new');"
_GUARD = "a guard goes before the braces: action Pay(o) when Order(o) { ... }"
_COLUMN = "a column is read by its position in an atom, as in: Order(o, 'new'), or Order(o, s) & s != 'new'"
_MEMBER = "to test that a row is there, write an atom: Paid(o), or !Paid(o); Paid(_) says that there is any"
_NEW = "a new value is an input in the action's head: action Place(fresh o) when true { add Order(o); }"
_FORALL = "write: forall x. R(x) -> ..."
_EXISTS = "write: exists x. R(x) & ..."
_KEY = "a key is a statement of its own, which names its columns: key Order(id);"
_LEADS_TO = "write 'a leads to b' as G (a -> F b) in an ltl statement, or AG (a -> AF b) in a property"
_PAST = "there are no past operators; did Action(...) names the last step, and a relation can remember more"


def _by_word(hints: dict[str, str]) -> dict[str, str]:
    return {word: hint for words, hint in hints.items() for word in words.split()}


# A word, in lower case, that stands where a statement should start.
STATEMENTS = _by_word(
    {
        "module": "this looks like SMV, which dcds2smv writes but does not read; `dcds2smv examples` shows specs",
        "ctlspec spec ctl ctlstarspec": _CTL,
        "ltlspec pslspec": "an LTL formula is written: ltl NAME: G ...;",
        "invarspec invariant inv assert assertion check verify theorem safety always never ensure": _INVARIANT,
        "liveness": "a liveness property is written: property NAME: AG (... -> AF ...);",
        "invar assume axiom": "a condition that every state must meet is written: constraint ...;",
        "var vars variable variables frozenvar state int bool boolean let": VARIABLE,
        "ivar input": "an input is declared in an action's head, as in: action Set(any x, n in 1..6) when ...",
        "assign": f"first values go in init, and {_ACTION}",
        "trans next transition event operation op step def proc procedure process method": _ACTION,
        "const constant constants type enum sort domain": "constants and types are not declared; write 'open' or 3",
        "create table class entity struct record sig schema": _TABLE,
        "insert initial initially": "the first rows are listed in init, as in: init Order('a', 'new');",
        "primary unique": _KEY,
        "foreign": "a foreign key is a constraint: constraint Paid(o) -> Order(o, _);",
        "function func": "a function is a service, or a table: deterministic service price(item);",
        "predicate pred macro view": "a formula gets a name with: define Open(o) := Order(o, _) & !Paid(o);",
        "import include from use extends": "a spec is one file, and imports nothing",
    }
)

# A word, in lower case, that was read as a name but is followed by something that no name can be.
PREFIXES = _by_word(
    {
        "always globally henceforth": "write 'always' as AG in a property, or as G in an ltl statement",
        "eventually finally": "write 'eventually' as AF (or EF for 'possibly') in a property, or F in an ltl statement",
        "never": "write 'never' as AG !(...) in a property, or as G !(...) in an ltl statement",
        "next": "write 'next' as AX or EX in a property, or as X in an ltl statement",
        "once previously historically": _PAST,
        "all every each for foreach": _FORALL,
        "some there": _EXISTS,
        "no none": "write 'no' as !, as in: !Paid(_)",
        "unique lone": COUNT,
        "if": "write 'if a then b' as a -> b",
        "select": "a query is a formula over atoms, as in: Order(o, 'new') & !Paid(o)",
    }
)

# The same, at the start of an effect.
EFFECTS = _by_word(
    {
        "update set modify replace assign": _ASSIGN,
        "insert create put append": _ADD,
        "delete remove drop clear truncate": _DELETE,
        "if else elif unless case switch": _CONDITION,
        "for foreach while": _EACH,
        "when require requires pre precondition guard assume await assert": _GUARD,
        "post ensures effect do then": "an action's body lists its effects: { keep *; add Paid(o); del Order(o, _); }",
        "let var": "there are no local variables; bind one in a query: Order(o, s) ~> add Old(s);",
        "skip pass return": "an action returns nothing; one that changes nothing is: { keep *; }",
    }
)

# Rows of the table in `hints.py`.
PATTERNS = (
    (r"\bkey\s+\w+@\.", "", _KEY),
    (r"\binit\s+\w+\s*@:?=\s*[\[{]", "", "list the rows one by one: init Order('a', 'new'), Order('b', 'new');"),
    (r"\w\s*@:?=", "init", "init lists rows, with their values in the order of the columns: init State('idle');"),
    (r"\b(?i:primary|unique)\s+@|@(?i:primary|unique)\b", "relation", _KEY),
    (r"\brelation\s+\w+\s*@[\[{]|[(,]\s*\w+\s+@\w", "relation", _TABLE),
    (r"\bconstraint\s+(?i:unique|primary)\s*@", "", _KEY),
    (r"\bconstraint\s+\w+\s*@:", "", "a constraint has no name; drop it and the colon"),
    (r"\bservice\b[^;]*\)\s*@(?::|->|returns\b)", "", "a service has no type, only a range: in {'a', 'b'}, in number"),
    (r"\b(?:count|sum|len|min|max)\s*\([^;]*@(?::|\||\*|for\b|in\b)", "CLOSE", COUNT),
    (r"\w@\.(?:add|append|insert)\(|[{;]\s*@\+\s*\w|\b[A-Z]\w*\s*@\+=", "action", _ADD),
    (r"\w@\.(?:remove|discard|pop|clear)\(|[{;]\s*@-\s*[^\W\d]|\b[A-Z]\w*\s*@-=", "action", _DELETE),
    (r"\badd\s+\w+\s+@(?:to|into)\b", "", _ADD),
    (r"\bdel\s+\w+\s+@from\b", "", _DELETE),
    (r"[\w)]\s*@:=|\w@'\s*:?=|[{;]\s*\w+@(?:\.\w+|\[\w+\])\s*:?=[^;~]*;", "action", _ASSIGN),
    (r"[{;]\s*\w+\s*=\s*[^;~&|]*@;", "_LEADS_TO", _ASSIGN),
    (r"[^\W\d]\w*@\.[^\W\d]|[(,]\s*\w+\s*@[:=]", "OPEN", _COLUMN),
    (r"[^\W\d]\w*@\[\w", "EQUAL", "there are no arrays; use a relation with a column for the index: State(o, 'new')"),
    (r"\bin\s+@[A-Z]\w*\s*[^\s:.]|@not\s+in\s+[A-Z]", "", _MEMBER),
    (r"\b[A-Z]\w*\s*!?=\s*@\{\s*\}|@is\s+(?:not\s+)?empty\b", "", _MEMBER),
    (r"@(?i:is\s+(?:not\s+)?(?:null|none))\b", "", "there is no null; test for a missing row, as in !Paid(o)"),
    (r"@(?i:is|equals)\b", "EQUAL", "compare with = or !="),
    (r"@(?i:like)\b", "EQUAL", "there are no patterns; list the constants: s in {'new', 'open'}"),
    (r"@(?i:between)\b", "EQUAL", "write both bounds, 1 <= x & x <= 3, or a range of whole numbers: x in 1..3"),
    (r"@IN\b", "IN", "write in small letters, with braces: s in {'a', 'b'}"),
    (r"[(,]\s*@[*?]\s*[,)]", "", "write _ for any value"),
    (r"@\|\w+\|", "", COUNT),
    (r"\b(?:all|any)\s*\(.*@for\b|@\\[AE]\b|\b(?:forall|exists)\s*@\(", "", "write: forall x. ..., or: exists x. ..."),
    (r"\badd\b[^;]*[(,]\s*(?:new|fresh|any)\s+@\w", "action", _NEW),
    (r"\b(?:add|del)\b[^;]*\)\s*@(?:if|when|unless)\b|\bif\s*\([^;]*\)\s*@(?:\{|add\b|del\b)", "action", _CONDITION),
    (r"\b(?:add|del)\b[^;]*\)\s*@(?i:where|for)\b", "action", _EACH),
    (r"(?:->|→)\s*(?:add|del)\s+@\w", "action", f"an effect's arrow is ~>, and {_EACH}"),
    (r"@(?:then\b|do\b|begin\b|:(?!=))", "_OPEN_BRACE", "an action's effects go in braces: { keep *; add Paid(o); }"),
    (r"\bkeep\s*(?:\*\s*@(?:except\b|but\b|-)|@;)", "", "write keep *; or list relations; to empty one, del R(_);"),
    (r"@(?i:until)\b", "_AND", "write 'until' as a U b in an ltl statement, or A[a U b] in a property"),
    (r"@(?:leadsto\b|leads[ _]to\b)", "_AND", _LEADS_TO),
    (r"@~>", "ltl", _LEADS_TO),
    (r"@~>", "property", _LEADS_TO),
    (r"\b[OYHZ]\s+@[\w!]|@(?:S|since)\s", "ltl", _PAST),
    (r"@V\b", "ltl", "write 'release' as R"),
    (r"@(?i:xor)\b", "_AND", "write a xor b as !(a <-> b)"),
    (r"@\?.*:", "_AND", "write c ? a : b as (c -> a) & (!c -> b)"),
    (r"\b(?:property|ltl)\s+@['\"]", "", "a property's name is one word, with no quotes: property no_double_pay: ..."),
)  # fmt: skip
