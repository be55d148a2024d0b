"""`dcds2smv examples`."""

from click.testing import CliRunner

from dcds2smv import UsageError
from dcds2smv.commands.main import cli
from support.corpus import ROOT

SHIPPED = {
    path.name: path.read_text(encoding="utf-8")
    for path in (ROOT / "examples").iterdir()
    if path.suffix in (".dcds", ".pnml")
}


def examples(*arguments):
    return CliRunner().invoke(cli, ["examples", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def refusal(result):
    assert isinstance(result.exception, UsageError)
    return str(result.exception)


def test_lists_each_example_with_a_whole_sentence():
    listed = dict(line.split(maxsplit=1) for line in examples().stdout.partition("\n\n")[0].splitlines())
    assert {name if "." in name else f"{name}.dcds" for name in listed} == SHIPPED.keys()
    assert all(summary[0].isupper() and summary.endswith(".") for summary in listed.values())


def test_prints_a_named_example():
    assert examples("orders").stdout == SHIPPED["orders.dcds"]


def test_copies_all_into_a_new_folder(tmp_path):
    folder = tmp_path / "my cours é" / "specs"
    assert examples("--copy", folder).exit_code == 0
    assert contents(folder) == SHIPPED


def test_copies_the_named_ones(tmp_path):
    assert examples("--copy", tmp_path, "orders", "loans.dcds").exit_code == 0
    assert contents(tmp_path).keys() == {"orders.dcds", "loans.dcds"}


def test_other_line_ends_are_no_edit(tmp_path):
    (tmp_path / "orders.dcds").write_text(SHIPPED["orders.dcds"], encoding="utf-8", newline="\r\n")
    assert "1 already there" in examples("--copy", tmp_path, "orders").stdout


def test_an_edited_file_stops_all_copying_unless_forced(tmp_path):
    (tmp_path / "orders.dcds").write_text("mine")
    assert "--force" in refusal(examples("--copy", tmp_path))
    assert contents(tmp_path) == {"orders.dcds": "mine"}
    assert examples("--copy", tmp_path, "--force").exit_code == 0
    assert contents(tmp_path) == SHIPPED


def test_a_misspelt_name_copies_nothing(tmp_path):
    assert "did you mean loans?" in refusal(examples("--copy", tmp_path, "orders", "lons"))
    assert contents(tmp_path) == {}


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    assert "cannot write" in refusal(examples("--copy", tmp_path / "file" / "below"))
