import shutil

import pytest

GENERATED = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "*.journal", "*.so", "build", "dist", "venv")


@pytest.fixture
def source(pytestconfig, tmp_path):
    """A copy of the checkout, so that builds neither dirty it nor collide with each other."""
    return shutil.copytree(pytestconfig.rootpath, tmp_path / "source", ignore=GENERATED)


@pytest.fixture
def pure(monkeypatch):
    monkeypatch.setenv("TESTFLOOR_PURE", "1")


@pytest.fixture(autouse=True)
def _blind_to_the_checkout(request, monkeypatch, tmp_path):
    if request.node.get_closest_marker("once"):
        monkeypatch.delenv("PYTHONPATH", raising=False)
        monkeypatch.chdir(tmp_path)
