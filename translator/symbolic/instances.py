"""The expansion of a quantifier, which the symbolic encoding and `--reduce none` share."""

from collections.abc import Iterator, Sequence

from dcds2smv.translator.language import syntax as s
from dcds2smv.translator.semantics.database import Row
from dcds2smv.translator.semantics.queries import Binding, Queries, without


class Instantiator(Queries):
    """Lists the instances of quantifiers over a universe, the database of all facts that can ever hold."""

    def assignments(
        self, formula: s.Formula, variables: Sequence[str], binding: Binding, *, live_only: bool
    ) -> Iterator[Binding]:
        """Extends the binding by each choice of values that may satisfy the formula. Exports rely on the order."""
        seen = set[Row]()
        for partial in self.candidates(formula, without(binding, variables)):
            for full in self._completed(partial, variables, live_only):
                if (row := tuple(full[name] for name in variables)) not in seen:
                    seen.add(row)
                    yield full
