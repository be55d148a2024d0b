"""Whatever goes wrong in Z3 or in the search for clauses, it is never a proof and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

import dcds2smv
from dcds2smv.backends.process import CheckerFailure
from dcds2smv.backends.z3.backend import Prover
from dcds2smv.backends.z3.locate import find_library
from dcds2smv.backends.z3.session import Session
from dcds2smv.engines.strengthening import Strengthener
from dcds2smv.translator.firstorder.system import Clause
from dcds2smv.translator.induction.encoding import Encoder
from dcds2smv.translator.language.syntax import Truth
from dcds2smv.translator.planning.tracking import Plan
from dcds2smv.translator.reduction.core import build_core
from support.command import script
from support.engines import decided_by, prover
from support.processes import eventually, is_gone

SYSTEM = """relation Order(id), Paid(id), Shipped(id); fresh service newId();
action Place() when true { keep *; add Order(newId()); }
action Pay(o) when Order(o) { keep *; add Paid(o); }
action Ship(o) when Paid(o) { keep *; add Shipped(o); }
"""
TRUE = SYSTEM + "property p: AG forall o. Shipped(o) -> Order(o);"
FALSE = SYSTEM + "property p: AG !Shipped(_);"

# Stands between the product and the real Z3, and misbehaves from the first request that has the trigger on.
GO_BETWEEN = """
import os, subprocess, sys, time
open({pid_file!r}, "a").write(f"{{os.getpid()}}\\n")
z3 = subprocess.Popen([sys.executable, *sys.argv[1:]], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
while header := sys.stdin.buffer.readline():
    request = sys.stdin.buffer.read(int(header))
    z3.stdin.write(header + request)
    z3.stdin.flush()
    reply = z3.stdout.read(int(z3.stdout.readline()))
    if {trigger!r} in request:
        open({pid_file!r} + ".struck", "w").close()
        {fault}
    sys.stdout.buffer.write(b"%d\\n%b" % (len(reply), reply))
    sys.stdout.buffer.flush()
"""
SEARCH, LAST_CHECK, HANG = b"(get-info", b"set-logic", "time.sleep(600)"

posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")


@pytest.fixture
def faulty_python(tmp_path):
    """Z3 runs in a Python of its own, which this one replaces."""

    def make(trigger, fault):
        program = GO_BETWEEN.format(pid_file=str(tmp_path / "pids"), trigger=trigger, fault=fault)
        (tmp_path / "between.py").write_text(program)
        return str(script(tmp_path, "python", f'exec "{sys.executable}" -I -S "{tmp_path}/between.py" "$@"'))

    return make


def assert_all_gone(tmp_path):
    assert (tmp_path / "pids.struck").exists()
    for pid in (tmp_path / "pids").read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def proving(text):
    return decided_by(prover(10), dcds2smv.loads(text))["p"]


@posix
@pytest.mark.parametrize("trigger", [SEARCH, LAST_CHECK], ids=["search", "last check"])
@pytest.mark.parametrize(
    "fault",
    [
        "os.kill(os.getpid(), 9)",
        "reply = b''",
        "reply = b'\\xff no sense'",
        "reply = reply.replace(b'unsat', b'unknown', 1)",
        "reply = reply.replace(b'unsat', b'', 1)",
        "reply += b'(error \"out of memory\")'",
        "z3.kill(); os.write(1, b'99\\nunsat'); os._exit(0)",
    ],
)
def test_a_faulty_z3_gives_no_proof(trigger, fault, faulty_python, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", faulty_python(trigger, fault))
    result = proving(TRUE)
    assert (result["verdict"], "no proof was found" in result["reason"]) == ("unknown", True)
    assert_all_gone(tmp_path)


@posix
def test_a_sound_go_between_changes_nothing(faulty_python, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", faulty_python(LAST_CHECK, "pass"))
    assert proving(TRUE)["verdict"] == "holds"
    assert_all_gone(tmp_path)


@posix
def test_a_hang_ends_by_itself(faulty_python, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", faulty_python(LAST_CHECK, HANG))
    monkeypatch.setattr("dcds2smv.backends.z3.session._PATIENCE_SECONDS", 2)
    assert "did not answer" in proving(TRUE)["reason"]
    assert_all_gone(tmp_path)


@posix
@pytest.mark.parametrize("ending", ["timeout", "SIGINT", "SIGTERM", "SIGKILL"])
def test_z3_ends_with_the_command(ending, faulty_python, saved, tmp_path):
    program = (
        f"import sys; sys.executable = {faulty_python(SEARCH, HANG)!r}; import dcds2smv.commands.main as m; m.main()"
    )
    options = ["--backend", "z3", *["--timeout", "4"] * (ending == "timeout")]
    with subprocess.Popen(
        [sys.executable, "-c", program, "check", saved(TRUE), *options],
        stdout=subprocess.PIPE,
        text=True,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (tmp_path / "pids.struck").exists():
            time.sleep(0.02)
        if ending != "timeout":
            process.send_signal(getattr(signal, ending))
        printed, _ = process.communicate(timeout=60)
    assert (process.returncode, printed[:7]) == {"SIGTERM": (143, ""), "SIGKILL": (-9, "")}.get(ending, (3, "unknown"))
    if ending == "SIGKILL":
        assert eventually(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()))
    else:
        assert_all_gone(tmp_path)


def test_a_library_that_does_not_load(monkeypatch, saved):
    monkeypatch.setattr("dcds2smv.engines.inductive.find_library", lambda: saved("", "libz3.so"))
    assert "Z3 ended without an answer" in proving(TRUE)["reason"]
    monkeypatch.setattr("dcds2smv.backends.z3.locate.find_library", lambda: None)
    monkeypatch.setattr("dcds2smv.backends.z3.locate._package", lambda: None)
    assert "pip install z3-solver" in proving(TRUE)["reason"]


def test_the_reply_to_a_request_that_was_given_up_reaches_no_other(monkeypatch):
    monkeypatch.setattr("dcds2smv.backends.z3.session._PROMPT_SECONDS", 0)
    with Session(find_library()) as session:
        given_up = session.reply_to("(assert false)(check-sat)")
        next(given_up)
        given_up.close()
        assert session.ask("(reset)(check-sat)").split() == ["sat"]


def test_a_tampered_proof_is_refused():
    spec = dcds2smv.loads(TRUE)
    proof = dcds2smv.check(spec, backend="z3")["p"].proof.script
    with Session(find_library()) as session:
        prover = Prover(session, Encoder(build_core(spec, Plan())).system)
        assert prover.confirms(proof)
        for old, new in [("(assert clause_2)", ""), ("(assert (r_Paid p_o))", ""), ("(check-sat)", "")]:
            assert old in proof
            assert not prover.confirms(proof.replace(old, new))
        assert not prover.confirms(proof.replace("(check-sat)", "(exit)\n(check-sat)", 1))
        with pytest.raises(CheckerFailure, match="Z3 reports"):
            prover.confirms(proof.replace("(assert clause_1)", "(assert clause_9)"))


@pytest.mark.parametrize("lie", ["no step breaks it", "another goal"])
def test_the_search_is_not_trusted(lie, monkeypatch):
    honest = Strengthener.search

    def search(self, goals, effort):
        if lie == "another goal":
            return (yield from honest(self, [Truth(True)], effort))
        return {Clause(self._encoder.query(goal).body, "the goal"): {} for goal in goals}

    monkeypatch.setattr(Strengthener, "search", search)
    assert proving(FALSE)["verdict"] == "unknown"
