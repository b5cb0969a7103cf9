"""Reading OUCH 4.2 back from the journal."""

from collections.abc import Iterator

from gateway.protocols.shared.wires import TokenWire, soup_messages
from specs.wire import ouch42

# mypyc: skip


class Ouch42Wire(TokenWire):
    def request_ids(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Each replacement token, with the token that it would replace."""
        new, old = ouch42.REPLACE.positions["token"], ouch42.REPLACE.positions["previous_token"]
        for message in soup_messages(data):
            if message.startswith(b"U"):
                yield new.of(message).rstrip(b" "), old.of(message).rstrip(b" ")
