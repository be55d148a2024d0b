"""The spec's text for a net's variables and guards. Each variable is a relation with one row."""

from collections.abc import Mapping
from decimal import Decimal

from dcds2smv.translator.language.numerals import spelt
from dcds2smv.translator.language.printer import quote
from dcds2smv.translator.nets.guards import accesses, comparisons
from dcds2smv.translator.nets.integers import Choices
from dcds2smv.translator.nets.names import Names, string_speller
from dcds2smv.translator.nets.net import TRUE, Access, Comparison, Guard, Literal, Net, Transition, Type, Variable
from dcds2smv.translator.nets.places import Firing


class Data:
    """The text for a net's variables. In a guard, a relation's name also stands for its value before the step."""

    def __init__(self, net: Net, choices: Mapping[tuple[str, str], Choices], names: Names) -> None:
        self._variables, self._choices, self._spelling = net.variables, choices, string_speller()
        self.relations = {name: names.new(name, "v") for name in net.variables}
        self._inputs = {name: names.new(f"new_{relation}") for name, relation in self.relations.items()}

    def initial_facts(self) -> list[str]:
        return [f"{self.relations[name]}({self._term(each.initial)})" for name, each in self._variables.items()]

    def add_to(self, firing: Firing, transition: Transition) -> None:
        read = (side for test in comparisons(transition.guard) if not _is_lookup(test) for side in accesses(test))
        for name in dict.fromkeys(side.variable for side in read if not side.written):
            firing.conditions.append(f"{self.relations[name]}({self.relations[name]})")
        guard = transition.guard
        parts = guard.parts if not isinstance(guard, Comparison) and guard.operator == "&" else (guard,)
        firing.conditions += [self._formula(part, "&") for part in parts]
        for name in transition.writes:
            self._write(self._variables[name], transition, firing)

    def _write(self, variable: Variable, transition: Transition, firing: Firing) -> None:
        relation, new = self.relations[variable.name], self._inputs[variable.name]
        firing.deleted.append(f"{relation}(_)")
        firing.added.append(f"{relation}({new})")
        match variable.type:
            case Type.REAL:
                firing.inputs.append(f"{new} in number")
                for operator, bound in ((">=", variable.least), ("<=", variable.most)):
                    firing.conditions += [] if bound is None else [f"{new} {operator} {spelt(bound)}"]
            case Type.INTEGER:
                values, sample = self._choices[transition.id, variable.name]
                listed = f"{{{', '.join(map(str, values or [0]))}}}"
                is_interval = not sample and len(values) > 2
                firing.inputs.append(f"{new} in {f'{values[0]}..{values[-1]}' if is_interval else listed}")
                firing.conditions += [] if values else ["false"]
            case Type.BOOLEAN:
                firing.inputs.append(f"{new} in {{'false', 'true'}}")
            case _:
                firing.inputs.append(f"any {new}")

    def _formula(self, guard: Guard, within: str) -> str:
        if isinstance(guard, Comparison):
            left, operator, right = guard
            if _is_lookup(guard):
                return f"{'!' if operator == '!=' else ''}{self.relations[left.variable]}({self._term(right)})"
            text = f"{self._term(left)} {operator} {self._term(right)}"
            return f"({text})" if within == "!" else text
        if not guard.parts:
            return "true" if guard == TRUE else "false"
        parts = [self._formula(part, guard.operator) for part in guard.parts]
        if guard.operator == "!":
            return f"!{parts[0]}"
        text = f" {guard.operator} ".join(parts)
        return text if within == "|" else f"({text})"

    def _term(self, term: Access | Literal) -> str:
        if isinstance(term, Access):
            return (self._inputs if term.written else self.relations)[term.variable]
        if isinstance(term.value, Decimal):
            return spelt(term.value)
        return quote(term.value if term.type is Type.BOOLEAN else self._spelling(term.value))


def _is_lookup(test: Comparison) -> bool:
    """Tells whether the test can be written as a single atom."""
    return not test.left.written and test.operator in ("=", "!=") and isinstance(test.right, Literal)
