"""Files as people save them."""

import re
import unicodedata

import pytest

from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import MAX_SPEC_BYTES
from dcds2smv.translator.language.source import SpecError
from dcds2smv.translator.loading import load_file, load_text

CLEAN = """# Größen
relation Größe(wert);
init Größe('été'), Größe("it's"); // zwei
action Prüfe(x) when Größe(x) { keep Größe; }
property bleibt: AG Größe('été');
"""
CURLED = CLEAN.replace("'été'", "‘été’").replace('"it\'s"', "“it’s”")
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "utf-16-be with a mark": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "line separators": CLEAN.replace("\n", "\u2028").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "dos end of file": CLEAN.encode() + b"\x1a",
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "curled": CURLED.encode(),
    "curled cp1252": CURLED.encode("cp1252"),
}


def contents(spec):
    lines = [spec.source.line_of(statement.span.start) for statement in spec.properties.values()]
    return spec.relations, spec.initial, spec.actions, spec.properties, spec.constants, lines


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mein Prozeß.dcds"


@pytest.mark.parametrize("form", SAVED)
def test_the_same_spec(form, path):
    path.write_bytes(SAVED[form])
    spec = load_file(path)
    assert contents(spec) == contents(load_text(CLEAN))
    assert ["Windows-1252" in warning.message for warning in spec.warnings] == [True] * ("cp1252" in form)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (CLEAN.encode() + "# é".encode("cp1252"), "6:3: error: this byte is not valid"),
        (CLEAN.encode("utf-16")[:-1], "UTF-16"),
        (CLEAN.encode() + b"\0", "not a text file"),
        ("relation R(x); init R('a b'), R('a\xa0b');".encode(), "no-break space"),
        (b"\x1b[31mrelation R(x);", "U+001B"),
        (b"{\\rtf1\\ansi relation R(x);}", "plain text"),
    ],
)
def test_a_message_names_the_cause(data, cause, path):
    path.write_bytes(data)
    with pytest.raises(SpecError, match=re.escape(cause)) as caught:
        load_file(path)
    assert str(caught.value).replace("\n", "").isprintable()


def test_files_that_cannot_be_read(path):
    for unreadable in (path, path.parent):
        with pytest.raises(UsageError, match="cannot read"):
            load_file(unreadable)


def test_a_file_past_the_size_limit(path):
    with path.open("wb") as stream:
        stream.truncate(MAX_SPEC_BYTES + 1)
    with pytest.raises(UsageError, match="32 MiB"):
        load_file(path)
