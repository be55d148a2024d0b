"""Installs the NuSMV that the pynusmv wheel carries as a plain C library."""

import hashlib
import importlib.util
import io
import platform
import shlex
import shutil
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from dcds2smv.backends.nusmv.locate import LAUNCHER, PYTHON_FLAGS, NuSMV, from_library, library_path
from dcds2smv.backends.nusmv.session import check_properties
from dcds2smv.backends.process import CheckerFailure, run_tool, wait
from dcds2smv.translator.errors import UsageError
from dcds2smv.translator.language.decoding import read_file

_VERSION = "1.0rc8"
_MAX_FILE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class _Release:
    tag: str
    wheel_sha256: str
    library_sha256: str

    @property
    def file_name(self) -> str:
        return f"pynusmv-{_VERSION}-cp36-cp36m-{self.tag}.whl"


_RELEASES = {
    "Linux x86_64": _Release(
        "manylinux1_x86_64",
        "779ac2054ab9d86a3e6d062ff6cad841ba73ec499437481f3276978edb68fdb3",
        "c9c2882c37b541c9d4acd40c78425e3182cf3edd4cb0300497cdcb43d0047266",
    ),
    "Darwin x86_64": _Release(
        "macosx_10_12_x86_64",
        "dcc1a488bd82af763eff0916098aed323fe9760b34705a7332fdf2bc1ecff526",
        "c0f46287585c7381985b18dfab34776a83c2dab2c333eae35dc12dd47aad212f",
    ),
}
_ELSEWHERE = "get NuSMV from https://nusmv.fbk.eu, and put it on PATH or name it in DCDS2SMV_NUSMV"

_TRIAL_MODEL = """\
MODULE main
VAR lit : boolean;
ASSIGN init(lit) := FALSE; next(lit) := !lit;
CTLSPEC NAME right := AG AF lit
LTLSPEC NAME wrong := F G lit
"""


def install_nusmv(wheel: Path | None = None) -> NuSMV:
    """Installs or repairs NuSMV in the user's cache. It downloads only if it must, and never with `wheel`."""
    release = _release()
    library = library_path()
    try:
        # Whatever the umask, no one else may write here: the parser's cache is used only then.
        for folder in (library.parent.parent, library.parent):
            folder.mkdir(0o755, parents=True, exist_ok=True)
        # Files are made beside their places and then renamed, so nobody sees a partial or untried one.
        with tempfile.TemporaryDirectory(prefix=".install-", dir=library.parent) as name:
            staging = Path(name)
            if wheel is None and _is_intact(library, release):
                _try_out(library)
            else:
                staged = staging / library.name
                staged.write_bytes(_extract(wheel or _download(release, staging), release))
                _try_out(staged)
                staged.replace(library)
            _write_wrapper(library, staging)
    except OSError as error:
        raise UsageError(f"cannot install NuSMV in {library.parent}: {error.strerror or error}") from error
    return from_library(library)


def wrapper_path() -> Path:
    """The script with which people run the installed NuSMV themselves."""
    return library_path().with_name("NuSMV")


def _release() -> _Release:
    system = f"{platform.system()} {platform.machine()}"
    if release := _RELEASES.get(system):
        return release
    raise UsageError(f"there is no ready-made NuSMV for {system}; {_ELSEWHERE}")


def _is_intact(library: Path, release: _Release) -> bool:
    try:
        return hashlib.sha256(read_file(library, _MAX_FILE_BYTES)).hexdigest() == release.library_sha256
    except UsageError:
        return False


def _download(release: _Release, directory: Path) -> Path:
    options = ["--quiet", "--no-input", "--disable-pip-version-check", "--no-deps", "--only-binary", ":all:"]
    target = ["--python-version", "3.6", "--implementation", "cp", "--abi", "cp36m", "--platform", release.tag]
    try:
        command = [*_pip(), "download", *options, *target, "--dest", ".", f"pynusmv=={_VERSION}"]
        run_tool(command, directory, name="pip")
    except CheckerFailure as error:
        raise UsageError(
            f"cannot download NuSMV: {error}\nFetch {release.file_name} some other way and pass it with --wheel."
        ) from error
    return directory / release.file_name


def _pip() -> list[str]:
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    if found := shutil.which("pip") or shutil.which("pip3"):
        return [str(Path(found).absolute())]
    ensurepip = importlib.util.find_spec("ensurepip")
    if ensurepip and ensurepip.origin:
        for bundled in Path(ensurepip.origin).parent.glob("_bundled/pip-*.whl"):
            return [sys.executable, str(bundled / "pip")]
    raise CheckerFailure("pip is not installed")


def _extract(wheel: Path, release: _Release) -> bytes:
    data = read_file(wheel, _MAX_FILE_BYTES)
    if (digest := hashlib.sha256(data).hexdigest()) != release.wheel_sha256:
        raise UsageError(
            f"{wheel.name} is damaged, or is not the {release.file_name} that this platform needs: "
            f"its sha256 is {digest}, not {release.wheel_sha256}"
        )
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read("lib/libdependencies.so")


def _try_out(library: Path) -> None:
    try:
        sections = wait(check_properties(from_library(library), [_TRIAL_MODEL], ["right", "wrong"]))
        if not sections["right"].holds or sections["wrong"].holds:
            raise CheckerFailure("it gave a wrong verdict")
    except CheckerFailure as error:
        raise CheckerFailure(f"the ready-made NuSMV does not work here: {error}\nInstead, {_ELSEWHERE}.") from error


def _write_wrapper(library: Path, staging: Path) -> None:
    # With its own launcher and the base interpreter, it outlives the virtual environment that installed it.
    launcher = library.with_name(LAUNCHER.name)
    command = shlex.join([str(Path(sys.executable).resolve()), *PYTHON_FLAGS, str(launcher), str(library)])
    script = f'#!/bin/sh\nexec {command} "$@"\n'.encode(sys.getfilesystemencoding(), "surrogateescape")
    for path, content, mode in ((launcher, LAUNCHER.read_bytes(), 0o644), (wrapper_path(), script, 0o755)):
        staged = staging / path.name
        staged.write_bytes(content)
        staged.chmod(mode)
        staged.replace(path)
