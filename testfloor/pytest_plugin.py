"""The `exchange` fixture. Nothing starts until a test asks for it.

Every run of pytest in the environment loads this, whatever its version. So annotations are never evaluated, and
nothing outside a fixture may use what only some versions of pytest or pluggy have.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pytest

from testfloor.api.exchange import Exchange
from testfloor.api.postmortem import sections
from testfloor.control import ControlError

_IN_USE: WeakKeyDictionary[pytest.Item, Exchange] = WeakKeyDictionary()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("testfloor").addoption(
        "--testfloor-url", metavar="URL", help="use this running exchange, and RESET it before each test"
    )
    parser.addini("testfloor_config", "the exchange's configuration file, relative to this one", default="")
    parser.addini("testfloor_clock", "the exchange's clock: manual, open or wall", default="manual")


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("testfloor_url") and len(getattr(config.option, "tx", None) or ()) > 1:
        raise pytest.UsageError("--testfloor-url: parallel workers would reset each other's exchange; use -n 0")


class _Keeper:
    """This process's one exchange. It is replaced only if it has died, or a test wants another configuration."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._exchange: Exchange | None = None
        self._made_from: object = None

    def clean_exchange(self, file: str | os.PathLike[str] | None) -> Exchange:
        url = self._config.getoption("testfloor_url")
        made_from = (file, Path(file).read_bytes()) if file and os.path.isfile(file) else file
        if self._exchange and made_from == self._made_from:
            with suppress(ControlError):
                self._exchange.reset()
                return self._exchange
        self.close()
        self._made_from = made_from
        self._exchange = Exchange.attach(url) if url else Exchange(file, clock=self._config.getini("testfloor_clock"))
        self._exchange.reset()
        return self._exchange

    def close(self) -> None:
        if self._exchange:
            self._exchange.close()
        self._exchange = None


@pytest.fixture(scope="session")
def _testfloor_keeper(pytestconfig: pytest.Config) -> Iterator[_Keeper]:
    keeper = _Keeper(pytestconfig)
    yield keeper
    keeper.close()


@pytest.fixture(scope="session")
def testfloor_config(pytestconfig: pytest.Config) -> Path | None:
    """The path of the exchange's configuration, or None for the built-in one. Override it, in any scope."""
    name: str = pytestconfig.getini("testfloor_config")
    base = pytestconfig.inipath.parent if pytestconfig.inipath else pytestconfig.rootpath
    return base / name if name else None


@pytest.fixture
def exchange(
    request: pytest.FixtureRequest, _testfloor_keeper: _Keeper, testfloor_config: Path | None
) -> Iterator[Exchange]:
    """A private `testfloor.Exchange` on free ports, with a manual clock, clean for this test."""
    try:
        clean = _testfloor_keeper.clean_exchange(testfloor_config)
    except ControlError as error:
        raise pytest.fail.Exception(f"testfloor: {error}", pytrace=False) from None
    _IN_USE[request.node] = clean
    yield clean
    clean.drop_clients()


def _with_postmortem(item: pytest.Item, report: pytest.TestReport) -> pytest.TestReport:
    if report.failed and item in _IN_USE:
        report.sections += [(f"Testfloor {title}", text) for title, text in sections(_IN_USE[item])]
    return report


# Before 1.2, pluggy has only the older kind of wrapper. The newer is used where it exists, in case the older goes.
if "wrapper" in inspect.signature(pytest.hookimpl).parameters:

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
        return _with_postmortem(item, (yield))

else:

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
        outcome = yield
        _with_postmortem(item, outcome.get_result())
