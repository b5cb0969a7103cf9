"""The disk and the network under the exchange, and the ways in which they fail."""

import errno

from testfloor.scenarios.memory import MemoryFile, MemoryStorage
from tests.support.transport import Transport

SECTOR_BYTES = 512


def zeroed(write, offset, kept):
    """A write at this offset after a power loss: of its full size, but zeros from the sector that holds byte `kept`."""
    whole = max(0, kept - (offset + kept) % SECTOR_BYTES) if kept < len(write) else kept
    return write[:whole].ljust(len(write), b"\0")


class Crash(BaseException):
    """kill -9: not an Exception, so that nothing in the exchange can clean up after it."""


class Disk(MemoryStorage):
    def __init__(self, dice):
        super().__init__()
        self.dice = dice
        self.fuse = 0  # the write, counted from now, that is cut short
        self.is_full = False  # it then fails, rather than the process

    def open(self, name):
        return DiskFile(self, name)

    def append(self, data, record):
        self.fuse -= 1
        if self.fuse:
            data += record
            return
        size = len(record)
        kept = self.dice.choice((0, self.dice.randrange(16), self.dice.randrange(size), size - 1, size))
        start = len(data)
        data += record[:kept] if self.is_full or self.dice.random() < 0.6 else zeroed(record, start, kept)
        raise OSError(errno.ENOSPC, "No space left on device") if self.is_full else Crash


class DiskFile(MemoryFile):
    def __init__(self, disk, name):
        super().__init__(name, disk.files[name])
        self.disk = disk

    def append(self, data):
        self.disk.append(self.data, data)


class Capture:
    """All that the auditor is shown of a connection."""

    def __init__(self, port):
        self.port = port
        self.asked = bytearray()  # what the client wrote
        self.told = bytearray()  # what the exchange wrote
        self.arrived = 0  # how much of that reached the client


class Connection(Transport):
    """TCP, as the exchange's transport. Either end may close long before the other learns of it."""

    def __init__(self, exchange, capture, window_bytes):
        self.capture = capture
        self.window_bytes = window_bytes
        self.taken = 0  # how much the exchange has read
        self.client_closed = False  # `closed` is the exchange's end
        self.is_known = True  # to a running exchange
        self.fuse = 0  # the write, counted from now, before which the process dies
        super().__init__(exchange, capture.port)

    @property
    def in_flight(self):
        return len(self.capture.told) - self.capture.arrived

    def write(self, data):
        self.fuse -= 1
        if not self.fuse:
            raise Crash
        self.capture.told += data
        if self.in_flight > self.window_bytes:
            self.link.paused = True

    def to_server(self, most):
        """Gives the exchange its next event on this connection. False if there is none."""
        waiting = len(self.capture.asked) > self.taken and self.is_read
        if not self.is_known:
            return False
        if self.closed or (self.client_closed and not waiting):
            self.is_known, self.closed = False, True
            self.exchange.disconnect(self.link)
        elif self.wants_pump:
            self.pump()
        elif waiting:
            data = bytes(self.capture.asked[self.taken : self.taken + most])
            self.taken += len(data)
            self.exchange.receive(self.link, data)
        else:
            return False
        return True

    def to_client(self, most):
        capture = self.capture
        data = bytes(capture.told[capture.arrived : capture.arrived + most])
        capture.arrived += len(data)
        if self.link.paused and self.in_flight <= self.window_bytes // 4:
            self.link.paused, self.wants_pump = False, True
        return data
