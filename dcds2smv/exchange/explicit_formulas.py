"""Restates a user's own formula for the model itself, without what its SMV file adds: jumps, monitor and merging."""

import re
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from dcds2smv.backends.nusmv.parsing import Atom, Parsed
from dcds2smv.backends.nusmv.writer import SmvModel
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.propositional.formulas import FAIR_OPERATORS, TRUE, Formula, Goal, Op
from dcds2smv.translator.propositional.model import Model

_LAYER = re.compile(r"layer_([0-9]{1,9})")
_STATE = re.compile(r"s[0-9]+|0u.*")
# How the generated formulas write a jump: `AX (layer_1 -> f)` and `EX (layer_1 & f)`.
_JUMPS = {(Op.AX, Op.IMPLIES): Op.EVERY_JUMP, (Op.EX, Op.AND): Op.SOME_JUMP}


class OnlyInTheFile(Exception):
    """The error for a name that has no meaning in the spec where it stands. Its text says why."""


class Restated(NamedTuple):
    """A goal, and the model labelled with its atoms."""

    goal: Goal
    model: Model


def restate(parsed: Parsed, smv: SmvModel, plan: Plan, *, numbered: bool) -> Restated | None:
    """The formula as a goal, or None if it has a name of the user's own, or a state that is not surely `numbered`."""
    base, names = smv.base, {name for atom in parsed.atoms for name in (atom.name, *atom.values)}
    formula = _Placer(parsed, smv, plan).place(parsed.formula, 0)
    known = {"TRUE", "FALSE", "state", *(definition.name for definition in smv.definitions)}
    if any(name not in known and not _STATE.fullmatch(name) for name in names) or ("state" in names and not numbered):
        return None

    @cache
    def label(bits: int, is_deadlock: bool, state: str) -> int:
        truths = {name: bits >> index & 1 for name, index in smv.propositions.items()} | {"deadlock": is_deadlock}
        values = {name: "TRUE" if truth else "FALSE" for name, truth in truths.items()} | {"state": state}
        return parsed.label(lambda name: values.get(name, name))

    states = {node: f"s{state}" for state, node in enumerate(smv.kripke.nodes if "state" in names else ())}
    labels = [label(bits, base.is_deadlock(node), states.get(node, "")) for node, bits in enumerate(base.labels)]
    return Restated(Goal("", formula, parsed.linear, (), bool(base.fairness)), replace(base, labels=labels))


class _Placer:
    """Gives each operator its layer and its fairness, and checks that each name has a meaning in that layer."""

    def __init__(self, parsed: Parsed, smv: SmvModel, plan: Plan) -> None:
        self._parsed, self._smv, self._plan = parsed, smv, plan
        self._observed = {(each.proposition, each.layer) for each in plan.observations}

    def place(self, formula: Formula, layer: int) -> Formula:
        if formula.op is Op.PROPOSITION:
            if self._layer_named(formula) == layer:
                return TRUE
            self._check(self._parsed.atoms[formula.index], layer)
            return formula
        body = formula.parts[0]
        # A monitor gives the layers other numbers.
        if (jump := _JUMPS.get((formula.op, body.op))) and not self._smv.kripke.monitored:
            into = self._layer_named(body.parts[0])
            if into and self._plan.layers[into].parent == layer:
                return Formula(jump, (self.place(body.parts[1], into),), into)
        is_fair = bool(self._smv.base.fairness) and formula.op in FAIR_OPERATORS
        return Formula(formula.op, tuple(self.place(part, layer) for part in formula.parts), layer, fair=is_fair)

    def _layer_named(self, formula: Formula) -> int | None:
        named = _LAYER.fullmatch(self._parsed.name_of(formula) or "")
        return int(named[1]) if named and int(named[1]) in self._smv.kripke.layers else None

    def _check(self, atom: Atom, layer: int) -> None:
        smv, kripke = self._smv, self._smv.kripke
        for name in (atom.name, *atom.values):
            index = smv.propositions.get(name)
            if _LAYER.fullmatch(name):
                raise OnlyInTheFile(f"it speaks of {name}, a copy of the system that only the file has")
            if name == "state" and not kripke.readable:
                raise OnlyInTheFile("each state of this file stands for all that its propositions cannot tell apart")
            if (name == "state" and kripke.monitored) or (index is not None and index >= len(smv.base.propositions)):
                raise OnlyInTheFile(f"{name} depends on the account of duties, which only the file has")
            if self._observed and index not in (None, self._plan.deadlock) and (index, layer) not in self._observed:
                raise OnlyInTheFile(f"{name} has a meaning only in another layer of the file")
