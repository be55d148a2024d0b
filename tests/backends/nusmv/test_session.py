import tempfile

import pytest

from dcds2smv.backends.nusmv import session
from dcds2smv.backends.nusmv.locate import NuSMV, from_library, library_path
from dcds2smv.backends.process import CheckerFailure, wait
from dcds2smv.translator.deadlines import OutOfTime, within
from support.checkers import require_nusmv

MODEL = """\
MODULE main
VAR state : {s0, s1, s2};
DEFINE p := state = s1;
ASSIGN init(state) := s0; next(state) := case state = s1 : s2; TRUE : s1; esac;
LTLSPEC NAME settles := F G p
CTLSPEC NAME never := AG !p
CTLSPEC NAME again := AG AF p
CTLSPEC NAME twin := AG AF p
INVARSPEC NAME safe := state != s2"""


def check_properties(*arguments):
    return wait(session.check_properties(*arguments))


@pytest.fixture(autouse=True)
def nothing_left_behind(tmp_path, monkeypatch):
    directory = tmp_path / "têmp files"
    directory.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(directory))
    yield
    assert not any(directory.iterdir())


@pytest.fixture
def nusmv():
    return require_nusmv()


def test_verdicts_and_traces_by_name(nusmv):
    names = ["safe", "again", "settles", "twin", "never", "again"]
    sections = check_properties(nusmv, MODEL.splitlines(keepends=True), names)
    verdicts = {name: section.holds for name, section in sections.items()}
    assert verdicts == {"safe": False, "again": True, "settles": False, "twin": True, "never": False}
    assert sections["never"].trace.states == ({"state": "s0", "p": "FALSE"}, {"state": "s1", "p": "TRUE"})
    assert sections["settles"].trace.loop_starts
    assert sections["again"].trace is None


@pytest.mark.parametrize("domain", ["{s0}", "{s0, s1}"])
def test_a_model_with_one_state(nusmv, domain):
    model = f"MODULE main\nVAR state : {domain};\nINVAR state = s0\nLTLSPEC NAME moves := F state != s0"
    trace = check_properties(nusmv, [model], ["moves"])["moves"].trace
    assert {state["state"] for state in trace.states} == {"s0"}
    assert trace.loop_starts


@pytest.mark.skipif(not library_path().exists(), reason="run `dcds2smv install-nusmv`")
def test_the_launcher_has_stack_for_a_deep_expression():
    model = f"MODULE main\nVAR x : boolean; y : boolean;\nINVAR x{' | y | x' * 20_000}\nCTLSPEC NAME a := AG (x | y)"
    assert check_properties(from_library(library_path()), [model], ["a"])["a"].holds


@pytest.mark.parametrize(
    ("model", "name", "cause"), [(MODEL + " & &", "never", "syntax error"), (MODEL, "absent", "absent")]
)
def test_an_error_of_nusmv_is_passed_on(nusmv, model, name, cause):
    with pytest.raises(CheckerFailure, match=cause):
        check_properties(nusmv, [model], [name])


def between_markers(text):
    return f"echo dcds2smv_marker_0; printf '%b' '{text}'; echo dcds2smv_marker_1"


TRUE = r"-- specification p is true\n"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("true", "printed nothing"),
        ("echo 42", "output ends: 42"),
        (f"echo dcds2smv_marker_0; printf '%b' '{TRUE}'", "did not run all its commands"),
        (between_markers(""), "exactly one verdict for p"),
        (between_markers(TRUE * 2), "exactly one verdict for p"),
        (between_markers(r"-- specification p is false\n-> State: 1.2 <-\n"), "cannot read"),
        (between_markers(TRUE) + "; exit 1", "exit status 1"),
        (between_markers(TRUE) + "; ulimit -c 0; kill -SEGV $$", "SIGSEGV"),
    ],
)
def test_nonsense_is_never_a_verdict(script, cause):
    with pytest.raises(CheckerFailure, match=cause):
        check_properties(NuSMV(("sh", "-c", script), "fake"), [MODEL], ["p"])


def test_a_hang():
    with pytest.raises(OutOfTime):
        within(0.2, lambda: check_properties(NuSMV(("sh", "-c", "sleep 60"), "fake"), [MODEL], ["p"]), "late")


def test_an_interrupt_while_the_model_is_written(nusmv):
    def pieces():
        yield MODEL
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check_properties(nusmv, pieces(), ["never"])
