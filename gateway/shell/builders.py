"""Builds snapshots and indexes in other processes, so that the order path never waits for one."""

import gc
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import structlog

from gateway.day.exchange import Exchange
from gateway.errors import UserError
from gateway.journal.snapshots import write_snapshot
from gateway.journal.storage import DRAFT, DataDirectory, File, days, index_name, snapshot_name

INDEX_BYTES = 4 << 20  # about this much of a journal's end has no index yet, and is read whole for each question
INDEX_RETRY_BYTES = 64 << 20
INDEX_POLL_S = 0.2
LOWEST_PRIORITY = 19

Work = Callable[[Path, str, int], None]  # takes the directory, the journal's name and the server's process id

log = structlog.get_logger()


def _import_path() -> list[str]:
    """This process's own, in its order, so that the child imports the very modules that the server did."""
    root = Path(__file__).parents[__name__.count(".")].resolve()
    # Without -P the first entry is the working directory or the script's. The child needs it only if we lie there.
    needs_first = sys.flags.safe_path or Path(sys.path[0]).resolve() == root
    return sys.path if needs_first else sys.path[1:]


class Builder:
    """Runs one child at a time, and clears up after it however it ends."""

    def __init__(self, exchange: Exchange, directory: Path, name_of: Callable[[str], str], failure: str) -> None:
        """`name_of` gives the name of what is built from a journal's, and `failure` is the code for the log."""
        self._name_of = name_of
        self._failure = failure
        self._exchange = exchange
        self._directory = directory
        self._child: subprocess.Popen[bytes] | None = None
        self._name = ""  # of the journal that the latest child was given
        self._environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, _import_path()))}
        self._remove_draft(exchange.journal_name)  # an earlier server's child may have been killed with it

    def tick(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._reap(self._child)

    def _start(self, work: Work) -> None:
        self._name = self._exchange.journal_name
        program = f"import sys; from {__name__} import run, {work.__name__} as work; run(work, *sys.argv[1:])"
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(self._directory), self._name, str(os.getpid())],
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=self._environment,
            )  # fmt: skip
        except OSError as error:
            log.warning(self._failure, detail=str(error))

    def _collect(self, child: subprocess.Popen[bytes]) -> None:
        if child.poll() is not None:
            complaint = self._reap(child)
            if child.returncode:
                log.warning(self._failure, detail=complaint or f"exit status {child.returncode}")

    def _reap(self, child: subprocess.Popen[bytes]) -> str:
        """Returns the last line of its errors. A child that was killed could not remove its own draft."""
        self._child = None
        errors = child.communicate()[1]
        self._remove_draft(self._name)
        return errors.decode(errors="replace").strip().rpartition("\n")[2]

    def _remove_draft(self, journal_name: str) -> None:
        with suppress(OSError):
            (self._directory / (self._name_of(journal_name) + DRAFT)).unlink()


class Snapshotter(Builder):
    def __init__(self, exchange: Exchange, directory: Path) -> None:
        super().__init__(exchange, directory, snapshot_name, "snapshot_failed")

    def tick(self) -> None:
        exchange = self._exchange
        if self._child is None:
            if exchange.journal_bytes - exchange.snapshot_bytes >= exchange.config.journal.snapshot_bytes:
                exchange.snapshot_bytes = exchange.journal_bytes
                self._start(build_snapshot)
        elif self._name != exchange.journal_name:
            self.stop()  # that day is over
        else:
            self._collect(self._child)


class Indexer(Builder):
    """Its child follows one journal until that day is over, and indexes earlier ones too. A short day needs none.

    It gets only the processor time that trading leaves. A snapshot's child does not give way, since a restart must
    not have a journal of any length to read.
    """

    def __init__(self, exchange: Exchange, directory: Path) -> None:
        super().__init__(exchange, directory, index_name, "index_failed")
        self._retry_bytes = 0
        earlier = _long_days_before(DataDirectory(directory), exchange.journal_name).values()
        self._has_backlog = any(not (directory / index_name(name)).exists() for name in earlier)

    def tick(self) -> None:
        exchange = self._exchange
        if self._child is not None:
            self._collect(self._child)
        elif self._has_backlog or exchange.journal_bytes >= (
            self._retry_bytes if self._name == exchange.journal_name else INDEX_BYTES
        ):
            self._has_backlog = False
            self._retry_bytes = exchange.journal_bytes + INDEX_RETRY_BYTES
            self._start(follow_with_index)
            if self._child is not None:
                with suppress(OSError):  # it may have ended already
                    os.setpriority(os.PRIO_PROCESS, self._child.pid, LOWEST_PRIORITY)


def _long_days_before(storage: DataDirectory, name: str) -> dict[int, str]:
    long_days = {}
    for serial, each in takewhile(lambda day: day[1] != name, days(storage).items()):
        with suppress(OSError):  # it may be deleted at any time
            if (storage.path / each).stat().st_size >= INDEX_BYTES:
                long_days[serial] = each
    return long_days


class _Orphanable(DataDirectory):
    """A child whose server was killed must not write into a directory that another server may now own."""

    parent = 0

    def end_if_orphaned(self) -> None:
        if os.getppid() != self.parent:
            sys.exit()

    def open(self, name: str) -> File:
        self.end_if_orphaned()
        return super().open(name)

    def create(self, name: str, data: bytes) -> None:
        self.end_if_orphaned()
        super().create(name, data)


def run(work: Work, directory: str, name: str, parent: str) -> None:
    gc.disable()  # the work makes millions of objects and no cycle
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches it too, but the server is the one to stop it
    try:
        work(Path(directory), name, int(parent))
    except (UserError, OSError) as error:
        sys.exit(str(error))


def build_snapshot(directory: Path, name: str, parent: int) -> None:
    storage = _Orphanable(directory, fsync=True)
    storage.parent = parent
    write_snapshot(storage, name)


def _index_earlier_days(storage: DataDirectory, name: str) -> Iterator[int]:
    """Newest first. It pauses after each segment, so that the current day never waits long."""
    from gateway.history.indexing import extend_index

    for serial, each in reversed(_long_days_before(storage, name).items()):
        with suppress(UserError):  # whoever asks about a damaged day is told
            indexed = 0
            while indexed < (indexed := extend_index(storage, serial)):
                yield indexed
        if serial not in days(storage):
            storage.remove(index_name(each))  # it was pruned meanwhile


def follow_with_index(directory: Path, name: str, parent: int) -> None:
    """Nothing is synced: an index that a power loss tore, or left ahead of its journal, fails its checks."""
    from gateway.history.indexing import extend_index  # a snapshot's child starts sooner without the history

    storage = _Orphanable(directory, writable=True)
    storage.parent = parent
    indexed, backlog = 0, _index_earlier_days(storage, name)
    while serials := [serial for serial, each in days(storage).items() if each == name]:
        # Looked for first: a journal is complete by the time that the next exists.
        is_over = serials[0] < max(days(storage))
        if is_over or (directory / name).stat().st_size - indexed >= INDEX_BYTES:
            before, indexed = indexed, extend_index(storage, serials[0])
            gc.collect(0)  # this child lives all day, so it does not count on that
            if indexed > before:
                continue
        if is_over:
            return
        if next(backlog, None) is None:
            time.sleep(INDEX_POLL_S)
        storage.end_if_orphaned()
    storage.remove(index_name(name))  # its day was pruned meanwhile
