"""Runs what the README and docs/ show.

Each page runs top to bottom in a scratch folder that starts with a copy of examples/.

- A `dcds` block must load, and its `# expect` comments must be right. A first line `# NAME.dcds` saves it.
- A `console` block has `$ command` lines, each run in a shell of its own and followed by lines of its output, both
  streams together. A line `...` skips any lines, and the output may also go on before and after those shown.
  The clauses of a proof, an unproved step and the size that an `unknown` reached need not be the ones shown.
- A `python` block is executed, and sees the names of the page's earlier ones.
- No other block is run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

import dcds2smv
from dcds2smv.backends.mcrl2.backend import Mcrl2Backend
from dcds2smv.backends.nusmv.install import wrapper_path
from dcds2smv.backends.nusmv.locate import find_nusmv
from support.corpus import ROOT, expected_verdicts
from support.pages import PAGES, anchors, blocks, commands, links, shows, steady

NEEDS_MCRL2 = re.compile(r"\b(lts2pbes|pbessolve|pbes2bool|ltsconvert|ltsinfo|mcrl22lps)\b|--backend[ =]mcrl2")
NEEDS_NUSMV = re.compile(r"\bNuSMV |--backend[ =]nusmv|\bexplain |\btrace\.txt")


def run_spec(text, where):
    named = re.match(r"# ([\w-]+\.dcds)\n", text)
    path = Path(named[1] if named else ".unnamed.dcds")
    path.write_text(text, encoding="utf-8")
    spec = dcds2smv.load(path)
    if expected := {name: each.verdict for name, each in expected_verdicts(path).items()}:
        report = dcds2smv.check(spec, properties=list(expected), backend="builtin")
        assert {result.name: result.verdict for result in report} == expected, where


def run_command(command, expected, where):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], str(wrapper_path().parent)])
    done = subprocess.run(
        command,
        shell=True,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
    )
    context = f"{where}: $ {command}\n{done.stdout}"
    assert done.returncode in (0, 1, 3) or "error" in expected.lower(), context
    # A crash ends with one of the accepted statuses.
    assert not re.search("Traceback|internal error", done.stdout), context
    expected = expected if find_nusmv() else expected.replace(", nusmv)", ", builtin)")
    assert shows(steady(done.stdout), steady(expected)), context


def lacks_a_checker(command):
    # The pages type NuSMV, which is not what every NuSMV that the tool can find is called.
    if NEEDS_NUSMV.search(command) and not (shutil.which("NuSMV") or wrapper_path().exists()):
        return True
    return bool(NEEDS_MCRL2.search(command) and Mcrl2Backend().absence())


def has_code(page):
    return any(block.language in ("dcds", "console", "python") for block in blocks(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", list(filter(has_code, PAGES)), ids=lambda page: page.name)
def test_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("__*", "*.smv"))
    monkeypatch.chdir(tmp_path)
    names, skipped = {"__name__": "__main__"}, []
    for language, text, line in blocks(page.read_text(encoding="utf-8")):
        where = f"{page.name}:{line}"
        if language == "dcds":
            run_spec(text, where)
        elif language == "python":
            exec(compile("\n" * line + text, page, "exec"), names)
        elif language == "console":
            for command, expected in commands(text):
                if lacks_a_checker(command):
                    skipped.append(command)
                else:
                    run_command(command, expected, where)
    if skipped:
        pytest.skip(f"NuSMV or mCRL2 is missing; {page.name} passed without: {'; '.join(skipped)}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    def resolves(link):
        file, _, anchor = unquote(link).partition("#")
        target = page.parent / file if file else page
        if anchor and target.suffix == ".md" and target.exists():
            return anchor in anchors(target.read_text(encoding="utf-8"))
        return target.exists()

    assert [link for link in links(page.read_text(encoding="utf-8")) if not resolves(link)] == []


def test_patterns_have_the_stated_logics_and_verdicts():
    page = (ROOT / "docs" / "patterns.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (?:[^`\n]*\| )?(`ltl`: )?`([^`]+)`.* \| (\w+) \| (holds|fails) \|$", page, re.MULTILINE)
    assert len(rows) == len(re.findall(r"(holds|fails) \|$", page, re.MULTILINE)) > 0
    statements = (f"{'ltl' if row[0] else 'property'} p{number}: {row[1]};" for number, row in enumerate(rows))
    spec = dcds2smv.loads(blocks(page)[0].text + "\n".join(statements).replace("\\|", "|"))
    report = dcds2smv.check(spec, backend="builtin")
    assert [(*row[:2], result.logic, result.verdict) for row, result in zip(rows, report, strict=True)] == rows


@pytest.mark.parametrize(
    ("expected", "accepted"),
    [("a\nb", True), ("b", True), ("a\n...\ncd", True), ("a\ncd", False), ("b\n...\na", False), ("c", False)],
)
def test_output_is_matched_by_whole_lines_in_order(expected, accepted):
    assert shows("a\n\nb \ncd\n", expected) == accepted


def test_a_proof_may_have_other_clauses_but_not_another_verdict():
    page = "holds   p\n  proved for tables of any size, by induction together with:\n    A()\nholds   q\n"
    assert shows(steady(page.replace("A()", "B()\n    C()")), steady(page))
    assert not shows(steady(page.replace("holds   q", "fails   q")), steady(page))
