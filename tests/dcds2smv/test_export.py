import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import dcds2smv
from dcds2smv import LimitError, UsageError
from dcds2smv.exchange import shell
from support.checkers import needs_mcrl2, run_nusmv, verdicts_by_name
from support.command import run
from support.corpus import case


@pytest.fixture
def spec(tmp_path):
    return shutil.copy(case("state_bounded"), tmp_path / "my spéc.dcds")


def test_writes_next_to_the_spec_and_warns_of_what_is_left_out(spec):
    done = run(spec)
    text = spec.with_suffix(".smv").read_text(encoding="utf-8")
    assert done.returncode == 0
    assert "warning: a_infinitely_often_on_some_run is left out" in done.stderr
    assert "-- property a_infinitely_often_on_some_run is left out" in text
    assert run(spec, "-o", "-").stdout == text


def test_a_small_model_reads_like_the_spec(spec):
    text = run(spec, "-o", "-", "--reduce", "none").stdout
    for piece in ("NuSMV 'my spéc.smv'", "-- s0: R('a')", "p_R_a := state = s0;", "--   AG EF R('a')"):
        assert piece in text


@pytest.mark.parametrize("reduction", ["none", "full"])
@pytest.mark.parametrize("name", ["hidden_determinism", "awkward_names", "travel_audit"])
def test_the_hash_seed_does_not_show(name, reduction):
    texts = {run(case(name), "-o", "-", "--reduce", reduction, env={"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert len(texts) == 1
    assert "MODULE main" in texts.pop()


@pytest.mark.parametrize(("to", "suffix"), [("smv", ".smv"), ("mcrl2", ".mcrl2"), ("mcrl2", ".aut")])
def test_only_untouched_generated_files_are_replaced(spec, to, suffix):
    target = spec.with_suffix(suffix)
    target.write_text("mine\n")
    with pytest.raises(UsageError, match="--force"):
        dcds2smv.export(spec, to=to)
    assert (target.read_text(), len(list(spec.parent.iterdir()))) == ("mine\n", 2)
    dcds2smv.export(spec, to=to, force=True)
    dcds2smv.export(spec, to=to, reduce="none")
    target.write_bytes(edited := target.read_bytes() + b"-- my own line\n")
    with pytest.raises(UsageError, match="edited by hand"):
        dcds2smv.export(spec, to=to)
    assert target.read_bytes() == edited


def test_text_added_to_the_last_line_is_an_edit_too(spec):
    (model,) = dcds2smv.export(spec).files
    model.write_bytes(model.read_bytes().rstrip() + b" and my note\n")
    with pytest.raises(UsageError, match="edited by hand"):
        dcds2smv.export(spec)


def test_formulas_of_an_earlier_model_do_not_linger(spec):
    dcds2smv.export(spec, to="mcrl2")
    spec.with_suffix(".a_can_return.mcf").write_text("mine")
    files = dcds2smv.export(spec, to="mcrl2", properties="never_both").files
    assert set(spec.parent.iterdir()) == {spec, *files, spec.with_suffix(".a_can_return.mcf")}
    assert '"do_alpha(1)"' in spec.with_suffix(".aut").read_text()


def test_the_spec_itself_is_never_overwritten(spec):
    with pytest.raises(UsageError, match="the spec itself"):
        dcds2smv.export(spec, spec, force=True)


def test_a_partial_system_is_never_exported(tmp_path):
    with pytest.raises(LimitError, match="growth in Q"):
        dcds2smv.export(case("accumulating"), tmp_path)
    done = run(case("accumulating"), "-o", tmp_path / "model.smv")
    assert (done.returncode, list(tmp_path.iterdir())) == (3, [])


def test_a_large_model_is_merged_and_still_stands_alone(saved):
    bits = ", ".join(f"Bit({number})" for number in range(10))
    spec = saved(
        f"relation Bit(n), On(n); init {bits};"
        "action Set(n) when Bit(n) & !On(n) { keep *; add On(n); }"
        "property full: AF forall n. Bit(n) -> On(n); property stays: AG !On(3); ltl ends: F G On(3);"
    )
    (model,) = dcds2smv.export(spec, encoding="explicit").files
    assert re.search(r"has 1024 states.*leaves 20\.", model.read_text(), re.DOTALL)
    assert verdicts_by_name(model) == {"spec_full": True, "spec_stays": False, "spec_ends": True}


def test_a_line_break_in_a_constant_does_not_end_its_comment(saved):
    spec = saved("relation R(x); init R('a\\\nCTLSPEC FALSE\x1b'); property p: R('a\\\nCTLSPEC FALSE\x1b');")
    (model,) = dcds2smv.export(spec).files
    assert verdicts_by_name(model) == {"spec_p": True}
    assert "\x1b" not in model.read_text()


def test_commands_for_windows_quote_its_way_and_pipe_no_binary_data(saved, tmp_path, monkeypatch):
    spec = dcds2smv.load(saved("relation A(); init A(); property p: A();", "Ann's shop.dcds"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    assert dcds2smv.export(spec, "Ann's shop.smv").commands == ('NuSMV "Ann\'s shop.smv"',)
    assert dcds2smv.export(spec, "a,b", to="mcrl2").commands == (
        'lts2pbes -m "a,b.mcrl2" -f "a,b.p.mcf" "a,b.aut" "a,b.p.pbes"',
        'pbessolve "a,b.p.pbes"',
    )
    assert shell.command_line(["NuSMV", r"C:\Users\José\shop.smv"]) == r"NuSMV C:\Users\José\shop.smv"


@pytest.mark.parametrize("output", ["lab.smv", "out/my lab.smv", "out", "./-x.smv", "-"])
def test_the_commands_in_the_header_work(output, tmp_path):
    for folder in ("specs", "out"):
        (tmp_path / folder).mkdir()
    shutil.copy(case("deadlock"), tmp_path / "specs" / "walk.dcds")
    done = run("specs/walk.dcds", "-o", output, "-p", "safe", "--max-values", "70", cwd=tmp_path)
    if output == "-":
        (tmp_path / "specs" / "walk.smv").write_text(done.stdout, encoding="utf-8")
    (model,) = tmp_path.rglob("*.smv")
    text = model.read_text(encoding="utf-8")
    check, explain = map(shlex.split, re.search(r"Read its traces: (.*) \| (.*)", text).groups())
    assert f"saved as {model.name}:" in text
    assert (model.parent / check[1] == model, check[1].startswith("-")) == (True, False)
    assert explain[-2:] == ["--max-values", "70"]
    printed = run_nusmv(shutil.copy(model, tmp_path / "copy"))
    assert run(*explain[1:], cwd=model.parent, input=printed).stdout.startswith("fails   safe")


@needs_mcrl2
def test_the_commands_in_a_formula_file_work(tmp_path):
    files = dcds2smv.export(case("deadlock"), tmp_path / "-lab.v2", to="mcrl2", properties="safe").files
    commands = re.findall(r"(?m)^%   ((?:lts2pbes|pbessolve) .*)", files[-1].read_text(encoding="utf-8"))
    printed = [subprocess.check_output(shlex.split(each), cwd=tmp_path, text=True, timeout=60) for each in commands]
    assert printed == ["", "false\n"]


@pytest.mark.skipif(not Path("/proc/self").is_dir(), reason="it needs a folder that not even root can write to")
@pytest.mark.parametrize(
    "words",
    [
        "check --html /proc/report.html",
        "check --proof /proc",
        "explore --draw /proc/states.dot",
        "export -o /proc/model.smv",
        "export --to mcrl2 -o /proc",
    ],
)
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(words):
    """The work on this spec would end at a limit, with another status."""
    command, *flags = words.split()
    done = run(command, case("accumulating"), *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert "no file can be made in /proc" in done.stderr


def test_a_companion_written_by_hand_is_refused_before_the_work(tmp_path):
    (tmp_path / "mine.aut").write_text("mine")
    with pytest.raises(UsageError, match="edited by hand"):
        dcds2smv.export(case("accumulating"), tmp_path / "mine", to="mcrl2")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_link_into_a_missing_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "model.smv").symlink_to(tmp_path / "gone" / "model.smv")
    with pytest.raises(UsageError, match="no file can be made"):
        dcds2smv.export(case("accumulating"), tmp_path / "model.smv")
