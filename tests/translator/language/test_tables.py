"""The parser's cache is a pickle, so it is read only if no one else can have written it."""

import os
import pickle

import platformdirs
import pytest

from dcds2smv.translator.language import parser
from dcds2smv.translator.language.tables import private_tables

pytestmark = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="there is no cache on Windows")


class Marker:
    """Makes a folder when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / "cache" / name)
    return tmp_path / "cache" / "dcds2smv"


def is_read(tables, marker):
    tables.write_bytes(b"\n" + pickle.dumps(Marker(marker)))
    assert parser._lark.__wrapped__().parse("relation R();")
    return marker.exists()


@pytest.mark.parametrize(
    ("folder_mode", "file_mode", "read"),
    [(0o755, 0o644, True), (0o775, 0o600, False), (0o1757, 0o600, False), (0o700, 0o664, False), (0o700, 0o606, False)],
)
def test_modes(folder, tmp_path, folder_mode, file_mode, read):
    tables = private_tables()
    tables.chmod(file_mode)
    folder.chmod(folder_mode)
    assert is_read(tables, tmp_path / "marker") == read


def test_another_owner(folder, tmp_path, monkeypatch):
    tables, other = private_tables(), os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert not is_read(tables, tmp_path / "marker")


def test_a_link_is_not_followed(folder, tmp_path):
    tables = private_tables()
    tables.unlink()
    tables.symlink_to(tmp_path / "elsewhere")
    assert not is_read(tables, tmp_path / "marker")


def test_a_generous_umask_does_not_cost_the_cache(folder):
    before = os.umask(0)
    try:
        parser._lark.__wrapped__()
    finally:
        os.umask(before)
    assert private_tables().stat().st_size > 0
