"""Writes syntax nodes back as text, on one line."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import listed

_BINDER, _IFF, _IMPLIES, _OR, _AND, _UNTIL, _PREFIX = range(7)
_MOST_LISTED = 6


def quote(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    delimiter = '"' if "'" in text and '"' not in text else "'"
    return delimiter + printable(text.replace("\\", "\\\\").replace(delimiter, "\\" + delimiter)) + delimiter


def some_of(constants: Sequence[str], conjunction: str) -> str:
    """Lists the first few constants, as in: 'a', 'b' or 'c'."""
    shown = list(map(quote, constants[:_MOST_LISTED]))
    return listed([*shown, "others"] if len(constants) > _MOST_LISTED else shown, conjunction)


def written_name(variable: str) -> str:
    """Returns the name in the spec: variables renamed apart carry a suffix after an apostrophe."""
    return variable.partition("'")[0]


def show_term(term: s.Term) -> str:
    match term:
        case s.Variable(name):
            return written_name(name)
        case s.Constant(text):
            return text if term.bare else quote(text)
        case s.Call(service, arguments):
            return _applied(service, arguments)
        case s.Wildcard():
            return "_"
    assert_never(term)


def _applied(name: str, terms: Iterable[s.Term]) -> str:
    return f"{name}({', '.join(map(show_term, terms))})"


def _show_range(members: list[str]) -> str:
    first = int(members[0]) if members[0].removeprefix("-").isdecimal() and len(members[0]) < 20 else 0
    if len(members) > 3 and members == [str(first + i) for i in range(len(members))]:
        return f"{members[0]}..{members[-1]}"
    return f"{{{', '.join(members)}}}"


def show_service(service: s.Service) -> str:
    answers = f" in {_show_range(list(map(quote, service.range)))}" if service.range else ""
    return f"{service.kind.value} service {service.name}({', '.join(service.parameters)}){answers};"


def show_fair(pattern: s.Fair) -> str:
    return f"{'strongly ' if pattern.strong else ''}fair {_applied(pattern.action, pattern.terms)};"


def show_formula(formula: s.Formula, context: int = _BINDER) -> str:
    level, text = _show(formula)
    return f"({text})" if level < context else text


def _show(formula: s.Formula) -> tuple[int, str]:
    match formula:
        case s.Truth(value):
            return _PREFIX, str(value).lower()
        case s.Atom(relation, terms) | s.Use(_, relation, terms):
            return _PREFIX, _applied(relation, terms)
        case s.Live(terms):
            return _PREFIX, _applied("live", terms)
        case s.Equal(terms):
            return _UNTIL, " = ".join(map(show_term, terms))
        case s.Compare(terms, operator):
            return _UNTIL, " ".join([show_term(terms[0]), operator, *map(show_term, terms[1:])])
        case s.Not(s.Equal(terms)):
            return _UNTIL, " != ".join(map(show_term, terms))
        case s.AtLeast(count, variables, body):
            return _BINDER, f"atleast {count} {', '.join(map(written_name, variables))}. {show_formula(body)}"
        case s.Not(s.AtLeast(count, variables, body)) if count:
            return _BINDER, f"atmost {count - 1} {', '.join(map(written_name, variables))}. {show_formula(body)}"
        case s.Member(parts):
            pairs = [part.terms for part in parts if isinstance(part, s.Equal)]
            return _UNTIL, f"{show_term(pairs[0][0])} in {_show_range([show_term(member) for _, member in pairs])}"
        case s.Not(body):
            return _PREFIX, "!" + show_formula(body, _PREFIX)
        case s.And(parts):
            return _AND, " & ".join([show_formula(part, _AND) for part in parts])
        case s.Or(parts):
            return _OR, " | ".join([show_formula(part, _OR) for part in parts])
        case s.Implies(left, right):
            return _IMPLIES, f"{show_formula(left, _OR)} -> {show_formula(right, _IMPLIES)}"
        case s.Iff(left, right):
            return _IFF, f"{show_formula(left, _IMPLIES)} <-> {show_formula(right, _IFF)}"
        case s.Quantifier(universal, variables, body, any_value):
            if all(written_name(variable) == "_" for variable in variables):
                return _show(body)
            keyword = ("forall" if universal else "exists") + (" any" if any_value else "")
            return _BINDER, f"{keyword} {', '.join(map(written_name, variables))}. {show_formula(body)}"
        case s.Temporal("U" | "W" | "R" as operator, (left, right)):
            return _UNTIL, f"{show_formula(left, _PREFIX)} {operator} {show_formula(right, _UNTIL)}"
        case s.Temporal(operator, (left, right)):
            return _PREFIX, f"{operator[0]}[{show_formula(left, _IFF)} U {show_formula(right)}]"
        case s.Temporal(operator, parts):
            return _PREFIX, f"{operator} {show_formula(parts[0], _PREFIX)}"
        case s.Fixpoint(greatest, name, body):
            return _BINDER, f"{'nu' if greatest else 'mu'} {written_name(name)}. {show_formula(body)}"
        case s.FixpointVariable(name):
            return _PREFIX, written_name(name)
    assert_never(formula)


def as_written(spec: s.Spec, node: s.Node) -> list[str]:
    """Returns the lines of the node's source text, safe to put in a one-line comment each."""
    text = spec.source.text[node.span.start : node.span.end]
    return [printable(" ".join(line.split("\t")).strip()) for line in text.split("\n") if line.strip()]
