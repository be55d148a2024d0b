"""Warns of a missing `keep`.

A state machine keeps nothing on purpose, so each warning needs a sign that the author expects rows to stay.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain, combinations, islice

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.contents import formulas_of, produced_by, queries_of
from dcds2smv.translator.language.formulas import (
    atoms,
    calls,
    children,
    conjuncts,
    free_variables,
    signed,
    variables_in,
    walk,
)
from dcds2smv.translator.language.source import Diagnostic, Span
from dcds2smv.translator.language.words import listed

# Pairs of atoms are quadratic, and a generated conjunction may have thousands.
_MOST_JOINED = 30
_RULE = "a step forgets every row that its action does not keep"


def missing_keeps(spec: s.Spec) -> Iterator[Diagnostic]:
    keepers = {name: action for action in reversed(list(spec.actions.values())) for name in action.kept}
    table = _table_that_most_keep(spec)
    restarts = _restarts(spec) if table else set()
    for action in spec.actions.values():
        needed = None if action.name in restarts else table
        yield from _read_and_forgotten(spec, action, keepers) or _keeps_nothing(spec, action, needed)
    if spec.actions:
        yield from _Transient(spec).warnings()


def _read_and_forgotten(spec: s.Spec, action: s.Action, keepers: Mapping[str, s.Action]) -> list[Diagnostic]:
    settled = {*action.kept, *(fact.relation for fact in produced_by(action))}
    # A flag that the guard requires to be off has nothing to lose.
    settled.update(name for name in _required_empty(action) if not spec.relations[name].columns)
    warnings = []
    for atom in (atom for query in queries_of(action) for atom in atoms(query)):
        if (name := atom.relation) not in settled and (keeper := keepers.get(name)):
            settled.add(name)
            message = f"{action.name} reads {name} and then forgets all of it, although {keeper.name} keeps it"
            warnings.append(spec.source.warning(atom.span, message, _keep_or_delete(spec, name)))
    return warnings


def _table_that_most_keep(spec: s.Spec) -> str | None:
    """Returns a relation that actions add to, and that all with a `keep` keep, if at least half have one."""
    keeping = [action for action in spec.actions.values() if action.keeps]
    if not keeping or 2 * len(keeping) < len(spec.actions):
        return None
    lasting = frozenset.intersection(*(action.kept for action in keeping))
    written = (fact.relation for action in spec.actions.values() for fact in produced_by(action) if fact.terms)
    return next((name for name in written if name in lasting), None)


def _keeps_nothing(spec: s.Spec, action: s.Action, table: str | None) -> Iterator[Diagnostic]:
    """Warns of an action that stores its arguments and drops the table. A reset or a change of phase is no slip."""
    if not table or action.keeps or _copies(action):
        return
    in_a_phase = any(not _names(atom) for rule in action.rules for atom in atoms(rule.guard))
    if not in_a_phase and any(_names(fact) or any(calls([fact])) for fact in produced_by(action)):
        message = f"{action.name} keeps nothing, so it forgets all earlier rows of {table}, which other actions keep"
        head = Span(action.span.start, action.span.start + len("action"))
        yield spec.source.warning(head, message, _keep_or_delete(spec, table, "keep *"))


def _restarts(spec: s.Spec) -> set[str]:
    """Returns the actions that can run at any time, and fill only relations that need not have more than one row."""
    actions = spec.actions.values()
    shared = {fact.relation for action in actions if action.keeps for fact in produced_by(action)}
    picked = {atom.relation for each in actions for query in queries_of(each) for atom in atoms(query) if _names(atom)}
    return {
        action.name
        for action in filter(_needs_no_state, actions)
        if shared.isdisjoint(fact.relation for fact in produced_by(action))
        and picked.isdisjoint(fact.relation for fact in _new_rows(spec, action))
    }


def _new_rows(spec: s.Spec, action: s.Action) -> Iterator[s.Atom]:
    """Yields the facts with a new identifier, if the action needs no state."""
    # An `any` input is new if the guard looks it up, which here can only be to find it absent.
    looked_up = {name for rule in action.rules for atom in atoms(rule.guard) for name in _names(atom)}
    fresh = {each.name for each in action.inputs if each.fresh or each.name in looked_up}
    for fact in produced_by(action):
        if fresh & _names(fact) or any(
            spec.services[each.service].kind is s.ServiceKind.FRESH for each in calls([fact])
        ):
            yield fact


def _keep_or_delete(spec: s.Spec, name: str, keep: str = "") -> str:
    everything = f"{name}({', '.join('_' * len(spec.relations[name].columns))})"
    return f"add: {keep or f'keep {name}'};  or, if it is meant to go: keep {name}; del {everything};"


def _required_empty(action: s.Action) -> set[str]:
    negated = (part.body for rule in action.rules for part in conjuncts(rule.guard) if isinstance(part, s.Not))
    return {atom.relation for atom in negated if isinstance(atom, s.Atom) and set(atom.terms) <= {s.Wildcard()}}


def _copies(action: s.Action) -> set[str]:
    """Returns the relations that the action fills from old rows, as the paper's actions do with `~>`."""
    copied = set()
    for effect in action.effects:
        per_answer = not set(action.parameters).issuperset(free_variables(effect.query))
        read = {atom.relation for atom in atoms(effect.query)}
        copied |= {fact.relation for fact in effect.facts if per_answer or fact.relation in read}
    return copied


