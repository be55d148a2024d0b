"""Specs and NuSMV traces that were saved with a released version stay readable."""

import json
import re
import zlib
from pathlib import Path

import pytest
from click.testing import CliRunner

import dcds2smv
from dcds2smv.commands.main import cli
from dcds2smv.exchange.released_formats import as_released
from dcds2smv.exchange.translation import translate_for_smv
from support.replay import assert_real_run

RELEASED = Path(__file__).parent / "released"
FALL = "Walk() Fall()"
DESK = {"one_each": "Raise(1,1) Raise(2,1) t=1 u=2 c=1", "same_customer": "Raise(1,1) c=1 t=1 Solve(1) Reopen(1,2)"}

# For each export: its spec, its flags, and for each property None if it holds, or else its run.
# After "...", a run has shown the violation, and may go on as far as NuSMV's lasso does.
EXPORTS = {
    "orders": (
        "orders",
        [],
        {"deliverable": None, "right_address": "Place() Pack(1,2) ChangeAddress(1) o=1 a=3 Deliver(1,2)"},
    ),
    "tickets": (
        "tickets",
        [],
        {
            "answered": "Raise() t=1 loop: Wait(1)",
            "stays_closed": "Raise() Close(1) t=1 Reopen(1) ...",
            "one_at_a_time": None,
        },
    ),
    "deadlock": (
        "deadlock",
        [],
        dict.fromkeys(["reachable", "box_is_vacuous", "eg_on_a_finite_path", "last_state_repeats", "until"])
        | dict.fromkeys(["safe", "deadlock_free", "af_needs_arrival"], f"{FALL} stuck")
        | {"no_self_loop": "", "always_safe": f"{FALL} ..."},
    ),
    "deadlock_selected": ("deadlock", ["-p", "safe", "-p", "until"], {"safe": f"{FALL} stuck", "until": None}),
    "switches": (
        "switches",
        [],
        {
            "full": None,
            "stays_off": "Set('3')",
            "keeps_going_off": " ".join(f"Set('{n}')" for n in "312456789") + " stuck",
        },
    ),
    "names": ("names", ["--reduce", "none"], {"changes": "Rename('ann') x='ann'", "returns": None}),
    "auction": ("auction", [], {"reserve": "Bid('1') Sell('1') v='1' stuck", "rises": None}),
    "board": (
        "board",
        [],
        {"apart": "Add(1) Paint(1,'2') Paint(1,'3') Add(2) Paint(1,'4') Paint(2,'2') Paint(2,'3')", "empties": None},
    ),
    "claim": (
        "claim",
        [],
        {
            "option_to_complete": "Submit_claim() Check_policy('false')",
            "proper_completion": "Submit_claim() Check_policy('false') Reject()",
            "no_dead_transitions": None,
        },
    ),
    "desk": ("desk", [], DESK | {"solved": None, "closed": "Raise(1,1) Solve(1) t=1 loop: Reopen(1,2) Solve(1)"}),
    "desk_safety": ("desk", ["-p", "one_each", "-p", "same_customer", "--reduce", "symmetry"], DESK),
    "lamps": (
        "lamps",
        [],
        {"few": "On('1') On('2') On('3') l='1' l='2' l='3'", "can_darken": "On('1')", "can_light": None},
    ),
    "lift": (
        "lift",
        ["--encoding", "symbolic"],
        {
            "never_jams": "Call('1') Go('1')",
            "shuts": None,
            "served": "Call('3') Call('1') loop: Go('1') Shut() Call('1')",
        },
    ),
    "log": ("log", ["--scope", "2"], {"one_unsigned": "Write(1) Write(2) e=1 e=2", "signed_exist": None}),
}


