"""The data directory: a `*.journal` file a day, and a lock."""

# mypyc: skip

import fcntl
import os
import re
from pathlib import Path
from typing import Protocol

from gateway.errors import UserError

DRAFT = ".draft"  # ends a file's name until it is whole

_DAY_FILE = re.compile(r"(\d{6,})-\d{8}\.journal")


class File(Protocol):
    name: str

    def size(self) -> int: ...
    def read(self, offset: int, length: int) -> bytes: ...
    def append(self, data: bytes) -> None: ...
    def overwrite(self, offset: int, data: bytes) -> None: ...
    def truncate(self, size: int) -> None: ...
    def sync(self) -> None: ...
    def close(self) -> None: ...


class Storage(Protocol):
    def names(self) -> list[str]: ...
    def open(self, name: str) -> File: ...
    def remove(self, name: str) -> None: ...
    def create(self, name: str, data: bytes) -> None:
        """All of the file appears, or none of it."""


def day_name(serial: int, date: str) -> str:
    return f"{serial:06}-{date.replace('-', '')}.journal"


def snapshot_name(journal_name: str) -> str:
    return journal_name.removesuffix(".journal") + ".snapshot"


def index_name(journal_name: str) -> str:
    return journal_name.removesuffix(".journal") + ".index"


def days(storage: Storage) -> dict[int, str]:
    """File names by serial number, oldest first."""
    return dict(sorted((int(found[1]), name) for name in storage.names() if (found := _DAY_FILE.fullmatch(name))))


class DiskFile:
    def __init__(self, path: Path, writable: bool = False, fsync: bool = False) -> None:
        self.name = str(path)
        self._descriptor = os.open(path, os.O_RDWR | os.O_APPEND if writable else os.O_RDONLY)
        self._fsync = fsync

    def size(self) -> int:
        return os.fstat(self._descriptor).st_size

    def read(self, offset: int, length: int) -> bytes:
        return os.pread(self._descriptor, length, offset)

    def append(self, data: bytes) -> None:
        while data:
            data = data[os.write(self._descriptor, data) :]
        if self._fsync:
            self.sync()

    def overwrite(self, offset: int, data: bytes) -> None:
        """Through a descriptor of its own, since every write to the other one goes to the end."""
        with open(self.name, "r+b") as file:
            file.seek(offset)
            file.write(data)
        self.sync()

    def sync(self) -> None:
        os.fsync(self._descriptor)

    def truncate(self, size: int) -> None:
        os.ftruncate(self._descriptor, size)

    def close(self) -> None:
        os.close(self._descriptor)


class DataDirectory:
    def __init__(self, path: Path, writable: bool = False, fsync: bool = False) -> None:
        self.path = path
        self._writable = writable
        self._fsync = fsync
        self._lock = -1

    def lock(self) -> None:
        """The system releases the lock when the process ends, however it ends."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o644)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have been killed between a write and its sync, and this one builds on that write.
            for name in list(days(self).values())[-1:]:
                self._sync(self.path / name)
            self._sync(self.path)
        except BlockingIOError:
            self.unlock()
            raise UserError(f"another exchange is using {self.path}: stop it, or choose another --data-dir") from None
        except OSError as error:
            raise UserError(f"cannot use the data directory {self.path}: {error.strerror}") from None

    def unlock(self) -> None:
        os.close(self._lock)

    def names(self) -> list[str]:
        return os.listdir(self.path) if self.path.is_dir() else []

    def open(self, name: str) -> File:
        try:
            return DiskFile(self.path / name, self._writable, self._fsync)
        except OSError as error:
            raise UserError(f"cannot open {self.path / name}: {error.strerror}", 500) from None

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def create(self, name: str, data: bytes) -> None:
        draft = self.path / (name + DRAFT)
        try:
            draft.write_bytes(data)
            self._sync(draft)
            draft.replace(self.path / name)
        except OSError:
            draft.unlink(missing_ok=True)  # it may hold the last of the disk
            raise
        self._sync(self.path)

    def _sync(self, path: Path) -> None:
        if self._fsync:
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
