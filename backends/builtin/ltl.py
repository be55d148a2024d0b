"""Checks an LTL goal by searching the product of the model with an automaton for its violations."""

from collections.abc import Iterable
from functools import cached_property

from dcds2smv.backends.builtin.evaluation import evaluate
from dcds2smv.backends.builtin.eventualities import eventualities_in, is_fulfilled, weakened
from dcds2smv.backends.builtin.lassos import counterexample, entry, finite_counterexample, path_formula
from dcds2smv.backends.builtin.negation import Negation
from dcds2smv.backends.builtin.product import Product
from dcds2smv.backends.protocol import Answer
from dcds2smv.translator.errors import InternalError
from dcds2smv.translator.propositional.formulas import Formula, linear_parts
from dcds2smv.translator.propositional.model import Model, Path


def check_linear(model: Model, goal: Formula) -> Answer | None:
    """The answer, or None if only edges that the model does not list could lead to a violation."""
    parts = [_Part(model, part) for part in linear_parts(goal)]
    if path := _shortest(model, (part.bad_prefix() for part in parts)):
        return Answer(False, path)
    verdict: Answer | None = Answer(True)
    for part in parts:
        if (answer := part.answer_without_bad_prefix()) and not answer.holds:
            return answer
        verdict = verdict and answer
    return verdict


def holds_linear(model: Model, goal: Formula) -> bool:
    """Whether it surely holds. This spares the search for a shortest counterexample."""
    return all(_Part(model, part).surely_holds() for part in linear_parts(goal))


def bad_prefix(model: Model, goal: Formula, along: Path | None = None) -> Path | None:
    """A shortest path that shows a violation without a loop, or the shortest such start of `along`.

    Under fairness premises, it must extend to a run that meets them.
    """
    return _shortest(model, (_Part(model, part).bad_prefix(along) for part in linear_parts(goal)))


def _shortest(model: Model, paths: Iterable[Path | None]) -> Path | None:
    # A path that ends outside layer 0 has one jump, which is no step.
    return min(filter(None, paths), key=lambda p: len(p.nodes) - bool(model.layer_of[p.nodes[-1]]), default=None)


class _Part:
    def __init__(self, model: Model, goal: Formula) -> None:
        self._model, self._goal, self._formula = model, goal, path_formula(goal)[0]
        self._negation = negation = Negation(self._formula)
        self._product = Product(model, goal, negation.terms, negation.term)

    def bad_prefix(self, along: Path | None = None) -> Path | None:
        if not along and self._estimate and self._estimate.holds:
            return None
        if not (found := self._product.bad_prefix(along)):
            return None
        model, goal, (nodes, onward) = self._model, self._goal, found
        premises = {}
        if onward:
            values = evaluate(self._formula, [model.labels[node] for node in onward.positions[:-1]], onward.loop)
            premises = {premise: values[premise][0] for premise in self._negation.premises}
        path = finite_counterexample(model, goal, nodes, premises)
        # Beneath a temporal operator, granting a premise may not settle the formula. Then a lasso shows it.
        return path if onward else _confirmed(path)

    def surely_holds(self) -> bool:
        return self._estimate.holds if self._estimate else not (self._product.lasso() or self._product.doubtful)

    def answer_without_bad_prefix(self) -> Answer | None:
        """The answer, once `bad_prefix` has found none."""
        if self._estimate:
            return self._estimate
        if not self._product.automaton.finite and (run := self._product.lasso()):
            return Answer(False, _confirmed(counterexample(self._model, self._goal, run.positions, run)))
        return None if self._product.doubtful else Answer(True)

    @cached_property
    def _estimate(self) -> Answer | None:
        """The answer, if it can be had with eventualities weakened. Each that a run leaves open is restored."""
        model, terms, root = self._model, self._negation.terms, self._negation.term
        eventualities = eventualities_in(root)
        while eventualities:
            product = Product(model, self._goal, terms, weakened(terms, root, eventualities))
            if not (run := product.lasso()):
                return None if product.doubtful else Answer(True)
            if path := counterexample(model, self._goal, run.positions, run):
                return Answer(False, path)
            start = entry(model, run.positions)
            labels, loop = [model.labels[node] for node in run.positions[start:-1]], (run.loop or 0) - start
            pending = next((each for each in eventualities if not is_fulfilled(terms, each, labels, loop)), None)
            eventualities = [each for each in eventualities if pending and each != pending]
        return None


def _confirmed(path: Path | None) -> Path:
    if not path:
        raise InternalError("an accepted run does not violate the property")
    return path
