"""An installed Testfloor beside a user's own modules, whatever their names."""

import shutil
from pathlib import Path

import pytest

from tests.packaging.environments import Environment, copy_of_the_checkout, git, run_apart
from tests.packaging.tools import installed_server, write_files
from tests.support.server import wait_until

pytestmark = pytest.mark.once

PYTEST_OPTIONS = ["-p", "no:hypothesispytest", "-p", "no:cacheprovider"]
NOT_OURS = "raise SystemExit(f'the exchange imported {__file__}')\n"
OUR_NAMES = {f"{name}/__init__.py": "MINE = True\n" for name in ("engine", "gateway", "specs")}
# The server needs or looks for each of these, and the process that starts it does not.
THE_SERVERS_NAMES = {f"{name}.py": NOT_OURS for name in ("asyncio", "pydantic", "rich", "structlog", "uvloop")}
GATEWAY_PROJECT = {
    "pyproject.toml": '[project]\nname = "mine"\nversion = "1"\n[tool.setuptools]\npackages = ["gateway"]\n',
    "gateway/__init__.py": "MINE = True\n",
}
# The old backport reads a private name of `typing` that Python has since dropped.
BACKPORT = {"dataclasses.py": "import typing\n\ntyping._ClassVar\n"}
STARTS = "import testfloor\nwith testfloor.Exchange() as exchange:\n    print(exchange.venues()[0].name)\n"
TRADES = """
from testfloor.client import Ticket

def test_an_order_is_filled(exchange):
    client = exchange.connect("ouch5")
    order = client.enter(Ticket("buy", 100, "AAPL", "10.00"))
    client.sync()
    exchange.house.fill(order)
    assert [(report.kind, report.quantity) for report in client.sync()] == [("fill", 100)]
"""


@pytest.fixture(scope="module", params=["wheel", "git"])
def _shared_install(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    environment = Environment(folder / "environment")
    if request.param == "wheel":
        environment.install(request.getfixturevalue("built_wheel"))
    else:
        environment.install(git(copy_of_the_checkout(folder / "source")))
        shutil.rmtree(folder / "source")
    return environment


@pytest.fixture
def environment(_shared_install):
    with _shared_install.restored():
        yield _shared_install


@pytest.fixture
def project(tmp_path):
    (tmp_path / "project").mkdir()
    return tmp_path / "project"


def test_a_projects_engine_folder_needs_no_init_file(environment, project):
    write_files(project, {"engine/strategy.py": "print('mine')\n"})
    assert run_apart(environment.python, "-c", "import testfloor.client, engine.strategy", cwd=project) == "mine\n"


def test_bare_pytest_imports_the_gateway_of_a_project_that_is_installed_editable(environment, project):
    write_files(project, GATEWAY_PROJECT | {"tests/test_mine.py": f"from gateway import MINE\n{TRADES}"})
    environment.install("--editable", project)
    assert " 1 passed in " in run_apart(environment.pytest, *PYTEST_OPTIONS, cwd=project)


def test_the_command_runs_as_a_module_in_a_project_with_its_own_gateway(environment, project):
    write_files(project, GATEWAY_PROJECT)
    environment.install("--editable", project)
    [metadata] = environment.site_packages.glob("testfloor-*.dist-info")
    printed = run_apart(environment.python, "-m", "testfloor", "--version", cwd=project)
    assert printed.split() == metadata.stem.split("-")


def test_the_fixture_starts_beside_a_backport_of_a_standard_module(environment, project):
    write_files(environment.site_packages, BACKPORT)
    write_files(project, {"test_mine.py": TRADES})
    assert " 1 passed in " in run_apart(environment.pytest, *PYTEST_OPTIONS, cwd=project)


def test_the_fixture_and_the_client_work_in_a_project_that_has_all_our_names_on_its_path(environment, project):
    mine = "".join(f"from {name} import MINE\n" for name in ("engine", "gateway", "specs"))
    write_files(project, OUR_NAMES | {"test_mine.py": f"{mine}{TRADES}\n{mine}"})
    command = [environment.python, "-m", "pytest", *PYTEST_OPTIONS]
    assert " 1 passed in " in run_apart(*command, cwd=project, PYTHONPATH=str(project))


def test_a_private_exchange_ignores_the_users_modules(environment, project):
    write_files(project, THE_SERVERS_NAMES)
    assert run_apart(environment.python, "-c", STARTS, cwd=project, PYTHONPATH=str(project)) == "BX\n"


def test_a_snapshot_is_built_beside_a_backport_and_the_users_modules(environment, project, monkeypatch):
    write_files(environment.site_packages, BACKPORT)
    write_files(project, OUR_NAMES | {"mine/gateway/__init__.py": NOT_OURS, "sitecustomize.py": NOT_OURS})
    monkeypatch.setenv("PYTHONPATH", str(project / "mine"))
    monkeypatch.setattr("tests.support.server.PACKAGE_ROOT", project)
    command = [environment.python, "-m", "testfloor"]
    with installed_server(project, command, config_toml="[journal]\nsnapshot_bytes = 4096\n") as server:

        def has_tried():
            server.control.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
            return list(server.data_dir.glob("*.snapshot")) or "snapshot_failed" in server.log()

        wait_until(has_tried, "a snapshot")
        assert "snapshot_failed" not in server.log()


def test_a_private_exchange_starts_from_target_directories(built_wheel, project, tmp_path):
    environment, ours, theirs = Environment(tmp_path / "environment"), tmp_path / "ours", tmp_path / "theirs"
    environment.install("--target", ours, built_wheel)
    write_files(ours, BACKPORT)
    write_files(project, THE_SERVERS_NAMES)
    theirs.mkdir()
    for dependency in environment.site_packages.glob("structlog*"):
        dependency.rename(theirs / dependency.name)
    program = f"import sys\nsys.path += {[str(ours), str(theirs)]}\n{STARTS}"
    assert run_apart(environment.python, "-c", program, cwd=project) == "BX\n"


def test_a_private_exchange_starts_from_the_user_directory(built_wheel, project, tmp_path):
    environment, base = Environment(tmp_path / "environment", system_site_packages=True), str(tmp_path / "user")
    assert environment.install("--user", built_wheel, PYTHONUSERBASE=base) == set()
    [package] = Path(base).glob("lib/*/site-packages/testfloor")
    write_files(package.parent, BACKPORT)
    assert run_apart(environment.python, "-c", STARTS, cwd=project, PYTHONUSERBASE=base) == "BX\n"


def test_an_editable_install_runs_the_source_in_place_whatever_the_user_has(source, project, tmp_path):
    environment = Environment(tmp_path / "environment")
    environment.install("--editable", source)
    program = "import engine, gateway, specs, testfloor.client; print(gateway.__file__)"
    assert run_apart(environment.python, "-c", program, cwd=project) == f"{source}/gateway/__init__.py\n"
    write_files(environment.site_packages, BACKPORT)
    write_files(project, OUR_NAMES | THE_SERVERS_NAMES)
    assert run_apart(environment.python, "-c", STARTS, cwd=project, PYTHONPATH=str(project)) == "BX\n"
