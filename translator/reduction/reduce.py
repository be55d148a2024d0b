"""Chooses how much of a spec to explore for some properties."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.printer import quote
from dcds2smv.translator.planning.premises import Premise, premises_of
from dcds2smv.translator.planning.tracking import Plan, plan_for
from dcds2smv.translator.reduction.core import Column, Core, build_core, history_relation
from dcds2smv.translator.reduction.slicing import slice_core
from dcds2smv.translator.reduction.sorts import Sort, infer_sorts, one_sort, sees_liveness

Reduction: TypeAlias = Literal["none", "symmetry", "full"]
REDUCTIONS: tuple[Reduction, ...] = ("none", "symmetry", "full")


@dataclass(frozen=True)
class Reduced:
    """All that is known before exploring. `core.cover_goals` runs parallel to `premises`.

    `unsure` are columns of tracked values that a fresh service might bring back, depending on data that is not
    explored. Those steps are left out, so a verdict counts only if it does not depend on them.
    """

    reduction: Reduction
    properties: tuple[s.Property, ...]
    plan: Plan
    premises: tuple[Premise, ...]
    core: Core
    sorts: tuple[Sort, ...]
    why_whole: str | None = None
    unsure: tuple[Column, ...] = ()
    # If set, no reduction may be used that can leave a verdict open.
    exact: bool = True

    def system_key(self) -> Hashable:
        """Returns a key that is equal for two sets of properties that can share an exploration of layer 0."""
        system = [*self.system_relations(), *self.core.step_relations]
        open_sorts = (
            (
                tuple(column for column in sort.columns if column[0] in system),
                sort.constants if sort.gets_any_values or sort.numbers else (),
                sort.numbers,
            )
            for sort in self.sorts
            if sort.gets_any_values or sort.gets_fresh_values
        )
        return tuple((name, self.core.columns.get(name)) for name in system), tuple(open_sorts)

    def dropped(self) -> list[str]:
        """Lists the relations, columns and call histories that were sliced away."""
        spec, kept = self.core.spec, self.core.columns
        dropped = []
        for name in self.system_relations():
            if name not in kept:
                dropped.append(name)
            elif name in spec.relations:
                columns = enumerate(spec.relations[name].columns)
                dropped += [f"{name}.{column}" for position, column in columns if position not in kept[name]]
        return dropped

    def describe(self) -> list[str]:
        lines = [
            f"dropped: {', '.join(self.dropped()) or 'nothing'}"
            + (f", because {self.why_whole}" if self.why_whole else "")
        ]
        for sort in self.sorts:
            members = [self._column_name(column) for column in sort.columns if column[0] in self.core.spec.relations]
            members += [f"{service.name}()" for service in sort.services]
            members += [f"the input {each.name} of {action}" for action, each in sort.inputs]
            constants = ", ".join(map(quote, sort.constants[:8])) + (", ..." if len(sort.constants) > 8 else "")
            numbers = ("", "; numbers count by their interval", "; numbers count by their order")[sort.numbers]
            if members:
                listed = f"; constants {constants}" if constants else ""
                lines.append(f"sort: {', '.join(members)}{listed}{numbers}")
        for capped in self.core.capped_sorts:
            names = (self._column_name(self.core.sliced(c)) for c in capped.columns if c[0] in self.core.spec.relations)
            lines.append(f"the scope counts together: {', '.join(names) or 'values in the call history'}")
        if self.unsure:
            lines.append("if a verdict depends on a fresh service reusing a forgotten value, all is explored unsliced")
        return lines

    def _column_name(self, column: Column) -> str:
        name, position = column
        return f"{name}.{self.core.spec.relations[name].columns[self.core.columns[name][position]]}"

    def system_relations(self) -> list[str]:
        spec = self.core.spec
        remembering = (name for name, service in spec.services.items() if service.kind is s.ServiceKind.DETERMINISTIC)
        return [*spec.relations, *map(history_relation, remembering)]


def reduce_spec(
    spec: s.Spec, properties: Sequence[s.Property], reduction: Reduction, *, allow_unsure: bool = False
) -> Reduced:
    plan = Plan() if reduction == "none" else plan_for(spec, properties)
    premises = tuple(premise for statement in properties for premise in premises_of(spec, statement))
    whole = build_core(spec, plan, [premise.possible for premise in premises])
    why_whole = f"--reduce {reduction} does not slice"
    if reduction == "full":
        core = slice_core(whole, keep_all=False)
        sorts = infer_sorts(core)
        unsure = _revivable_columns(core, sorts)
        if core.fairness_reads_liveness:
            why_whole = "a strong duty lasts while its value is live in any column"
        elif sees_liveness(core):
            why_whole = "'live', or a quantifier without a guarding atom, sees every column"
        elif allow_unsure or not unsure:
            core = replace(core, revivable=())
            return Reduced(reduction, tuple(properties), plan, premises, core, sorts, None, unsure, not allow_unsure)
        else:
            why_whole = "a property follows a value that may be gone, and a fresh service avoids every column's values"
    core = slice_core(whole, keep_all=True)
    sorts = one_sort(core, whole_order=reduction != "full")
    return Reduced(reduction, tuple(properties), plan, premises, core, sorts, why_whole, (), not allow_unsure)


def with_layers(reduced: Reduced) -> Reduced:
    """Plans the layers that `--reduce none` lacks, since it expands quantifiers after exploring."""
    return reduce_spec(reduced.core.spec, reduced.properties, "symmetry") if reduced.reduction == "none" else reduced


def group_by_slice(spec: s.Spec, properties: Sequence[s.Property], reduction: Reduction) -> list[list[s.Property]]:
    """Groups properties that can share an exploration. Small slices come first, so a timeout costs few verdicts."""
    if reduction != "full" or len(properties) < 2:
        return [list(properties)] if properties else []
    groups: dict[Hashable, tuple[int, list[s.Property]]] = {}
    for statement in properties:
        alone = reduce_spec(spec, [statement], reduction, allow_unsure=True)
        size = sum(1 + len(columns) for columns in alone.core.columns.values())
        groups.setdefault(alone.system_key(), (size, []))[1].append(statement)
    return [group for _, group in sorted(groups.values(), key=lambda each: each[0])]


def _revivable_columns(core: Core, sorts: Sequence[Sort]) -> tuple[Column, ...]:
    """Returns the columns of tracked values that a fresh service could bring back once no column holds them."""
    with_fresh = (sort for sort in sorts if sort.gets_fresh_values)
    return tuple(column for sort in with_fresh for column in sort.columns if column in core.revivable)
