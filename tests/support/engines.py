"""Runs one engine alone, with its witnesses replayed as `check` would have them."""

import dcds2smv
from dcds2smv.reports.as_json import result_json
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.docket import Docket, Request
from dcds2smv.verification.results import Result

LIMITS = dcds2smv.Limits(max_states=3000, max_values=10, max_commitments=2000)


def decided_by(engine, spec, names=None, reduction="full", exact=False):
    """The result of each property, in its JSON form."""
    events, properties = [], [spec.properties[name] for name in (spec.properties if names is None else names)]
    request = Request(spec, "auto", reduction, LIMITS, None, False)
    docket = Docket(request, properties, Clock(None), events.append, lambda *_: None)
    docket.pass_on(engine)
    docket.attempt(engine, properties, exact=exact)
    docket.close()
    results = {each.name: result_json(each) for each in events if isinstance(each, Result)}
    assert not any("internal error" in each.get("reason", "") for each in results.values()), results
    return results
