"""The commands on a net, and its picture in the report."""

import json
import re
import shutil
import subprocess
from itertools import combinations
from math import dist
from xml.sax.saxutils import escape

import pytest
from click.testing import CliRunner

import dcds2smv
from dcds2smv.commands.main import cli
from dcds2smv.reports.html import report_html
from dcds2smv.reports.net_layout import lay_out_net
from dcds2smv.reports.net_picture import net_picture
from support.checkers import require_nusmv
from support.nets import CLAIM, CLAIM_FIXED, net
from support.random_nets import pnml, random_net

TWO_DEAD = net("t: i -> o", "u: p -> o", "v: 2*i -> o").replace(
    '"u"/>', '"u"><name><text>Undo it</text></name></transition>'
)


def run(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), **options)


@pytest.fixture
def claim(tmp_path):
    return shutil.copy(CLAIM, tmp_path)


def test_import_keeps_the_verdicts_and_replaces_no_edit(claim, tmp_path):
    path = tmp_path / "claim.dcds"
    assert run("import", claim).exit_code == run("import", claim).exit_code == 0
    assert run("import", claim, "-o", "-").stdout == path.read_text(encoding="utf-8")
    report = dcds2smv.check(path, backend="builtin")
    assert ([result.verdict for result in report], report.spec.warnings) == (["fails", "fails", "holds"], ())
    path.write_text(edited := path.read_text(encoding="utf-8") + "property mine: EF closed();\n", encoding="utf-8")
    assert "--force" in str(run("import", claim).exception)
    assert isinstance(run("import", claim, "-o", claim, "--force").exception, dcds2smv.UsageError)
    assert path.read_text(encoding="utf-8") == edited


@pytest.mark.parametrize(
    ("arguments", "status", "ending"),
    [
        ([CLAIM], 1, "The net is not sound."),
        ([CLAIM, "--jobs", 2, "--reduce", "symmetry"], 1, "The net is not sound."),
        ([CLAIM_FIXED], 0, "The net is sound."),
        ([CLAIM, "-p", "no_dead_transitions"], 0, "Whether the net is sound is unknown: option_to_complete and"),
    ],
)
def test_check_ends_with_soundness(arguments, status, ending):
    done = run("check", *arguments, "--backend", "builtin")
    assert (done.exit_code, done.stderr) == (status, "")
    assert done.stdout.splitlines()[-1].startswith(ending)


@pytest.mark.parametrize("backend", ["builtin", "nusmv"])
def test_all_dead_transitions_are_named(backend, saved):
    path = saved(TWO_DEAD, "net.pnml")
    assert "dead transitions: Undo it (u), v\n" in run("check", path, "--backend", backend).stdout
    report = json.loads(run("check", path, "--backend", backend, "--json").stdout)
    assert report["properties"][2]["dead_transitions"] == [{"id": "u", "name": "Undo it"}, {"id": "v", "name": "v"}]
    assert (report["properties"][2]["backend"], report["sound"]) == (backend, False)


def test_simulate_explore_and_analyze():
    assert "marked: policy open, damage open" in run("simulate", CLAIM, input="1\n").stdout
    assert json.loads(run("simulate", CLAIM, "--seed", 1, "--json").stdout)["steps"][1]["transition"]["id"] == "submit"
    assert run("explore", CLAIM).exit_code == run("analyze", CLAIM).exit_code == 0


@pytest.mark.nusmv
def test_export_and_explain(claim, tmp_path):
    assert run("export", claim).exit_code == 0
    trace = subprocess.run([*require_nusmv().command, tmp_path / "claim.smv"], capture_output=True, timeout=120).stdout
    assert "Reject\n       marked: damage open, closed" in run("explain", claim, "-", input=trace).stdout


def test_a_name_stays_text():
    name = escape("</svg><b>x</b> '; }\n action A() {{ 1 }}") + "&#x202e;"
    text = re.sub(r"(<name><text>)[^<]*", lambda found: found[1] + name, CLAIM.read_text(encoding="utf-8"))
    report = dcds2smv.check(dcds2smv.loads(text), backend="builtin")
    assert ([result.verdict for result in report], len(report.spec.actions)) == (["fails", "fails", "holds"], 7)
    for page in (report_html(report), report._repr_html_()):
        assert "&lt;b&gt;x" in page
        assert "<b>x" not in page
    assert "\u202e" not in report_html(report) + repr(report) + report.spec.source.text


def test_the_saved_positions_are_used():
    centres = lay_out_net(dcds2smv.load(CLAIM).legend.net).centres
    assert centres["end"][0] / centres["start"][0] == pytest.approx(720 / 20)


def test_a_net_without_positions_gets_room_for_each_node():
    for seed in range(10):
        picture = net_picture(dcds2smv.loads(pnml(random_net(seed, data=False), seed)).legend.net)
        assert min(dist(*pair) for pair in combinations(picture.centres.values(), 2)) > 50
