"""Reading OUCH 5.0 back from the journal."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from engine.prices import dollars
from gateway.protocols.ouch5.memo import CLORDID, USER_REF_NUM, numbered_id
from gateway.protocols.shared.wires import SoupWire, soup_messages
from specs.wire import ouch5, soup
from specs.wire.layout import WireError

# mypyc: skip

_TAG_PRICES = {field.name for field in ouch5.TAGS.values() if field.is_price}
_CLIENT_ID = re.compile(rb"(\d{1,10})(\.\d{1,3})?")
# The requests that have a ClOrdID, each with the field that names its order.
_NAMING = {b"O": (ouch5.ENTER, "user_ref_num"), b"U": (ouch5.REPLACE, "orig_user_ref_num")}


class Ouch5Wire(SoupWire):
    def elaborate(self, fields: dict[str, Any]) -> None:
        for name, value in fields.pop("tags", {}).items():
            fields[name] = dollars(value) if name in _TAG_PRICES else value.hex() if type(value) is bytes else value

    def request_ids(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        for message in soup_messages(data):
            if (kind := ouch5.ENTER.positions["type"].of(message)) not in _NAMING:
                continue
            layout, naming = _NAMING[kind]
            channel = 0  # where the port answers a message whose appendage it cannot read
            with suppress(WireError):
                channel = ouch5.decode_appendage(message[layout.size + ouch5.LENGTH_BYTES :]).get("user_ref_idx", 0)
            number = int.from_bytes(layout.positions[naming].of(message))
            yield layout.positions["clordid"].of(message).rstrip(b" "), numbered_id(number, channel)

    def id_patterns(self, client_id: bytes) -> list[bytes]:
        """As a ClOrdID; or as a UserRefNum, just after the start of an Unsequenced Data packet that takes a new one."""
        patterns = [re.escape(client_id.ljust(CLORDID.size))]
        if (found := _CLIENT_ID.fullmatch(client_id)) and int(found[1]) < 256**USER_REF_NUM.size:
            number = re.escape(int(found[1]).to_bytes(USER_REF_NUM.size))
            starts = [
                kind + b"." * (layout.positions["user_ref_num"].start - 1) for kind, (layout, _) in _NAMING.items()
            ]
            patterns.append(b"(?s)%c(?:%b)%b" % (soup.UNSEQUENCED, b"|".join(starts), number))
        return patterns
