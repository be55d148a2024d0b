"""Lays out a model and its goals as an SMV file."""

import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from dcds2smv import templates
from dcds2smv.backends.naming import identifiers
from dcds2smv.backends.nusmv.kripke import Kripke
from dcds2smv.backends.nusmv.specifications import SpecificationWriter, balanced
from dcds2smv.backends.protocol import is_bloated
from dcds2smv.translator.propositional.ctl import as_ctl
from dcds2smv.translator.propositional.formulas import Formula, Goal, negate, written_size
from dcds2smv.translator.propositional.model import Model
from dcds2smv.translator.propositional.monitoring import monitored

# A fingerprint ends in seven digits of the checksum.
CHECKSUMS = 10**7
_LONGEST_COMMENT = 1000
_NAMED_STATE = re.compile(r"s(\d{1,9})")
_WORD_STATE = re.compile(r"0u?([bodh])\d{0,3}_([0-9a-f]{1,64})", re.IGNORECASE)
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}


class Specification(NamedTuple):
    goal: Goal
    identifier: str
    text: str
    negated_text: str


class Definition(NamedTuple):
    name: str
    meaning: str
    states: list[int]


def obstacle(goal: Goal) -> str | None:
    if (formula := as_ctl(goal.formula)) is None:
        return "SMV has no μ-calculus, and a fixpoint in this property does not have the shape of a CTL operator"
    if is_bloated(written_size(formula), goal):
        return "SMV cannot name a temporal subformula, and written out as CTL these nested fixpoints are too large"
    return None


class SmvModel:
    """The SMV file that lists a model's states, for goals free of obstacles. `tag` starts the fingerprint.

    Under fairness, the file describes the monitored model in place of the `base` one.
    """

    def __init__(self, model: Model, goals: Sequence[Goal], tag: int = 1) -> None:
        self.base, watched = model, monitored(model, goals, split_ground=True)
        model = watched.model if watched else model
        formulas = [formula for goal in (watched.goals if watched else goals) if (formula := as_ctl(goal.formula))]
        self.kripke = kripke = Kripke(model, formulas, watched)
        self._model, self._tag = model, tag
        self._edges = [kripke.successors(state) for state in range(len(kripke.nodes))]
        self.definitions = list(self._definitions())
        names = {index: each.name for index, each in zip(self._propositions, self.definitions, strict=False)}
        self.propositions = {name: index for index, name in names.items()}
        branching = {model.layer_of[node] for node in kripke.nodes if kripke.jumps(node)}
        writer = SpecificationWriter(names, branching, any(map(model.is_deadlock, kripke.nodes)))
        self._justice = [(writer.ctl(condition), meaning) for condition, meaning in model.justice]
        self.specifications = [
            Specification(
                goal, name, (writer.ltl if goal.linear else writer.ctl)(formula), _negated(writer, goal, formula)
            )
            for goal, formula, name in zip(goals, formulas, identifiers("spec", (g.name for g in goals)), strict=True)
        ]

    @cached_property
    def _propositions(self) -> list[int]:
        """The propositions to define. A model for reading also gets those that no formula uses."""
        if self.kripke.readable and len(self._model.layers) == 1:
            return list(range(len(self._model.propositions)))
        return self.kripke.propositions

    def _definitions(self) -> Iterator[Definition]:
        model, nodes = self._model, list(enumerate(self.kripke.nodes))
        texts = [model.propositions[index] for index in self._propositions]
        for index, name, text in zip(self._propositions, identifiers("p", texts), texts, strict=True):
            yield Definition(name, text, [state for state, node in nodes if model.labels[node] >> index & 1])
        dead = [state for state, node in nodes if model.is_deadlock(node)]
        yield Definition("deadlock", "no action can run; such a state loops, or NuSMV would overlook it", dead)
        for layer in self.kripke.layers if len(self.kripke.layers) > 1 else ():
            members = [state for state, node in nodes if model.layer_of[node] == layer]
            yield Definition(f"layer_{layer}", model.layers[layer], members)

    @cached_property
    def checksum(self) -> int:
        """A checksum of the graph and its labels. Saved traces rely on it, so it must not change."""
        checksum = zlib.crc32(repr((self._edges, self.definitions, self._model.action_names)).encode())
        if self.kripke.readable:
            checksum = zlib.crc32(repr([*map(self._model.describe, self.kripke.nodes)]).encode(), checksum)
        return checksum

    @property
    def fingerprint(self) -> int:
        """The number that NuSMV prints in every trace, so that a trace of another model is never misread."""
        return self._tag * CHECKSUMS + self.checksum % CHECKSUMS

    def state_named(self, value: str) -> int | None:
        """The state that a value in a trace stands for."""
        try:
            if self.kripke.readable and (named := _NAMED_STATE.fullmatch(value)):
                state = int(named[1])
            elif not self.kripke.readable and (word := _WORD_STATE.fullmatch(value)):
                state = int(word[2], _BASES[word[1].lower()])
            else:
                return None
        except ValueError:
            return None
        return state if state < len(self._edges) else None

    def text(
        self, header: Sequence[str] = (), left_out: Mapping[str, str] | None = None, negations: Sequence[str] = ()
    ) -> Iterator[str]:
        """The file. `negations` names the specifications to add negated too, since only a false one gets a trace."""
        size, width = len(self._edges), max(1, (len(self._edges) - 1).bit_length())
        return templates.stream(
            "readable.smv.j2" if self.kripke.readable else "compact.smv.j2",
            header=header,
            size=size,
            merged_from=self._model.size,
            width=width,
            layered=len(self.kripke.layers) > 1,
            states=map(self._readable_state, range(size)),
            transitions=_disjunction(size, lambda state: self._compact_state(state, width)),
            one_of=lambda states: balanced([f"state = 0ud{width}_{state}" for state in states], " | "),
            definitions=self.definitions,
            fingerprint=self.fingerprint,
            specifications=self.specifications,
            justice=self._justice,
            negations=negations,
            left_out=left_out or {},
            comment=comment,
        )

    def _readable_state(self, state: int) -> dict[str, object]:
        model, kripke, node = self._model, self.kripke, self.kripke.nodes[state]
        moves: dict[str, list[int]] = {"deadlock": [state]} if model.is_deadlock(node) else {}
        for action, target in model.named_steps(node):
            moves.setdefault(model.action_names[action], []).append(kripke.state_of[target])
        for target in kripke.jumps(node):
            moves.setdefault(f"into layer_{model.layer_of[target]}", []).append(kripke.state_of[target])
        return {"number": state, "database": model.describe(node), "targets": self._edges[state], "moves": moves}

    def _compact_state(self, state: int, width: int) -> str:
        # A DEFINE for next(state) would be read a little faster, but it garbles the loops of printed traces.
        targets = balanced([f"next(state) = 0ud{width}_{target}" for target in self._edges[state]], " | ")
        return f"state = 0ud{width}_{state} & ({targets})"


def _negated(writer: SpecificationWriter, goal: Goal, formula: Formula) -> str:
    return "" if goal.linear else writer.ctl(negate(formula))


def comment(text: str) -> str:
    return text if len(text) <= _LONGEST_COMMENT else text[:_LONGEST_COMMENT] + " ..."


def _disjunction(size: int, term: Callable[[int], str]) -> Iterator[str]:
    """The lines of a balanced disjunction, one term each."""
    ranges = [(0, size, "", "")]
    while ranges:
        low, high, before, after = ranges.pop()
        if high - low == 1:
            yield before + term(low) + after
        else:
            middle = (low + high) // 2
            ranges += [(middle, high, "| ", ")" + after), (low, middle, before + "(", "")]
