"""An OUCH 5.0 order's client id and memo.

The memo is its UserRefNum, its ClOrdID and its instructions: five flags, then the appendage with its length.
"""

from typing import Final

from specs.wire import ouch5
from specs.wire.layout import Form

FLAGS: Final = Form(*ouch5.ENTER.run("time_in_force", "cross_type"))
MEMO: Final = Form(*ouch5.ENTER.run("user_ref_num"), *ouch5.ENTER.run("clordid"), *FLAGS.fields)

USER_REF_NUM: Final = MEMO.position("user_ref_num")
CLORDID: Final = MEMO.position("clordid")
TIME_IN_FORCE: Final = MEMO.position("time_in_force")
DISPLAY: Final = MEMO.position("display")
CAPACITY_TO_CROSS_TYPE: Final = MEMO.position("capacity", "cross_type")


def numbered_id(number: int, channel: int) -> bytes:
    """The client id: the UserRefNum in decimal, followed by `.N` on channel N."""
    return b"%d.%d" % (number, channel) if channel else b"%d" % number


def number_in(client_id: bytes) -> bytes:
    return client_id.partition(b".")[0]


def clordid_of(memo: bytes) -> bytes:
    return CLORDID.of(memo).rstrip(b" ")
