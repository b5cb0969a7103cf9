"""A client's FIX message, as the reader leaves it."""

from mypy_extensions import i64, mypyc_attr

from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT
from specs.wire.fix.dictionary import Violation


@mypyc_attr(acyclic=True, free_list_len=1)
class FixMessage:
    """Of a repeated tag, the last stands. A number is read only where the dictionary has its tag."""

    def __init__(self, frame: bytes) -> None:
        self.frame = frame
        self.violation: Violation | None = None
        self.is_request = False  # an application message that the dialect takes
        self.has_secret = False
        self.new_strays: list[int] | None = None  # tags that are not read, and that the reader has not been told of

        self.type = b""
        self.sequence: i64 = ABSENT
        self.sender = b""
        self.target = b""
        self.sending_time_ms: i64 = ABSENT
        self.may_be_duplicate = False
        self.original_time_ms: i64 = ABSENT

        self.client_id = b""
        self.original_id = b""
        self.symbol = b""
        self.side = b""
        self.quantity: i64 = ABSENT
        self.price: i64 = ABSENT
        self.text_bytes: i64 = 0  # the length of Text (58)

        # The rest of the body that the exchange reads, as whole fields in wire order. `TagRoles` divides it.
        self.instructions = b""
        self.own_fields = b""
        self.instrument = b""

    def fields(self) -> dict[int, bytes]:
        """All of them. It is too slow for the order path."""
        return codec.fields_of(self.frame)
