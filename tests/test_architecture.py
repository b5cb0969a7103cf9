import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from typing import get_args

import pytest

from gateway.protocols.registry import PROTOCOLS
from gateway.protocols.shared.wires import SessionLayer
from tests.support.paths import CHECKOUT
from tests.support.plain_names import real_name

pytestmark = pytest.mark.once

MAY_IMPORT = {
    "engine": {"engine"},
    "specs": {"specs"},
    "gateway": {"gateway", "engine", "specs"},
    "testfloor": {"testfloor", "gateway", "engine", "specs"},
}
OURS = {*MAY_IMPORT, "tests", "bench"}
DEPENDENCIES = {"dpkt", "mypy_extensions", "pydantic", "pydantic_core", "pytest", "simplefix", "structlog", "uvloop"}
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


# One place for each protocol

PROTOCOL_LISTS = {"gateway/protocols/registry.py", "testfloor/client/protocols.py"}


@pytest.fixture(scope="module")
def sources():
    """The text of each module, by its path."""
    paths = (path for package in MAY_IMPORT for path in (CHECKOUT / package).rglob("*.py"))
    return {path.relative_to(CHECKOUT).as_posix(): path.read_text("utf-8") for path in paths}


def is_own_file(path, protocol):
    descriptor = PROTOCOLS[protocol]
    folder = descriptor.package.rpartition(".")[2]
    own = (f"gateway/protocols/{folder}/", f"testfloor/client/{folder}.py", f"specs/wire/{folder}.py")
    # The dictionaries of the FIX protocols lie together.
    return path.startswith(own) or (descriptor.session_layer == "fix" and path.startswith("specs/wire/fix/"))


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def texts_in(node):
    return filter(is_text, ast.walk(node))


def protocols_spelled_in(path, source):
    """The lines where a string is a protocol's name or a list of names, or is compared with a protocol."""
    nodes = list(ast.walk(tree := ast.parse(source)))
    layers = {
        text
        for node in nodes
        if isinstance(node, ast.Compare | ast.Assign | ast.keyword)
        and re.search(r"session_?layer", ast.unparse(node), re.IGNORECASE)
        for text in texts_in(node)
        if text.value in get_args(SessionLayer)
    }
    lines = set()
    for text in set(texts_in(tree)) - layers:
        names = PROTOCOLS.keys() & re.findall(r"[\w-]+", text.value)
        if (text.value in PROTOCOLS and not is_own_file(path, text.value)) or len(names) > 2:
            lines.add(text.lineno)
    for node in nodes:
        if isinstance(node, ast.Compare):
            operands = [node.left, *node.comparators]
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("startswith", "endswith"):
            operands = [node.func.value, *node.args]
        else:
            continue
        has_protocol = any(re.search(r"\bprotocol('\])?$", ast.unparse(each)) for each in operands)
        if has_protocol and any(map(is_text, operands)):
            lines.add(node.lineno)
    return sorted(lines)


def test_only_its_own_files_and_the_two_lists_spell_a_protocols_name(sources):
    others = sources.keys() - PROTOCOL_LISTS
    assert [f"{path}:{line}" for path in sorted(others) for line in protocols_spelled_in(path, sources[path])] == []


@pytest.mark.parametrize(
    ("source", "is_found"),
    [
        ('port.protocol == "fix"', True),
        ('port.session_layer == "fix"', False),
        ('port.session_layer == "fix" and name == "fix"', True),
        ('FEEDS = ("itch", "options-feed")', True),
        ('help = "fix, flite or rash"', True),
        ('port["protocol"].startswith("ouch")', True),
        ('"ouch" in protocol', True),
        ("port.protocol == ITCH.name", False),
    ],
)
def test_the_search_for_protocol_names_finds_them(source, is_found):
    assert bool(protocols_spelled_in("gateway/example.py", source)) == is_found


def test_at_most_four_files_name_rash_outside_its_own():
    paths = (path for package in ("gateway", "testfloor") for path in (CHECKOUT / package).rglob("*"))
    naming = {
        path.relative_to(CHECKOUT).as_posix()
        for path in paths
        if path.suffix in (".py", ".toml", ".js", ".html") and re.search(rb"(?i)(?<![ct])rash", path.read_bytes())
    }
    outside = {path for path in naming if not is_own_file(path, "rash")}
    assert outside >= PROTOCOL_LISTS
    assert len(outside) <= 4, sorted(outside)


def bare_slices(source):
    """Those that have an offset above 1 for a bound. Lists are sliced at 0 and 1, and from their ends."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Slice)
        and any(isinstance(bound, ast.Constant) and bound.value > 1 for bound in (node.lower, node.upper))
    ]


def test_ports_history_and_the_client_take_field_positions_from_the_layouts(sources):
    assert bare_slices("message[37:41], old[15:], old[:4], items[:0], message[start:end]") == [1, 1, 1]
    checked = [
        path for path in sources if path.startswith(("gateway/protocols/", "gateway/history/", "testfloor/client/"))
    ]
    assert [f"{path}:{line}" for path in checked for line in bare_slices(sources[path])] == []


# One name has one meaning

# These names are public, in the Python API or in the OpenAPI document, and so they stay. Each may be used once in
# testfloor/, once among the control API's models, and once inside the server, for that layer's view of one thing.
MIRRORED_NAMES = {
    # What the control API answers, and `testfloor.Exchange` returns.
    *("Bands", "Book", "BookEntry", "Clock", "Explanation", "Faults", "Fill", "Finding", "HouseOrder"),
    *("Ladder", "Market", "Message", "Port", "Step", "Top", "Trade", "Venue"),
    # An order's terms and what became of it, as the bundled client has them.
    *("Kind", "OrderType", "Peg", "SelfMatch", "Ticket", "TimeInForce"),
    # The user's end of something that the server runs.
    *("Exchange", "FixSession", "SoupSession"),
}


def layer_of(path):
    if path.startswith("testfloor/"):
        return "Python API"
    return "control API" if path.startswith(("gateway/control/", "gateway/history/")) else "server"


def test_no_two_classes_share_a_name(sources):
    places = defaultdict(list)
    for path, source in sources.items():
        classes = {node.name for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef)}
        for name in classes:
            places[name].append(path)
    shared = {name: paths for name, paths in places.items() if len(paths) > 1}
    assert {
        name: paths
        for name, paths in shared.items()
        if name not in MIRRORED_NAMES or len(set(map(layer_of, paths))) < len(paths)
    } == {}
