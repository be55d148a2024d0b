"""Lays out a symbolic model as an SMV file, and reads its states back from a trace."""

import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from dcds2smv import templates
from dcds2smv.backends.naming import identifiers
from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.specifications import SpecificationWriter, balanced
from dcds2smv.backends.nusmv.traces import ForeignTrace
from dcds2smv.backends.nusmv.writer import Specification, comment
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op
from dcds2smv.translator.semantics.database import Fact, show_applied, show_value
from dcds2smv.translator.semantics.interpreter import GroundCall
from dcds2smv.translator.symbolic import conditions as c
from dcds2smv.translator.symbolic.model import GroundAction, State, SymbolicModel, Variable

_NOTHING, _WIDTH = "none", 110
# A longer flat chain of operators overflows NuSMV's stack.
_MOVES_IN_A_CHAIN = 200


class _Declaration(NamedTuple):
    section: str
    name: str
    values: Sequence[str]
    meaning: str


class _Disjunct(NamedTuple):
    title: str
    opening: str
    effects: str
    frame: str
    closing: str


class SymbolicSmv:
    """The SMV text of a model and its goals. `tag` is the first digit of the fingerprint."""

    def __init__(self, model: SymbolicModel, goals: Sequence[Goal], tag: int) -> None:
        self.model, self._tag = model, tag
        self._variables = [each for each in model.layout if isinstance(each, Variable)]
        self._home = {fact: variable for variable in self._variables for fact in variable.facts}
        self._groups = groups = [variable for variable in self._variables if len(variable.facts) > 1]
        self._ranges = ranges = {call: values for move in model.moves for call, values in move.calls.items()}
        self._has = dict(zip(model.names, identifiers("has", model.names.values()), strict=True))
        self._name = {variable: self._has[variable.facts[0]] for variable in self._variables}
        self._name |= zip(groups, identifiers("which", (self._subject(group) for group in groups)), strict=True)
        self._input = dict(zip(ranges, identifiers("answer", map(str, ranges)), strict=True))
        self._label = {
            fact: text for group in groups for fact, text in zip(group.facts, self._labels(group), strict=True)
        }
        texts = list(dict.fromkeys([*self._label.values(), *(show_value(v) for vs in ranges.values() for v in vs)]))
        self._symbol = dict(zip(texts, identifiers("is", texts), strict=True))
        self._can = dict(zip(model.moves, identifiers("can", map(_title, model.moves)), strict=True))
        compound = {i: text for i, (text, x) in enumerate(model.propositions) if not isinstance(x, Fact | bool | None)}
        self._defined = dict(zip(compound, identifiers("p", compound.values()), strict=True))
        names = {
            index: self._defined.get(index) or ("deadlock" if meaning is None else self.expression(meaning))
            for index, (_, meaning) in enumerate(model.propositions)
        }
        self.writer = SpecificationWriter(names, set(), has_deadlock=True)
        self.specifications = [
            self.specification(goal, name)
            for goal, name in zip(goals, identifiers("spec", (goal.name for goal in goals)), strict=True)
        ]

    def specification(self, goal: Goal, identifier: str) -> Specification:
        text = self.writer.ltl(goal.formula) if goal.linear else self.writer.ctl(_without_exceptions(goal.formula))
        return Specification(goal, identifier, text, "")

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the model. NuSMV prints it in every trace, so that one of another model is never misread."""
        steps = [(_title(move), self.expression(move.enabled), self._effects(move)) for move in self.model.moves]
        meanings = [self.expression(self.model.propositions[index][1] or False) for index in self._defined]
        described = (list(self._declarations()), self._assignments(self.model.initial), steps, meanings)
        return self._tag * 10**8 + zlib.crc32(repr(described).encode()) % 10**8

    def text(
        self,
        header: Sequence[str] = (),
        left_out: Mapping[str, str] | None = None,
        questions: Sequence[Specification] | None = None,
        start: State | None = None,
    ) -> Iterator[str]:
        """Yields the file. `questions` take the place of the goals, and `start` that of the initial state."""
        model, groups = self.model, self._groups
        members = [(self._has[f], f"{self._name[v]} = {self._symbol[self._label[f]]}") for v in groups for f in v.facts]
        return templates.stream(
            "symbolic.smv.j2",
            header=header,
            declarations=list(self._declarations()),
            members=members,
            guards=[(self._can[move], self.expression(move.enabled)) for move in model.moves],
            some_move=self._any(model.moves),
            propositions=[
                (name, model.propositions[index][0], self.expression(model.propositions[index][1] or False))
                for index, name in self._defined.items()
            ],
            fingerprint=self.fingerprint,
            initial=self._assignments(model.initial if start is None else start),
            blocks=self._blocks(),
            everything_stays=self._frame(self._variables),
            justice=[(f"{self._any(each.moves)} -> {self._has[each.taken]}", each.text) for each in model.fairness],
            specifications=self.specifications if questions is None else questions,
            left_out=left_out or {},
            comment=comment,
            wrapped=_wrapped,
        )

    def is_whole(self, values: Mapping[str, str]) -> bool:
        return all(name in values for name in self._name.values())

    def states_of(self, trace: Trace) -> list[State]:
        """Reads the states of a trace. Raises `ForeignTrace` unless each variable has one of its values."""
        meanings: dict[str, dict[str, Fact | None]] = {}
        for variable in self._variables:
            first = variable.facts[0]
            meanings[self._name[variable]] = (
                {self._symbol[self._label[fact]]: fact for fact in variable.facts} | {_NOTHING: None}
                if len(variable.facts) > 1
                else {"TRUE": first, "1": first, "FALSE": None, "0": None}
            )
        try:
            return [
                frozenset(filter(None, (x[values[name]] for name, x in meanings.items()))) for values in trace.states
            ]
        except KeyError:
            raise ForeignTrace("one of its states lacks a variable of the model, or gives it another value") from None

    def expression(self, condition: c.Condition, *, bracketed: bool = False) -> str:
        match condition:
            case bool():
                return str(condition).upper()
            case Fact():
                return self._has[condition]
            case c.Not(c.Threshold(count, parts)) if count in (1, len(parts)) and _mostly_negated(parts):
                dual = c.Threshold(len(parts) + 1 - count, tuple(map(c.negate, parts)))
                return self.expression(dual, bracketed=bracketed)
            case c.Not(body):
                return f"!{self.expression(body, bracketed=True)}"
            case c.Answers(call, value):
                text = f"{self._input[call]} = {self._symbol[show_value(value)]}"
            case c.Threshold(count, parts):
                texts = [self.expression(part, bracketed=True) for part in parts]
                if count in (1, len(parts)):
                    text = balanced(texts, " | " if count == 1 else " & ")
                else:
                    text = f"count({', '.join(texts)}) >= {count}"
        return f"({text})" if bracketed else text

    def _any(self, moves: Sequence[GroundAction]) -> str:
        return balanced([self._can[move] for move in moves], " | ") or "FALSE"

    def _subject(self, group: Variable) -> str:
        """Says what the facts have in common."""
        names = {self.model.names[fact].partition("(")[0] for fact in group.facts}
        shared = [value for position, value in enumerate(group.facts[0].row) if _is_shared(group, position)]
        if len(names) == 1:
            return show_applied(names.pop(), shared)
        kind = next(iter(words)) if len(words := {name.partition(" ")[0] for name in names}) == 1 else "state"
        return show_applied(kind, shared)

    def _labels(self, group: Variable) -> list[str]:
        """Says what tells the facts apart."""
        if len({fact.relation for fact in group.facts}) > 1:
            names = [self.model.names[fact] for fact in group.facts]
            short = [name.partition("(")[0] for name in names]
            return short if len(set(short)) == len(short) else names
        return [" ".join(show_value(v) for i, v in enumerate(f.row) if not _is_shared(group, i)) for f in group.facts]

    def _declarations(self) -> Iterator[_Declaration]:
        for item in self.model.layout:
            if isinstance(item, GroundCall):
                values = [self._symbol[show_value(value)] for value in self._ranges[item]]
                yield _Declaration("IVAR", self._input[item], values, f"the answer of {item}")
            elif len(item.facts) == 1:
                yield _Declaration("VAR", self._name[item], (), self.model.names[item.facts[0]])
            else:
                values = [self._symbol[self._label[fact]] for fact in item.facts]
                meaning = f"one of {', '.join(self.model.names[fact] for fact in item.facts)}"
                if item.may_be_empty:
                    values, meaning = [*values, _NOTHING], f"at most {meaning}"
                yield _Declaration("VAR", self._name[item], values, meaning)

    def _assignments(self, state: State) -> list[tuple[str, str]]:
        return [
            (self._name[variable], self._value(variable, [fact in state for fact in variable.facts]))
            for variable in self._variables
        ]

    def _value(self, variable: Variable, truths: Sequence[c.Condition]) -> str:
        if len(variable.facts) == 1:
            return self.expression(truths[0], bracketed=True)
        arms = [(truth, self._symbol[self._label[fact]]) for fact, truth in zip(variable.facts, truths, strict=True)]
        arms = [(truth, value) for truth, value in arms if truth is not False]
        certain = next((value for truth, value in arms if truth is True), None)
        otherwise = _NOTHING if variable.may_be_empty else self._name[variable]
        if certain or not arms:
            return certain or otherwise
        return (
            f"case {' '.join(f'{self.expression(truth)} : {value};' for truth, value in arms)} TRUE : {otherwise}; esac"
        )

    def _changed(self, move: GroundAction) -> list[Variable]:
        return list(dict.fromkeys(self._home[fact] for fact in move.changes))

    def _effects(self, move: GroundAction) -> list[str]:
        effects = [self.expression(part, bracketed=True) for part in c.conjuncts(move.allowed)]
        for variable in self._changed(move):
            known = self._known(move, variable)
            value = self._value(variable, [c.given(move.after(fact), known) for fact in variable.facts])
            after = f"next({self._name[variable]})"
            effects.append({"TRUE": after, "FALSE": f"!{after}"}.get(value, f"{after} = {value}"))
        return effects

    def _known(self, move: GroundAction, variable: Variable) -> dict[Fact, bool]:
        """Returns what the guard says of the variable: if it needs one fact, then the others are not there."""
        needed = {fact: move.needs.get(fact, False) for fact in variable.facts}
        return needed if any(needed.values()) else {}

    def _frame(self, variables: Sequence[Variable]) -> str:
        return balanced([f"next({self._name[each]}) = {self._name[each]}" for each in variables], " & ")

    def _blocks(self) -> Iterator[tuple[Sequence[str], list[_Disjunct]]]:
        moves: dict[str, list[tuple[int, GroundAction]]] = {name: [] for name in self.model.sources}
        for number, move in enumerate(self.model.moves):
            moves[move.action].append((number, move))
        for name, source in self.model.sources.items():
            yield source, [self._disjunct(number, move) for number, move in moves[name]]

    def _disjunct(self, number: int, move: GroundAction) -> _Disjunct:
        changed, total = {self._name[variable] for variable in self._changed(move)}, len(self.model.moves)
        opens = total > _MOVES_IN_A_CHAIN and not number % _MOVES_IN_A_CHAIN
        closes = total > _MOVES_IN_A_CHAIN and (number + 1 == total or not (number + 1) % _MOVES_IN_A_CHAIN)
        frame = self._frame([variable for variable in self._variables if self._name[variable] not in changed])
        effects = balanced([self._can[move], *self._effects(move)], " & ")
        return _Disjunct(_title(move), "(" if opens else "", effects, frame, ")" if closes else "")


def _without_exceptions(formula: Formula) -> Formula:
    """Writes a `forall` as "there is no exception", because NuSMV's trace stops at a conjunction that is false."""
    done: dict[Formula, Formula] = {}
    for node in p.subformulas(formula):
        parts = tuple(done[part] for part in node.parts)
        if node.op is Op.AND and len(parts) > 1 and all(part.op is Op.INSTANCE for part in parts):
            done[node] = p.negate(p.any_of(_exception(part.parts[0]) for part in parts))
        else:
            done[node] = replace(node, parts=parts) if parts != node.parts else node
    return done[formula]


def _exception(body: Formula) -> Formula:
    return p.all_of([body.parts[0], p.negate(body.parts[1])]) if body.op is Op.IMPLIES else p.negate(body)


def _wrapped(text: str, indent: int) -> str:
    """Breaks lines, but only between the parts of a list, a conjunction or a disjunction."""
    lines = [""]
    for piece in re.split(r"(?<=,) | (?=[&|] )", text):
        if lines[-1] and indent + len(lines[-1]) + len(piece) > _WIDTH:
            lines.append("")
        lines[-1] += f" {piece}" if lines[-1] else piece
    return f"\n{' ' * indent}".join(lines)


def _mostly_negated(parts: Sequence[c.Condition]) -> bool:
    return 2 * sum(isinstance(part, c.Not) for part in parts) >= len(parts)


def _is_shared(group: Variable, position: int) -> bool:
    return len({fact.row[position : position + 1] for fact in group.facts}) == 1


def _title(move: GroundAction) -> str:
    answers = (f"{call} = {show_value(value)}" for call, value in move.answers.items())
    return ", ".join([show_applied(move.action, move.arguments.values()), *answers])