def output_of(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def spec_file(name):
    (path,) = [*RELEASED.glob(f"*/{name}.dcds"), *RELEASED.glob(f"*/{name}.pnml")]
    return path


def told(witness):
    words = []
    for number, step in enumerate(witness["steps"]):
        words += [f"{step['action']}({','.join(map(repr, step['arguments']))})"] * bool(number)
        words += [f"{each['variable']}={each['value']!r}" for each in witness["bindings"] if each["step"] == number]
        words += ["loop:"] * (number == witness["loop"])
    return " ".join(words + ["stuck"] * witness["stuck"])


@pytest.mark.parametrize("trace", sorted(RELEASED.glob("*/*.out")), ids=lambda path: path.stem)
def test_a_saved_trace_is_explained(trace):
    name, flags, expected = EXPORTS[trace.name.partition(".")[0]]
    path = spec_file(name)
    found = json.loads(output_of("explain", path, trace, "--json", *flags))["properties"]
    assert sorted(each["name"] for each in found) == sorted(expected)
    for each in found:
        run = expected[each["name"]]
        assert each["verdict"] == ("holds" if run is None else "fails")
        if run is not None:
            assert_real_run(dcds2smv.load(path), each["witness"])
            shown = told(each["witness"])
            assert shown.startswith(run.removesuffix(" ...")) if run.endswith("...") else shown == run


def code_of(text):
    return [code for line in text.splitlines() if (code := line.partition("--")[0].strip())]


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_keeps_its_specifications(export):
    """Output that has no trace has no fingerprint either, and is known by its formulas alone."""
    name, flags, _ = EXPORTS[export]
    assert len(list(RELEASED.glob(f"*/{export}.*.out"))) == 2
    now = code_of(output_of("export", spec_file(name), "-o", "-", *flags))
    then = code_of(spec_file(name).with_name(f"{export}.smv").read_text(encoding="utf-8"))
    first = next(line for line in then if "SPEC NAME" in line)
    assert now[now.index(first) :] == then[then.index(first) :]


@pytest.mark.parametrize("export", EXPORTS)
def test_verdicts_without_a_trace_are_explained(export, saved):
    name, flags, expected = EXPORTS[export]
    (output,) = RELEASED.glob(f"*/{export}.2.7.0.out")
    verdicts = re.findall(r"(?m)^-- specification .*\n", output.read_text(encoding="utf-8"))
    found = json.loads(output_of("explain", spec_file(name), saved("".join(verdicts), "out"), "--json", *flags))
    assert {each["name"]: each["verdict"] for each in found["properties"]} == {
        name: "holds" if run is None else "fails" for name, run in expected.items()
    }


def test_a_saved_trace_of_another_spec_is_refused(saved):
    changed = saved(spec_file("deadlock").read_text(encoding="utf-8").replace("'edge'", "'rim'"))
    result = CliRunner().invoke(cli, ["explain", str(changed), str(RELEASED / "1" / "deadlock.2.5.4.out")])
    assert "does not fit" in str(result.exception) + result.output


def test_the_edges_keep_their_order_where_the_released_explorer_probed_for_growth():
    spec = dcds2smv.loads("""
        relation Pin(id, colour), Colour(c), Tag(pin, tag);
        init Colour(1), Colour(2), Colour(3), Colour(4), Colour(5), Colour(6), Colour(7);
        constraint atmost 2 p. Pin(p, _);
        action Add(fresh p, c) when Colour(c) { keep *; add Pin(p, c); }
        action Mark(p, fresh t) when Pin(p, _) & !(atleast 9 u. Tag(p, u)) { keep *; add Tag(p, t); }
        property apart: AG !exists p, q. Pin(p, 1) & Pin(q, 7) & Tag(q, _) & atleast 4 t. Tag(p, t);
    """)
    limits = dcds2smv.Limits()
    found = translate_for_smv(spec, list(spec.properties.values()), "full", "explicit", limits, limits.clock())
    targets = list(as_released(found.abstraction, limits).model.targets)
    # What the release of format 2 gave.
    assert zlib.crc32(repr(targets).encode()) == 2357289784


def test_a_trace_of_an_export_that_lost_an_effect_is_explained_as_far_as_it_is_right():
    found = json.loads(output_of("explain", spec_file("lost"), RELEASED / "2" / "lost.txt", "--json"))["properties"]
    assert [each["verdict"] for each in found] == ["unknown", "unknown", "fails"]
    assert ("export it again" in found[0]["caveat"], told(found[2]["witness"])) == (True, "Switch()")
