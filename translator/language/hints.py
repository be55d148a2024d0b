"""The likely fix for a syntax error, from the text around it."""

import re

from dcds2smv.translator.language import habits
from dcds2smv.translator.language.words import STATEMENT_KEYWORDS, did_you_mean

NEGATION = "write 'not' as !"

_COUNTING = "counting takes a number, variables and a dot: atmost 3 o. Order(o, _)"
_RANGE = "a range lists at least one constant in braces, in {'a', 'b'}, has two whole numbers, in 1..6, or is: number"
_ARITHMETIC = (
    "there is no arithmetic; take the result as an input and bound it, as in (y in number) when y > x, "
    "or tabulate a few whole numbers in a relation such as Next(n, m), or count rows with atmost"
)
_COMPARISONS = "the comparisons are <, <=, > and >="
_CHAIN = "comparisons do not chain; write a < x & x < b"
_NUMERAL = "write a number as in 12, -3 or 0.5"
_INPUT = "an input is declared in the action's head, as any x, fresh x, x in {'a', 'b'}, x in 1..6 or x in number"
_PATTERNS = "list actions with commas, and give each parameter a variable or _: fair Solve(t, _), Close(_);"
_CONTEXT = 200
_HERE = "\0"

# The first entry that fits gives the hint. Each has a pattern in which @ is the place where parsing stopped,
# and a condition: the statement's keyword, or a terminal that the parser could have taken there.
_SLIPS = (
    (r"\A@(?:\{\\rtf|%PDF)", "", "this is a formatted document; save the spec as plain text"),
    (r"@\x1b\[", "", "this is a terminal's colour code; save the text without colours"),
    (r"['\"][^'\"\n]*[‘’“”][^'\"\n]*['\"]@", "", "a constant before this mixes plain and curly quotes"),
    (r"\w'@\w", "", "for an apostrophe in a constant, use double quotes or a backslash: \"it's\" or 'it\\'s'"),
    *habits.PATTERNS,
    (r"@(?:and|AND)\b|&@&|@/\\", "", "write 'and' as a single &"),
    (r"@(?:or|OR)\b|\|@\||@\\/", "", "write 'or' as a single |"),
    (r"\b(?:not|NOT)\s+@|@~(?!>)", "", NEGATION),
    (r"@", "_DEFINED_AS", "a definition reads: define Open(o) := Order(o, _) & !Paid(o);"),
    (r"\bstrongly\s*@", "", "write: strongly fair Action(...);"),
    (r"@weak(?:ly)?\s+fair", "", "fair alone means weakly fair"),
    (r"@(?i:fairness|justice|compassion)\b", "_RELATION", "write fair Action(...); or strongly fair Action(...);"),
    (r"@", "fair", _PATTERNS),
    (r"\bat(?:most|least)\s+(?:\d+\s*(?:\w+\s*)?)?@", "", _COUNTING),
    (r"\bat\s+@(?:most|least)\b|\bat_(?:most|least)\s+@", "", _COUNTING),
    (r"\bexactly\s+@\d", "", "write both bounds: (atleast 2 x. R(x)) & (atmost 2 x. R(x))"),
    (r"@not\s+in\b|@∉", "", "write 'not in' as !(x in ...)"),
    (r"@∈", "IN", "write ∈ as in"),
    (r"\bin\s*(?:@|\{\s*@\}|\{\s*\d+\s*@[.…]|\d+\s*@|\d+\s*\.\.\s*@)", "", _RANGE),
    (r"\baction\s+\w+\s*\([^()]*(?:@:|\b(?:any|fresh)\s+(?:any|fresh)\s+@\w)", "", _INPUT),
    (r"[(,]\s*(?:any|fresh)\s+@\w", "rule", _INPUT),
    (r"\bdid\s+@\w", "", "did takes an action with its arguments, as in: did Pay(o, _)"),
    (r"=@=", "", "equality is a single ="),
    (r"@(?:<=>|⇔|⟷|iff\b)", "", "write 'if and only if' as <->"),
    (r"\w\s*=@>\s*-?\d", "", _COMPARISONS),
    (r"@(?:=>|[–—−]>|[⇒⟶]|implies\b)|=@>", "", "write 'implies' as ->, with a plain hyphen"),
    (r"\d@[%€£$]|@[€£$]\d", "", "a number has no unit; write it as in 12, -3 or 0.5"),
    (r"\w *@% *\w+ *[=!<>,)&|;{]|\w\s+@mod\s", "", _ARITHMETIC),
    (r"@(?:--|/\*|%)", "", "a comment starts with # or //"),
    (r"@<>", "EQUAL", "write 'differs from' as !="),
    (r"@non[- _]deterministic", "", "write nondeterministic as one word"),
    (r"=@<|<@<|>@>", "", _COMPARISONS),
    (r"(?:(?<![-~<])>|[<≤≥])=?\s*[\w.-]+\s*@(?:[<>≤≥=≠]|!=)|=\s*[\w.-]+\s*@[<>≤≥]", "", _CHAIN),
    (r"\d@,\d|\d@\.(?!\.)|[<>=(,]\s*@\.\d|@-?[\d.]+[eE][-+]?\d", "", _NUMERAL),
    (r"[<>=(,]\s*@(?:\+|-[. ])\d|@\d+_\d", "", _NUMERAL),
    (r"\w@-\w+\s*[<>≤≥]|[<>≤≥]=?\s*\w+@-\w+\b(?!\()", "", _ARITHMETIC),
    (r"[<>=&|(,]\s*@-[^\W\d]\w*+(?!\()", "", _ARITHMETIC),
    (r"[^\W\d]{2}@-[^\W\d]{2}", "", "a name has letters, digits and _, but no hyphen"),
    (r"@-?\.?\d[\d.]*[^\W\d]", "", "a name cannot start with a digit; quote a constant that is no number"),
    (r"[\w)]\s*@(?:[+*/×÷^]|[-−](?!>))", "", _ARITHMETIC),
    (r"@−\d", "", "write a minus sign as a plain hyphen"),
    (r"@[`´«»]", "", "quote a constant with ' or \""),
    (r";\s*@;", "", "remove the extra ';'"),
    (r"@service\b", "_RELATION", "say which kind: deterministic service, nondeterministic service or fresh service"),
    (r"\bdefine\s+\w+\s*\([^()]*@['\"\d]", "", "its parameters are names; pass the constant where it is used"),
    (r"@:", "relation", "columns have names but no types"),
    (r"\binit\s*@\{|\)\s*@[&\w]", "init", "list the facts with commas: init R('a'), S('b');"),
    (r"@", "key", "name the key's columns as the relation declares them: key R(id);"),
    (r"(?:->|→|~>)[^;]*@;", "_MAPS_TO", "a rule reads: rule GUARD |-> Action(...);"),
    (r"@", "_COLON", "give it a name and a colon, as in: property safe: AG ...;"),
    (r"@in\b", "_DOT", "a quantifier has no range of its own; write: forall x. R(x) -> ..."),
    (r"@", "_DOT", "a dot ends the list of variables: forall x, y. ..."),
    (r"@(?:if|where|requires|pre)\b", "_WHEN", "a guard starts with 'when'"),
    (r"(?:~>|⇝)\s*keep\s+@", "", "keep takes no query: keep the relation, and del the rows to leave out"),
    (r"(?:~>|⇝)\s*@[!¬]", "action", "to remove a fact, write del, and keep its relation"),
    (r"\bkeep\b[^;]*@\(", "action", "keep takes names of relations, without parentheses"),
    (r"(?:~>|⇝|\badd\b|\bdel\b)[^;]*\)\s*@[&∧]", "action", "separate the facts of an effect with commas"),
    (rf"\n\s*(?:{'|'.join(STATEMENT_KEYWORDS)})\s+@", "_LEADS_TO", "the action before this lacks its '}'"),
    (r"(?:->|→)[^;{]*@;", "_LEADS_TO", "an effect's arrow is ~>, with a tilde"),
    (r"[{;]\s*(?:skip|pass|return)\s*@", "action", habits.EFFECTS["skip"]),
    (r"@[;,]", "_LEADS_TO", "to produce a fact, start the effect with 'add'; after a query, write '~>'"),
    (r"@,", "_AND", "join conditions with &"),
    (r"(?:\b(?:[AE][GFX]){2,}|\b[GFX]{2,})\s+@", "", "put a space between two operators"),
    (r"\b(?:[ae][gfx]|[AE]\s)\s*@", "property", "a CTL operator is two capitals with no space between, as in AG"),
    (r"\b[AE]\s*\(.*@U\b", "property", "until takes square brackets: A[... U ...]"),
    (r"\)\s*[WR]\([^()]*@[,)]", "ltl", "after a formula, W and R are operators; is an & missing before this atom?"),
    (r"@\)", "_SEMICOLON", "this ')' closes nothing"),
    (r"@[;{]", "CLOSE", "a '(' before this is not closed"),
)  # fmt: skip


