"""For the commands that read a journal: finding it, and writing their output file."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from gateway.errors import UserError
from testfloor.commands.serve import DEFAULT_DATA_DIR
from testfloor.control import DEFAULT_URL

if TYPE_CHECKING:
    from gateway.journal.storage import Storage


def add_source_options(parser: ArgumentParser) -> None:
    parser.add_argument("--day", help="an earlier day, by its date or its journal's number")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--data-dir", type=Path, metavar="DIR", help="read the journal here; no exchange need run")
    group.add_argument(
        "--url", help=f"ask this exchange (default: TESTFLOOR_URL, or ./{DEFAULT_DATA_DIR} if there, or {DEFAULT_URL})"
    )


def data_directory(arguments: Namespace) -> Path | None:
    """None if a running exchange is to be asked."""
    directory: Path | None = arguments.data_dir
    if not (directory or arguments.url or os.environ.get("TESTFLOOR_URL")) and DEFAULT_DATA_DIR.is_dir():
        return DEFAULT_DATA_DIR
    return directory


@contextmanager
def reading(directory: Path, storage: "Storage | None" = None) -> Iterator["Storage"]:
    """`storage` is that of an earlier reading, to go on with."""
    from gateway.journal.storage import DataDirectory, days

    try:
        storage = storage or DataDirectory(directory)
        if not days(storage):
            raise UserError(f"there is no journal in {directory}: give the --data-dir of `testfloor serve`")
        yield storage
    except OSError as error:
        raise UserError(f"cannot read {error.filename or directory}: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A failure halfway leaves an earlier file as it was."""
    if path.exists() and not path.is_file():
        raise UserError(f"cannot write {path}: it is not a regular file")
    draft = path.with_name(f"{path.name}.{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()
