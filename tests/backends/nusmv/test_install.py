import dataclasses
import hashlib
import os
import platform
import subprocess
import zipfile

import pytest
from click.testing import CliRunner

from dcds2smv.backends.nusmv import install, locate
from dcds2smv.backends.nusmv.install import install_nusmv
from dcds2smv.backends.process import CheckerFailure
from dcds2smv.commands.install_nusmv import install_nusmv as command
from dcds2smv.translator.errors import UsageError

pytestmark = pytest.mark.skipif(not locate.library_path().exists(), reason="run `dcds2smv install-nusmv`")


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    """Where the library goes, in an empty cache. The real pip sees no index, only the directory `wheels`."""
    path = tmp_path / "José's cache" / "libnusmv.so"
    (tmp_path / "wheels").mkdir()
    monkeypatch.setattr(install, "library_path", lambda: path)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    return path


@pytest.fixture
def pin_wheel(tmp_path, monkeypatch):
    """Builds a wheel, by default around the installed library, and makes its hash the pinned one."""

    def pin(content=None):
        release = install._release()
        wheel = tmp_path / "wheels" / release.file_name
        with zipfile.ZipFile(wheel, "w") as archive:
            archive.writestr("lib/libdependencies.so", content or locate.library_path().read_bytes())
            archive.writestr("pynusmv-1.0rc8.dist-info/WHEEL", "Wheel-Version: 1.0\n")
            archive.writestr(
                "pynusmv-1.0rc8.dist-info/METADATA", "Metadata-Version: 2.1\nName: pynusmv\nVersion: 1.0rc8\n"
            )
        digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
        monkeypatch.setattr(install, "_release", lambda: dataclasses.replace(release, wheel_sha256=digest))
        return wheel

    return pin


def test_the_command_installs_from_a_file_and_names_a_wrapper_that_works(tmp_path, library, pin_wheel):
    result = CliRunner().invoke(command, ["--wheel", str(pin_wheel())])
    assert result.exit_code == 0
    assert sorted(path.name for path in library.parent.iterdir()) == ["NuSMV", "launcher.py", "libnusmv.so"]
    (tmp_path / "spec.smv").write_text("MODULE main\nVAR x : boolean;\nCTLSPEC AG x\n")
    shown = result.output.splitlines()[-1]
    run = subprocess.run(shown, shell=True, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "-- specification AG x  is false" in run.stdout


def test_a_broken_install_is_repaired_and_a_sound_one_needs_no_download(library, pin_wheel):
    wheel = pin_wheel()
    library.parent.mkdir()
    library.write_bytes(b"half a library")
    first = install_nusmv()
    assert library.read_bytes() == locate.library_path().read_bytes()
    wheel.unlink()
    install.wrapper_path().unlink()
    assert install_nusmv() == first
    assert install.wrapper_path().exists()


def test_a_failed_download_points_to_the_wheel_flag(library):
    with pytest.raises(UsageError, match=r"(?s)cannot download NuSMV: pip .*--wheel"):
        install_nusmv()
    assert not any(library.parent.iterdir())


def test_a_wheel_with_another_hash_is_refused(library, pin_wheel):
    wheel = pin_wheel()
    wheel.write_bytes(wheel.read_bytes() + b"\0")
    with pytest.raises(UsageError, match="sha256"):
        install_nusmv(wheel)
    assert not any(library.parent.iterdir())


def test_a_missing_wheel(tmp_path):
    with pytest.raises(UsageError, match=r"cannot read .*absent\.whl"):
        install_nusmv(tmp_path / "absent.whl")


def test_a_library_that_does_not_load_is_not_installed(library, pin_wheel):
    with pytest.raises(CheckerFailure, match=r"(?s)cannot load .*nusmv\.fbk\.eu"):
        install_nusmv(pin_wheel(b"built for another C library"))
    assert not any(library.parent.iterdir())


def test_a_cache_that_cannot_be_written(library):
    library.parent.touch()
    with pytest.raises(UsageError, match="cannot install NuSMV in"):
        install_nusmv()


def test_an_unsupported_platform_is_told_where_to_get_nusmv(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "riscv64")
    with pytest.raises(UsageError, match=r"riscv64.*nusmv\.fbk\.eu"):
        install_nusmv()
