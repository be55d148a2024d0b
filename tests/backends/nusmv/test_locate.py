import pytest

from dcds2smv.backends.nusmv import locate
from dcds2smv.backends.nusmv.locate import find_nusmv
from dcds2smv.backends.process import CheckerFailure


@pytest.fixture(autouse=True)
def bare_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("DCDS2SMV_NUSMV", raising=False)
    monkeypatch.setattr(locate, "library_path", lambda: tmp_path / "library.so")


def program(path):
    path.touch(0o755)
    return str(path)


def test_order_of_preference(tmp_path, monkeypatch):
    assert find_nusmv() is None
    (tmp_path / "library.so").touch()
    assert find_nusmv().command[-1] == str(tmp_path / "library.so")
    for name in ("nuXmv", "NuSMV"):
        path = program(tmp_path / name)
        assert find_nusmv().command == (path,)
    monkeypatch.setenv("DCDS2SMV_NUSMV", program(tmp_path / "mine"))
    assert find_nusmv().command == (str(tmp_path / "mine"),)
    assert find_nusmv("nuXmv").command == (str(tmp_path / "nuXmv"),)


def test_a_relative_name_works_from_another_directory(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    path = program(tmp_path / "work" / "my nusmv")
    assert find_nusmv("./my nusmv").command == (path,)


def test_a_wrong_name_is_never_passed_over(tmp_path, monkeypatch):
    program(tmp_path / "NuSMV")
    with pytest.raises(CheckerFailure, match="not an executable file"):
        find_nusmv(str(tmp_path))
    monkeypatch.setenv("DCDS2SMV_NUSMV", "absent")
    with pytest.raises(CheckerFailure, match=r"absent \(named by DCDS2SMV_NUSMV\): there is no such program"):
        find_nusmv()
