"""Every run of pytest in an environment loads the plugin, so it must suit whichever pytest and pluggy are there."""

import subprocess
from importlib.metadata import Distribution

import pytest

from tests.packaging.environments import Environment, run_apart
from tests.packaging.tools import write_files

pytestmark = pytest.mark.once

# Pairs of pytest and pluggy. pytest 7.0 brought the stash and the public types, and pluggy 1.2 the new hook wrappers.
OLD_VERSIONS = [("6.2.5", "0.13.1"), ("7.2.0", "1.0.0")]
UNRELATED = "def test_passes():\n    pass\n\ndef test_fails():\n    assert 1 == 2\n"
USES_THE_FIXTURE = """
from testfloor.client import Ticket

def test_fails(exchange):
    assert exchange.venues()[0].symbols == ["IBM"]
    client = exchange.connect("fix")
    client.enter(Ticket("buy", 100, "IBM", "10.00", id="A1"))
    assert client.sync() == []

def test_finds_it_clean(exchange):
    assert exchange.book("BX", "IBM").bids == []
"""
CONFIGURED = {
    "pytest.ini": "[pytest]\ntestfloor_config = floor.toml\n",
    "floor.toml": '[[venue]]\nname = "BX"\nsymbols = ["IBM"]\n',
}


@pytest.fixture(scope="module")
def environment(built_wheel, tmp_path_factory):
    """Ours is its only plugin, since the others that this run has need a recent pytest."""
    environment = Environment(tmp_path_factory.mktemp("environment"))
    for metadata in environment.site_packages.glob("*.dist-info"):
        if Distribution.at(metadata).entry_points.select(group="pytest11"):
            metadata.unlink()
    environment.install(built_wheel)
    return environment


def download(environment, folder, pytest_version, pluggy_version):
    requirements = [f"pytest=={pytest_version}", f"pluggy=={pluggy_version}"]
    run_apart(environment.python, "-m", "pip", "install", "--no-compile", "--target", folder, *requirements)


def failed_run(environment, folder, *arguments):
    """What pytest prints, from the packages in `folder`, on a project in which a test fails."""
    # An old pytest uses what newer Pythons deprecate.
    command = [environment.python, "-m", "pytest", "-W", "ignore::DeprecationWarning", *arguments]
    with pytest.raises(subprocess.SubprocessError, match=" exited 1:") as failure:
        run_apart(*command, PYTHONPATH=str(folder))
    return str(failure.value)


@pytest.mark.parametrize(("pytest_version", "pluggy_version"), OLD_VERSIONS)
def test_an_old_pytest_runs_other_tests_and_has_the_fixture(environment, tmp_path, pytest_version, pluggy_version):
    download(environment, tmp_path / "old", pytest_version, pluggy_version)
    write_files(tmp_path, CONFIGURED | {"test_unrelated.py": UNRELATED, "test_fixture.py": USES_THE_FIXTURE})

    printed = failed_run(environment, tmp_path / "old", "test_unrelated.py")
    for text in (f"pytest-{pytest_version}", f"pluggy-{pluggy_version}", "plugins: testfloor", "1 failed, 1 passed in"):
        assert text in printed
    assert "Testfloor messages" not in printed

    printed = failed_run(environment, tmp_path / "old", "test_fixture.py")
    for text in ("Testfloor messages", "ClOrdID=A1", "1 failed, 1 passed in"):
        assert text in printed


def test_a_pytest_too_old_for_the_fixture_still_runs_other_tests(environment, tmp_path):
    download(environment, tmp_path / "old", "4.6.11", "0.13.1")
    write_files(tmp_path, {"test_unrelated.py": UNRELATED})
    # It cannot rewrite the assertions of Python 3.10 or later, with or without us.
    printed = failed_run(environment, tmp_path / "old", "--assert=plain", "test_unrelated.py")
    for text in ("pytest-4.6.11", "plugins: testfloor", "1 failed, 1 passed in"):
        assert text in printed


@pytest.mark.parametrize("first", ["pass", "import testfloor"])
def test_loading_the_plugin_raises_no_warning_and_needs_no_time_zones(environment, tmp_path, first):
    write_files(tmp_path, {"test_unrelated.py": UNRELATED, "tzdata.py": "raise ImportError\n"})
    program = f"{first}\nimport pytest\nraise SystemExit(pytest.main(['-W', 'error', '-k', 'passes']))"
    printed = run_apart(environment.python, "-W", "error", "-c", program, PYTHONTZPATH="")
    assert "plugins: testfloor" in printed and " 1 passed, 1 deselected in " in printed
