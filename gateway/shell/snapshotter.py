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

_PROGRAM = f"import sys; from {__name__} import build; build(*sys.argv[1:])"

log = structlog.get_logger()


def _import_path() -> list[str]:
    """This process's own, in its order, so that the child imports the very modules that the server did."""
    root = Path(__file__).parents[__name__.count(".")].resolve()
    # Without -P the first entry is the working directory or the script's. The child needs it only if we lie there.
    needs_first = sys.flags.safe_path or Path(sys.path[0]).resolve() == root
    return sys.path if needs_first else sys.path[1:]


class Snapshotter:
    def __init__(self, exchange: Exchange, directory: Path) -> None:
        self._exchange = exchange
        self._directory = directory
        self._child: subprocess.Popen[bytes] | None = None
        self._name = ""
        self._environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, _import_path()))}

    def tick(self) -> None:
        exchange = self._exchange
        if self._child is not None:
            self._collect(self._child)
        elif exchange.journal_bytes - exchange.snapshot_bytes >= exchange.config.journal.snapshot_bytes:
            exchange.snapshot_bytes, self._name = exchange.journal_bytes, exchange.journal_name
            arguments = [str(self._directory), self._name, str(os.getpid())]
            try:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *arguments],
                    stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=self._environment,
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
