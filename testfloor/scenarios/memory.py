"""A data directory in memory, for an exchange that nothing will restart."""

from gateway.journal.storage import File


class MemoryFile:
    def __init__(self, name: str, data: bytearray) -> None:
        self.name = name
        self.data = data

    def size(self) -> int:
        return len(self.data)

    def read(self, offset: int, length: int) -> bytes:
        return bytes(self.data[offset : offset + length])

    def append(self, data: bytes) -> None:
        self.data += data

    def overwrite(self, offset: int, data: bytes) -> None:
        self.data[offset : offset + len(data)] = data

    def truncate(self, size: int) -> None:
        del self.data[size:]

    def sync(self) -> None:
        pass

    def close(self) -> None:
        pass


class MemoryStorage:
    def __init__(self) -> None:
        self.files: dict[str, bytearray] = {}

    def names(self) -> list[str]:
        return list(self.files)

    def open(self, name: str) -> File:
        return MemoryFile(name, self.files[name])

    def create(self, name: str, data: bytes) -> None:
        self.files[name] = bytearray(data)

    def remove(self, name: str) -> None:
        del self.files[name]
