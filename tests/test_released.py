"""Specs and NuSMV traces that were saved with a released version stay readable."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import dcds2smv
from dcds2smv.commands.main import cli
from support.replay import assert_real_run

FIRST = Path(__file__).parent / "released" / "1"
FALL = "Walk() Fall()"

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
}


def output_of(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def told(witness):
    words = []
    for number, step in enumerate(witness["steps"]):
        words += [f"{step['action']}({','.join(map(repr, step['arguments']))})"] * bool(number)
        words += [f"{each['variable']}={each['value']!r}" for each in witness["bindings"] if each["step"] == number]
        words += ["loop:"] * (number == witness["loop"])
    return " ".join(words + ["stuck"] * witness["stuck"])


@pytest.mark.parametrize("trace", sorted(FIRST.glob("*.out")), ids=lambda path: path.stem)
def test_a_saved_trace_is_explained(trace):
    name, flags, expected = EXPORTS[trace.name.partition(".")[0]]
    path = FIRST / f"{name}.dcds"
    found = json.loads(output_of("explain", path, trace, "--json", *flags))["properties"]
    assert sorted(each["name"] for each in found) == sorted(expected)
    for each in found:
        run = expected[each["name"]]
        assert each["verdict"] == ("holds" if run is None else "fails")
        if run is not None:
            assert_real_run(dcds2smv.load(path), each["witness"])
            shown = told(each["witness"])
            assert shown.startswith(run.removesuffix(" ...")) if run.endswith("...") else shown == run


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_keeps_its_states_fingerprint_and_specifications(export):
    def without_comments(text):
        return [code for line in text.splitlines() if (code := line.partition("--")[0].strip())]

    name, flags, _ = EXPORTS[export]
    assert len(list(FIRST.glob(f"{export}.*.out"))) == 2
    now = output_of("export", FIRST / f"{name}.dcds", "-o", "-", *flags)
    assert without_comments(now) == without_comments((FIRST / f"{export}.smv").read_text(encoding="utf-8"))
