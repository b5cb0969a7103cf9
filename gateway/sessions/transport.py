"""What a session needs of a socket."""

# mypyc: skip

from typing import Protocol


class Transport(Protocol):
    def write(self, data: bytes) -> None: ...

    def close(self) -> None:
        """After what has been written."""

    def abort(self) -> None: ...

    def pause_reading(self) -> None: ...

    def resume_reading(self) -> None: ...

    def pump_soon(self) -> None:
        """Asks for `Exchange.pump` once others have had their turn."""
