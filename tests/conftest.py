"""Chooses the build under test, proves that it is the one imported, and forbids skips in CI."""

import os
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

# Last on the path, the checkout supplies tests/ and bench/ but shadows nothing installed.
sys.path.append(str(Path(__file__).resolve().parents[1]))

# Here and not in a hook, since pytest may load another conftest.py before it calls one.
import tests.support.plain_names  # noqa: F401
from tests.support.paths import CHECKOUT


def pytest_addoption(parser):
    parser.addoption(
        "--build",
        choices=["compiled", "interpreted"],
        help="test the installed build, which must be of this kind, instead of the checkout (needs -o pythonpath=)",
    )


def pytest_configure(config):
    build = config.getoption("build")
    if build is None:
        # Subprocesses run the checkout too.
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(CHECKOUT), os.environ.get("PYTHONPATH")]))
        return
    os.environ.pop("PYTHONPATH", None)
    origin = Path(import_module("gateway.day.exchange").__file__).resolve()
    compiled = origin.name.endswith(tuple(EXTENSION_SUFFIXES))
    if not origin.is_relative_to(Path(sys.prefix).resolve()) or compiled != (build == "compiled"):
        raise pytest.UsageError(f"--build={build}, but the exchange comes from {origin}")


def pytest_report_header(config):
    return f"build: {config.getoption('build') or 'the checkout'}"


@pytest.fixture(scope="session", autouse=True)
def _outside_the_checkout(request, tmp_path_factory):
    """`python -m testfloor` would otherwise find the checkout before the installed build."""
    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("build"):
            patch.chdir(tmp_path_factory.mktemp("cwd"))
        yield


def fail_if_skipped_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        # The shared folder is other people's files, and the project must pass without it.
        if "shared" not in reason or (CHECKOUT.parent / "shared").is_dir():
            report.outcome = "failed"
            report.longrepr = f"No test may skip in CI. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped_in_ci((yield))