def hint_for(text: str, position: int, statement: str, expected: set[str]) -> str | None:
    """Suggests a fix, given the keyword that opened the `statement` and the terminals `expected` next."""
    before, after = text[max(0, position - _CONTEXT) : position], text[position : position + _CONTEXT]
    for pattern, condition, hint in _SLIPS:
        applies = not condition or condition == statement or condition in expected
        if applies and re.search(pattern.replace("@", _HERE), before + _HERE + after):
            return hint
    found = re.match(r"\w+", after)
    if "_RELATION" in expected:
        return found and (habits.STATEMENTS.get(found[0].lower()) or did_you_mean(found[0], STATEMENT_KEYWORDS))
    if "OPEN" in expected and "NAME" not in expected and (name := re.search(r"(\w+)\s*\Z", before)):
        return _after_name(text, before[: name.start()].rstrip(), name[1], after, expected)
    return None


def _after_name(text: str, before: str, name: str, after: str, expected: set[str]) -> str | None:
    """Suggests a fix for a name that no `(` follows."""
    if re.search(r"\b(?:relation|action|define|service)\Z|\brelation\b[^;]*,\Z", before):
        if re.match(r"(?!when\b|in\b)\w+\s*\(", after):
            return "a name is one word; join its parts with _"
        return f"write {name}(), or {name}(a, b): a declaration always has parentheses"
    if "_COMMA" in expected and "CLOSE" in expected:
        return "separate arguments with commas, and quote a constant that has spaces or signs in it"
    if (arity := _declared_arity(text, name)) is not None:
        return f"write {name}({', '.join('_' * arity)})" + ("; _ stands for any value" if arity else "")
    if hint := (habits.EFFECTS if before.endswith(("{", ";")) else habits.PREFIXES).get(name.lower()):
        return hint
    if re.match(r"\w", after):
        return did_you_mean(name, ("exists", "forall", "keep", "add", "del"))
    if expected == {"OPEN"} or name[0].isupper():
        return f"{name} is not declared; declare it, and write its arguments in parentheses, even if there are none"
    return None


def _declared_arity(text: str, name: str) -> int | None:
    """Finds the declaration in the text, since a spec with a syntax error has no tree."""
    for statement in re.finditer(r"\brelation\b[^;]*|\b(?:action|define|service)\s+\w+\s*\([^()]*\)", text):
        if declared := re.search(rf"\b{name}\s*\(([^()]*)\)", statement[0]):
            listed = re.sub(r"\{[^{}]*\}", "", declared[1]).strip()
            return listed.count(",") + 1 if listed else 0
    return None