class _Transient:
    """The relations that hold only what one step added, since no action keeps or copies them, or none that adds."""

    def __init__(self, spec: s.Spec) -> None:
        self._spec = spec
        carried = {name: action.kept | _copies(action) for name, action in spec.actions.items()}
        lasting = set[str]().union(*carried.values())
        self._names = {name for name, relation in spec.relations.items() if relation.columns and name not in lasting}
        self._is_all = not lasting
        self._initial = Counter(fact.relation for fact in spec.initial)
        self._writers: dict[str, Counter[str]] = defaultdict(Counter)
        for action in spec.actions.values():
            for fact in dict.fromkeys(produced_by(action)):
                self._writers[fact.relation][action.name] += 1
        self._replaced = {name for name, each in self._writers.items() if not any(name in carried[by] for by in each)}

    def warnings(self) -> Iterator[Diagnostic]:
        if not (self._names or self._replaced):
            return
        signs = chain(self._counted(), self._lost_tables())
        if self._is_all:
            for _, span, consequence in islice(chain(signs, self._joined(), self._created()), 1):
                hint = f"{_RULE}; start each action with: keep *;"
                yield self._spec.source.warning(span, f"no action keeps anything, so {consequence}", hint)
            return
        for name, (span, consequence) in {name: (span, text) for name, span, text in signs}.items():
            which = "action" if name in self._names else f"action that adds to {name}"
            hint = f"{_RULE}; add to each {which}: keep {name};"
            yield self._spec.source.warning(span, f"no {which} keeps {name}, so {consequence}", hint)

    def _is_overwritten_unread(self, name: str) -> bool:
        """Tells whether an action replaces the relation's row without looking at it, as no state machine would."""
        writers = (self._spec.actions[writer] for writer in self._writers[name])
        return any(name not in _required_empty(action) | _required_rows(action) for action in writers)

    def _is_single(self, name: str) -> bool:
        """Tells whether a step leaves at most one row, where the author may have expected more."""
        if set(self._writers[name].values()) != {1}:
            return False
        rows = self._initial[name]
        return rows > 1 and name in self._names if rows else self._is_overwritten_unread(name)

    def _counted(self) -> Iterator[tuple[str, Span, str]]:
        """Finds a count, a key or a join that is about several rows of a relation that never has two."""
        if not (single := set(filter(self._is_single, self._replaced))):
            return
        # That a whole relation has at most one row is what one claims of a register, unless `init` lists a table.
        has_table = any(self._initial[name] > 1 for name in self._names)
        keys = [each for each in self._spec.constraints if each.key_of]
        about = [(a.relation, key.span, _is_grouped(a, b)) for key in keys for a, b in _joins(key.formula) if a != b]
        for formula in formulas_of(self._spec):
            about += _several_rows(formula, ground=has_table)
        for name, span, is_beyond_a_register in about:
            if name in single and (is_beyond_a_register or has_table):
                when = " after the first step" if self._initial[name] else ""
                yield name, span, f"{name} never has more than one row{when}, although this is about several"

    def _lost_tables(self) -> Iterator[tuple[str, Span, str]]:
        """Finds a table that `init` fills, that actions read, and that nothing fills again."""
        for action in self._spec.actions.values():
            for atom in (atom for query in queries_of(action) for atom in atoms(query)):
                if (
                    (name := atom.relation) in self._names
                    and (rows := self._initial[name]) > 1
                    and not self._writers[name]
                ):
                    yield name, atom.span, f"the first step forgets all {rows:,} rows of {name}"

    def _joined(self) -> Iterator[tuple[str, Span, str]]:
        """Finds a formula about one value in two relations that never have rows together."""
        if not any(_needs_no_state(action) and produced_by(action) for action in self._spec.actions.values()):
            return
        for first, second in (pair for formula in formulas_of(self._spec) for pair in _joins(formula)):
            names = first.relation, second.relation
            if names[0] != names[1] and _names(first) & _names(second) and self._names.issuperset(names):
                ours, theirs = (self._writers[name].keys() for name in names)
                if ours.isdisjoint(theirs) and not all(self._initial[name] for name in names):
                    yield names[0], first.span, f"{listed(names)} never have rows at the same time"

    def _created(self) -> Iterator[tuple[str, Span, str]]:
        """Finds an action that can make a new identifier at any time, for a relation that actions need rows of."""
        spec = self._spec
        read = {name for action in spec.actions.values() for name in _required_rows(action)}
        for action in filter(_needs_no_state, spec.actions.values()):
            for fact in _new_rows(spec, action):
                if fact.relation in read:
                    yield fact.relation, fact.span, f"each {action.name} forgets all earlier rows of {fact.relation}"


