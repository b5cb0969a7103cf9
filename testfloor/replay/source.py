"""A recorded file as a stream of bytes, and what its readers yield."""

import importlib
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gateway.errors import UserError

Item = TypeVar("Item")

HEAD_BYTES = 1024
READ_AHEAD = 1000  # rows or messages that are looked at before the first is played
MAX_LAYERS = 3  # of compression
# By name: how the data starts, and the module that reads it. Some builds of Python lack these modules.
COMPRESSIONS = {"gzip": (rb"\x1f\x8b", "gzip"), "bzip2": (rb"BZh[1-9]", "bz2"), "xz": (rb"\xfd7zXZ\0", "lzma")}
_UNPACK, _EXPORT = "unpack it, and give the recording itself", "save the table as CSV"
# How the file starts, what it is, and what to do about it.
CONTAINERS = [
    (rb"PK(\x03\x04|\x05\x06)", "a zip archive or a workbook", f"{_UNPACK}, or {_EXPORT}"),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar", "a tar archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "Zstandard data", f"{_UNPACK}, or use gzip, bzip2 or xz"),
    (rb"\x04\x22\x4d\x18", "LZ4 data", f"{_UNPACK}, or use gzip, bzip2 or xz"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", _EXPORT),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"ARROW1", "an Arrow or Feather file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"RDX\d\n|X\n\0\0\0", "an R data file", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"SQLite format", "an SQLite database", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
]


class MismatchError(UserError):
    """Files or feeds that do not belong together, so that not even their start should be played."""


class RecordedEvent(NamedTuple):
    time_ns: int
    event: dict[str, Any]  # as `POST /replay` takes it, unless it comes from `skipped`


def skipped(cause: str) -> dict[str, Any]:
    """An event that is counted, and never sent."""
    return {"action": "skip", "cause": cause}


class _Layer(io.RawIOBase):
    """The file, or what one decompressor makes of it. It can be looked into even if it is a pipe."""

    def __init__(self, path: Path, inner: io.BufferedIOBase, compression: str) -> None:
        self._path, self._inner, self._compression = path, inner, compression
        self._error: UserError | None = None
        self.head = b""
        while len(self.head) < HEAD_BYTES and (more := self._read(HEAD_BYTES - len(self.head))):
            self.head += more
        if self._error and not self.head:
            raise self._error
        self._unread = self.head

    def _read(self, size: int) -> bytes:
        try:
            return b"" if self._error else self._inner.read1(size)
        except UserError as error:
            self._error = error
        except Exception as error:  # each decompressor has errors of its own
            if isinstance(error, OSError) and error.strerror:
                self._error = UserError(f"cannot read {self._path}: {error.strerror}")
            else:
                self._error = UserError(f"{self._path}: the {self._compression} data is damaged or cut short ({error})")
        return b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._unread = self._unread[: len(buffer)] or self._read(len(buffer)), self._unread[len(buffer) :]
        if self._error and not data:
            raise self._error
        buffer[: len(data)] = data
        return len(data)


class Source:
    def __init__(self, path: Path, file: io.BufferedReader) -> None:
        self.path = path
        self.warnings: list[str] = []  # what a reader found amiss, but could play past
        self.is_regular = file.seekable()
        self._file = file
        self._size = os.fstat(file.fileno()).st_size if self.is_regular else 0
        layer = _Layer(path, file, "file's")
        for _ in range(MAX_LAYERS):
            layer = self._unpacked(layer)
        self.head, self.stream = layer.head, io.BufferedReader(layer)
        if not self.head:
            raise UserError(f"{path}: the file is empty")
        for start, name, advice in CONTAINERS:
            if re.match(start, self.head):
                raise UserError(f"{path}: this is {name}; {advice}")

    def _unpacked(self, layer: _Layer) -> _Layer:
        for name, (start, module) in COMPRESSIONS.items():
            if re.match(start, layer.head):
                try:
                    return _Layer(self.path, importlib.import_module(module).open(io.BufferedReader(layer)), name)
                except ImportError:
                    raise UserError(f"{self.path}: this Python cannot read {name} data; {_UNPACK}") from None
        return layer

    def fraction_read(self) -> float:
        return self._file.tell() / self._size if self._size else 0

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.path}: {text}")


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield Source(path, file)


def read_ahead(items: Iterable[Item]) -> tuple[list[Item], Iterator[Item]]:
    """The first items, and then all of them. An error among the first waits for its turn, unless it is a mismatch."""
    rest = iter(items)
    first: list[Item] = []
    try:
        for item in rest:
            first.append(item)
            if len(first) == READ_AHEAD:
                break
    except UserError as error:
        if isinstance(error, MismatchError) or not first:
            raise
        return first, _ending_in(first, error)
    return first, chain(first, rest)


def _ending_in(items: list[Item], error: UserError) -> Iterator[Item]:
    yield from items
    raise error
