"""The mCRL2 writer gives the files in golden/, whose verdicts the real tools confirm."""

import subprocess
from pathlib import Path

import pytest

import dcds2smv
from support.checkers import needs_mcrl2
from support.corpus import expected_verdicts

GOLDEN = Path(__file__).with_name("golden")
each_spec = pytest.mark.parametrize("name", ["walk", "layers", "fairness"])


def without_comments(paths):
    lines = {path.name: path.read_text(encoding="utf-8").splitlines() for path in paths}
    return {name: [code for line in text if (code := line.partition("%")[0].strip())] for name, text in lines.items()}


@each_spec
def test_the_writer_gives_the_golden_files(name, tmp_path):
    written = dcds2smv.export(GOLDEN / f"{name}.dcds", tmp_path, to="mcrl2").files
    stored = (path for path in GOLDEN.glob(f"{name}.*") if path.suffix != ".dcds")
    assert without_comments(written) == without_comments(stored)


@needs_mcrl2
@each_spec
def test_mcrl2_gives_the_expected_verdicts_on_them(name, tmp_path):
    def verdict(formula):
        command = ["lts2pbes", "-m", f"{name}.mcrl2", "-f", formula, f"{name}.aut", tmp_path / "goal.pbes"]
        subprocess.run(command, cwd=GOLDEN, timeout=60, check=True)
        printed = subprocess.check_output(["pbessolve", tmp_path / "goal.pbes"], text=True, timeout=60)
        return {"true": "holds", "false": "fails"}[printed.strip()]

    expected = {goal: each.verdict for goal, each in expected_verdicts(GOLDEN / f"{name}.dcds").items()}
    assert {path.suffixes[0][1:]: verdict(path) for path in GOLDEN.glob(f"{name}.*.mcf")} == expected
