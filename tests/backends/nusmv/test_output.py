import functools
import random
import re
import subprocess
import time
import tracemalloc

import pytest

from dcds2smv.backends.nusmv.history import Trace
from dcds2smv.backends.nusmv.output import Section, parse_output
from dcds2smv.translator.errors import UsageError
from support.checkers import require_nusmv

MODEL = """\
MODULE main
VAR state : {s0, s1, s12};
IVAR input : boolean;
DEFINE fingerprint := 123456789; p := state = s1;
ASSIGN init(state) := s0; next(state) := case state = s1 : s12; TRUE : s1; esac;
CTLSPEC NAME never := AG state != s12
CTLSPEC NAME lines := AG case p : TRUE; TRUE : !p; esac
LTLSPEC NAME settles := F G p
INVARSPEC NAME safe := state != s12
"""
LASSO = "go; check_property -P settles"
PATH = "go; check_property -P never"


def run_of(length):
    """The model has only one run."""
    names = ["s0", *["s1", "s12"] * length][:length]
    return tuple({"state": name, "p": str(name == "s1").upper(), "fingerprint": "123456789"} for name in names)


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """What NuSMV prints, prompts included, when the commands are typed; or in batch mode if there are none."""
    nusmv = require_nusmv()
    model = tmp_path_factory.mktemp("output") / "model.smv"

    @functools.cache
    def run(commands, plugin=0, text=MODEL):
        model.write_text(text)
        typed = f"set default_trace_plugin {plugin}; {commands}; quit; ".replace("; ", "\n")
        command = [*nusmv.command, "-s", *(["-int"] if commands else []), str(model)]
        return subprocess.run(command, input=typed, capture_output=True, text=True, timeout=20, check=True).stdout

    return run


def test_a_batch_run(printed):
    assert parse_output(printed("")) == [
        Section("AG state != s12", False, Trace(run_of(3), ())),
        Section("AG case p : TRUE; TRUE : !p; esac", True, None),
        Section("F ( G p)", False, Trace(run_of(4), (1,))),
        Section("state != s12", False, Trace(run_of(3), ())),
    ]


@pytest.mark.parametrize("plugin", [0, 1, 4])
def test_every_format_gives_the_same(printed, plugin):
    assert parse_output(printed("go; check_ctlspec; check_ltlspec; check_invar", plugin)) == parse_output(printed(""))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \n\n"),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
        lambda text: re.sub("(?m)^(->|-- Loop|  )", r"  \1", text).replace("NuSMV", "nuXmv"),
        lambda text: f"\x1b[32mme@lab\x1b[0m$ NuSMV spec.smv\n{text}me@lab$ exit",
        lambda text: re.sub("Trace (Type|Description).*\n", "", text),
    ],
)
def test_as_people_save_it(printed, change):
    assert parse_output(change(printed(""))) == parse_output(printed(""))


def test_the_xml_of_later_versions(printed):
    text = printed(LASSO, 4).replace('type="0" desc', 'type="0" id="1" desc')
    text = text.replace("<input", '<combinatorial id="2"><value variable="p">X</value></combinatorial><input')
    assert parse_output(text)[0].trace == Trace(run_of(4), (1,))


@pytest.mark.parametrize("plugin", [0, 1, 4])
def test_every_candidate_for_the_loop_is_kept(printed, plugin):
    (section,) = parse_output(printed('go; check_ctlspec -p "AX AX AX AX AF state = s0"', plugin))
    states, starts = section.trace.states, section.trace.loop_starts
    assert len(starts) > 1
    assert all(states[start] == states[-1] for start in starts)


@pytest.mark.parametrize(
    ("commands", "lengths"),
    [
        ("go; pick_state -v", [1]),
        ("go; pick_state -v; simulate -p -k 3; print_current_state -v", [1, 4]),
        ("go; pick_state; simulate -v -k 3; simulate -v -k 2; simulate -p -k 2", [8]),
        ("go; pick_state; simulate -k 3; show_traces; show_traces -v; show_traces -p 4", [4, 4, 4]),
        ("go; pick_state; simulate -p -k 3; goto_state 1.2; simulate -p -k 1", [4, 3]),
        ("go; pick_state -i; 0; simulate -i -p -k 1; 0", [2]),
        pytest.param("go_bmc; bmc_pick_state; bmc_simulate -p -k 2", [3], marks=pytest.mark.bmc),
    ],
)
def test_simulations(printed, commands, lengths):
    assert parse_output(printed(commands)) == [Section(None, None, Trace(run_of(n), ())) for n in lengths]


def test_a_later_trace_does_not_go_to_an_earlier_verdict(printed):
    text = printed("go; unset counter_examples; check_property -P never; pick_state -v").replace("NuSMV > ", "")
    assert parse_output(text) == [Section("AG state != s12", False, None), Section(None, None, Trace(run_of(1), ()))]


