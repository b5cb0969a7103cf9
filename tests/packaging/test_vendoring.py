from pathlib import Path

import pytest

from vendoring import VendoringError, rewrite


def rewritten(source):
    return rewrite(source.encode(), Path("gateway/sample.py")).decode()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from engine import book", "from testfloor._internal.engine import book"),
        ("from specs.wire import (\n    soup,\n)", "from testfloor._internal.specs.wire import (\n    soup,\n)"),
        ("import specs", "from testfloor._internal import specs"),
        ("import specs as agreed", "from testfloor._internal import specs as agreed"),
        ("import engine.book as book", "import testfloor._internal.engine.book as book"),
        ("def late():\r\n    import specs\r\n", "def late():\r\n    from testfloor._internal import specs\r\n"),
        (
            "'é'; import specs; import engine",
            "'é'; from testfloor._internal import specs; from testfloor._internal import engine",
        ),
    ],
)
def test_an_import_is_rewritten_on_its_own_line(source, expected):
    assert rewritten(source) == expected


@pytest.mark.parametrize(
    "source",
    [
        "from .engine import Engine",
        "from engineering import specs",
        "import os, testfloor.specs",
        "# from engine import book",
        "open('gateway.log')",
        "import_module(f'{__package__}.engine')",
    ],
)
def test_everything_else_stays(source):
    assert rewritten(source) == source


@pytest.mark.parametrize(
    "source",
    [
        "import engine.book",
        "import os, specs",
        "from \\\n    engine import book",
        "files('specs.certification')",
        "importlib.import_module(f'gateway.protocols.{name}')",
        "import_module('.book', package='engine')",
        "PROGRAM = 'import sys; from gateway.shell import build'",
        "PROGRAM = 'import sys; import gateway.shell'",
    ],
)
def test_what_cannot_be_rewritten_is_refused_with_its_place(source):
    with pytest.raises(VendoringError, match=r"^gateway/sample\.py:2: "):
        rewritten(f"\n{source}")
