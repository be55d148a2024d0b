"""Undoes, for the notes of a witness, what `planning.steps` did to a property with `did`."""

from collections.abc import Iterable, Iterator

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.language.formulas import children, free_variables, is_temporal, map_children
from dcds2smv.translator.planning.steps import live_or_argument, mentions_steps


class Quoter:
    def __init__(self, spec: s.Spec, statements: Iterable[s.Property]) -> None:
        self._spec = spec
        lowered = [each.formula for each in statements if mentions_steps(each.formula)]
        self._written = {node.span: node for formula in lowered for node in _rewritten_parts(formula)}

    def as_written(self, part: s.Formula, truth: bool) -> s.Formula | None:
        """Returns the part as written, or None if it only says what a variable ranges over."""
        if not self._written:
            return part
        if self._is_in_range(part, truth):
            return None
        if isinstance(part, s.And | s.Or) and type(part) is (s.And if truth else s.Or):
            rest = tuple(each for each in part.parts if not self._is_in_range(each, truth))
            if not rest:
                return None
            if len(rest) < len(part.parts):
                part = type(part)(rest) if len(rest) > 1 else rest[0]
        return self._restored(part)

    def _is_in_range(self, part: s.Formula, truth: bool) -> bool:
        if isinstance(part, s.Not):
            return self._is_in_range(part.body, not truth)
        return truth and any(part == live_or_argument(self._spec, s.Variable(name)) for name in free_variables(part))

    def _restored(self, node: s.Formula) -> s.Formula:
        match node, self._written.get(node.span):
            case s.Quantifier(), s.Quantifier() as whole:
                # The inner half of a quantifier that was split says less than the whole.
                if not (node.any_value and len(node.variables) < len(whole.variables)):
                    return whole
            case _, s.Temporal() as whole if is_temporal(node):
                return whole
        return map_children(node, self._restored)


def _rewritten_parts(formula: s.Formula) -> Iterator[s.Formula]:
    """Yields the operators outside definitions, whose uses share their spans and are printed by name anyway."""
    if isinstance(formula, s.Temporal | s.Quantifier):
        yield formula
    for child in () if isinstance(formula, s.Use) else children(formula):
        yield from _rewritten_parts(child)