@pytest.mark.bmc
def test_bounded_model_checking(printed):
    commands = "go_bmc; check_ltlspec_bmc -k 5; check_invar_bmc; check_invar_bmc -a een-sorensson"
    text = printed(commands, text=MODEL.replace("IVAR input : boolean;", ""))
    assert "induction fails" in text
    assert [section.trace for section in parse_output(text)] == [Trace(run_of(4), (1,)), Trace(run_of(3), ())]


@pytest.mark.parametrize("plugin", [2, 3, 5])
def test_tables_are_refused(printed, plugin):
    with pytest.raises(UsageError, match=r"table.*show_traces"):
        parse_output(printed(LASSO, plugin))


@pytest.mark.parametrize(
    ("plugin", "pattern", "replacement", "cause"),
    [
        (0, r"-> State: 1\.2.*?(?=-> Input)", "", r"gap in the trace: state 1\.3 follows 1\.1"),
        (0, r"-> State: 1\.1.*?(?=-> State)", "", r"starts at state 1\.2"),
        (0, r"-> Input: 1\.4.*", "", "cut off"),
        (0, r"-> State: 1\.3.*", "", "cut off"),
        (0, r"-> State: 1\.1.*", "", "cut off"),
        (0, r"is false.*", "\n", "no verdict"),
        (0, r"(?=  state = s12)", "--More--\n", "interrupted"),
        (1, r"  fingerprint = 123456789\nNuSMV.*", "", "lacks variables"),
        (4, r"<loops>.*", "", "cut off"),
        (4, r"<node>.*?</node>", "", "does not start at state 1"),
        (4, r'<state id="2">.*?</state>', "", "gap"),
        (4, r"<loops> 2", "<loops> 9", "cut off"),
        (4, r"</state>", "", "damaged"),
    ],
)
def test_a_damaged_trace_is_refused(printed, plugin, pattern, replacement, cause):
    with pytest.raises(UsageError, match=f"line [0-9]+: .*{cause}"):
        parse_output(re.sub(pattern, replacement, printed(LASSO, plugin), count=1, flags=re.DOTALL))


def test_the_end_of_a_trace_without_its_start_is_refused(printed):
    with pytest.raises(UsageError, match="`show_traces 1` prints all"):
        parse_output(printed("go; pick_state; simulate -k 4; simulate -p -k 2"))


@pytest.mark.parametrize("plugin", [0, 1])
def test_a_cut_inside_a_line_of_a_trace_is_noticed(printed, plugin):
    text = printed(PATH, plugin)
    end = text.rindex("\n")
    for cut in range(text.index("-> State"), end):
        if text[text.rindex("\n", 0, cut) : cut].strip() and text[cut] != "\n":
            with pytest.raises(UsageError, match="cut off"):
                parse_output(text[:cut])
    assert parse_output(text[:end]) == parse_output(text)


def test_an_error_names_its_line(printed):
    text = printed(LASSO, 4) + "\n-> State: 7.7 <-\n"
    with pytest.raises(UsageError, match=f"line {text.count(chr(10))}:"):
        parse_output(text)


def test_fuzz(printed):
    generator = random.Random(1)
    samples = [printed(""), printed(LASSO, 1), printed(LASSO, 4), printed("go; pick_state -v; simulate -p -k 3")]
    scraps = ["", "\0", "\ud800", "9" * 5000, "0", "٣", "<", "&", "\n", *"".join(samples).splitlines(keepends=True)]
    read = 0
    for _ in range(2000):
        text = generator.choice(samples)
        for _ in range(generator.randint(1, 3)):
            start = generator.randrange(len(text) + 1)
            start = generator.choice([start, text.rfind("\n", 0, start) + 1])
            text = text[:start] + generator.choice(scraps) + text[start + generator.choice([0, 0, 1, 20, 300]) :]
        try:
            traces = [section.trace for section in parse_output(text) if section.trace]
        except UsageError:
            continue
        read += 1
        for trace in traces:
            assert all(len(dict(state)) == len(state) for state in trace.states)
            assert all(0 <= start < len(trace.states) for start in trace.loop_starts)
    assert 100 < read < 1900


@pytest.mark.parametrize(
    "piece", [" ", "NuSMV > ", "a", "\x1b[", "\r", "-- specification is ", "<counter-example", "<a>"]
)
def test_repetition_takes_linear_time(piece):
    start = time.process_time()
    with pytest.raises(UsageError):
        parse_output(f"-- specification\t{piece * 50_000}x\n<counter-example>{piece * 50_000}</counter-example>")
    assert time.process_time() - start < 2


def test_a_long_wide_trace_takes_little_memory():
    text = "-> State: 1.1 <-\n" + "".join(f"p{i} = FALSE\n" for i in range(3000))
    text += "".join(f"-> State: 1.{i + 2} <-\np{i} = TRUE\n" for i in range(3000))
    tracemalloc.start()
    try:
        states = parse_output(text)[0].trace.states
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (states[1500]["p1499"], states[1500]["p1500"]) == ("TRUE", "FALSE")
    assert peak < 10 * 2**20
