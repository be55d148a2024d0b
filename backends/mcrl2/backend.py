"""The mCRL2 tools as a back end."""

import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from dcds2smv.backends.builtin.explanation import Evidence, explain, has_witness
from dcds2smv.backends.builtin.solver import Solver
from dcds2smv.backends.mcrl2 import writer
from dcds2smv.backends.process import CheckerFailure, Waiting, excerpt, output_of
from dcds2smv.backends.protocol import Answer, Answers, Progress
from dcds2smv.backends.reaper import scratch_folder
from dcds2smv.backends.witnesses import with_own_witness
from dcds2smv.translator.propositional.formulas import Goal
from dcds2smv.translator.propositional.model import Model

TOOLS = ("lts2pbes", "pbessolve", "mcrl22lps", "ltsconvert")

_HEADER = re.compile(r"des \(\s*(\d+)")
_NUMBERED_EDGE = re.compile(r'\(\s*(\d+)\s*,\s*"\w+\((\d{1,10})\)"\s*,\s*(\d+)\s*\)')


class Mcrl2Backend:
    name = "mcrl2"

    def absence(self) -> str | None:
        if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
            return f"mCRL2 is not on PATH (no {missing[0]}); get it from mcrl2.org, or use --backend builtin"
        return None

    def obstacle(self, goal: Goal) -> str | None:
        return writer.obstacle(goal)

    def check(self, model: Model, goals: Sequence[Goal], report: Progress) -> Answers:
        files, solver = writer.Mcrl2Model(model, goals), Solver(model)
        with scratch_folder() as folder:

            def run(command: str) -> Waiting[str]:
                return output_of(command.split(), folder)

            report(f"writing {model.size:,} states for mCRL2")
            _write(folder / "actions.mcrl2", files.declarations())
            _write(folder / "model.aut", files.lts())
            # Evidence needs the binary format.
            yield from run("mcrl22lps actions.mcrl2 actions.lps")
            yield from run("ltsconvert -l actions.lps model.aut model.lts")
            for goal in goals:
                report(f"running mCRL2 on {goal.name}")
                _write(folder / "goal.mcf", files.formula(goal))
                yield from run("lts2pbes -f goal.mcf model.lts goal.pbes")
                holds = _verdict((yield from run("pbessolve goal.pbes")))
                if any(each.fair for each in goals):
                    yield with_own_witness(model, goal, holds)
                    continue
                if not has_witness(solver, goal.formula, holds):
                    yield Answer(holds)
                    continue
                yield from run("lts2pbes -c -f goal.mcf model.lts goal.pbes")
                yield from run("pbessolve -f model.lts --evidence-file=evidence.lts goal.pbes")
                yield from run("ltsconvert evidence.lts evidence.aut")
                yield Answer(holds, explain(solver, goal.formula, holds, _evidence(folder / "evidence.aut")))


def _write(path: Path, text: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(text)


def _verdict(output: str) -> bool:
    if output.strip() not in ("true", "false"):
        raise CheckerFailure(f"pbessolve printed no verdict: {excerpt(output)}")
    return output.strip() == "true"


def _evidence(path: Path) -> Evidence:
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    if not (header := _HEADER.match(text)):
        raise CheckerFailure("ltsconvert wrote no evidence")
    edges = _NUMBERED_EDGE.findall(text)
    node_of = {header[1]: 0} | {target: int(node) for _, node, target in edges}
    pairs = {(node_of.get(source), int(node)) for source, node, _ in edges}
    return lambda source, target: (source, target) in pairs
