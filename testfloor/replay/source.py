"""A recorded file as a stream of bytes, and what its readers yield."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import Any, NamedTuple

from gateway.errors import UserError

ARCHIVES = {b"PK\3\4": "a zip archive or a workbook", b"7z\xbc\xaf": "a 7z archive", b"\xfd7zX": "an xz archive"}


class RecordedEvent(NamedTuple):
    time_ns: int
    event: dict[str, Any]  # as `POST /replay` takes it


class Source:
    def __init__(self, path: Path, file: BufferedReader) -> None:
        self.path = path
        self._file = file
        self._size = os.fstat(file.fileno()).st_size if file.seekable() else 0
        self.stream: BufferedReader | gzip.GzipFile = file
        if file.peek(2)[:2] == b"\x1f\x8b":
            self.stream = gzip.GzipFile(fileobj=file)
        with self.reading():
            self.head = self.stream.peek(4)[:4]
        if not self.head:
            raise UserError(f"{path}: the file is empty")
        if self.head in ARCHIVES:
            raise UserError(f"{path}: this is {ARCHIVES[self.head]}; give the ITCH or CSV file itself, or gzip it")

    def fraction_read(self) -> float:
        return self._file.tell() / self._size if self._size else 0

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise UserError(f"{self.path}: the gzip data is damaged or cut short ({error})") from None
        except OSError as error:
            raise UserError(f"cannot read {self.path}: {error.strerror}") from None


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield Source(path, file)