def _several_rows(formula: s.Formula, *, ground: bool) -> Iterator[tuple[str, Span, bool]]:
    """Yields the counts and joins of one relation's rows, and whether each asks more than if there are two at all."""
    for node in walk(formula):
        if isinstance(node, s.AtLeast) and node.count > 1:
            counted = set(map(s.Variable, node.variables))
            for atom in conjuncts(node.body):
                if isinstance(atom, s.Atom) and counted <= set(atom.terms):
                    yield atom.relation, node.span, node.count > 2 or bool({*atom.terms} - counted - {s.Wildcard()})
    for a, b in _joins(formula):
        by_variables = _names(a) and _names(b) and _names(a) != _names(b)
        by_constants = ground and a != b and not (_names(a) or _names(b) or s.Wildcard() in (*a.terms, *b.terms))
        if a.relation == b.relation and (by_variables or (by_constants and _is_grouped(a, b))):
            yield b.relation, b.span, _is_grouped(a, b)


def _is_grouped(first: s.Atom, second: s.Atom) -> bool:
    """Tells whether the atoms share a value, and so pick some of the rows."""
    return not {*first.terms}.isdisjoint({*second.terms} - {s.Wildcard()})


def _needs_no_state(action: s.Action) -> bool:
    """Tells whether the guards ask for no row and for no empty relation, as those of a state machine would."""
    return not _required_empty(action) and not _required_rows(action)


def _required_rows(action: s.Action) -> set[str]:
    read = (node for rule in action.rules for node, positive in signed(rule.guard) if positive)
    return {node.relation for node in read if isinstance(node, s.Atom)}


def _names(atom: s.Atom) -> set[str]:
    return {variable.name for variable in variables_in(atom.terms)}


def _joins(formula: s.Formula) -> Iterator[tuple[s.Atom, s.Atom]]:
    """Yields the pairs of atoms that stand in one conjunction, or one disjunction of negations, about one state."""
    stack = [formula]
    while stack:
        node = stack.pop()
        if not isinstance(node, s.And | s.Or | s.Implies):
            stack += children(node)
            continue
        parts = conjuncts(node, isinstance(node, s.And))
        present = [part for part in parts if isinstance(part, s.Atom)][:_MOST_JOINED]
        absent = [part.body for part in parts if isinstance(part, s.Not) and isinstance(part.body, s.Atom)]
        yield from combinations(present, 2)
        yield from ((a, b) for a in present for b in absent[:_MOST_JOINED] if a.relation != b.relation)
        stack += parts if len(parts) > 1 else children(node)
