import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves a spec's text in the test's folder."""

    def save(text, name="spec.dcds"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save
