import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from tests.support.paths import CHECKOUT
from tests.support.plain_names import real_name

MAY_IMPORT = {
    "engine": {"engine"},
    "specs": {"specs"},
    "gateway": {"gateway", "engine", "specs"},
    "testfloor": {"testfloor", "gateway", "engine", "specs"},
}
OURS = {*MAY_IMPORT, "tests", "bench"}
DEPENDENCIES = {"mypy_extensions", "pydantic", "pydantic_core", "pytest", "simplefix", "structlog", "uvloop"}
INPUT_OUTPUT_AND_CLOCKS = {"asyncio", "http", "logging", "os", "select", "socket", "structlog", "threading", "time"}


def package_of(module):
    return module.partition(".")[0]


def imported_by(path, modules):
    """Every module that a file names, even inside a function or under TYPE_CHECKING."""
    package = path.relative_to(CHECKOUT).parent.parts
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            anchor = package[: len(package) + 1 - node.level] if node.level else ()
            base = ".".join(filter(None, [*anchor, node.module]))
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in modules else base


@pytest.fixture(scope="module")
def imports():
    modules = {
        ".".join(path.relative_to(CHECKOUT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in MAY_IMPORT
        for path in (CHECKOUT / package).rglob("*.py")
    }
    assert modules.keys() >= MAY_IMPORT.keys()
    return {module: set(imported_by(path, modules)) for module, path in modules.items()}


def offences(imports, importer, forbidden):
    return sorted(
        f"{module} imports {name}"
        for module, names in imports.items()
        for name in names
        if f"{module}.".startswith(f"{importer}.") and package_of(name) in forbidden
    )


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(imports, package):
    assert offences(imports, package, OURS - MAY_IMPORT[package]) == []


def test_there_are_no_import_cycles(imports):
    graph = {module: names & imports.keys() for module, names in imports.items()}
    assert set(TopologicalSorter(graph).static_order()) == imports.keys()


@pytest.mark.parametrize("core", ["engine", "gateway.sessions"])
def test_the_cores_have_no_sockets_and_no_clock(imports, core):
    assert offences(imports, core, INPUT_OUTPUT_AND_CLOCKS) == []


def test_the_source_imports_only_the_agreed_dependencies(imports):
    packages = {package_of(name) for names in imports.values() for name in names}
    assert packages - sys.stdlib_module_names - OURS - DEPENDENCIES == set()


def test_the_pytest_plugin_loads_nothing_of_the_server():
    program = "import sys, testfloor.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", program], text=True).split()
    assert {*map(real_name, OURS), "pydantic", "structlog"}.intersection(loaded) == {"testfloor"}
