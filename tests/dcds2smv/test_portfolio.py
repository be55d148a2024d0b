"""The scheduler and the log of a goal, with stand-ins for engines, and the limit on memory."""

import json
import sys
from dataclasses import dataclass

import psutil
import pytest

import dcds2smv
from dcds2smv.engines.budgets import Budgets
from dcds2smv.engines.jobs import Request, Signal
from dcds2smv.engines.protocol import Coverage, Decided, Declined
from dcds2smv.translator.limits import Clock
from dcds2smv.verification.deciding import decide
from dcds2smv.verification.portfolio import Entry, always
from support.command import run, script

SPEC = dcds2smv.loads("relation A(); action Go() when true { add A(); } property p: EF A();")
PIECE = 10_000


@dataclass
class Scripted:
    """An engine whose job yields the script, and then works for ever unless it `ends`."""

    name: str
    script: list
    ends: bool = True
    work: int = 0
    is_closed: bool = False
    activity = "working"

    def refusal(self, statement):
        return None

    def start(self, goals):
        try:
            for item in self.script:
                if isinstance(item, BaseException):
                    raise item
                self.work += item if isinstance(item, int) else 0
                yield item
            while not self.ends:
                self.work += PIECE
                yield PIECE
        finally:
            self.is_closed = True


def outcome(*engines, shares=(1, 1)):
    events = []
    entries = [Entry(x.name, lambda x=x: x, always, share) for x, share in zip(engines, shares, strict=False)]
    decide(Request(SPEC, Budgets(), Clock()), [list(SPEC.properties.values())], events.append, entries)
    assert all(each.is_closed for each in engines)
    return events


@pytest.mark.parametrize("share", [1, 1 / 4])
def test_an_engine_that_never_ends_costs_only_its_share(share):
    endless, quick = (
        Scripted("endless", [], ends=False),
        Scripted("quick", [*[PIECE] * 100, Decided("p", True, "quick")]),
    )
    (result,) = outcome(endless, quick, shares=(share, 1))
    assert (result.verdict, result.backend) == ("holds", "quick")
    assert endless.work == pytest.approx(share * quick.work, rel=0.2)


def test_two_sources_that_disagree_give_unknown_and_an_internal_error():
    first = Scripted("first", [Decided("p", True, "first", provisional=True)])
    (result,) = outcome(first, Scripted("second", [Decided("p", False, "second")]))
    assert result.verdict == "unknown"
    assert all(words in result.reason for words in ("first says holds", "second says fails", "internal error"))


@pytest.mark.parametrize(
    "later", [Declined("p", "too large"), MemoryError(), dcds2smv.LimitError("too large")], ids=repr
)
def test_nothing_that_follows_a_verdict_takes_it_back(later):
    (result,) = outcome(Scripted("first", [Decided("p", True, "first", provisional=True)]), Scripted("second", [later]))
    assert result.verdict == "holds"


def test_warnings_come_after_the_verdict_and_have_a_bounded_share():
    steps = [Decided("p", True, "talker"), Signal.DONE, Decided("p", False, "talker"), Coverage(frozenset(["Go"]))]
    talker = Scripted("talker", steps, ends=False)
    result, warning = outcome(talker)
    assert (result.verdict, "Go never fires" in warning.warning.message) == ("holds", True)
    assert talker.work <= 1.2 * Budgets().warnings


LAMPS = """relation Lit(l); action On(l in 1..40) when !Lit(l) & l > 0 { keep *; add Lit(l); }
    action Off(l) when Lit(l) { keep *; del Lit(l); } property p: AG EF !Lit(_);"""
# One call makes a thousand million rows, so no job can stop itself.
CUBE = f"""relation N(n), Cube(a, b, c); init {", ".join(f"N({n})" for n in range(1000))};
    action Fill() when true {{ keep *; N(a) & N(b) & N(c) ~> Cube(a, b, c); }} property p: AG EF Cube(1, 2, 3);"""


@pytest.mark.parametrize("text", [LAMPS, CUBE], ids=["stops itself", "is interrupted"])
def test_the_limit_on_memory_gives_unknown(text, saved):
    options = ("--json", "--backend", "builtin", "--reduce", "symmetry", "--max-memory", 70, "--timeout", 60)
    done = run("check", saved(text), *options)
    assert (done.returncode, "raise --max-memory" in json.loads(done.stdout)["properties"][0]["reason"]) == (3, True)


def test_a_checker_that_needs_too_much_memory_is_stopped(tmp_path):
    limit = 100 + (psutil.Process().memory_info().rss >> 20)
    hog = script(
        tmp_path, "NuSMV", f"exec '{sys.executable}' -c 'import time; a = b\"x\" * ({limit} << 21); time.sleep(600)'"
    )
    report = dcds2smv.check(SPEC, backend="nusmv", nusmv=str(hog), limits=dcds2smv.Limits(max_memory=limit))
    assert "raise --max-memory" in report["p"].reason
