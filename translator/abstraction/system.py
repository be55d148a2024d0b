"""A reduced spec, compiled: its actions, constraints and observations over one state space."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from dcds2smv.translator.abstraction.actions import CompiledAction, Test
from dcds2smv.translator.abstraction.calls import Answerer
from dcds2smv.translator.abstraction.comparisons import Equality, Keys, Order
from dcds2smv.translator.abstraction.encoding import Encoding, values_in
from dcds2smv.translator.abstraction.grounding import NO_ORDER, brings_in_numbers
from dcds2smv.translator.abstraction.spaces import OrderedSpace, RecyclingSpace, Space, State, SymmetrySpace
from dcds2smv.translator.abstraction.views import Catalog, View
from dcds2smv.translator.canonical import Code, renamed
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.language.syntax import Scope, step_relation
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.propositional.model import Model
from dcds2smv.translator.reduction.core import history_relation, layer_relation
from dcds2smv.translator.reduction.reduce import Reduced
from dcds2smv.translator.semantics.database import Database, Fact, show_applied, show_in_model, show_value

_MOST_FACTS_DESCRIBED = 200


class System:
    """The compiled system. `max_ranged` takes the place of `max_commitments` for inputs with finite ranges."""

    def __init__(self, reduced: Reduced, limits: Limits, max_ranged: int | None = None) -> None:
        core = reduced.core
        self.reduced = reduced
        self.encoding = Encoding(core)
        self.order = Order(self.encoding, reduced.sorts) if core.spec.numeric else None
        self.catalog = catalog = Catalog(self.encoding, self.order or Equality())
        self._answerer = answerer = Answerer(reduced, catalog, limits.max_commitments, max_ranged)
        self.actions = [CompiledAction(action, catalog, answerer, is_jump=False) for action in core.actions]
        self.constraints = [Test(formula, catalog) for formula in core.constraints]
        self.cover_goals = [Test(formula, catalog) for formula in core.cover_goals]
        # By layer: the jumps out of it with their target layers, and its propositions with their bits.
        self.jumps: list[list[tuple[int, CompiledAction]]] = [[] for _ in reduced.plan.layers]
        self.observations: list[list[tuple[int, Test]]] = [[] for _ in reduced.plan.layers]
        for source, target, action in core.jumps:
            self.jumps[source].append((target, CompiledAction(action, catalog, answerer, is_jump=True)))
        for proposition, layer, formula in core.observations:
            self.observations[layer].append((1 << proposition, Test(formula, catalog)))
        self.space = _space(reduced, catalog, self.order)
        self.initial = self.space.state_of(self.encoding.initial)

    def is_legal(self, view: View) -> bool:
        return all(constraint.holds(view) for constraint in self.constraints)

    def scope_test(self, scope: Scope | None) -> Callable[[View], bool]:
        """Returns a test of whether a state is within the scope."""
        if scope is None:
            return lambda _: True
        core, encoding = self.reduced.core, self.encoding
        sorts = [
            (
                [(encoding.relation[name], i + 1) for name, i in map(core.sliced, sort.columns)],
                {encoding.constant[text] for text in sort.constants},
            )
            for sort in scope.sorts
        ]

        def test(view: View) -> bool:
            named = [fact[1] for relation in encoding.named for fact in view[relation]]
            return all(
                len({fact[i] for r, i in columns for fact in view[r]}.difference(constants, named)) <= scope.size
                for columns, constants in sorts
            )

        return test

    def unsure_nodes(self, states: Sequence[State], model: Model) -> list[int]:
        """Returns the nodes at which a fresh service might answer with a dead tracked value, which was not explored."""
        columns = [(self.encoding.relation[name], position + 1) for name, position in self.reduced.unsure]
        names = {name for name, _ in self.reduced.unsure}
        layers = {layer for layer in range(len(model.layers)) if layer_relation(layer) in names}
        calling = {number for number, action in enumerate(self.actions) if action.makes_values}
        return [
            node
            for node, layer in enumerate(model.layer_of)
            if layer in layers
            and not calling.isdisjoint(model.actions[model.offsets[node] : model.offsets[node + 1]])
            and self._answerer.dead_values(columns, self.space.view(states[node]))
        ]

    def keys(self, state: State) -> Keys:
        keys: Keys = self.space.view(state)[self.catalog.keys]
        return keys

    def static_facts(self) -> list[Fact]:
        return [self.encoding.decode(fact) for facts in self.encoding.static.values() for fact in facts]

    def data(self, state: State) -> list[Fact]:
        """Returns the state's database, without the relations that never change."""
        return [self.encoding.decode(fact) for fact in self.space.facts(state) if fact[0] in self.encoding.data]

    def describe(self, state: State) -> str:
        """Prints the changing part of the database, the call history and the tracked values."""
        spec, plan, kept = self.reduced.core.spec, self.reduced.plan, self.reduced.core.columns
        if len(codes := self.space.facts(state)) > _MOST_FACTS_DESCRIBED:
            return f"{len(codes):,} facts"
        order, show = self._order_in(state, codes), show_value if self.order else show_in_model
        if self.reduced.reduction != "none":
            codes = list(renamed(codes, self.numbering(codes)))
        database = Database(map(self.encoding.decode, codes))

        def listed(name: str, arity: int) -> Iterator[str]:
            for row in database.rows(name):
                shown = dict(zip(kept[name], map(show, row), strict=True))
                yield f"{name}({', '.join(shown.get(i, '_') for i in range(arity))})"

        rows = [text for name, relation in spec.relations.items() for text in listed(name, len(relation.columns))]
        last_step = [text for a in spec.actions.values() for text in listed(step_relation(a.name), len(a.parameters))]
        history = [
            f"{show_applied(service, row[:-1], show)} = {show(row[-1])}"
            for service in spec.services
            for row in database.rows(history_relation(service))
        ]
        tracked = [
            f"{written_name(variable)} = {show(value)}"
            for number, layer in enumerate(plan.layers)
            for row in database.rows(layer_relation(number))
            for variable, value in zip(layer.variables, row, strict=True)
        ]
        sections = (("", rows or ["empty"]), ("remembers ", history), ("", last_step), ("with ", tracked))
        return "; ".join(title + ", ".join(items) for title, items in (*sections, ("where ", order)) if items)

    def _order_in(self, state: State, codes: Sequence[Code]) -> list[str]:
        """Returns chains such as `0 < #1 < #2 < 100`, which say all that the state keeps of its numbers."""
        if not self.order:
            return []
        keys, names = self.keys(state), self.numbering(codes)
        sorts, chains = self.order.numbers_in(codes, keys), list[list[int]]()
        for value in sorted(sorts, key=keys.__getitem__):
            low, high = self.order.neighbours(value, sorts, keys)
            chain = next((each for each in chains if each[-2:] == [low, value]), None)
            if chain is None:
                chains.append(chain := [value] if low is None else [low, value])
            chain += [] if high is None else [high]
        shown = ([show_value(self.encoding.value(names.get(value, value))) for value in chain] for chain in chains)
        return [" < ".join(texts) if len(texts) > 1 else f"{texts[0]} in number" for texts in shown]

    def numbering(self, codes: Iterable[Code]) -> dict[int, int]:
        """Returns the numbers that a description gives to the values of a state."""
        return {value: name for name, value in enumerate(sorted(values_in(codes)), 1)}

    def growing(self, state: State) -> str | None:
        """Names the relations or call histories that have grown most since the initial state."""
        growth = Counter(fact[0] for fact in self.space.facts(state))
        growth.subtract(fact[0] for fact in self.encoding.initial)
        most = max(growth.values(), default=0)
        grown = [self.encoding.relation_names[r] for r, rows in sorted(growth.items()) if rows > 1 and 2 * rows >= most]
        return ", ".join(grown) or None


def _space(reduced: Reduced, catalog: Catalog, order: Order | None) -> Space:
    if reduced.reduction != "none":
        has_numbers = any(sort.numbers for sort in reduced.sorts)
        return OrderedSpace(catalog, order) if order and has_numbers else SymmetrySpace(catalog)
    if brings_in_numbers(reduced.core.spec):
        raise UsageError(NO_ORDER)
    return RecyclingSpace(catalog)
