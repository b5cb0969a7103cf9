import pytest

from tests.packaging.environments import copy_of_the_checkout, wheel


@pytest.fixture(scope="session")
def built_wheel(tmp_path_factory):
    return wheel(copy_of_the_checkout(tmp_path_factory.mktemp("wheel") / "source"))


@pytest.fixture
def source(tmp_path):
    return copy_of_the_checkout(tmp_path / "source")


@pytest.fixture
def pure(monkeypatch):
    monkeypatch.setenv("TESTFLOOR_PURE", "1")


@pytest.fixture(autouse=True)
def _blind_to_the_checkout(request, monkeypatch, tmp_path):
    if request.node.get_closest_marker("once"):
        monkeypatch.delenv("PYTHONPATH", raising=False)
        monkeypatch.chdir(tmp_path)
