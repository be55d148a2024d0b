import gc
import os
import subprocess

import pytest

from dcds2smv.backends.nusmv.locate import library_path
from support.checkers import require_nusmv


def pytest_configure(config):
    gc.set_threshold(100_000)  # As the command does.
    config.addinivalue_line("markers", "nusmv: needs a NuSMV, as does any test with the parameter backend='nusmv'")
    config.addinivalue_line("markers", "bmc: needs a NuSMV that was built with a SAT solver")
    if os.environ.get("DCDS2SMV_REQUIRE_NUSMV") and not library_path().exists():
        raise pytest.UsageError("DCDS2SMV_REQUIRE_NUSMV is set, but `dcds2smv install-nusmv` has not succeeded")


def pytest_runtest_setup(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if item.get_closest_marker("nusmv") or parameters.get("backend") == "nusmv":
        require_nusmv()
    if item.get_closest_marker("bmc"):
        usage = subprocess.run([*require_nusmv().command, "-h"], capture_output=True, timeout=120, check=False)
        if b"-bmc" not in usage.stdout + usage.stderr:
            pytest.skip("this NuSMV was built without a SAT solver")


@pytest.fixture
def saved(tmp_path):
    """Saves a spec's text in the test's folder."""

    def save(text, name="spec.dcds"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save
