"""Builds snapshots in another process, so that the order path never waits for one."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import structlog

from gateway.day.exchange import Exchange
from gateway.errors import UserError
from gateway.journal.snapshots import write_snapshot
from gateway.journal.storage import DataDirectory

# The child must import this very package, whatever the working directory holds.
_PROGRAM = (
    "import sys; sys.path.insert(0, sys.argv[1]); from gateway.shell.snapshotter import build; build(*sys.argv[2:])"
)

log = structlog.get_logger()


class Snapshotter:
    def __init__(self, exchange: Exchange, directory: Path) -> None:
        self._exchange = exchange
        self._directory = directory
        self._child: subprocess.Popen[bytes] | None = None
        self._name = ""

    def tick(self) -> None:
        exchange = self._exchange
        if self._child is not None:
            self._collect(self._child)
        elif exchange.journal_bytes - exchange.snapshot_bytes >= exchange.config.journal.snapshot_bytes:
            exchange.snapshot_bytes, self._name = exchange.journal_bytes, exchange.journal_name
            arguments = [str(Path(__file__).parents[2]), str(self._directory), self._name, str(os.getpid())]
            try:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *arguments],
                    stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                )  # fmt: skip
            except OSError as error:
                log.warning("snapshot_failed", detail=str(error))

    def _collect(self, child: subprocess.Popen[bytes]) -> None:
        if self._name != self._exchange.journal_name:
            self.stop()  # that day is over
        elif child.poll() is not None:
            self._child = None
            complaint = child.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
            if child.returncode:
                log.warning("snapshot_failed", detail=complaint or f"exit status {child.returncode}")

    def stop(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.communicate()
            self._child = None


class _Orphanable(DataDirectory):
    """A child whose server was killed must not write into a directory that another server may now own."""

    parent = 0

    def create(self, name: str, data: bytes) -> None:
        if os.getppid() == self.parent:
            super().create(name, data)


def build(directory: str, name: str, parent: str) -> None:
    """Runs at the server's priority: at a lower one, a busy machine lets the journal outrun it without bound."""
    gc.disable()  # an image is millions of rows and no cycle
    storage = _Orphanable(Path(directory), fsync=True)
    storage.parent = int(parent)
    try:
        write_snapshot(storage, name)
    except (UserError, OSError) as error:
        sys.exit(str(error))
