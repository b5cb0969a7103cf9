"""A real data directory with `fsync = true`, and what a power loss leaves of it."""

import os
import stat
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from gateway.journal.storage import DataDirectory
from tests.simulation.machine import Crash, zeroed

_IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # where files cost least


def _common_bytes(old, new):
    """How far two versions of a file agree. They part before the old one's end only after a truncation."""
    if new.startswith(old):
        return len(old)
    return next((at for at in range(min(len(old), len(new))) if old[at] != new[at]), len(new))


class Volume:
    """Stands in for `os.fsync`, so only what the exchange itself has synced is safe."""

    def __init__(self, path, dice):
        self.path = path
        self.dice = dice
        self.fuse = 0  # the sync, counted from now, before which the machine or the process stops
        self._names = set()  # in the directory, at its last sync
        self._synced = {}  # each file's bytes at its last sync, by inode
        self._held = []  # a descriptor for each of those, so that no later file is given its inode

    def fsync(self, descriptor):
        self.fuse -= 1
        if not self.fuse:
            raise Crash
        status = os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode):
            self._names = set(os.listdir(self.path))
        else:
            self._keep(descriptor, status.st_ino, os.pread(descriptor, status.st_size, 0))

    def _keep(self, descriptor, inode, data):
        if inode not in self._synced:
            self._held.append(os.dup(descriptor))
        self._synced[inode] = data

    def close(self):
        while self._held:
            os.close(self._held.pop())

    def lose_power(self):
        """Each file keeps some of its unsynced bytes; the rest are lost or zeroed. True if any file lost something."""
        has_lost = False
        for path in sorted(self.path.iterdir()):
            if path.name not in self._names and self.dice.random() < 0.5:
                path.unlink()
                has_lost = True
                continue
            inode, written = path.stat().st_ino, path.read_bytes()
            safe, left = self._synced.get(inode, b""), written
            if written != safe:
                start = _common_bytes(safe, written)
                tail = written[start:]
                kept = self.dice.choice((0, 5, self.dice.randint(0, len(tail)), max(0, len(tail) - 1), len(tail)))
                left = written[:start] + self.dice.choice((tail[:kept], zeroed(tail, start, kept)))
                with path.open("wb") as file:
                    file.write(left)
                    self._keep(file.fileno(), inode, left)
            has_lost |= left != written
        self._names = set(os.listdir(self.path))
        return has_lost


class Directory(DataDirectory):
    """Closes the files of a process that has died, as the system would."""

    def __init__(self, path, fsync):
        super().__init__(path, writable=True, fsync=fsync)
        self._files = {}

    def open(self, name):
        file = super().open(name)
        self._files[file] = file.close
        file.close = lambda: self._files.pop(file)()
        return file

    def lock(self):
        super().lock()
        self._files[None] = self.unlock

    def close_all(self):
        while self._files:
            self._files.popitem()[1]()


@contextmanager
def mounted(dice, fsync):
    with TemporaryDirectory(prefix="testfloor-simulation-", dir=_IN_MEMORY) as folder:
        volume, directory = Volume(Path(folder), dice), Directory(Path(folder), fsync)
        try:
            with patch.object(os, "fsync", volume.fsync):
                directory.lock()
                yield volume, directory
        finally:
            directory.close_all()
            volume.close()
