"""A user's project, tested by a pytest of its own."""

import os
import subprocess
import sys
from importlib.metadata import entry_points

from tests.support.server import PACKAGE_ROOT

INSTALLED = bool(entry_points(group="pytest11", name="testfloor"))


def run_pytest(folder, *arguments, **environment):
    """An installed plugin is left to its entry point. A checkout has none, so there it is named."""
    plugin = [] if INSTALLED else ["-p", "testfloor.pytest_plugin"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-p", "no:hypothesispytest", *plugin]
    # Many projects put themselves on PYTHONPATH, which the exchange would inherit.
    path = os.pathsep.join([str(folder), str(PACKAGE_ROOT)])
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment = inherited | {"PYTHONPATH": path} | environment
    return subprocess.run(
        [*command, *arguments], cwd=folder, env=environment, capture_output=True, text=True, timeout=120
    )


def assert_summary(result, summary):
    assert f" {summary} in " in result.stdout.rstrip().rpartition("\n")[2], result.stdout + result.stderr
