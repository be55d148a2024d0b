"""The paper's prop(): facts are the propositions, and quantifiers expand over a finite domain."""

from collections.abc import Iterable

from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, negation, walk
from dcds2smv.translator.language.logic import followed_while_dead, quantifies_over_all_values
from dcds2smv.translator.language.printer import written_name
from dcds2smv.translator.language.renaming import rename_apart
from dcds2smv.translator.language.restriction import known_live
from dcds2smv.translator.planning.tracking import connective, minds_fairness
from dcds2smv.translator.propositional import formulas as p
from dcds2smv.translator.propositional.formulas import Op
from dcds2smv.translator.reduction.core import LIVE
from dcds2smv.translator.semantics.database import Database, Fact, Value, show_applied, show_in_model
from dcds2smv.translator.semantics.queries import Binding, value_of
from dcds2smv.translator.symbolic.instances import Instantiator

MAX_EXPANSION = 1_000_000
NO_ORDER = "--reduce none tells values apart by equality alone, not by order; use --reduce symmetry or --reduce full"


def brings_in_numbers(spec: s.Spec) -> bool:
    inputs = any(action.inputs for action in spec.actions.values())
    return spec.numeric and (inputs or any(service.range is None for service in spec.services.values()))


def why_not_preserved(spec: s.Spec, statement: s.Property) -> str | None:
    """Says why the paper's finite system may disagree with the spec on this property, if it may."""
    advice = "; --reduce symmetry or --reduce full can decide it"
    if brings_in_numbers(spec):
        return NO_ORDER
    if quantifies_over_all_values(statement.formula):
        return "--reduce none does not preserve a quantifier over all values ('any')" + advice
    for kind, what in ((s.Did, "'did'"), (s.AtLeast, "counting in a property")):
        if any(isinstance(node, kind) for node in walk(statement.formula)):
            return f"--reduce none has only facts for propositions, which cannot express {what}{advice}"
    if minds_fairness(spec, statement):
        return "--reduce none recycles the names of values, so it cannot tell which duty a step discharges" + advice
    recycles = any(action.inputs for action in spec.actions.values()) or any(
        service.range is None and service.kind is not s.ServiceKind.DETERMINISTIC for service in spec.services.values()
    )
    if recycles and (dead := followed_while_dead(statement.formula)):
        names = ", ".join(sorted(set(map(written_name, dead))))
        return (
            f"--reduce none recycles forgotten values, and this property follows {names} after it may be gone{advice}"
        )
    return None


class Grounder:
    """Expands properties over `universe`, the facts that hold in some state."""

    def __init__(self, universe: Database) -> None:
        self._universe, self._domain = universe, universe.live
        self._queries = Instantiator(universe, ())
        self._propositions: dict[Fact, p.Formula] = {}
        self._budget = 0

    def ground(self, formula: s.Formula) -> p.Formula:
        self._budget = MAX_EXPANSION
        self._queries = Instantiator(self._universe, (), max_work=6 * MAX_EXPANSION)
        try:
            return self._ground(rename_apart(formula), {})
        except LimitError as error:
            too_many = f"its quantifiers expand to more than {MAX_EXPANSION:,} terms"
            raise LimitError(f"{too_many} under --reduce none; --reduce full does not expand them") from error

    def proposition(self, fact: Fact) -> p.Formula:
        if fact not in self._propositions:
            self._propositions[fact] = p.Formula(Op.PROPOSITION, index=len(self._propositions), source=fact)
        return self._propositions[fact]

    def names(self) -> tuple[str, ...]:
        return tuple(show_applied(*fact, show_in_model) for fact in self._propositions)

    def label(self, facts: Iterable[Fact]) -> int:
        true = set(facts)
        true |= {Fact(LIVE, (value,)) for fact in true for value in fact.row}
        return sum(1 << self._propositions[fact].index for fact in true & self._propositions.keys())

    def _ground(self, formula: s.Formula, binding: Binding) -> p.Formula:
        self._budget -= 1
        if self._budget < 0:
            raise LimitError
        match formula:
            case s.Atom(relation):
                rows = self._queries.matching_rows(formula, binding)
                return p.any_of(self.proposition(Fact(relation, row)) for row in rows)
            case s.Equal() | s.Compare():
                return p.TRUE if self._queries.holds(formula, binding) else p.FALSE
            case s.Live(terms):
                return p.all_of(self._live(value_of(term, binding)) for term in terms)
            case s.Quantifier():
                return self._expand(formula, binding)
        return connective(formula, [self._ground(child, binding) for child in children(formula)])

    def _live(self, value: Value | None) -> p.Formula:
        return self.proposition(Fact(LIVE, (value,))) if value is not None and value in self._domain else p.FALSE

    def _expand(self, quantifier: s.Quantifier, binding: Binding) -> p.Formula:
        variables, universal = quantifier.variables, quantifier.universal
        deciding = negation(quantifier.body) if universal else quantifier.body
        guarded, instances = known_live(deciding), list[p.Formula]()
        for full in self._queries.assignments(deciding, variables, binding, live_only=True):
            live = p.all_of(self._live(full[name]) for name in variables if name not in guarded)
            body = self._ground(quantifier.body, full)
            body = p.implies(live, body) if universal else p.all_of([live, body])
            if body is not (p.TRUE if universal else p.FALSE):
                body = p.Formula(Op.INSTANCE, (body,), binding=tuple((name, full[name]) for name in variables))
            instances.append(body)
        return (p.all_of if universal else p.any_of)(instances)
