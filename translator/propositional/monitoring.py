"""Rewrites a model with fairness constraints, and its goals, for a checker that knows only `Justice`.

The result is made of copies of the model's layers. A copy in which a fair operator stands runs a monitor. Under weak
fairness the monitor has no choice, so the other CTL operators can stand there too. Under strong fairness it guesses,
so each fair operator gets a copy of its own. So does a plain fixpoint, which must not be told of fairness.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.fairness import FairnessConstraint
from dcds2smv.translator.propositional.formulas import Formula, Goal, Op
from dcds2smv.translator.propositional.model import Justice, Model, Path
from dcds2smv.translator.propositional.monitors import Account, Monitor

# The monitor may multiply the states by this much, and have so many in any case.
_GROWTH, _ALWAYS_ALLOWED = 50, 300_000


@dataclass
class _Copy:
    """A copy of a layer. `exits` are the copies that a jump from it leads to."""

    layer: int
    description: str
    may_monitor: bool
    monitors: bool = False
    exits: dict[int, None] = field(default_factory=dict)


def monitored(model: Model, goals: Sequence[Goal], *, split_ground: bool) -> "Monitored | None":
    """The model with its monitor, or None if no goal depends on fairness."""
    return Monitored(model, goals, split_ground=split_ground) if any(goal.fair for goal in goals) else None


class Monitored:
    def __init__(self, model: Model, goals: Sequence[Goal], *, split_ground: bool) -> None:
        assert model.fairness
        self._base, self._fairness = model, model.fairness
        self._monitor = Monitor(model.fairness, split_ground=split_ground)
        self._guesses = any(model.fairness.strong)
        self._copies = [_Copy(0, model.layers[0], not self._guesses)]
        self._children: dict[tuple[int, int, bool], int] = {}
        self.goals = [replace(goal, formula=self._goal(goal)) for goal in goals]
        self._nodes = [(0, 0, Account())]
        self._via: dict[tuple[int, int], int] = {}
        self.model = self._product()

    def project(self, path: Path) -> Path:
        """The path of the original model that this one runs along."""
        nodes, places, via = list[int](), [], {}
        for before, node in zip((None, *path.nodes), path.nodes, strict=False):
            if before is not None and (before, node) in self._via:
                via[len(nodes)] = self._via[before, node]
            if len(nodes) in via or before is None or self._is_move(before, node):
                nodes.append(self._nodes[node][1])
            places.append(len(nodes) - 1)
        remarks = tuple(remark._replace(position=places[remark.position]) for remark in path.remarks)
        return Path(tuple(nodes), None if path.loop is None else places[path.loop], remarks, path.telling, via)

    def _is_move(self, source: int, target: int) -> bool:
        first, second = (self._nodes[node][0] for node in (source, target))
        return first == second or self._copies[first].layer != self._copies[second].layer

    def _goal(self, goal: Goal) -> Formula:
        if not goal.linear:
            return self._rewrite(goal.formula, 0, {})
        return p.all_of(self._linear(part, goal.fair) for part in p.linear_parts(goal.formula))

    def _linear(self, part: Formula, fair: bool) -> Formula:
        if part.op is Op.AG:
            return replace(part, parts=(self._linear(part.parts[0], fair),))
        if part.op is not Op.EVERY_JUMP and not (fair and self._guesses):
            self._copies[0].monitors |= fair
            return part
        jump = part if part.op is Op.EVERY_JUMP else Formula(Op.EVERY_JUMP, (part,))
        copy = self._child(0, jump.index, fair or not self._guesses)
        self._copies[copy].monitors |= fair
        return replace(jump, index=copy)

    def _rewrite(self, formula: Formula, copy: int, binders: Mapping[str, int]) -> Formula:
        here, op = self._copies[copy], formula.op
        if op is Op.VARIABLE or (op is Op.SOME_JUMP and formula.parts[0].op is Op.VARIABLE):
            variable = formula.parts[0] if formula.parts else formula
            if (home := binders[variable.name]) == copy:
                return variable
            here.exits[home] = None
            return Formula(Op.SOME_JUMP, (variable,), home)
        if not formula.parts:
            return formula
        guessing = self._guesses and here.may_monitor
        if formula.fair and not here.may_monitor:
            inner = self._child(copy, here.layer, True)
            return Formula(Op.SOME_JUMP, (self._fair(formula, inner, binders),), inner)
        if formula.fair and not guessing:
            return self._fair(formula, copy, binders)
        if here.may_monitor and (op in (Op.MU, Op.NU) or (guessing and p.is_temporal(formula))):
            inner = self._child(copy, here.layer, False)
            return Formula(Op.SOME_JUMP, (self._rewrite(formula, inner, binders),), inner)
        if op in p.JUMPS:
            copy = self._child(copy, formula.index, here.may_monitor)
            formula = replace(formula, index=copy)
        elif op in (Op.MU, Op.NU):
            binders = {**binders, formula.name: copy}
        return replace(formula, parts=tuple(self._rewrite(part, copy, binders) for part in formula.parts))

    def _fair(self, formula: Formula, copy: int, binders: Mapping[str, int]) -> Formula:
        self._copies[copy].monitors = True
        return replace(formula, parts=tuple(self._rewrite(part, copy, binders) for part in formula.parts), index=copy)

    def _child(self, parent: int, layer: int, may_monitor: bool) -> int:
        if (key := (parent, layer, may_monitor)) not in self._children:
            how = "with an account of its duties" if may_monitor else "with no regard to fairness"
            description = f"the same again, {how}" if layer == self._copies[parent].layer else self._base.layers[layer]
            self._children[key] = len(self._copies)
            self._copies[parent].exits[len(self._copies)] = None
            self._copies.append(_Copy(layer, description, may_monitor))
        return self._children[key]

    def _product(self) -> Model:
        base, nodes = self._base, self._nodes
        numbers, parents = {nodes[0]: 0}, [0]
        offsets, targets, actions, jumps = [0], list[int](), list[int](), dict[int, list[int]]()
        most = max(_ALWAYS_ALLOWED, _GROWTH * base.size)

        def number(key: tuple[int, int, Account], parent: int) -> int:
            if key not in numbers:
                if len(nodes) >= most:
                    raise LimitError(f"an account of the duties needs more than {most:,} states; use --backend builtin")
                numbers[key] = len(nodes)
                nodes.append(key)
                parents.append(parent)
            return numbers[key]

        for source, (copy, node, account) in enumerate(nodes):
            here = self._copies[copy]
            for action, target in () if here.monitors else base.named_steps(node):
                actions.append(action)
                targets.append(number((copy, target, account), source))
            for via, step in enumerate(self._fairness.steps(node) if here.monitors else ()):
                for after in self._monitor.after(account, node, step):
                    actions.append(step.action)
                    targets.append(number((copy, step.target, after), source))
                    self._via.setdefault((source, targets[-1]), via)
            offsets.append(len(targets))
            for into in here.exits:
                layer = self._copies[into].layer
                for target in [node] if layer == here.layer else base.jumps_into(layer, node):
                    jumps.setdefault(source, []).append(number((into, target, Account()), source))
        labels, names, justice = self._conditions()
        layer_of, layers = [copy for copy, _, _ in nodes], [copy.description for copy in self._copies]
        graph = (offsets, targets, actions, jumps, parents, layer_of)
        return Model(len(nodes), *graph, labels, base.action_names, names, layers, self._describe, justice=justice)

    def _conditions(self) -> tuple[list[int], list[str], tuple[Justice, ...]]:
        """The labels and the names of the propositions, with those that the conditions need."""
        base, fairness, names = self._base, self._fairness, list(self._base.propositions)

        def proposition(name: str) -> Formula:
            names.append(name)
            return Formula(Op.PROPOSITION, index=len(names) - 1)

        settled, justice, labels = proposition("nothing owed"), [], []
        alone: dict[FairnessConstraint, tuple[Formula, Formula]] = {}
        for copy, node, account in self._nodes:
            is_settled = base.is_deadlock(node) or not (account.owed or account.broken)
            label = base.labels[node] | is_settled << settled.index
            enabled = fairness.enabled(node) if self._copies[copy].monitors else ()
            for each in sorted(filter(self._monitor.stands_alone, enabled)):
                if each not in alone:
                    text = fairness.describe(each, node)
                    alone[each] = can, took = proposition(f"can {text}"), proposition(f"took {text} and can again")
                    meaning = f"{text} is not enabled, or was just taken"
                    justice.append(Justice(p.any_of([p.negate(can), took]), meaning))
                label |= 1 << alone[each][0].index | (each in account.taken) << alone[each][1].index
            labels.append(label)
        if not justice or not all(label >> settled.index & 1 for label in labels):
            meaning = "a round is over: each duty that was enabled at its start has since been taken, or has lapsed"
            justice.append(Justice(settled, meaning))
        return labels, names, tuple(justice)

    def _describe(self, number: int) -> str:
        _, node, account = self._nodes[number]
        parts = [self._base.describe(node), *(["a promise is broken"] if account.broken else [])]
        titles = ("owes", "waits for", "promises never to enable", "just took")
        for title, constraints in zip(titles, account[:4], strict=True):
            if constraints:
                parts.append(f"{title} {', '.join(self._fairness.describe(c, node) for c in sorted(constraints))}")
        return "; ".join(parts)
