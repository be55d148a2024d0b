"""Runs one engine alone, with its witnesses replayed as `check` would have them, or `check` with other budgets."""

from functools import partial

import dcds2smv
from dcds2smv.api import checking
from dcds2smv.engines.budgets import Budgets
from dcds2smv.engines.inductive import InductiveEngine
from dcds2smv.engines.jobs import Request
from dcds2smv.engines.scoped import ScopedEngine
from dcds2smv.reports.as_json import result_json
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.deciding import decide
from dcds2smv.verification.portfolio import Entry, always, portfolio
from dcds2smv.verification.results import Result

LIMITS = dcds2smv.Limits(max_states=3000, max_values=10, max_commitments=2000)
NO_SCOPES = {"small_scopes": 1, "larger_scopes": 1, "longest_search": 1}


def with_budgets(patch, **changes):
    patch.setattr(checking, "Budgets", partial(checking.Budgets, **changes))


def prover(guesses, **options):
    return partial(InductiveEngine, guesses=guesses, **options)


def scopes(budget, **options):
    return partial(ScopedEngine, budget=budget, **options)


def decided_by(engine, spec, names=None, reduction="full", limits=LIMITS, **budgets):
    """The result of each property, in its JSON form."""
    events, properties = [], [spec.properties[name] for name in (spec.properties if names is None else names)]
    request = Request(spec, Budgets(limits, **budgets), Clock(None), reduction=reduction)
    shortening = [entry for entry in portfolio(request) if entry.name == "shortening"]
    decide(request, [properties], events.append, [Entry("alone", partial(engine, request), always), *shortening])
    results = {each.name: result_json(each) for each in events if isinstance(each, Result)}
    assert not any("internal error" in each.get("reason", "") for each in results.values()), results
    return results
